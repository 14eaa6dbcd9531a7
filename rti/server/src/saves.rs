//! Federation saves as files, which outlive the RTI and its state.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use rti::Save;

use crate::{Error, message_pack};

/// Then a CRC-32 and the save in MessagePack. The digit is the format's version.
const MAGIC: &[u8] = b"DRC-SAVE-1\n";
const EXTENSION: &str = "save";

/// A folder with one file for each federation and label. It never deletes one.
///
/// The folder is made, for this user alone, at the first save.
pub struct SaveFolder(pub PathBuf);

impl SaveFolder {
    fn write(&self, save: &Save) -> io::Result<()> {
        let content = message_pack::to_vec(save)?;
        drc_journal::create_private_folder(&self.0)?;
        let content = [MAGIC, &crc32fast::hash(&content).to_le_bytes(), &content].concat();
        let path = self.0.join(file_name(save.federation(), save.label()));
        drc_journal::replace_file(&path, &content, drc_journal::Durability::Host)
    }

    fn files_oldest_first(&self) -> io::Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.0)? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == EXTENSION) {
                files.push((path.metadata()?.modified()?, path));
            }
        }
        files.sort();
        Ok(files.into_iter().map(|(_, path)| path).collect())
    }

    /// Stores a save for good, in place of any with the same federation and label.
    pub(crate) fn put(&self, save: &Save) -> io::Result<()> {
        self.write(save).map_err(|cause| {
            let dir = self.0.display();
            io::Error::new(cause.kind(), format!("cannot write a save to {dir}: {cause}"))
        })
    }

    /// The newest `most` saves of each federation, oldest first.
    pub(crate) fn newest(&self, most: usize) -> Result<Vec<Save>, Error> {
        let files = match self.files_oldest_first() {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
            listed => listed.map_err(|cause| {
                Error::file(&self.0, cause, "give --saves a folder that you can read")
            })?,
        };
        let mut saves: Vec<Save> = Vec::new();
        for file in files.iter().rev() {
            let save = read(file)?;
            if saves.iter().filter(|newer| newer.federation() == save.federation()).count() < most {
                saves.push(save);
            }
        }
        saves.reverse();
        Ok(saves)
    }
}

fn read(file: &Path) -> Result<Save, Error> {
    let refused =
        |cause: String| Error::file(file, cause, "move the file out of the folder of saves");
    let bytes = fs::read(file).map_err(|cause| refused(cause.to_string()))?;
    let Some((checksum, content)) = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk)
    else {
        return Err(refused("it is not a save in format 1".into()));
    };
    if crc32fast::hash(content) != u32::from_le_bytes(*checksum) {
        return Err(refused("it is damaged".into()));
    }
    message_pack::read(&mut &*content).map_err(|cause| refused(cause.to_string()))
}

/// Readable, safe whatever the names hold, and different for different names.
fn file_name(federation: &str, label: &str) -> String {
    let tame = |name: &str| -> String {
        name.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
    };
    let both = format!("{}:{federation}{label}", federation.len());
    let hash = both.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{}-{}-{hash:016x}.{EXTENSION}", tame(federation), tame(label))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_cannot_leave_the_folder_or_take_anothers_file() {
        assert!(file_name("ring", "../../x").starts_with("ring-______x-"));
        assert_ne!(file_name("ring", "a/b"), file_name("ring", "a.b"));
        assert!(file_name(&"é".repeat(999), &"x".repeat(999)).len() < 255);
    }
}
