//! Private folders, and the atomic replacement of a small file.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;

use crate::Durability;

/// Makes a folder and any that are missing above it, for their owner alone.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

/// Gives `path` this content, for its owner alone. After a crash it has the old content or the new.
pub fn replace_file(path: &Path, content: &[u8], durability: Durability) -> io::Result<()> {
    let draft = path.with_added_extension("new");
    let sync = |file: &File| if durability == Durability::Host { file.sync_all() } else { Ok(()) };
    _ = fs::remove_file(&draft);
    let mut file = File::options().write(true).create_new(true).mode(0o600).open(&draft)?;
    file.write_all(content)?;
    sync(&file)?;
    fs::rename(draft, path)?;
    sync(&File::open(path.with_file_name("."))?)
}
