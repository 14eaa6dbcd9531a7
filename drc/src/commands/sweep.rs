use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use super::{Outcome, block_on};

/// Whoever killed the launcher may be about to start another, or to copy or remove its folder.
const SYNC_AFTER: Duration = Duration::from_secs(1);

/// Wait for the launcher to die, then end what is left of its run
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    /// What the run's processes are marked with
    marker: u64,
    /// They are jobs of Slurm
    #[arg(long)]
    slurm: bool,
    /// Then make the run in this folder outlast a reboot
    #[arg(long, value_name = "DIR")]
    sync: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    // The launcher holds the other end and never writes.
    io::copy(&mut io::stdin(), &mut io::sink())?;
    block_on(async {
        match args.slurm {
            true => drc_run::cluster::slurm::cancel_run(args.marker).await?,
            false => _ = drc_run::sweep(args.marker).await?,
        }
        if let Some(state) = args.sync {
            tokio::time::sleep(SYNC_AFTER).await;
            drc_run::sync_killed_run(&state, args.marker);
        }
        Ok(ExitCode::SUCCESS)
    })
}
