//! The preloaded library, which is embedded in this program.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::sync::OnceLock;

use rustix::fs::{MemfdFlags, memfd_create};

/// What the library is called in a process's list of mappings.
const LIBRARY_NAME: &str = "drc-preload";
const LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libdrc_preload.so"));

/// The variables that load the library, given the life's present value of each variable.
pub(crate) fn environment(
    present: impl Fn(&str) -> Option<OsString>,
) -> io::Result<[(OsString, OsString); 2]> {
    let with = |name: &str, addition: &str| {
        let mut value = present(name).unwrap_or_default();
        value.push(if value.is_empty() { "" } else { ":" });
        value.push(addition);
        (name.into(), value)
    };
    // AddressSanitizer refuses to run after another preloaded library, unless it is told otherwise.
    Ok([with("LD_PRELOAD", &path()?), with("ASAN_OPTIONS", "verify_asan_link_order=0")])
}

/// The library stays in memory, so it needs no folder from which programs may be run.
fn path() -> io::Result<String> {
    static FILE: OnceLock<File> = OnceLock::new();
    let file = match FILE.get() {
        Some(file) => file,
        None => {
            let mut file = File::from(memfd_create(LIBRARY_NAME, MemfdFlags::CLOEXEC)?);
            file.write_all(LIBRARY)?;
            FILE.get_or_init(|| file)
        }
    };
    Ok(format!("/proc/{}/fd/{}", std::process::id(), file.as_raw_fd()))
}

/// Whether a process has loaded the library. `None` if it shows no memory, as after its end.
pub fn has_preload(process: i32) -> Option<bool> {
    let maps = std::fs::read(format!("/proc/{process}/maps")).ok().filter(|it| !it.is_empty())?;
    Some(String::from_utf8_lossy(&maps).contains(LIBRARY_NAME))
}
