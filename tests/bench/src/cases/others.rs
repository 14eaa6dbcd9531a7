//! Programs that measure one crate's costs, repeat themselves, and print their figures as JSON.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::Case;
use crate::figures::Figure;
use crate::programs::Programs;

/// `plots` is the folder for the plots of the experiments, if those are wanted.
pub fn cases(plots: Option<PathBuf>) -> Vec<Case> {
    vec![
        Case::new("rti", "how the RTI's costs grow with models, objects, regions and federates")
            .at_most(1)
            .trial(|programs| run("rti", &mut Command::new(programs.example("scale")))),
        Case::new("kernel", "basic against optimized recovery of the event kernels, on P-HOLD")
            .at_most(1)
            .trial(move |programs| experiments(programs, plots.as_deref())),
    ]
}

fn experiments(programs: &Programs, plots: Option<&Path>) -> Result<Vec<Figure>> {
    let mut command = Command::new(programs.example("experiments"));
    command.arg("--drc").arg(&programs.drc);
    if let Some(folder) = plots {
        command.arg("--plots").arg(folder);
    }
    let mut figures = run("kernel", &mut command)?;
    // The plots show these.
    figures.retain(|it| !it.case.contains("-run-time-") && !it.case.contains("-saving-"));
    Ok(figures)
}

fn run(prefix: &str, command: &mut Command) -> Result<Vec<Figure>> {
    let program = PathBuf::from(command.get_program()).display().to_string();
    drc_host::die_with_parent(command);
    let output = command.stdin(Stdio::null()).output().context(program.clone())?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{program} ended with {}:\n{complaint}", output.status);

    let text = String::from_utf8_lossy(&output.stdout);
    let figures = text.lines().filter(|line| line.starts_with('{')).map(|line| {
        let figure: Figure = serde_json::from_str(line)?;
        Ok(Figure { case: format!("{prefix}-{}", figure.case), ..figure })
    });
    let figures = figures.collect::<Result<Vec<_>>>()?;
    ensure!(!figures.is_empty(), "{program} printed no figures");
    Ok(figures)
}
