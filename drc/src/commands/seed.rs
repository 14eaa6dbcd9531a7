use std::path::PathBuf;
use std::process::ExitCode;

use super::Outcome;

/// Fill a pod's working folder from its image, and keep what its federate has written there
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    /// The folder in the image
    image: PathBuf,
    /// The folder on the volume
    kept: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    drc_run::cluster::kubernetes::seed(&args.image, &args.kept)?;
    Ok(ExitCode::SUCCESS)
}
