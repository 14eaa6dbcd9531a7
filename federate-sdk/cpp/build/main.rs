//! Generates the headers and the repetitive sources, compiles the libraries, and lists what the
//! crate embeds.

mod callbacks;
mod compile;
mod edition;
mod exports;
mod facts;
mod generate;
mod hla13;
mod libraries;
mod schema;
mod services;
mod signature;
mod template;

use std::path::{Path, PathBuf};
use std::{env, fs};

use edition::Edition;
use hla13::Scope;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const SCHEMA: &str = "../../rti/protocol/schema/proto";
const CORE_INCLUDE: &str = "../core/include";
const CORE_FACTS: &str = "../core/facts";

/// Names on programs' link lines, and the library that each stands for. Vendors keep the time
/// types in a second library.
const LINK_NAMES: [(&str, &str); 7] = [
    ("rti13", "rti13_wide"),
    ("RTI-NG", "rti13_wide"),
    ("FedTime", "rti13_wide"),
    ("fedtime13", "rti13_wide"),
    ("fedtime1516", "rti1516"),
    ("fedtime1516e", "rti1516e"),
    ("fedtime1516_2025", "rti1516_2025"),
];

fn main() {
    if let Err(error) = build() {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}

fn build() -> Outcome {
    let own = ["audit", "cmake", "facts", "headers", "hla13", "library"];
    for input in own.into_iter().chain([SCHEMA, CORE_INCLUDE, CORE_FACTS]) {
        println!("cargo::rerun-if-changed={input}");
    }
    println!("cargo::rerun-if-env-changed=CXX");
    println!("cargo::rerun-if-env-changed=RUSTC_WORKSPACE_WRAPPER");
    let out = PathBuf::from(env::var("OUT_DIR")?);

    let schema = schema::Schema::load(SCHEMA)?;
    let mut sdk = vec![("lib/cmake/drc/drc-config.cmake".to_owned(), cmake_package()?)];
    let older = [Scope::Class, Scope::Dlc].map(|it| (it.folder(), hla13::generate(it)));
    let newer = [Edition::Original, Edition::Evolved, Edition::Hla4]
        .map(|it| (it.suffix(), generate::generate(it, &schema)));
    for (folder, generated) in older.into_iter().chain(newer) {
        let generated = generated?;
        for (path, text) in generated.sources {
            write(&out.join(format!("sources/{folder}/{path}")), &text)?;
        }
        let headers = generated.headers.into_iter();
        sdk.extend(headers.map(|(path, text)| (format!("include/{folder}/{path}"), text)));
    }
    let script = |(name, library)| (format!("lib/lib{name}.so"), format!("INPUT(-l{library})\n"));
    sdk.extend(LINK_NAMES.map(script));
    for (path, text) in &sdk {
        write(&out.join("sdk").join(path), text)?;
    }
    embed(&out, "sdk", sdk.iter().map(|(path, _)| path.as_str()))?;

    let is_linting =
        env::var("RUSTC_WORKSPACE_WRAPPER").is_ok_and(|name| name.ends_with("clippy-driver"));
    let names = compile::names();
    for name in &names {
        write(&out.join("libraries").join(name), "")?;
    }
    if !is_linting {
        compile::compile(&out)?;
    }
    embed(&out, "libraries", names.iter().map(String::as_str))
}

fn cmake_package() -> Outcome<String> {
    Ok(fs::read_to_string("cmake/drc-config.cmake")?)
}

/// Writes `FOLDER.rs`, an expression that pairs each path with the bytes of its file in `FOLDER`.
fn embed<'a>(out: &Path, folder: &str, paths: impl Iterator<Item = &'a str>) -> Outcome {
    let row = |path| format!("({path:?}, include_bytes!({:?})),\n", format!("{folder}/{path}"));
    write(
        &out.join(format!("{folder}.rs")),
        &format!("&[\n{}]", paths.map(row).collect::<String>()),
    )
}

fn write(path: &Path, text: &str) -> Outcome {
    fs::create_dir_all(path.parent().ok_or("a file needs a folder")?)?;
    Ok(fs::write(path, text)?)
}
