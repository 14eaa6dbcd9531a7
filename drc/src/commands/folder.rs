//! A state folder as the first argument, or after `--state` as the other commands take it.

use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Folder {
    /// The --state folder of `drc run`, of one `drc wrap` or of `drc rti`
    #[arg(value_name = "STATE", default_value = "drc-state")]
    folder: PathBuf,
    /// The same folder, as an option
    #[arg(long, value_name = "DIR", conflicts_with = "folder")]
    state: Option<PathBuf>,
}

impl Folder {
    /// Another help text, for `mut_args`. `mut_arg` would make the folder the last argument.
    pub fn help(text: &'static str) -> impl FnMut(clap::Arg) -> clap::Arg {
        move |arg| if arg.get_id() == "folder" { arg.help(text) } else { arg }
    }

    pub fn path(&self) -> &Path {
        self.state.as_ref().unwrap_or(&self.folder)
    }
}
