//! Generates the Java sources that repeat, and compiles the jar and the agent.

mod agent;
mod ambassador;
mod callbacks;
mod choices;
mod codec;
mod edition;
mod encoders;
mod exceptions;
mod facts;
mod folder;
mod hla13;
mod jar;
mod jdk;
mod older;
mod schema;
mod services;
mod sources;
mod times;
mod values;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use edition::Edition;
use folder::Folder;
use jdk::Jdk;
use schema::Schema;
use sources::Sources;

const AGENT: &str = "libdrc_java.so";
const JAR: &str = "drc-hla.jar";

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome {
    for path in ["agent", "classes", facts::CORE, schema::FOLDER, agent::CORE_HEADERS] {
        println!("cargo::rerun-if-changed={path}");
    }
    for name in ["JAVA_HOME", "CXX", "RUSTC_WORKSPACE_WRAPPER"] {
        println!("cargo::rerun-if-env-changed={name}");
    }
    println!("cargo::rustc-env=DRC_JAVA_AGENT={AGENT}");
    println!("cargo::rustc-env=DRC_JAVA_JAR={JAR}");

    let out = PathBuf::from(env::var("OUT_DIR")?);
    let is_clippy =
        env::var("RUSTC_WORKSPACE_WRAPPER").is_ok_and(|it| it.ends_with("clippy-driver"));
    let jdk = if is_clippy { None } else { Jdk::find() };
    let mut rows = String::new();
    if let Some(jdk) = &jdk {
        let classes = out.join("classes");
        jdk.compile(&write_sources(&out.join("sources"))?, &classes)?;
        jar::pack(&classes, &out.join(JAR))?;
        agent::compile(jdk, &out)?;
        for name in [AGENT, JAR] {
            rows += &format!("({name:?}, include_bytes!({:?})),", out.join(name));
        }
    }
    // Clippy is to read the tests, though it runs none.
    println!("cargo::rustc-check-cfg=cfg(has_jdk)");
    if is_clippy || jdk.is_some() {
        println!("cargo::rustc-cfg=has_jdk");
    }
    let home = jdk.map(|jdk| jdk.home).unwrap_or_default();
    println!("cargo::rustc-env=DRC_JAVA_HOME={}", home.display());
    Ok(fs::write(out.join("libraries.rs"), format!("&[{rows}]"))?)
}

/// Writes the generated sources, and returns them with those that are compiled as they are.
fn write_sources(root: &Path) -> Outcome<Vec<PathBuf>> {
    let schema = Schema::read()?;
    let folder = &mut Folder::default();
    for edition in Edition::ALL {
        let sources = &mut Sources { edition, folder };
        sources.add_shared()?;
        exceptions::generate(&schema, sources);
        values::generate(sources);
        choices::generate(&schema, sources);
        times::generate(sources);
        encoders::generate(sources);
        ambassador::generate(&schema, sources);
        callbacks::generate(&schema, sources);
        add_constants(folder, &edition.library(), edition.year());
    }
    hla13::generate(folder)?;
    add_constants(folder, "drc.hla.rti", "13");
    older::generate(folder);
    empty(root)?;
    folder.write(root)?;

    let mut written = files(Path::new("classes"))?;
    written.retain(|path| sources::years_of(path).is_none());
    Ok([written, files(root)?].concat())
}

fn add_constants(folder: &mut Folder, library: &str, year: &str) {
    let version = env!("CARGO_PKG_VERSION");
    let constants = format!("int YEAR = {year}; String DRC_VERSION = {version:?};");
    let interface = format!("package {library};\n\ninterface Edition {{ {constants} }}\n");
    folder.add_file(&format!("{library}.Edition"), interface);
}

/// Every file under a folder, in a fixed order.
fn files(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        found.extend(if path.is_dir() { files(&path)? } else { vec![path] });
    }
    found.sort();
    Ok(found)
}

/// What an earlier build left must not get into the jar.
fn empty(folder: &Path) -> Outcome {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    Ok(fs::create_dir_all(folder)?)
}

fn run(command: &mut Command) -> Outcome {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("cannot run `{program}`: {error}"))?;
    if output.status.success() {
        return Ok(());
    }
    eprintln!("{}", String::from_utf8_lossy(&output.stderr));
    Err(format!("`{program}` ended with {}", output.status).into())
}
