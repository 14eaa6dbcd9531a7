//! The federation file: which federates there are, and how each is started and protected.

mod entry;
mod federation;
mod keys;
mod needs;
mod options;
mod problem;
mod read;
mod schema;
mod template;
#[cfg(test)]
mod tests;
mod value;
mod variables;

use std::path::Path;

use drc_control::WrapOptions;
pub use drc_control::expand;
pub use needs::Needs;
pub use options::{Options, Setting};
pub use problem::{FileError, Problem, suggest};
pub use read::tables_of;
pub use schema::schema;
pub use template::template;
pub use value::Field;

pub use self::federation::{Federate, Federation, Stdin};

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
