//! What `kill`, `pause`, `step` and `resume` share.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use drc_control::Request;

use super::{Outcome, usage};

/// As long as a tool waits for a DRC's answer.
const OBEYED_WITHIN: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Target {
    /// The federates, by the names that `drc status` shows; all if none is given
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// The --state folder of `drc run` or of one `drc wrap`
    #[arg(long, value_name = "DIR", default_value = "drc-state")]
    state: PathBuf,
}

impl Target {
    /// `done` is what is said of each federate that obeyed.
    pub fn steer(self, request: Request, done: &str) -> Outcome {
        let mut code = ExitCode::SUCCESS;
        let deadline = Instant::now() + OBEYED_WITHIN;
        for steered in
            drc_tools::steer(&self.state, &self.names, request, deadline).map_err(usage)?
        {
            let name = steered.name.escape_debug();
            match steered.outcome {
                Ok(_) => writeln!(io::stdout(), "{name}: {done}")?,
                Err(refusal) => {
                    writeln!(io::stderr(), "error: {name}: {refusal}")?;
                    code = ExitCode::FAILURE;
                }
            }
        }
        Ok(code)
    }
}
