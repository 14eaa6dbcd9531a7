//! Has the linker put the functions that a DRC runs next to one another.
//!
//! They are a tenth of the program. Scattered, they bring most of it into each DRC's resident set,
//! and a step misses the TLB for each. The list is only a hint: a name that is gone matches nothing.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

/// Each line has a crate and a pattern for its sections. `scripts/order-functions` writes it.
const LIST: &str = "function-order.txt";
/// The start-up code and the allocator's shims, which belong to no crate.
const START: &str = "*crt*.o(.text) *(.text.main .text._R*___rustc*)\n";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={LIST}");
    if variable("PROFILE") != "release" {
        return Ok(());
    }
    let (list, mut sections) = (fs::read_to_string(LIST)?, String::from(START));
    let lines = list.lines().filter(|line| !line.starts_with('#'));
    for (owner, section) in lines.filter_map(|line| line.split_once(' ')) {
        _ = writeln!(sections, "*.{owner}.*({section})");
    }
    let out = PathBuf::from(variable("OUT_DIR"));
    let script = out.join("order.ld");
    fs::write(
        &script,
        format!("SECTIONS {{ .text.used : {{\n{sections}}} }} INSERT BEFORE .text;\n"),
    )?;
    let argument = format!("-T{}", script.display());
    if links_with(&argument, &out)? {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    Ok(())
}

/// Whether an empty program links with it. Not every linker knows `INSERT`.
fn links_with(argument: &str, out: &Path) -> io::Result<bool> {
    fs::write(out.join("probe.rs"), "fn main() {}")?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(out.join("probe.rs")).arg("--out-dir").arg(out);
    rustc.args(["--target", &variable("TARGET"), &format!("-Clink-arg={argument}")]);
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    Ok(rustc.stderr(Stdio::null()).status()?.success())
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}
