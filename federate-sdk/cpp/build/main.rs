//! Generates the headers and the repetitive sources, compiles the libraries, and lists what the
//! crate embeds.

mod callbacks;
mod compile;
mod edition;
mod exports;
mod facts;
mod generate;
mod schema;
mod services;
mod signature;
mod template;

use std::path::{Path, PathBuf};
use std::{env, fs};

use edition::Edition;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const SCHEMA: &str = "../../rti/protocol/schema/proto";
const CORE_INCLUDE: &str = "../core/include";

fn main() {
    if let Err(error) = build() {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}

fn build() -> Outcome {
    for input in ["audit", "cmake", "facts", "headers", "library", SCHEMA, CORE_INCLUDE] {
        println!("cargo::rerun-if-changed={input}");
    }
    println!("cargo::rerun-if-env-changed=CXX");
    println!("cargo::rerun-if-env-changed=RUSTC_WORKSPACE_WRAPPER");
    let out = PathBuf::from(env::var("OUT_DIR")?);

    let schema = schema::Schema::load(SCHEMA)?;
    let mut sdk = vec![("lib/cmake/drc/drc-config.cmake".to_owned(), cmake_package()?)];
    for edition in [Edition::Evolved, Edition::Hla4] {
        let suffix = edition.suffix();
        let generated = generate::generate(edition, &schema)?;
        for (path, text) in generated.sources {
            write(&out.join(format!("sources/{suffix}/{path}")), &text)?;
        }
        let headers = generated.headers.into_iter();
        sdk.extend(headers.map(|(path, text)| (format!("include/{suffix}/{path}"), text)));
        // Vendors keep the time types in a second library, so link lines name it.
        sdk.push((format!("lib/libfedtime{suffix}.so"), format!("INPUT(-lrti{suffix})\n")));
    }
    for (path, text) in &sdk {
        write(&out.join("sdk").join(path), text)?;
    }
    embed(&out, "sdk", sdk.iter().map(|(path, _)| path.as_str()))?;

    let is_linting =
        env::var("RUSTC_WORKSPACE_WRAPPER").is_ok_and(|name| name.ends_with("clippy-driver"));
    for name in compile::names() {
        write(&out.join("libraries").join(name), "")?;
    }
    if !is_linting {
        compile::compile(&out)?;
    }
    embed(&out, "libraries", compile::names())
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
