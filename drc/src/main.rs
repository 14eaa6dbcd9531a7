//! The `drc` command.

mod cli;
mod commands;
mod logging;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    if let Some(status) = drc_host::sidecar::Reaper::run_if_asked() {
        return status;
    }
    let cli = cli::Cli::parse();
    logging::start(cli.log_format);
    // Every process that this one starts would stumble over it too.
    let checked = rti_transport::spin_wait::SpinWait::from_environment().map_err(commands::usage);
    checked.and_then(|_| cli.command.run()).unwrap_or_else(commands::report)
}
