use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use drc_run::Interrupts;
use drc_tools::chaos::{Campaign, Options};

use super::run::FileArgs;
use super::{Outcome, block_on, usage};

/// Cause faults in a federation, and check that its result stays the same
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  drc chaos federation.toml --faults 20 --html chaos.html
  drc chaos federation.toml --at kill:radar@time:7.5
  drc chaos federation.toml --for 30m --junit soak.xml")]
pub struct Args {
    #[command(flatten)]
    file: FileArgs,
    #[command(flatten)]
    options: Options,
    /// Write a report in JSON
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    report: Option<PathBuf>,
    /// Write a report in JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    junit: Option<PathBuf>,
    /// Write a web page with each federate's lives and the recovery times
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    html: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let federation = args.file.load()?;
    // A wrong path must not show only after hours, nor an old report pass for this one's.
    for path in [&args.report, &args.junit, &args.html].into_iter().flatten() {
        write(path, "").map_err(usage)?;
    }
    let program = std::env::args_os().next().unwrap_or("drc".into());
    let mut command: Vec<String> =
        [program.as_os_str(), "chaos".as_ref(), args.file.file.as_os_str()]
            .map(|it| it.to_string_lossy().into())
            .into();
    command.extend(args.file.set.iter().map(|it| format!("--set={}={}", it.key, it.value)));

    block_on(async {
        let interrupts = Interrupts::new()?;
        let campaign = Campaign::new(std::env::current_exe()?, federation, args.options, command);
        let report = campaign.map_err(usage)?.run(interrupts).await?;
        let shown = writeln!(io::stdout(), "\n{report}");
        if let Some(path) = &args.report {
            write(path, &report.to_json()?)?;
        }
        if let Some(path) = &args.junit {
            write(path, &report.to_junit()?)?;
        }
        if let Some(path) = &args.html {
            write(path, &report.to_html())?;
        }
        if !report.passed {
            return Ok(ExitCode::FAILURE);
        }
        shown?;
        Ok(ExitCode::SUCCESS)
    })
}

fn write(path: &Path, content: &str) -> anyhow::Result<()> {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder
        .and_then(|()| fs::write(path, content))
        .with_context(|| format!("cannot write {}", path.display()))
}
