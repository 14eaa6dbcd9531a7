use std::io::{self, Write};
use std::process::ExitCode;

use drc_run::cluster::kubernetes::{Options, manifests};

use super::run::FileArgs;
use super::{Outcome, usage};

const EXAMPLE: &str =
    "Example:\n  drc export kubernetes federation.toml --image ring:1 | kubectl apply -f -";

/// Describe a federation to another engine, which then runs it
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    #[command(subcommand)]
    engine: Engine,
}

#[derive(clap::Subcommand)]
enum Engine {
    /// Print manifests: the RTI behind a Service, and each federate as a Job with its own volume
    #[command(after_help = EXAMPLE)]
    Kubernetes {
        #[command(flatten)]
        file: FileArgs,
        #[command(flatten)]
        options: Options,
    },
}

pub fn run(args: Args) -> Outcome {
    let Engine::Kubernetes { file, mut options } = args.engine;
    let federation = file.load()?;
    if !options.workdir.is_absolute() {
        return Err(usage(
            "--workdir is relative\nhelp: give the folder's whole path in the image",
        ));
    }
    if options.workdir.parent().is_none() {
        return Err(usage(
            "--workdir is the image's root, which no volume can keep\n\
             help: give the federation a folder of its own",
        ));
    }
    options.folder = std::path::absolute(&file.file)?;
    if !options.folder.is_dir() {
        options.folder.pop();
    }
    io::stdout().write_all(manifests(federation, &options).map_err(usage)?.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}
