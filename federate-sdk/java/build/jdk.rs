//! Finds the JDK, and runs its compiler.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Outcome;

pub struct Jdk {
    pub home: PathBuf,
}

impl Jdk {
    /// The JDK that `JAVA_HOME` names, or else the first whose `javac` is on the `PATH`.
    pub fn find() -> Option<Self> {
        let path = env::var_os("PATH").unwrap_or_default();
        let on_path = env::split_paths(&path).filter_map(|folder| {
            Some(folder.join("javac").canonicalize().ok()?.parent()?.parent()?.to_owned())
        });
        let mut homes = env::var_os("JAVA_HOME").map(PathBuf::from).into_iter().chain(on_path);
        let parts = ["bin/javac", "include/jvmti.h"];
        let home = homes.find(|home| parts.iter().all(|part| home.join(part).is_file()));
        if home.is_none() {
            println!("cargo::rerun-if-env-changed=PATH");
            println!(
                "cargo::warning=no JDK was found, so this build cannot serve Java federates; \
                 install one, set JAVA_HOME to it, and build again"
            );
        }
        home.map(|home| Self { home })
    }

    pub fn compile(&self, sources: &[PathBuf], classes: &Path) -> Outcome {
        crate::empty(classes)?;
        let mut javac = self.javac();
        // The compiler of Java 8 lacks this option, and a later one may lack that release.
        if self.javac().args(["--release", "8", "-version"]).output()?.status.success() {
            javac.args(["--release", "8"]);
        }
        javac.args(["-encoding", "UTF-8", "-proc:none", "-nowarn", "-classpath"]).arg(classes);
        crate::run(javac.arg("-d").arg(classes).args(sources))
    }

    fn javac(&self) -> Command {
        let mut javac = Command::new(self.home.join("bin/javac"));
        // The run is too short for the optimising compiler to repay its CPU time.
        javac.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC"]);
        javac
    }
}
