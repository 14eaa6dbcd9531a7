//! C++ and Java federates on our own libraries, built against what `drc sdk` writes.

mod gossip;
mod habits;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use drc_control::{Event, Logged};

use crate::harness::{Lab, drc, repository};

/// Holds both SDKs and the programs, which are built once for all tests.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("libraries");
    _ = std::fs::remove_dir_all(&folder);
    for language in ["cpp", "java"] {
        run(Command::new(drc()).args(["sdk", language]).arg(folder.join(language)));
    }
    folder
});

fn run(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}

/// Returns the program. With `finds_sdk` it can run alone, and otherwise only with what `drc` injects.
fn build_cpp(source: &str, edition: &str, flags: &[&str], finds_sdk: bool) -> String {
    let (source, sdk) = (repository().join(source), FOLDER.join("cpp"));
    let name = format!("{}-{edition}{}", source.file_stem().unwrap().display(), flags.len());
    let mut command = Command::new(std::env::var("CXX").unwrap_or("c++".into()));
    command.args(["-std=c++14", "-pthread", "-Wall", "-Wextra", "-Werror"]).args(flags);
    command.arg("-isystem").arg(sdk.join("include").join(edition)).arg(source);
    command.arg("-L").arg(sdk.join("lib")).arg(format!("-lrti{edition}"));
    command.arg(format!(
        "-Wl,-rpath{},{}",
        if finds_sdk { "" } else { "-link" },
        sdk.join("lib").display()
    ));
    run(command.arg("-o").arg(FOLDER.join(&name)));
    FOLDER.join(name).display().to_string()
}

/// A lab with an RTI and the object model of the programs.
fn lab() -> Lab {
    let mut lab = Lab::new();
    lab.write("gossip.xml", include_str!("../../../../examples/gossip/gossip.xml"));
    lab.start_rti(&[]);
    lab
}

/// The DRC's warnings about a federate, one a line.
fn warnings(lab: &Lab, name: &str) -> String {
    let warning = |logged: Logged| match logged.event {
        Event::Warning { message } if !message.contains("has not connected") => {
            Some(message + "\n")
        }
        _ => None,
    };
    lab.events(name).into_iter().filter_map(warning).collect()
}

fn count_events(lab: &Lab, name: &str, is_wanted: impl Fn(&Event) -> bool) -> usize {
    lab.events(name).iter().filter(|logged| is_wanted(&logged.event)).count()
}
