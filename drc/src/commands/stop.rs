use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use drc_control::{StateDir, StateError};
use drc_tools::rti;

use super::folder::Folder;
use super::{Outcome, usage};

/// Stop a run, a wrapped federate or an RTI, and keep it to be carried on, after a reboot too
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drc stop\n  drc stop radar.state\n  drc stop rti-15164.state")]
pub struct Args {
    #[command(flatten)]
    state: Folder,
}

pub fn run(args: Args) -> Outcome {
    let state = args.state.path().to_owned();
    if let Some(run) = enclosing_run(&state) {
        return Err(usage(format!(
            "{} is part of a run, which stops as a whole\nhelp: give {}",
            state.display(),
            run.display()
        )));
    }
    let words = if rti::is_state(&state) {
        match drc_tools::stop_rti(&state) {
            Err(error @ rti::Error::NotRunning(_)) => return Err(usage(error)),
            stopped => format!("The RTI has stopped and kept its state; {}.", stopped?.carry_on),
        }
    } else if StateDir::new(&state).events_file().is_file() {
        match drc_tools::stop_drc(&StateDir::new(&state)) {
            Ok(true) => "The federate has stopped; the same `drc wrap` carries it on.".into(),
            Ok(false) => "The federate had just ended, so there is nothing to carry on.".into(),
            Err(error @ StateError::NotRunning(_)) => return Err(usage(error)),
            Err(error) => return Err(error.into()),
        }
    } else if drc_run::request_stop(&state).context("cannot stop the run")? {
        "The run has stopped; the same `drc run` carries it on.".into()
    } else {
        return Err(usage(format!(
            "nothing is running on {}\nhelp: give the --state folder of `drc run`, `drc wrap` or `drc rti`",
            state.display()
        )));
    };
    writeln!(io::stdout(), "{words}")?;
    Ok(ExitCode::SUCCESS)
}

/// The run in whose folder this is `rti` or `federates/NAME`. Its launcher would restart the part.
fn enclosing_run(state: &Path) -> Option<PathBuf> {
    let state = state.canonicalize().ok()?;
    let is_its_run = |run: &&Path| {
        let is_part = state == run.join("rti") || state.parent() == Some(&run.join("federates"));
        is_part && run.join("run.json").is_file()
    };
    state.ancestors().find(is_its_run).map(Path::to_owned)
}
