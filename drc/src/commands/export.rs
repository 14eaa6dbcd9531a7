use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use drc_control::Size;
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
        /// An image that holds drc and the federates [default: the federation's name]
        #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
        image: Option<String>,
        /// Where the image has the federation file's folder
        #[arg(long, value_name = "DIR", default_value = "/federation")]
        workdir: PathBuf,
        /// The size of each volume, for the journal and {out}
        #[arg(long, value_name = "SIZE", default_value = "10GiB")]
        storage: Size,
        /// The volumes' storage class [default: the cluster's]
        #[arg(long, value_name = "NAME")]
        storage_class: Option<String>,
    },
}

pub fn run(args: Args) -> Outcome {
    let Engine::Kubernetes { file, image, workdir, storage, storage_class } = args.engine;
    let federation = file.load()?;
    if !workdir.is_absolute() {
        return Err(usage(
            "--workdir is relative\nhelp: give the folder's whole path in the image",
        ));
    }
    let mut folder = std::path::absolute(&file.file)?;
    if !folder.is_dir() {
        folder.pop();
    }
    let mut options = Options::new(folder);
    (options.image, options.folder_in_image) = (image, workdir);
    (options.storage, options.storage_class) = (storage, storage_class);
    io::stdout().write_all(manifests(federation, &options).map_err(usage)?.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}
