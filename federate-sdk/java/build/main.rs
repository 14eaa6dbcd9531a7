//! Generates the Java sources that repeat, and compiles the jar and the agent.

mod agent;
mod ambassador;
mod callbacks;
mod codec;
mod edition;
mod encoders;
mod exceptions;
mod jar;
mod jdk;
mod schema;
mod services;
mod sources;
mod times;
mod values;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use edition::Edition;
use jdk::Jdk;
use schema::Schema;
use sources::Sources;

const AGENT: &str = "libdrc_java.so";
const JAR: &str = "drc-hla.jar";

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome {
    for path in ["agent", "classes", schema::FOLDER, agent::CORE_HEADERS] {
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

fn write_sources(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let schema = Schema::read()?;
    empty(folder)?;
    for edition in Edition::ALL {
        let mut sources = Sources::new(edition);
        sources.add_written()?;
        exceptions::generate(&schema, &mut sources);
        values::generate(&schema, &mut sources);
        times::generate(&mut sources);
        encoders::generate(&mut sources);
        ambassador::generate(&schema, &mut sources);
        callbacks::generate(&schema, &mut sources);
        sources.write(folder)?;
    }
    Ok([files(Path::new("classes/common"))?, files(folder)?].concat())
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
