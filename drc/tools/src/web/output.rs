//! The end of what a life wrote, as a page shows it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use drc_control::StateDir;

use crate::homes;

const OUTPUT_BYTES: u64 = 64 << 10;

/// Its standard output and error, from whichever of the federate's folders it lived in.
pub(super) fn of_life(dir: &StateDir, life: u32) -> [String; 2] {
    ["out", "err"].map(|stream| {
        let path = |home: StateDir| home.lives().join(format!("life-{life}.{stream}"));
        match homes::latest_first(dir).map(path).find(|path| path.exists()) {
            Some(path) => tail(&path)
                .unwrap_or_else(|cause| format!("[cannot read {}: {cause}]", path.display())),
            None => String::new(),
        }
    })
}

fn tail(path: &Path) -> io::Result<String> {
    let mut file = File::open(path)?;
    let skipped =
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(OUTPUT_BYTES)))?;
    let mut bytes = Vec::new();
    file.take(OUTPUT_BYTES).read_to_end(&mut bytes)?;
    let text = anstream::adapter::strip_str(&String::from_utf8_lossy(&bytes)).to_string();
    let whole_lines = text.split_once('\n').map_or(&*text, |cut| cut.1);
    Ok(match skipped {
        0 => text,
        _ => format!("[the start is in {}]\n{whole_lines}", path.display()),
    })
}
