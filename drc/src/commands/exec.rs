use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use drc_host::Library;

use super::stdin::StdinOptions;
use super::{Outcome, usage};

/// Become a federate that has no DRC, with its HLA library and its standard input
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    /// A folder for the library's files
    #[arg(long)]
    folder: PathBuf,
    /// As for `drc wrap`
    #[arg(long)]
    adapter: Option<PathBuf>,
    #[command(flatten)]
    stdin: StdinOptions,
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

pub fn run(args: Args) -> Outcome {
    let library = Library::choose(args.adapter.as_deref(), &args.command).map_err(usage)?;
    args.stdin.apply().map_err(usage)?;
    let program = &args.command[0];
    let cause =
        Command::new(program).args(&args.command[1..]).envs(library.install(&args.folder)?).exec();
    Err(usage(drc_host::Error::Start { program: program.into(), cause }))
}
