//! Runs the C++ compiler.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::{env, fs, thread};

use crate::edition::Edition;
use crate::{CORE_INCLUDE, Outcome, exports, write};

struct Library {
    name: &'static str,
    edition: Edition,
    has_new_strings: bool,
}

const LIBRARIES: [Library; 3] = [
    Library { name: "librti1516e.so", edition: Edition::Evolved, has_new_strings: true },
    Library { name: "librti1516e_oldabi.so", edition: Edition::Evolved, has_new_strings: false },
    Library { name: "librti1516_2025.so", edition: Edition::Hla4, has_new_strings: true },
];
const AUDIT: &str = "libdrc_audit.so";

/// Each library has two translation units, since the standard headers take long to parse.
const UNITS: [(&str, &str); 2] = [("hot", "-O2"), ("cold", "-Os")];

const COMMON: &str = "-std=c++17 -fPIC -pipe -Wall -Wextra -fvisibility=hidden";

/// Without a PLT, calls stay direct under `LD_AUDIT`, which slows a PLT down before glibc 2.35.
const LIBRARY_FLAGS: &str = "-pthread -fno-plt -fno-semantic-interposition \
    -fvisibility-inlines-hidden -DDRC_BUILDING_LIBRARY -DRTI_UNIQUE_PTR=std::unique_ptr";

/// A library is never unloaded, since its callback thread may outlive a `dlclose`.
const LINK_FLAGS: &str = "-shared -pthread -s -Wl,-z,defs,-z,nodelete,-z,relro,-z,now \
    -Wl,-Bsymbolic-functions,--enable-new-dtags,-rpath,$ORIGIN";

const AUDIT_FLAGS: &str = "-Os -shared -s -nostdlib -ffreestanding -fno-exceptions -fno-rtti \
    -fno-stack-protector -fno-asynchronous-unwind-tables -fno-threadsafe-statics \
    -U_FORTIFY_SOURCE -Wl,-z,defs";

pub fn names() -> impl Iterator<Item = &'static str> {
    LIBRARIES.iter().map(|library| library.name).chain([AUDIT])
}

/// Compiles the generated sources in `out`, and leaves each of [`names`] in `out/libraries`.
pub fn compile(out: &Path) -> Outcome {
    check_target()?;
    let mut commands = vec![core_stub(out)?, audit(out)];
    for library in &LIBRARIES {
        commands.extend(UNITS.map(|(unit, level)| library.compile(out, unit, level)));
    }
    run_all(commands)?;
    run_all(LIBRARIES.iter().map(|library| library.link(out)).collect::<Outcome<_>>()?)
}

fn check_target() -> Outcome {
    let target = env::var("TARGET")?;
    let is_known = target.starts_with("x86_64-") || target.starts_with("aarch64-");
    if is_known && target.contains("linux") {
        return Ok(());
    }
    Err(format!("the C++ libraries need Linux on x86-64 or AArch64, and this is {target}").into())
}

impl Library {
    fn compile(&self, out: &Path, unit: &str, level: &str) -> Command {
        let suffix = self.edition.suffix();
        let mut command = compiler(LIBRARY_FLAGS);
        command.args([level, "-Ilibrary", "-I", CORE_INCLUDE]);
        command.arg("-I").arg(out.join("sdk/include").join(suffix));
        command.arg("-I").arg(out.join("sources").join(suffix));
        command.arg(format!("-DEDITION={}", self.edition.year()));
        command.arg(format!("-DRTI_NAMESPACE=rti{suffix}"));
        command.arg(format!("-DDRC_VERSION=L\"{}\"", env!("CARGO_PKG_VERSION")));
        command.arg(format!("-D_GLIBCXX_USE_CXX11_ABI={}", u8::from(self.has_new_strings)));
        command.args(["-c", &format!("library/{unit}.cpp"), "-o"]).arg(self.part(out, unit, "o"));
        command
    }

    fn link(&self, out: &Path) -> Outcome<Command> {
        let mut command = compiler(LINK_FLAGS);
        command.args(UNITS.map(|(unit, _)| self.part(out, unit, "o")));
        if self.edition == Edition::Evolved {
            let aliases = self.part(out, "aliases", "ld");
            write(&aliases, &exports::long_aliases())?;
            command.arg(aliases);
        }
        let script = self.part(out, "exports", "map");
        write(&script, &exports::version_script(self.edition))?;
        command.args(["-Xlinker", "--version-script", "-Xlinker"]).arg(script);
        command.arg(format!("-Wl,-soname,{}", self.name)).arg(out.join("libdrc_core.so"));
        command.arg("-o").arg(out.join("libraries").join(self.name));
        Ok(command)
    }

    fn part(&self, out: &Path, part: &str, extension: &str) -> PathBuf {
        out.join(format!("{}.{part}.{extension}", self.name))
    }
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
