//! Lists the sources of the Rust SDK for embedding. No registry has the SDK, and a federate must
//! be built against that of the `drc` that runs it.

use std::collections::BTreeSet;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use toml::{Table, Value};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// What the crates need from outside their folders.
const SHARED: [&str; 4] = ["LICENSE", "rustfmt.toml", "docs/sdk.md", "docs/kernels.md"];
const SOURCES: [&str; 4] = ["src", "build.rs", "build", "proto"];

fn main() -> Result<()> {
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..").canonicalize()?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut workspace = read(&root.join("Cargo.toml"))?["workspace"].clone();
    let (mut members, mut used, mut list) = (Vec::new(), BTreeSet::new(), String::new());
    let mut pending = vec!["federate-sdk".to_owned()];
    while let Some(name) = pending.pop() {
        let folder = workspace["dependencies"][&name].get("path").and_then(Value::as_str);
        let (true, Some(folder)) = (used.insert(name), folder) else { continue };
        let mut manifest = read(&root.join(folder).join("Cargo.toml"))?;
        manifest.remove("dev-dependencies");
        for table in ["dependencies", "build-dependencies"].iter().flat_map(|it| manifest.get(*it))
        {
            pending.extend(table.as_table().into_iter().flat_map(Table::keys).cloned());
        }
        list += &format!("({:?}, {:?}),\n", format!("{folder}/Cargo.toml"), manifest.to_string());
        for source in SOURCES.map(|it| Path::new(folder).join(it)) {
            embed(&root, &source, &mut list)?;
        }
        members.push(Value::from(folder));
    }
    SHARED.iter().try_for_each(|file| embed(&root, Path::new(file), &mut list))?;
    fs::write(out.join("sdk_files.rs"), format!("[{list}]"))?;

    let table = workspace.as_table_mut().ok_or("the workspace is no table")?;
    table.remove("default-members");
    table.insert("members".into(), members.into());
    let dependencies = table["dependencies"].as_table_mut().ok_or("it has no dependencies")?;
    dependencies.retain(|name, _| used.contains(name));
    let manifest = Table::from_iter([("workspace".into(), workspace)]);
    Ok(fs::write(out.join("sdk_manifest.toml"), manifest.to_string())?)
}

fn read(manifest: &Path) -> Result<Table> {
    println!("cargo::rerun-if-changed={}", manifest.display());
    Ok(fs::read_to_string(manifest)?.parse()?)
}

fn embed(root: &Path, path: &Path, list: &mut String) -> Result<()> {
    let full = root.join(path);
    if full.is_dir() {
        println!("cargo::rerun-if-changed={}", full.display());
        let names = full.read_dir()?.map(|entry| Ok(entry?.file_name()));
        let names: BTreeSet<_> = names.collect::<Result<_>>()?;
        // An editor's hidden files are no sources.
        let mut shown = names.iter().filter(|it| !it.as_encoded_bytes().starts_with(b"."));
        shown.try_for_each(|name| embed(root, &path.join(name), list))?;
    } else if full.is_file() {
        *list += &format!("({path:?}, include_str!({full:?})),\n");
    }
    Ok(())
}
