use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use drc_control::StateDir;
use drc_host::sidecar::migration::Adoption;

use super::Outcome;

/// End a migration that was cut short, and print which folder has the federate: `old` or `new`
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    /// The state folder of the old DRC
    old: PathBuf,
    /// That of the new one
    new: PathBuf,
    /// A number above the epochs of both
    #[arg(long)]
    epoch: u64,
}

pub fn run(Args { old, new, epoch }: Args) -> Outcome {
    let has_moved = Adoption::settle(&StateDir::new(old), &StateDir::new(new), epoch)?;
    writeln!(io::stdout(), "{}", if has_moved { "new" } else { "old" })?;
    Ok(ExitCode::SUCCESS)
}
