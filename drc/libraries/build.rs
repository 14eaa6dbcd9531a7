//! Builds `federate-sdk/core` as a shared library, which this crate embeds.
//!
//! Stable Cargo cannot depend on such a file, so a second Cargo builds it. That one needs a target
//! folder of its own, since the first holds the lock of this one.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const CORE: &str = "libdrc_core.so";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rerun-if-changed=../../Cargo.lock");
    if env::var("RUSTC_WORKSPACE_WRAPPER").is_ok_and(|it| it.ends_with("clippy-driver")) {
        return Ok(fs::write(out.join(CORE), [])?);
    }
    let (target, profile) = (env::var("TARGET")?, env::var("PROFILE")?);
    // This is `PROFILE/core`, which outlasts a change of this package's hash.
    let folder = out.ancestors().nth(3).unwrap_or(&out).join("core");
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.args(["rustc", "--locked", "--package=federate-core", "--lib", "--crate-type=cdylib"]);
    cargo.args(["--target", &target]).arg("--target-dir").arg(&folder);
    cargo.args((profile == "release").then_some("--release"));
    // The library has a thread, so it must stay loaded.
    cargo.args(["--", "-Cstrip=symbols", &format!("-Clink-arg=-Wl,-soname,{CORE},-z,nodelete")]);
    if !cargo.env_remove("CARGO_BUILD_BUILD_DIR").status()?.success() {
        return Err("cannot build federate-sdk/core".into());
    }
    let built = folder.join(target).join(profile).join(CORE);
    fs::copy(&built, out.join(CORE))?;
    watch_sources(&built.with_extension("d"))
}

/// The file is a rule for `make`, with a backslash before each space within a path.
fn watch_sources(rule: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let rule = fs::read_to_string(rule)?.replace("\\ ", "\0");
    for source in rule.split_whitespace().skip(1) {
        println!("cargo::rerun-if-changed={}", source.replace('\0', " "));
    }
    Ok(())
}
