//! How `drc stop` reaches a launcher: by a file in the state folder, which unlike a signal also
//! works from another machine or container.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::folder::is_in_use;

const STOPS_WITHIN: Duration = Duration::from_secs(120);

/// Has the launcher of the run in `state` stop and keep it, and blocks until it has. Returns false
/// if no launcher runs there.
pub fn request_stop(state: &Path) -> io::Result<bool> {
    if !is_in_use(state) {
        return Ok(false);
    }
    let started = Instant::now();
    while is_in_use(state) {
        if started.elapsed() > STOPS_WITHIN {
            let cause = "`drc run` has not stopped yet; if it is suspended, resume it with `fg`";
            return Err(io::Error::new(io::ErrorKind::TimedOut, cause));
        }
        // A launcher that is just starting discards the requests that it finds.
        File::create(request_file(state))?;
        std::thread::sleep(Duration::from_millis(20));
    }
    take_request(state);
    Ok(true)
}

/// Removes the request, and says whether there was one.
pub(super) fn take_request(state: &Path) -> bool {
    fs::remove_file(request_file(state)).is_ok()
}

fn request_file(state: &Path) -> PathBuf {
    state.join("stop.request")
}
