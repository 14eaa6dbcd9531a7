use std::process::ExitCode;

use drc_control::{Phase, Request, StateDir};

use super::Outcome;
use super::folder::Folder;

/// Exit with status 0 if a DRC answers; for health checks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  drc probe radar.state --live")]
#[command(mut_args(Folder::help("The --state folder of one `drc wrap`")))]
pub struct Args {
    #[command(flatten)]
    state: Folder,
    /// Only if its federate has connected, is not being recovered and is held back by nothing
    #[arg(long)]
    live: bool,
}

pub fn run(args: Args) -> Outcome {
    let status = StateDir::new(args.state.path()).ask(Request::Status)?;
    if args.live {
        let phase = status.phase;
        anyhow::ensure!(phase == Phase::Live, "the federate is not live: {phase:?}");
        if let Some(trouble) = status.trouble {
            anyhow::bail!("the federate is held back: {trouble}");
        }
    }
    Ok(ExitCode::SUCCESS)
}
