use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;

use super::{Outcome, usage};

const SCHEMA_FILE: &str = "federation.schema.json";

/// Write a commented federation file, and its JSON Schema for editors
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drc init\n  drc init -- java -jar radar.jar")]
pub struct Args {
    /// The file to write, or a folder to write it in
    #[arg(default_value = "federation.toml")]
    file: PathBuf,
    /// Only print the schema
    #[arg(long, conflicts_with_all = ["file", "command"])]
    schema: bool,
    /// The command of the first federate
    #[arg(last = true)]
    command: Vec<String>,
}

pub fn run(args: Args) -> Outcome {
    if args.schema {
        io::stdout().write_all(drc_run::schema().as_bytes())?;
        return Ok(ExitCode::SUCCESS);
    }
    let path = if args.file.is_dir() { args.file.join("federation.toml") } else { args.file };
    let shown = path.display();
    let mut file = File::create_new(&path).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => usage(format!("{shown} exists already; name another file")),
        _ => usage(format!("cannot write {shown}: {error}; check its folder")),
    })?;
    let text = drc_run::template(&path, &args.command, SCHEMA_FILE);
    file.write_all(text.as_bytes()).with_context(|| format!("cannot write {shown}"))?;
    let schema = path.with_file_name(SCHEMA_FILE);
    fs::write(&schema, drc_run::schema())
        .with_context(|| format!("cannot write {}", schema.display()))?;
    writeln!(io::stdout(), "Wrote {shown}. List your federates in it, then: drc run {shown}")?;
    Ok(ExitCode::SUCCESS)
}
