//! Stopping a lone DRC or RTI, and waiting until it has gone.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use drc_control::{Event, Request, StateDir, StateError};

use crate::rti;
use crate::rti::STOPS_WITHIN;

/// Stops the DRC on a state folder. Says whether it kept the run, since its federate may just have
/// ended.
pub fn stop_drc(state: &StateDir) -> Result<bool, StateError> {
    let failed = |cause| StateError::Io { path: state.path().into(), cause };
    let status = state.ask(Request::Status)?;
    let mut events = state.events();
    events.read_new().map_err(failed)?;
    match state.ask(Request::Stop) {
        // The process may exit before it has answered.
        Ok(_) | Err(StateError::NotRunning(_)) => {}
        Err(error) => return Err(error),
    }
    let is_gone = || {
        matches!(state.ask(Request::Status), Err(StateError::NotRunning(_)))
            && (status.node.is_some() || !runs(status.drc_pid, "wrap"))
    };
    wait_until(is_gone).map_err(failed)?;
    let mut since = events.read_new().map_err(failed)?.into_iter().rev();
    let is_kept = since.find_map(|logged| match logged.event {
        Event::Stopped | Event::GaveUp { .. } => Some(true),
        Event::Ended { .. } => Some(false),
        _ => None,
    });
    is_kept.ok_or_else(|| failed(io::Error::other("it exited before it had synced its state")))
}

/// Stops the RTI on a state folder, and gives its last status.
pub fn stop_rti(state: &Path) -> Result<rti::Status, rti::Error> {
    let place = rti::Place::State(state.into());
    let status = place.ask(&rti::Request::Stop)?;
    wait_until(|| !runs(status.pid, "rti")).map_err(|cause| rti::Error::Io(place, cause))?;
    Ok(status)
}

/// The subcommand tells the process from one that has its id in another container.
fn runs(pid: u32, subcommand: &str) -> bool {
    let words = std::fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default();
    words.split(|&byte| byte == 0).any(|word| word == subcommand.as_bytes())
}

fn wait_until(holds: impl Fn() -> bool) -> io::Result<()> {
    let started = Instant::now();
    while !holds() {
        if started.elapsed() > STOPS_WITHIN {
            return Err(io::Error::new(io::ErrorKind::TimedOut, "it has not exited yet"));
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}
