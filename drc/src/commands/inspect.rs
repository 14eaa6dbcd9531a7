use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use drc_control::StateDir;
use drc_files::FileUse;
use drc_tools::inspect::{
    self, BeforeCrashes, Comparison, Direction, Filter, Item, Reader, Row, Rows, Sheet,
};
use rti_fom::{Limits, Model, Source};
use serde_json::json;

use super::folder::Folder;
use super::{Outcome, usage};

const FILTERS: [&str; 8] = ["from", "to", "service", "class", "life", "all", "crashes", "follow"];
const NOT_ROWS: [&str; 6] = ["all", "crashes", "follow", "verify", "files", "diff"];

/// Show journals as calls and callbacks, with names and decoded values
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  drc inspect --federate radar --from 10 --to 12 --class Aircraft
  drc inspect radar.state --crashes
  drc inspect --class Aircraft --csv > aircraft.csv
  drc inspect run1 --diff run2")]
#[command(group = clap::ArgGroup::new("table").multiple(true))]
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
    #[arg(group = "table", conflicts_with_all = NOT_ROWS)]
    rows: Option<Direction>,
    /// Print the updates or interactions of --class as CSV instead: those sent, or those of --rows
    #[arg(long, group = "table", requires = "class", conflicts_with_all = NOT_ROWS, conflicts_with = "json")]
    csv: bool,
    /// With --rows or --csv, go on where a journal was pruned
    #[arg(long, requires = "table")]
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
        None if args.csv => sheet(&args, &federates, &mut out).map(|()| true)?,
        None if args.rows.is_some() => rows(&args, &federates, &mut out).map(|()| true)?,
        None => list(&args, &federates, &mut out).map(|()| true)?,
    };
    // A closed pipe must not turn a bad verdict into a good one.
    out.flush().or_else(|error| if good { Err(error) } else { Ok(()) })?;
    Ok(if good { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The modules of these files, and those that the journals in `state` begin with.
fn model(files: &[PathBuf], state: &Path) -> anyhow::Result<Model> {
    Ok(inspect::model_of(&StateDir::find(state).map_err(usage)?, given_model(files)?))
}

pub fn given_model(files: &[PathBuf]) -> anyhow::Result<Model> {
    let limits = Limits::default();
    let read = |path: &PathBuf| super::fom::File::read(path, limits.max_bytes as u64);
    let files = files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let sources: Vec<Source<'_>> = files.iter().map(|file| file.source()).collect();
    Model::create(&sources, None, &limits).map_err(usage)
}

fn filter(args: &Args) -> anyhow::Result<Filter> {
    let (services, classes, lives) = (args.service.clone(), args.class.clone(), args.life.clone());
    let filter = Filter { from: args.from, to: args.to, services, classes, lives, all: args.all };
    filter.check().map_err(usage)?;
    Ok(filter)
}

/// Visits the rows of one journal, up to `limit` of them, and returns their number.
fn each_row(
    args: &Args,
    (dir, model): (&StateDir, &Model),
    limit: usize,
    mut visit: impl FnMut(&Row) -> io::Result<()>,
) -> anyhow::Result<usize> {
    let (filter, which, mut count) = (filter(args)?, args.rows.unwrap_or(Direction::Sent), 0);
    let mut rows = Rows::new(Reader::open(dir, model.clone())?, &filter, which);
    while count < limit
        && let Some(item) = rows.read()?
    {
        match item {
            Item::Row(row) => visit(&row).map(|()| count += 1)?,
            Item::Gap if args.allow_gaps => {}
            Item::Gap => anyhow::bail!(
                "rows of `{}` are missing, since its journal was pruned after a checkpoint\n\
                 help: run it with `keep = \"all\"`, or pass --allow-gaps to read what is left",
                dir.name().escape_debug()
            ),
        }
    }
    Ok(count)
}

fn rows(args: &Args, federates: &[StateDir], out: &mut impl Write) -> anyhow::Result<()> {
    let model = model(&args.fom, args.state.path())?;
    for dir in federates {
        each_row(args, (dir, &model), usize::MAX, |row| {
            writeln!(out, "{}", serde_json::to_string(row)?)
        })?;
    }
    Ok(())
}

/// A first pass finds the columns, since the object model may lack some.
fn sheet(args: &Args, federates: &[StateDir], out: &mut impl Write) -> anyhow::Result<()> {
    let model = model(&args.fom, args.state.path())?;
    let (mut sheet, mut counts) = (Sheet::new(&model, &args.class), Vec::new());
    for dir in federates {
        counts.push(each_row(args, (dir, &model), usize::MAX, |row| {
            sheet.make_room_for(row);
            Ok(())
        })?);
    }
    sheet.check().map_err(usage)?;
    let mut out = csv::Writer::from_writer(out);
    sheet.write_heading(&mut out)?;
    for (dir, count) in federates.iter().zip(counts) {
        each_row(args, (dir, &model), count, |row| sheet.write_row(row, &mut out))?;
    }
    Ok(out.flush()?)
}

fn list(args: &Args, federates: &[StateDir], out: &mut impl Write) -> anyhow::Result<()> {
    let (filter, model) = (filter(args)?, model(&args.fom, args.state.path())?);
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
    let (our_model, their_model) = (model(&args.fom, args.state.path())?, model(&args.fom, other)?);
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
