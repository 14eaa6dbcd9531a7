//! A second process that outlives a killed DRC, and ends all that the DRC's lives had started.
//!
//! The kernel kills only a life's first process with its parent, and not what a script started.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitCode, Stdio};

/// The name under which this program is the reaper.
const NAME: &str = "drc-reaper";

/// Drop it once the lives are dead.
pub struct Reaper(Child);

impl Reaper {
    pub(crate) fn start() -> io::Result<Self> {
        let mut command = Command::new("/proc/self/exe");
        command.arg0(NAME).arg(crate::own_marker().to_string());
        // Whoever kills the DRC's process group, or all that has a launcher's marker, must miss it.
        crate::in_own_process_group(&mut command);
        command.current_dir("/").env_clear();
        command.envs(std::env::vars_os().filter(|(name, _)| name == "LD_LIBRARY_PATH"));
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        command.spawn().map(Self)
    }

    /// Does the reaper's work, if that is what this process was started for.
    pub fn run_if_asked() -> Option<ExitCode> {
        let mut arguments = std::env::args_os();
        arguments.next().filter(|name| name == NAME)?;
        let marker = arguments.next()?.to_str()?.parse().ok()?;
        // The DRC holds the other end and never writes.
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let is_done = runtime.is_ok_and(|it| it.block_on(crate::end_started_by(marker)).is_ok());
        Some(if is_done { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
