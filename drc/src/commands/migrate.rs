use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Context;
use drc_control::{Request, StateDir};
use drc_run::cluster::slurm;

use super::{Outcome, usage};

const LOOK_EVERY: Duration = Duration::from_millis(100);
const SAY_EVERY: Duration = Duration::from_secs(1);

/// Move a running federate to another DRC, unnoticed by the others
#[derive(clap::Args)]
#[command(after_help = "\
A federate of `drc run` is moved by its launcher.

For a lone `drc wrap`, this prints a ticket. Start the same `drc wrap` elsewhere, on a new state
folder and with the ticket in DRC_ADOPT. Whoever has the ticket can take the federate.

Examples:
  drc migrate radar
  drc migrate radar --to node17 --state /shared/ring
  ticket=$(drc migrate radar.state --listen 10.0.0.5:0)
  DRC_ADOPT=$ticket drc wrap --rti 10.0.0.2:15164 --state radar.state -- ./radar")]
pub struct Args {
    /// A federate of `drc run`, or the state folder of a lone `drc wrap`
    #[arg(value_name = "FEDERATE")]
    federate: PathBuf,
    /// The --state folder of `drc run`
    #[arg(long, value_name = "DIR", default_value = "drc-state")]
    state: PathBuf,
    /// In a run on Slurm, the node to move it to [default: any other]
    #[arg(long, value_name = "NODE")]
    to: Option<String>,
    /// Where its DRC is to wait for the new one; port 0 picks a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
    listen: SocketAddr,
}

pub fn run(args: Args) -> Outcome {
    let is_lone = StateDir::new(&args.federate).events_file().exists();
    let name = args.federate.to_string_lossy();
    let line = if args.to.is_some() || (!is_lone && slurm::is_slurm_run(&args.state)) {
        let ask = || slurm::ask_to_move(&args.state, &name, args.to.as_deref());
        let node = with_progress(&args.state, &name, slurm::move_target, ask).map_err(usage)?;
        format!("{name}: moved to {node}")
    } else if !is_lone && args.federate.components().count() == 1 && args.state.is_dir() {
        let ask = || drc_run::ask_to_move(&args.state, &name);
        let place = with_progress(&args.state, &name, drc_run::move_target, ask).map_err(usage)?;
        format!("{name}: moved to {place}")
    } else {
        let offered = StateDir::new(&args.federate).ask(Request::Offer { listen: args.listen });
        offered.map_err(usage)?.ticket.context("the DRC gave no ticket")?
    };
    writeln!(io::stdout(), "{line}")?;
    Ok(ExitCode::SUCCESS)
}

/// Tells of each stage while `work` waits for the move, and of its figures as they change.
fn with_progress<T>(
    state: &Path,
    name: &str,
    find_target: fn(&Path, &str) -> Option<StateDir>,
    work: impl FnOnce() -> T,
) -> T {
    let ((_waiting, done), state, name) =
        (mpsc::channel::<()>(), state.to_owned(), name.to_owned());
    // It is not joined, since a DRC that hangs must not hold the answer back.
    std::thread::spawn(move || {
        let source = StateDir::within_run(&state, &name);
        let (mut said, mut said_at) = (("", String::new()), Instant::now());
        while done.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) {
            let target = find_target(&state, &name);
            let now = drc_tools::move_progress(&source, target.as_ref());
            let is_over = target.is_none() && !said.0.is_empty();
            if !is_over && (now.0 != said.0 || now != said && said_at.elapsed() >= SAY_EVERY) {
                tracing::info!("moving `{}`, {}{}", name.escape_debug(), now.0, now.1);
                (said, said_at) = (now, Instant::now());
            }
        }
    });
    work()
}
