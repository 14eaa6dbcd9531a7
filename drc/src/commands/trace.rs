use std::process::ExitCode;

use super::Outcome;

/// Pass a life's file operations to its DRC, on a kernel without a seccomp listener
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {}

pub fn run(_: Args) -> Outcome {
    drc_files::run_tracer()?;
    Ok(ExitCode::SUCCESS)
}
