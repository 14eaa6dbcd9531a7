//! Compiles the native library, which is both the JVMTI agent and the JNI methods.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::jdk::Jdk;
use crate::{AGENT, JAR, Outcome};

pub const CORE_HEADERS: &str = "../core/include";

pub fn compile(jdk: &Jdk, out: &Path) -> Outcome {
    let core = out.join("libdrc_core.so");
    fs::write(out.join("stub.cpp"), core_stub()?)?;
    let soname = "-Wl,-soname,libdrc_core.so";
    crate::run(compiler().arg(out.join("stub.cpp")).arg(soname).arg("-o").arg(&core))?;

    // As one unit, the sources take a third of the time, since the headers are read once.
    let mut unit = String::new();
    for path in crate::files(Path::new("agent"))? {
        if path.extension().is_some_and(|it| it == "cpp") {
            unit += &format!("#include {path:?}\n");
        }
    }
    fs::write(out.join("agent.cpp"), unit)?;

    let mut command = compiler();
    command.args([
        "-std=c++17",
        "-O2",
        "-fvisibility=hidden",
        "-fno-exceptions",
        "-fno-rtti",
        "-s",
    ]);
    command.args(["-I.", "-I", CORE_HEADERS]).arg(format!("-DDRC_JAR={JAR:?}"));
    for folder in ["include", "include/linux"] {
        command.arg("-isystem").arg(jdk.home.join(folder));
    }
    command.arg(out.join("agent.cpp")).arg(&core).args(["-ldl", "-pthread"]);
    command.args(["-Wl,--enable-new-dtags,-rpath,$ORIGIN", "-o"]).arg(out.join(AGENT));
    crate::run(&mut command)
}

/// Empty functions with the core's names, to link against in place of the core.
fn core_stub() -> Outcome<String> {
    let header = fs::read_to_string(Path::new(CORE_HEADERS).join("drc_core.h"))?;
    let words = header.split([' ', '*', '\n']).filter(|word| word.starts_with("drc_"));
    let names: BTreeSet<_> = words.filter_map(|word| Some(word.split_once('(')?.0)).collect();
    Ok(names.iter().map(|name| format!("extern \"C\" void {name}() {{}}\n")).collect())
}

fn compiler() -> Command {
    let line = env::var("CXX").unwrap_or_default();
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("c++"));
    command.args(words).args(["-shared", "-fPIC"]);
    command
}
