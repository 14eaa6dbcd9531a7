//! Runs the C++ compiler.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::{env, fs, thread};

use crate::libraries::{self, Library, Unit};
use crate::{CORE_INCLUDE, Outcome, exports, write};

const AUDIT: &str = "libdrc_audit.so";

const COMMON: &str = "-std=c++17 -fPIC -pipe -Wall -Wextra -fvisibility=hidden";

/// Without a PLT, calls stay direct under `LD_AUDIT`, which slows a PLT down before glibc 2.35.
const LIBRARY_FLAGS: &str = "-pthread -fno-plt -fno-semantic-interposition \
    -fvisibility-inlines-hidden -DDRC_BUILDING_LIBRARY";

/// A library is never unloaded, since its callback thread may outlive a `dlclose`.
const LINK_FLAGS: &str = "-shared -pthread -s -Wl,-z,defs,-z,nodelete,-z,relro,-z,now \
    -Wl,-Bsymbolic-functions,--enable-new-dtags,-rpath,$ORIGIN";

const AUDIT_FLAGS: &str = "-Os -shared -s -nostdlib -ffreestanding -fno-exceptions -fno-rtti \
    -fno-stack-protector -fno-asynchronous-unwind-tables -fno-threadsafe-statics \
    -U_FORTIFY_SOURCE -Wl,-z,defs";

pub fn names() -> Vec<String> {
    libraries::all().into_iter().map(|library| library.name).chain([AUDIT.into()]).collect()
}

/// Compiles the generated sources in `out`, and leaves each of [`names`] in `out/libraries`.
pub fn compile(out: &Path) -> Outcome {
    check_target()?;
    let mut units = Vec::new();
    let mut links = Vec::new();
    for library in libraries::all() {
        let mut command = link(out, &library)?;
        for unit in library.units {
            let known = units.iter().position(|other| *other == unit);
            command.arg(object(out, known.unwrap_or(units.len())));
            units.extend(known.is_none().then_some(unit));
        }
        command.arg(out.join("libdrc_core.so"));
        links.push(command);
    }
    let mut commands = vec![core_stub(out)?, audit(out)];
    commands.extend(units.iter().enumerate().map(|(index, unit)| translate(out, unit, index)));
    run_all(commands)?;
    run_all(links)
}

fn check_target() -> Outcome {
    let target = env::var("TARGET")?;
    let is_known = target.starts_with("x86_64-") || target.starts_with("aarch64-");
    if is_known && target.contains("linux") {
        return Ok(());
    }
    Err(format!("the C++ libraries need Linux on x86-64 or AArch64, and this is {target}").into())
}

fn object(out: &Path, index: usize) -> PathBuf {
    out.join(format!("unit{index}.o"))
}

fn translate(out: &Path, unit: &Unit, index: usize) -> Command {
    let mut command = compiler(LIBRARY_FLAGS);
    command.args(unit.flags.split_whitespace()).args(["-I", CORE_INCLUDE]);
    command.arg("-iquote").arg(Path::new(unit.source).with_file_name(""));
    command.arg("-I").arg(out.join("sdk/include").join(unit.folder));
    command.arg("-I").arg(out.join("sources").join(unit.folder));
    command.arg(format!("-DDRC_VERSION=\"{}\"", env!("CARGO_PKG_VERSION")));
    command.args(["-c", unit.source, "-o"]).arg(object(out, index));
    command
}

/// The command that links a library, but for its inputs.
fn link(out: &Path, library: &Library) -> Outcome<Command> {
    let Library { name, version_script, aliases, .. } = library;
    let mut command = compiler(LINK_FLAGS);
    if let Some(aliases) = aliases {
        let script = out.join(format!("{name}.aliases.ld"));
        write(&script, aliases)?;
        command.arg(script);
    }
    let script = out.join(format!("{name}.exports.map"));
    write(&script, version_script)?;
    command.args(["-Xlinker", "--version-script", "-Xlinker"]).arg(script);
    command.arg(format!("-Wl,-soname,{name}")).arg("-o").arg(out.join("libraries").join(name));
    Ok(command)
}

fn core_stub(out: &Path) -> Outcome<Command> {
    let header = fs::read_to_string(format!("{CORE_INCLUDE}/drc_core.h"))?;
    let source = out.join("core_stub.cpp");
    write(&source, &exports::core_stub(&header))?;
    let mut command = compiler("-shared -fvisibility=default -Wl,-soname,libdrc_core.so");
    command.arg(source).arg("-o").arg(out.join("libdrc_core.so"));
    Ok(command)
}

fn audit(out: &Path) -> Command {
    let mut command = compiler(AUDIT_FLAGS);
    command.args(["audit/audit.cpp", "-o"]).arg(out.join("libraries").join(AUDIT));
    command
}

/// `CXX` may hold several words, as in `ccache g++`.
fn compiler(flags: &str) -> Command {
    let chosen = env::var("CXX").unwrap_or_default();
    let mut words = chosen.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("c++"));
    command.args(words).args(COMMON.split_whitespace()).args(flags.split_whitespace());
    command
}

fn run_all(commands: Vec<Command>) -> Outcome {
    let jobs = env::var("NUM_JOBS")?.parse::<usize>()?.min(commands.len());
    let queue = Mutex::new(commands);
    let next = || queue.lock().expect("no job panics with the lock").pop();
    thread::scope(|scope| {
        let work = || std::iter::from_fn(next).try_for_each(run);
        let workers: Vec<_> = (0..jobs).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("no job panics"))
    })
}

fn run(mut command: Command) -> Outcome {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| {
        format!(
            "cannot run the C++ compiler `{program}`: {error}\n\
             help: install g++ 8 or later, or name another compiler in CXX"
        )
    })?;
    let said = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() {
        return Err(format!("{command:?} failed:\n{said}").into());
    }
    said.lines().for_each(|line| println!("cargo::warning={line}"));
    Ok(())
}
