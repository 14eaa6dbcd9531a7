//! Where a life has written something else than an earlier one did.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::disk;

/// A longer line is compared in pieces.
const PIECE_BYTES: u64 = 64 << 10;

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    path: PathBuf,
    offset: u64,
    /// Absent if the file is not text.
    line: Option<u64>,
    /// Whether one of the two files only ends here, or may be at another stage of being rewritten.
    pub(crate) may_be_unfinished: bool,
}

impl fmt::Display for Difference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "{:?}, line {line}", self.path),
            None => write!(formatter, "{:?}, byte {}", self.path, self.offset),
        }
    }
}

impl Difference {
    /// The place at `offset` in `file`, which holds what is at `path`.
    pub(crate) fn at(path: &Path, file: &File, offset: u64) -> io::Result<Self> {
        let (mut line, mut is_text) = (1, true);
        let end = (offset + PIECE_BYTES).min(file.metadata()?.len());
        disk::read_blocks(file, 0..end, |start, block| {
            let before = block.iter().take(offset.saturating_sub(start) as usize);
            line += before.filter(|&&byte| byte == b'\n').count() as u64;
            is_text &= !block.contains(&0);
            Ok(())
        })?;
        Ok(Self {
            path: path.into(),
            offset,
            line: is_text.then_some(line),
            may_be_unfinished: false,
        })
    }

    /// Whether it would remain if both lives went on.
    pub fn is_lasting(&self) -> bool {
        !self.may_be_unfinished
    }

    pub(crate) fn is_in_text(&self) -> bool {
        self.line.is_some()
    }
}

/// Looks in a file that several programs append to for the first `count` lines that `private` has from
/// `start` on, in their order. Returns where the first missing one was to be looked for.
pub(crate) fn missing_line(
    path: &Path,
    private: &Path,
    start: u64,
    count: u64,
) -> io::Result<Option<Difference>> {
    let open = |path| {
        File::open(path)
            .and_then(|mut it| it.seek(SeekFrom::Start(start)).map(|_| BufReader::new(it)))
    };
    let next = |file: &mut BufReader<File>, line: &mut Vec<u8>| {
        line.clear();
        file.take(PIECE_BYTES).read_until(b'\n', line).map(|it| it as u64)
    };
    let (mut ours, mut all, mut offset) = (open(private)?, open(path)?, start);
    let (mut wanted, mut found) = (Vec::new(), Vec::new());
    for _ in 0..count {
        next(&mut ours, &mut wanted)?;
        if !wanted.ends_with(b"\n") {
            break;
        }
        let after_last = offset;
        // Another program's unfinished line may precede it.
        found.clear();
        while !found.ends_with(&wanted) {
            match next(&mut all, &mut found)? {
                0 => return Difference::at(path, all.get_ref(), after_last).map(Some),
                length => offset += length,
            }
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lifes_lines_are_looked_for_among_those_of_others() {
        let folder = tempfile::tempdir().unwrap();
        let [shared, private] = ["shared", "private"].map(|it| folder.path().join(it));
        std::fs::write(&shared, "head\na 1\nb 1\na 2\nb 2\n").unwrap();
        let missing = |ours: &str, count| {
            std::fs::write(&private, ours).unwrap();
            missing_line(&shared, &private, 5, count).unwrap().map(|it| it.line)
        };
        assert_eq!(missing("head\na 1\na 2\na 3\n", 2), None);
        assert_eq!(missing("head\na 1\na 7\n", 2), Some(Some(3)));
    }
}
