//! The federation file: which federates there are, and how each is started and protected.

mod entry;
mod keys;
mod needs;
mod options;
mod placeholder;
mod problem;
mod read;
mod schema;
mod template;
#[cfg(test)]
mod tests;
mod value;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use drc_control::expand;
use drc_control::{Durability, WrapOptions};
pub use needs::Needs;
pub use options::{Options, Setting};
pub use problem::{FileError, suggest};
pub use schema::schema;
pub use template::template;

/// A federation file that has been checked.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Federation {
    /// What reports call it.
    pub name: String,
    /// The `HOST:PORT` of an RTI that is running already.
    pub rti: Option<String>,
    /// Which crashes its state survives, unless the command line says otherwise.
    pub durability: Option<Durability>,
    /// Its federates in the file's order, with each `count` spelled out.
    pub federates: Vec<Federate>,
}

/// One federate. Its texts may still hold `{out}`, and its command `{host}` and `{port}`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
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
}

impl Federation {
    /// The largest frame that its RTI must take. Each DRC holds its federate to its own limit.
    pub fn max_frame_bytes(&self) -> u64 {
        let limits =
            self.federates.iter().map(|it| it.wrap_options().unwrap_or_default().max_frame);
        limits.map(|limit| limit.0).max().unwrap_or(WrapOptions::default().max_frame.0)
    }

    /// Reads a file, or the `federation.toml` of a folder.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let path = if path.is_dir() { path.join("federation.toml") } else { path.to_owned() };
        Self::parse(&read::text_of(&path)?, &path)
    }

    /// Reads `text` as if it were the file at `path`.
    pub fn parse(text: &str, path: &Path) -> Result<Self, FileError> {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        read::federation(&text, path).map_err(|problem| problem.within(&text, path))
    }

    /// Gives every protected federate these options, in place of its own.
    pub fn apply(&mut self, settings: &[Setting]) -> Result<(), String> {
        for federate in &mut self.federates {
            let Some(options) = &mut federate.protection else { continue };
            for setting in settings {
                options.set(&setting.key, vec![setting.value.clone()]);
            }
            options.parse().map_err(|why| format!("federate `{}`: {why}", federate.name))?;
        }
        Ok(())
    }

    /// The index of the federate of this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.federates.iter().position(|federate| federate.name == name)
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
