use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use drc_control::StateDir;
use drc_files::FileUse;
use drc_tools::inspect::{self, BeforeCrashes, Comparison, Direction, Filter, Item, Reader, Rows};
use rti_fom::{Limits, Model, Source};
use serde_json::json;

use super::folder::Folder;
use super::{Outcome, usage};

const FILTERS: [&str; 8] = ["from", "to", "service", "class", "life", "all", "crashes", "follow"];

/// Show journals as calls and callbacks, with names and decoded values
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  drc inspect --federate radar --from 10 --to 12 --class Aircraft
  drc inspect radar.state --crashes
  drc inspect run1 --diff run2")]
#[command(mut_args(Folder::help("The --state folder of `drc run` or of one `drc wrap`")))]
pub struct Args {
    #[command(flatten)]
    state: Folder,
    /// Only this federate
    #[arg(long, value_name = "NAME", help_heading = "Filters")]
    federate: Vec<String>,
    /// Only from this logical time on
    #[arg(long, value_name = "TIME", help_heading = "Filters")]
    from: Option<f64>,
    /// Only up to this logical time
    #[arg(long, value_name = "TIME", help_heading = "Filters")]
    to: Option<f64>,
    /// Only services and callbacks with this in their name
    #[arg(long, value_name = "PART", value_delimiter = ',', help_heading = "Filters")]
    service: Vec<String>,
    /// Only this object or interaction class, and its subclasses
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "Filters")]
    class: Vec<String>,
    /// Only this life
    #[arg(long, value_name = "N", value_delimiter = ',', help_heading = "Filters")]
    life: Vec<u32>,
    /// Also lookups, recorded values, standard input and every response
    #[arg(long, help_heading = "Filters")]
    all: bool,
    /// Only the last N entries before each crash
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "10", help_heading = "Filters")]
    crashes: Option<usize>,
    /// Go on as the journals grow, until the run ends
    #[arg(long)]
    follow: bool,
    /// Print JSON Lines
    #[arg(long)]
    json: bool,
    /// Do not cut long lines
    #[arg(long)]
    full: bool,
    /// Decode values by this module too, if no journal holds it
    #[arg(long, value_name = "FILE")]
    fom: Vec<PathBuf>,
    /// Print each update and interaction as a row in JSON instead, as `drc.read` in Python gives it
    #[arg(long, value_enum, value_name = "WHICH")]
    #[arg(conflicts_with_all = ["all", "crashes", "follow", "verify", "files", "diff"])]
    rows: Option<Direction>,
    /// With --rows, go on where a journal was pruned
    #[arg(long, requires = "rows")]
    allow_gaps: bool,
    /// Check every record, checkpoint and copy of a file instead
    #[arg(long, conflicts_with_all = FILTERS)]
    verify: bool,
    /// List the files that each federate has written and read instead
    #[arg(long, conflicts_with_all = FILTERS, conflicts_with_all = ["verify", "diff"])]
    files: bool,
    /// Show the first difference from another run instead
    #[arg(long, value_name = "STATE", conflicts_with_all = FILTERS, conflicts_with = "verify")]
    diff: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let federates = drc_tools::choose(args.state.path(), &args.federate).map_err(usage)?;
    let mut out = BufWriter::new(io::stdout().lock());
    let good = match &args.diff {
        Some(other) => diff(&args, &federates, other, &mut out)?,
        None if args.verify => verify(&args, &federates, &mut out)?,
        None if args.files => files(&args, &federates, &mut out).map(|()| true)?,
        None if let Some(which) = args.rows => {
            rows(&args, which, &federates, &mut out).map(|()| true)?
        }
        None => list(&args, &federates, &mut out).map(|()| true)?,
    };
    // A closed pipe must not turn a bad verdict into a good one.
    out.flush().or_else(|error| if good { Err(error) } else { Ok(()) })?;
    Ok(if good { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn model(args: &Args, state: &Path) -> anyhow::Result<Model> {
    let limits = Limits::default();
    let read = |path: &PathBuf| super::fom::File::read(path, limits.max_bytes as u64);
    let files = args.fom.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let sources: Vec<Source<'_>> = files.iter().map(|file| file.source()).collect();
    let given = Model::create(&sources, None, &limits).map_err(usage)?;
    Ok(inspect::model_of(&StateDir::find(state).map_err(usage)?, given))
}

fn filter(args: &Args) -> anyhow::Result<Filter> {
    let (services, classes, lives) = (args.service.clone(), args.class.clone(), args.life.clone());
    let filter = Filter { from: args.from, to: args.to, services, classes, lives, all: args.all };
    filter.check().map_err(usage)?;
    Ok(filter)
}

fn rows(
    args: &Args,
    which: Direction,
    federates: &[StateDir],
    out: &mut impl Write,
) -> anyhow::Result<()> {
    let (filter, model) = (filter(args)?, model(args, args.state.path())?);
    for dir in federates {
        let mut rows = Rows::new(Reader::open(dir, model.clone())?, &filter, which);
        while let Some(item) = rows.read()? {
            match item {
                Item::Row(row) => writeln!(out, "{}", serde_json::to_string(&row)?)?,
                Item::Gap if args.allow_gaps => {}
                Item::Gap => anyhow::bail!(
                    "rows of `{}` are missing, since its journal was pruned after a checkpoint\n\
                     help: run it with `keep = \"all\"`, or pass --allow-gaps to read what is left",
                    dir.name().escape_debug()
                ),
            }
        }
    }
    Ok(())
}

fn list(args: &Args, federates: &[StateDir], out: &mut impl Write) -> anyhow::Result<()> {
    let (filter, model) = (filter(args)?, model(args, args.state.path())?);
    let mut readers = Vec::new();
    for dir in federates {
        let mut reader = Reader::open(dir, model.clone())?;
        reader.jump_for(dir, &filter, args.crashes);
        readers.push((reader, args.crashes.map(BeforeCrashes::new)));
    }
    let mut found = false;
    loop {
        for (reader, crashes) in &mut readers {
            reader.refresh()?;
            while let Some(entry) = reader.read()? {
                let shown = match crashes {
                    Some(crashes) => crashes.push(entry, &filter),
                    None => Vec::from_iter(filter.passes(&entry).then_some(entry)),
                };
                found |= !shown.is_empty();
                for entry in shown {
                    match (args.json, args.full) {
                        (true, _) => writeln!(out, "{}", serde_json::to_string(&entry)?)?,
                        (_, true) => writeln!(out, "{entry:#}")?,
                        _ => writeln!(out, "{entry}")?,
                    }
                }
            }
        }
        if !args.follow || readers.iter().all(|(reader, _)| reader.has_ended()) {
            if !found {
                tracing::info!("nothing in these journals matches");
            }
            return Ok(());
        }
        out.flush()?;
        std::thread::sleep(Duration::from_millis(200));
    }
}

fn verify(args: &Args, federates: &[StateDir], out: &mut impl Write) -> anyhow::Result<bool> {
    let mut intact = true;
    for dir in federates {
        let files = drc_files::verify(&dir.outputs()).map_err(|error| error.to_string());
        let (name, outcome) =
            (dir.name(), files.and(inspect::verify(dir).map_err(|error| error.to_string())));
        intact &= outcome.is_ok();
        match (outcome, args.json) {
            (Ok(verified), true) => {
                writeln!(out, "{}", json!({ "federate": name, "intact": verified }))?
            }
            (Err(error), true) => writeln!(out, "{}", json!({ "federate": name, "error": error }))?,
            (Ok(verified), false) => writeln!(out, "{}: {verified}", name.escape_debug())?,
            (Err(error), false) => writeln!(out, "{}: {error}", name.escape_debug())?,
        }
    }
    Ok(intact)
}

fn files(args: &Args, federates: &[StateDir], out: &mut impl Write) -> anyhow::Result<()> {
    for dir in federates {
        let (name, uses) = (dir.name(), drc_files::list_files(&dir.outputs())?);
        if uses.is_empty() {
            tracing::info!("no files are on record for `{}`", name.escape_debug());
        }
        for FileUse { path, how, bytes, is_shared, is_copied } in uses {
            let path = path.to_string_lossy();
            if args.json {
                let row = json!({
                    "federate": name, "path": path, "use": how, "bytes": bytes,
                    "shared": is_shared, "copied": is_copied,
                });
                writeln!(out, "{row}")?;
                continue;
            }
            let size = bytes.map_or("-".into(), |bytes| bytes.to_string());
            let copied = if is_copied { "  (a copy is kept)" } else { "" };
            let shared = if is_shared { "  (another program changes it too)" } else { "" };
            let (name, path) = (name.escape_debug(), drc_control::printable(&path));
            writeln!(out, "{name}  {how:16} {size:>11}  {path}{copied}{shared}")?;
        }
    }
    Ok(())
}

fn diff(
    args: &Args,
    ours: &[StateDir],
    other: &Path,
    out: &mut impl Write,
) -> anyhow::Result<bool> {
    let theirs = drc_tools::choose(other, &args.federate).map_err(usage)?;
    let names = |dirs: &[StateDir]| Vec::from_iter(dirs.iter().map(StateDir::name)).join(", ");
    // Two lone federates are compared whatever their folders are called.
    if names(ours) != names(&theirs) && (ours.len(), theirs.len()) != (1, 1) {
        let (ours, theirs) = (names(ours), names(&theirs));
        let words = format!("one run has {ours} and the other {theirs}; choose with --federate");
        return Err(usage(drc_control::printable(&words)));
    }
    let (our_model, their_model) = (model(args, args.state.path())?, model(args, other)?);
    let mut compared = Vec::new();
    for (first, second) in ours.iter().zip(&theirs) {
        compared
            .push((first.name(), inspect::compare([(first, &our_model), (second, &their_model)])?));
    }
    compared.sort_by(|(_, a), (_, b)| a.precedence(b));
    for (name, comparison) in &compared {
        match args.json {
            true => writeln!(out, "{}", json!({ "federate": name, "comparison": comparison }))?,
            false => writeln!(out, "{}: {comparison}", name.escape_debug())?,
        }
    }
    Ok(compared.iter().all(|(_, comparison)| matches!(comparison, Comparison::Same { .. })))
}
