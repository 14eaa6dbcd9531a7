//! Compiles `drc/preload` as a shared library, which this crate embeds.
//!
//! That crate has no dependencies, so one call of rustc builds it.

use std::env;
use std::path::Path;
use std::process::Command;

const SOURCE: &str = "../preload/src";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed={SOURCE}");
    let mut rustc = Command::new(env::var("RUSTC")?);
    rustc.arg(Path::new(SOURCE).join("lib.rs"));
    rustc.args(["--crate-name=drc_preload", "--crate-type=cdylib", "--edition=2024"]);
    rustc.args(["--cfg=interpose", "-Copt-level=2", "-Cpanic=abort", "-Clto", "-Cstrip=symbols"]);
    // A thread that is cancelled unwinds through the library.
    rustc.arg("-Cforce-unwind-tables");
    rustc.args(["--target", &env::var("TARGET")?, "--out-dir", &env::var("OUT_DIR")?]);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    if rustc.status()?.success() { Ok(()) } else { Err("cannot build drc/preload".into()) }
}
