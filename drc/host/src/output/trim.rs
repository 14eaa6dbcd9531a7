//! Each life prints all over again, so only the end of its own files is kept.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

pub(super) const KEPT_BYTES: u64 = 32 * 1024;
const NOTICE: &[u8] = b"[drc keeps only the end of this life's output]\n";

pub(super) fn path_of(folder: &Path, life: u32, extension: &str) -> PathBuf {
    folder.join(format!("life-{life}.{extension}"))
}

/// The lives that have files in `folder`.
pub(super) fn lives_in(folder: &Path) -> BTreeSet<u32> {
    let number = |path: PathBuf| path.file_stem()?.to_str()?.strip_prefix("life-")?.parse().ok();
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|it| number(it.path())).collect()
}

/// Replaces a long file by its last lines. Whoever has it open, as a printer may, keeps it whole.
pub(super) fn keep_end(path: &Path) -> io::Result<()> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length <= KEPT_BYTES + NOTICE.len() as u64 {
        return Ok(());
    }
    let mut end = vec![0; KEPT_BYTES as usize];
    file.read_exact_at(&mut end, length - KEPT_BYTES)?;
    let first_line = end[..end.len() - 1].iter().position(|&byte| byte == b'\n');
    let kept = [NOTICE, &end[first_line.map_or(0, |at| at + 1)..]].concat();
    drc_journal::replace_file(path, &kept, drc_journal::Durability::Process)
}
