//! A federation file that has been checked.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use drc_control::{Durability, WrapOptions, expand};

use super::needs::Needs;
use super::options::Options;

/// A federation file that has been checked.
#[derive(Clone, Debug, PartialEq)]
pub struct Federation {
    /// What reports call it.
    pub name: String,
    /// The `HOST:PORT` of an RTI that is running already.
    pub rti: Option<String>,
    /// The folders in which its own RTI finds the object models that federates only name.
    pub fom_path: Vec<PathBuf>,
    /// Which crashes its state survives, unless the command line says otherwise.
    pub durability: Option<Durability>,
    /// Whether each federate is held after its join until all have joined.
    pub starts_together: bool,
    /// Its federates in the file's order, with each `count` spelled out.
    pub federates: Vec<Federate>,
}

/// One federate. Its texts may still hold `{out}`, and its command `{host}` and `{port}`.
#[derive(Clone, Debug, PartialEq)]
pub struct Federate {
    /// Its name in output and in the state folder.
    pub name: String,
    /// Its program and arguments.
    pub command: Vec<String>,
    /// The folder in which it runs.
    pub cwd: PathBuf,
    /// What is added to its environment.
    pub env: BTreeMap<String, String>,
    /// The federates that must have joined before it starts, by index.
    pub after: Vec<usize>,
    /// The files or folders that hold its results, relative to `cwd`.
    pub results: Vec<String>,
    /// What it asks of its node on a cluster.
    pub needs: Needs,
    /// The options of its DRC, or `None` if it has no DRC.
    pub protection: Option<Options>,
    /// The value of `adapter`, if it has no DRC to take that.
    pub adapter: Option<String>,
    /// Its standard input, if it has any.
    pub stdin: Option<Stdin>,
}

/// What a federate reads as its standard input.
#[derive(Clone, Debug, PartialEq)]
pub enum Stdin {
    /// This text.
    Text(String),
    /// This file, from the federate's folder.
    File(String),
}

impl Stdin {
    /// The flag that gives it to `drc wrap` or `drc exec`.
    pub fn flag(&self) -> String {
        match self {
            Self::Text(text) => format!("--stdin-text={text}"),
            Self::File(path) => format!("--stdin-file={path}"),
        }
    }
}

impl Federate {
    /// The options as its DRC reads them, if it has one.
    pub fn wrap_options(&self) -> Option<WrapOptions> {
        self.protection.as_ref()?.parse().ok()
    }

    /// The folder in which it runs when `{out}` is `out`.
    pub fn folder(&self, out: &Path) -> PathBuf {
        expand(&self.cwd.to_string_lossy(), &[("out", &out.to_string_lossy())]).into()
    }

    /// Where its results are when `{out}` is `out`.
    pub fn result_paths(&self, out: &Path) -> Vec<PathBuf> {
        let path = |text: &String| expand(text, &[("out", &out.to_string_lossy())]);
        self.results.iter().map(|text| self.folder(out).join(path(text))).collect()
    }
}
