//! The subcommands. Each module has its `Args` and a `run`.

pub mod chaos;
pub mod completions;
pub mod demo;
pub mod exec;
pub mod explore;
pub mod export;
mod folder;
pub mod fom;
pub mod init;
pub mod inspect;
pub mod kill;
pub mod migrate;
pub mod new;
pub mod pause;
pub mod probe;
pub mod release;
pub mod replay;
pub mod resume;
pub mod rti;
pub mod run;
pub mod sdk;
pub mod seed;
pub mod settle;
pub mod status;
mod stdin;
mod steer;
pub mod step;
pub mod stop;
pub mod sweep;
pub mod trace;
pub mod wrap;

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

/// How a subcommand ended. An error exits with status 1 unless it is marked by [`usage`].
pub type Outcome = anyhow::Result<ExitCode>;

#[derive(Debug)]
struct Usage(String);

impl fmt::Display for Usage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Usage {}

/// Marks an error as the user's, found before anything started.
pub fn usage(error: impl fmt::Display) -> anyhow::Error {
    Usage(format!("{error:#}")).into()
}

/// Runs `work` on this thread alone: a child's death signal follows the thread that started it.
pub fn block_on(work: impl Future<Output = Outcome>) -> Outcome {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = tokio::task::LocalSet::new().block_on(&runtime, work);
    runtime.shutdown_background();
    outcome
}

/// Shows an error and picks the exit status. A closed pipe ends quietly.
pub fn report(error: anyhow::Error) -> ExitCode {
    if error.downcast_ref::<io::Error>().is_some_and(|io| io.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let error = match error.downcast() {
        Ok(rti_server::Error::Io(cause)) => cause.into(),
        Ok(other) => other.into(),
        Err(error) => error,
    };
    if drc_host::epoch::is_replaced(&error) {
        tracing::info!("{error:#}");
        return drc_control::EXIT_STOPPED.into();
    }
    _ = writeln!(io::stderr(), "error: {error:#}");
    if error.is::<Usage>() { drc_control::EXIT_USAGE.into() } else { ExitCode::FAILURE }
}
