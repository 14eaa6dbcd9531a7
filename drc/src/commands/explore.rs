use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use drc_control::StateDir;
use drc_tools::explore::{Explorer, ObjectQuery};

use super::folder::Folder;
use super::{Outcome, usage};

/// Show who publishes and subscribes, the objects, synchronization points and traffic
#[derive(clap::Args)]
#[command(after_help = "\
It reads the journals, of a live run or an ended one. The web page has the same views.

Examples:
  drc explore
  drc explore --objects --class Aircraft --search radar
  drc explore --object Flight7 --plot Position.X")]
#[command(group = clap::ArgGroup::new("list").multiple(true).conflicts_with("object"))]
#[command(mut_args(Folder::help("The --state folder of `drc run` or of one `drc wrap`")))]
pub struct Args {
    #[command(flatten)]
    state: Folder,
    /// List the objects, with their owners and latest values
    #[arg(long, group = "list", help_heading = "Objects")]
    objects: bool,
    /// List only those of this class and its subclasses
    #[arg(long, value_name = "NAME", group = "list", help_heading = "Objects")]
    class: Option<String>,
    /// List only those with this in their name, class or owner
    #[arg(long, value_name = "TEXT", group = "list", help_heading = "Objects")]
    search: Option<String>,
    /// List this page of 50
    #[arg(long, value_name = "N", group = "list", help_heading = "Objects")]
    page: Option<usize>,
    /// Show one object, by its name or handle
    #[arg(long, value_name = "NAME", help_heading = "Objects")]
    object: Option<String>,
    /// Plot one of its numbers over logical time: an attribute, or a field of one
    #[arg(long, value_name = "NUMBER", requires = "object", help_heading = "Objects")]
    plot: Option<String>,
    /// The federation, if the federates are in several [default: the first]
    #[arg(long, value_name = "NAME")]
    federation: Option<String>,
    /// Decode values by this module too, if no journal holds it
    #[arg(long, value_name = "FILE")]
    fom: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let Args { state, objects, class, search, page, object, plot, federation, fom, json } = args;
    StateDir::find(state.path()).map_err(usage)?;
    let mut explorer = Explorer::new(state.path(), federation, super::inspect::given_model(&fom)?);
    explorer.catch_up(None);
    if !objects && (&class, &search, page, &object) == (&None, &None, None, &None) {
        return show(explorer.overview(), json);
    }
    explorer
        .overview()
        .notes()
        .iter()
        .for_each(|note| tracing::warn!("{}", drc_control::printable(note)));
    match (object, plot) {
        (Some(object), Some(number)) => {
            explorer.plot(&object, &number).map_err(usage)?;
            explorer.catch_up(None);
            show(explorer.plot(&object, &number).map_err(usage)?, json)
        }
        (Some(object), None) => show(explorer.object(&object).map_err(usage)?, json),
        _ => {
            let (search, class) = (search.unwrap_or_default(), class.unwrap_or_default());
            show(explorer.objects(&ObjectQuery { search, class, page: page.unwrap_or(1) }), json)
        }
    }
}

fn show(view: impl Display + serde::Serialize, json: bool) -> Outcome {
    let text = if json { serde_json::to_string(&view)? + "\n" } else { view.to_string() };
    io::stdout().write_all(text.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}
