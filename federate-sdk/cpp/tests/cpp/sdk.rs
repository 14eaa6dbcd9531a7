//! An SDK in a scratch folder, with a core that only links.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use federate_cpp::{LIBRARIES, SDK_FILES};
use tempfile::TempDir;

pub struct Sdk(TempDir);

impl Sdk {
    pub fn new() -> Self {
        let sdk = Self(tempfile::tempdir().unwrap());
        for (path, bytes) in SDK_FILES {
            sdk.write(path, bytes);
        }
        for (name, bytes) in LIBRARIES {
            sdk.write(&format!("lib/{name}"), bytes);
        }
        let stub = Path::new(env!("OUT_DIR")).join("libdrc_core.so");
        fs::copy(stub, sdk.path("lib/libdrc_core.so")).unwrap();
        sdk
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn write(&self, relative: &str, bytes: &[u8]) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    /// Runs the compiler in the SDK's folder. `TESTS/` stands for the folder of this file.
    pub fn compile(&self, arguments: &str) {
        let chosen = std::env::var("CXX").unwrap_or_else(|_| "c++".into());
        let mut words = chosen.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        let tests = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cpp/");
        command
            .args(words)
            .args(arguments.split_whitespace().map(|it| it.replace("TESTS/", tests)));
        let output = command.current_dir(self.0.path()).output().unwrap();
        assert!(output.status.success(), "{command:?} failed:\n{}", stderr(&output));
    }

    /// A command that starts in the SDK's folder.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.path(program));
        command.current_dir(self.0.path()).env_remove("LD_LIBRARY_PATH");
        command
    }
}

pub fn stdout(output: &Output) -> String {
    String::from_utf8_lossy(&output.stdout).into_owned()
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}
