//! The programs that are measured: ours as built, and the C++ federate against the user's RTIs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

const EVOLVED: &str = include_str!("../programs/federate.cpp");
const HLA_13: &str = include_str!("../programs/federate13.cpp");

/// RTIs that the user has installed.
#[derive(clap::Args)]
pub struct Installed {
    /// The name of another RTI to measure
    #[arg(long, value_name = "NAME", help_heading = "Another RTI")]
    #[arg(requires_all = ["peer_include", "peer_library", "peer_server", "peer_settings"])]
    pub peer: Option<String>,
    /// The folder that holds its 1516-2010 headers, in `RTI/`
    #[arg(long, value_name = "DIR", requires = "peer", help_heading = "Another RTI")]
    peer_include: Option<PathBuf>,
    /// Its libraries, such as librti1516e.so and libfedtime1516e.so
    #[arg(long, value_name = "FILE,..", value_delimiter = ',')]
    #[arg(requires = "peer", help_heading = "Another RTI")]
    peer_library: Vec<PathBuf>,
    /// The command of its server, which must listen on 127.0.0.1:{port}
    #[arg(long, value_name = "COMMAND", requires = "peer", help_heading = "Another RTI")]
    peer_server: Option<String>,
    /// The local settings designator that leads its federates to that {port}
    #[arg(long, value_name = "TEXT", requires = "peer", help_heading = "Another RTI")]
    peer_settings: Option<String>,
    /// The folder that holds its RTI.hh, for HLA 1.3
    #[arg(long, value_name = "DIR", help_heading = "Another RTI")]
    #[arg(requires_all = ["peer", "peer_13_library"])]
    peer_13_include: Option<PathBuf>,
    /// Its libraries for HLA 1.3, such as libRTI-NG.so and libFedTime.so
    #[arg(long, value_name = "FILE,..", value_delimiter = ',')]
    #[arg(requires = "peer_13_include", help_heading = "Another RTI")]
    peer_13_library: Vec<PathBuf>,

    /// The folder that holds the 1516-2010 headers of a Federate Protocol adapter, in `RTI/`
    #[arg(long, value_name = "DIR", requires = "adapter_library", help_heading = "An adapter")]
    adapter_include: Option<PathBuf>,
    /// Its libraries, such as librti1516e64.so and libfedtime1516e64.so
    #[arg(long, value_name = "FILE,..", value_delimiter = ',')]
    #[arg(requires = "adapter_include", help_heading = "An adapter")]
    adapter_library: Vec<PathBuf>,
}

pub struct Programs {
    pub drc: PathBuf,
    examples: PathBuf,
    pub peer: Option<Peer>,
    /// The federate of HLA 1.3, linked with the peer's libraries.
    pub peer_13: Option<PathBuf>,
    /// The C++ federate, linked with the adapter.
    pub client: Option<PathBuf>,
    /// Holds the C++ federates and the state of each run.
    pub scratch: TempDir,
}

/// Another RTI. `{port}` is yet to be filled in.
pub struct Peer {
    pub federate: PathBuf,
    pub server: Vec<String>,
    pub settings: String,
}

impl Programs {
    /// Finds ours beside this program, and builds the others in a new folder within `scratch`.
    pub fn prepare(installed: &Installed, scratch: &Path) -> Result<Self> {
        let examples = std::env::current_exe()?.with_file_name("");
        let scratch = TempDir::with_prefix_in("drc-bench-", std::path::absolute(scratch)?)
            .with_context(|| format!("cannot make a folder in {}", scratch.display()))?;
        let peer = installed.peer_include.as_ref().map(|include| -> Result<Peer> {
            let server = installed.peer_server.as_deref().and_then(shlex::split);
            Ok(Peer {
                server: server
                    .filter(|words| words.iter().skip(1).any(|word| word.contains("{port}")))
                    .context("--peer-server needs a command with {port} in its arguments")?,
                settings: installed.peer_settings.clone().unwrap_or_default(),
                federate: build(
                    scratch.path().join("peer"),
                    EVOLVED,
                    include,
                    &installed.peer_library,
                )?,
            })
        });
        let client = (installed.adapter_include.as_ref()).map(|dir| {
            build(scratch.path().join("client"), EVOLVED, dir, &installed.adapter_library)
        });
        let peer_13 = (installed.peer_13_include.as_ref()).map(|dir| {
            build(scratch.path().join("peer-13"), HLA_13, dir, &installed.peer_13_library)
        });
        let (peer, peer_13, client) =
            (peer.transpose()?, peer_13.transpose()?, client.transpose()?);
        Ok(Self { drc: examples.with_file_name("drc"), examples, peer, peer_13, client, scratch })
    }

    /// The C++ federate as it was built for the other RTI, or else against our own SDK.
    pub fn unmodified(&self) -> Result<PathBuf> {
        self.peer.as_ref().map_or_else(|| self.on_our_library(), |peer| Ok(peer.federate.clone()))
    }

    /// The C++ federate, built against our own SDK.
    pub fn on_our_library(&self) -> Result<PathBuf> {
        let (sdk, own) = (self.scratch.path().join("sdk"), self.scratch.path().join("own"));
        if own.exists() {
            return Ok(own);
        }
        let written = Command::new(&self.drc).args(["sdk", "cpp"]).arg(&sdk).output()?;
        ensure!(written.status.success(), "{}", String::from_utf8_lossy(&written.stderr));
        build(own, EVOLVED, &sdk.join("include/1516e"), &[sdk.join("lib/librti1516e.so")])
    }

    /// The interpreter and the script of the Python federate, if that interpreter has this module.
    pub fn python_with(&self, module: &str) -> Result<Option<[String; 2]>> {
        let python = std::env::var("PYTHON").unwrap_or_else(|_| "python3".into());
        let script = self.scratch.path().join("lockstep.py");
        fs::write(&script, include_str!("../programs/lockstep.py"))?;
        let imported = Command::new(&python).args(["-c", &format!("import {module}")]).output();
        Ok(imported
            .is_ok_and(|it| it.status.success())
            .then(|| [python, script.display().to_string()]))
    }

    pub fn example(&self, name: &str) -> PathBuf {
        self.examples.join(name)
    }
}

fn build(program: PathBuf, text: &str, include: &Path, libraries: &[PathBuf]) -> Result<PathBuf> {
    let source = program.with_extension("cpp");
    fs::write(&source, text)?;
    fs::write(program.with_file_name("rounds.h"), include_str!("../programs/rounds.h"))?;
    fs::write(program.with_file_name("task.h"), include_str!("../programs/task.h"))?;
    let compiler = std::env::var("CXX").unwrap_or_else(|_| "c++".into());
    let mut command = Command::new(&compiler);
    // The 1516-2010 headers use `auto_ptr` and exception specifications, which C++17 removed.
    command.args(["-std=c++14", "-O2", "-Wall", "-Wextra", "-pthread", "-isystem"]).arg(include);
    command.arg(&source).arg("-o").arg(&program);
    for library in libraries {
        let library = std::path::absolute(library)?;
        command.arg(&library).args(["-Xlinker", "-rpath", "-Xlinker"]);
        command.arg(library.with_file_name(""));
    }
    let status = command.status().with_context(|| format!("cannot start {compiler}; set CXX"))?;
    ensure!(status.success(), "the C++ federate does not build against {}", include.display());
    Ok(program)
}
