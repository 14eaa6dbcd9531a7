use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use drc_generate::{Change, Description, Language, Project};

use super::{Outcome, usage};

/// Write a small federation to start from, or an event model from its description
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  drc new plant --language python\n  drc new --model airports.toml"
)]
pub struct Args {
    /// The folder to write; with --model, by default the simulation's name, beside the description
    #[arg(value_name = "NAME", required_unless_present = "model")]
    folder: Option<PathBuf>,
    /// The federates' language
    #[arg(long, required_unless_present = "model", ignore_case = true)]
    language: Option<Choice>,
    /// A TOML description of processes and events; run it again after a change, and your handlers stay
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Choice {
    /// On the Rust SDK, whose source is written into the project
    Rust,
    /// On the `drc` package
    Python,
    /// On the standard API of HLA 4
    #[value(alias = "c++")]
    Cpp,
    /// On the standard API of HLA 4
    Java,
}

pub fn run(Args { folder, language, model }: Args) -> Outcome {
    let language = match language.unwrap_or(Choice::Rust) {
        Choice::Rust => Language::Rust,
        _ if model.is_some() => {
            return Err(usage("the event kernels run only Rust\nhelp: leave `--language` out"));
        }
        Choice::Python => Language::Python,
        Choice::Cpp => Language::Cpp,
        Choice::Java if drc_libraries::java_agent().is_none() => {
            return Err(usage(drc_host::Error::NoJava));
        }
        Choice::Java => Language::Java,
    };
    let Some(model) = model else {
        let folder = folder.unwrap_or_default();
        let whole = folder.canonicalize().unwrap_or_else(|_| folder.clone());
        let name = whole.file_name().unwrap_or_default().to_string_lossy();
        return write(&drc_generate::starter(&name, language).map_err(usage)?, &folder, language);
    };
    let description = Description::load(&model).map_err(usage)?;
    let folder = folder.unwrap_or_else(|| description.default_folder());
    let status = write(&description.project(&folder), &folder, language)?;
    for path in description.unused_handlers(&folder) {
        let shown = path.display();
        writeln!(io::stderr(), "warning: {shown} is kept, but the description no longer calls it")?;
    }
    Ok(status)
}

fn write(project: &Project, folder: &Path, language: Language) -> Outcome {
    let changes = project.write(folder).map_err(usage)?;
    let mut lines = Vec::from_iter(changes.into_iter().filter_map(|(path, change)| {
        let path = if path.starts_with("hla/") { "hla/" } else { path };
        match change {
            Change::Created => Some(format!("created {path}\n")),
            Change::Updated => Some(format!("updated {path}\n")),
            Change::Kept => None,
        }
    }));
    lines.dedup();
    let shown = folder.to_string_lossy();
    let enter = shlex::try_quote(&shown).ok().filter(|it| it != ".").map(|it| format!("cd {it}"));
    let steps = [enter.as_deref(), language.build_command(), Some("drc run")];
    let next = Vec::from_iter(steps.into_iter().flatten()).join(" && ");
    match lines.is_empty() {
        true => writeln!(io::stdout(), "{shown} is up to date.")?,
        false => writeln!(io::stdout(), "{}Next: {next}", lines.concat())?,
    }
    Ok(ExitCode::SUCCESS)
}
