use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::anyhow;
use drc_control::Size;
use drc_generate::{Selection, Target};
use rti_fom::{Limits, Model, Source};

use super::{Outcome, usage};

/// Check and merge object models, and print the class trees
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drc fom --members base.xml vehicles.xml legacy.fed\n  \
                        drc fom base.xml vehicles.xml --generate rust --class Car > src/fom.rs")]
pub struct Args {
    /// Modules in any order: XML of 2025, 2010 or 2000, or HLA 1.3 FED; plain or zipped
    #[arg(value_name = "FILE", required_unless_present_any = ["mim", "all"])]
    files: Vec<PathBuf>,
    /// A MIM of your own, which adds to the standard one
    #[arg(long, value_name = "FILE")]
    mim: Option<PathBuf>,
    /// Also show attributes and parameters, and how they travel
    #[arg(long)]
    members: bool,
    /// Also show the classes of the standard MIM
    #[arg(long)]
    all: bool,
    /// Print the merged model as one XML module instead
    #[arg(long, conflicts_with_all = ["members", "json"])]
    xml: bool,
    /// Print the counts, the class names and the warnings as JSON instead
    #[arg(long, conflicts_with = "members")]
    json: bool,
    /// Print code for the classes and data types instead
    #[arg(long, value_name = "LANGUAGE", conflicts_with_all = ["members", "xml", "json"])]
    generate: Option<Language>,
    /// Generate only these classes, and the data types that they use
    #[arg(long, value_name = "NAME", value_delimiter = ',', requires = "generate")]
    class: Vec<String>,
    /// Fail if there are warnings
    #[arg(long)]
    strict: bool,
    /// The largest module to accept, unzipped
    #[arg(long, value_name = "SIZE", default_value = "64MiB")]
    max_fom_size: Size,
    /// The deepest nesting to accept
    #[arg(long, value_name = "LEVELS", default_value_t = Limits::default().max_depth)]
    max_fom_depth: usize,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// A module for a federate on the Rust SDK
    Rust,
    /// A module of dataclasses and enums for the `drc` package
    Python,
}

pub(super) struct File {
    name: String,
    bytes: Vec<u8>,
}

impl File {
    pub(super) fn read(path: &Path, limit: u64) -> anyhow::Result<Self> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        // One byte too many is enough to have it refused.
        std::fs::File::open(path)
            .and_then(|file| file.take(limit.saturating_add(1)).read_to_end(&mut bytes))
            .map_err(|cause| usage(format!("cannot read {name}: {cause}")))?;
        Ok(Self { name, bytes })
    }

    pub(super) fn source(&self) -> Source<'_> {
        Source::new(&self.name, &self.bytes)
    }
}

pub fn run(args: Args) -> Outcome {
    let read = |path: &PathBuf| File::read(path, args.max_fom_size.0);
    let files = args.files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let mim = args.mim.as_ref().map(read).transpose()?;
    let limits = Limits::new(args.max_fom_size.0.try_into()?, args.max_fom_depth);
    let sources: Vec<_> = files.iter().map(File::source).collect();
    let model = Model::create(&sources, mim.as_ref().map(File::source), &limits)
        .map_err(|error| anyhow!("{error} ({})", error.exception()))?;

    let mut warnings = Vec::from_iter(model.warnings().iter().map(ToString::to_string));
    let text = match args.generate {
        Some(language) => {
            let code = generate(&model, language, &args)?;
            warnings.extend(code.warnings);
            code.text
        }
        None if args.xml => model.to_xml(),
        None if args.json => json(&model, args.all),
        None => trees(&model, &args),
    };
    for warning in &warnings {
        writeln!(io::stderr(), "warning: {warning}")?;
    }
    io::stdout().write_all(text.as_bytes())?;
    Ok(if args.strict && !warnings.is_empty() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn generate(model: &Model, language: Language, args: &Args) -> anyhow::Result<drc_generate::Code> {
    let selection = match &args.class[..] {
        [] if args.all => Selection::All,
        [] => Selection::Modules,
        names => Selection::Classes(names),
    };
    let target = match language {
        Language::Rust => Target::Rust,
        Language::Python => Target::Python,
    };
    drc_generate::code(model, selection, target).map_err(usage)
}

fn trees(model: &Model, args: &Args) -> String {
    let mut outline = model.outline();
    (outline.members, outline.mim) = (args.members, args.all);
    format!("{outline}\n{}\n", model.counts())
}

fn json(model: &Model, all: bool) -> String {
    fn names<C: rti_fom::Id, M: rti_fom::Id>(
        tree: &rti_fom::Hierarchy<C, M>,
        all: bool,
    ) -> Vec<String> {
        let shown = tree.walk().filter(|(_, class)| all || !class.origin.is_standard());
        shown.map(|(_, class)| tree.full_name(class.id)).collect()
    }
    let modules = model.modules().map(|module| {
        serde_json::json!({ "name": module.designator, "format": module.format.to_string() })
    });
    let report = serde_json::json!({
        "modules": Vec::from_iter(modules),
        "counts": model.counts(),
        "object_classes": names(model.objects(), all),
        "interaction_classes": names(model.interactions(), all),
        "warnings": model.warnings(),
    });
    format!("{report:#}\n")
}
