//! The `drc` command.

mod cli;
mod commands;
mod logging;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

fn main() -> ExitCode {
    if let Some(status) = drc_host::sidecar::Reaper::run_if_asked() {
        return status;
    }
    let matches = drc_control::as_typed(cli::Cli::command()).get_matches();
    let cli = cli::Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    logging::start(cli.log_format);
    // Every process that this one starts would stumble over it too.
    let checked = rti_transport::spin_wait::SpinWait::from_environment().map_err(commands::usage);
    checked.and_then(|_| cli.command.run()).unwrap_or_else(commands::report)
}
