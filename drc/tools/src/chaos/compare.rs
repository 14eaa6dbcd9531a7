//! The first place at which two runs' files differ. Files are streamed, whatever their size.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use drc_control::printable;

/// A longer line is compared in pieces.
const PIECE_BYTES: u64 = 64 << 10;
/// How much is shown on either side of a difference.
const CONTEXT_BYTES: usize = 100;

/// Where two files or folders first differ, and what each has there.
#[derive(Debug, PartialEq)]
pub(crate) struct Difference {
    /// The path within a folder, if any, and the line.
    pub place: String,
    pub sides: [String; 2],
}

pub(crate) fn first_difference(paths: [&Path; 2]) -> io::Result<Option<Difference>> {
    let nature = |path: &Path| match path.metadata() {
        Ok(found) if found.is_dir() => Ok("(a folder)"),
        Ok(found) if found.is_file() => Ok("(a file)"),
        Ok(_) => Ok("(a special file)"),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok("(no such file)"),
        Err(error) => Err(error),
    };
    match [nature(paths[0])?, nature(paths[1])?] {
        ["(a file)", "(a file)"] => in_files([File::open(paths[0])?, File::open(paths[1])?]),
        ["(a folder)", "(a folder)"] => in_folders(paths),
        [one, other] if one == other => Ok(None),
        sides => Ok(Some(Difference { place: String::new(), sides: sides.map(String::from) })),
    }
}

fn in_folders(folders: [&Path; 2]) -> io::Result<Option<Difference>> {
    let entries = folders[0].read_dir()?.chain(folders[1].read_dir()?);
    let names = entries.map(|entry| Ok(entry?.file_name())).collect::<io::Result<BTreeSet<_>>>()?;
    for name in names {
        if let Some(found) = first_difference([&folders[0].join(&name), &folders[1].join(&name)])? {
            let place = format!("/{}{}", printable(&name.to_string_lossy()), found.place);
            return Ok(Some(Difference { place, ..found }));
        }
    }
    Ok(None)
}

fn in_files(files: [impl Read; 2]) -> io::Result<Option<Difference>> {
    let mut files = files.map(BufReader::new);
    let (mut pieces, mut line, mut offset) = ([Vec::new(), Vec::new()], 1_u64, 0);
    loop {
        for (file, piece) in files.iter_mut().zip(&mut pieces) {
            piece.clear();
            file.take(PIECE_BYTES).read_until(b'\n', piece)?;
        }
        let [one, other] = &pieces;
        if one != other {
            let at = one.iter().zip(other).take_while(|(a, b)| a == b).count();
            let place = match pieces.iter().all(|piece| is_text(piece)) {
                true => format!(", line {line}"),
                false => format!(", byte {}", offset + at),
            };
            let sides = [one, other].map(|piece| around(piece, at));
            return Ok(Some(Difference { place, sides }));
        } else if one.is_empty() {
            return Ok(None);
        }
        line += u64::from(one.ends_with(b"\n"));
        offset += one.len();
    }
}

fn is_text(piece: &[u8]) -> bool {
    !piece.contains(&0)
}

fn around(piece: &[u8], at: usize) -> String {
    if piece.is_empty() {
        return "(the end)".into();
    } else if !is_text(piece) {
        let bytes: Vec<_> = piece[at..].iter().take(16).map(|byte| format!("{byte:02x}")).collect();
        return bytes.join(" ");
    }
    let (line, end) =
        piece.strip_suffix(b"\n").map_or((piece, " (no line end)"), |line| (line, ""));
    let (from, to) = (at.saturating_sub(CONTEXT_BYTES), line.len().min(at + CONTEXT_BYTES));
    let (before, after) =
        (if from > 0 { "..." } else { "" }, if to < line.len() { "..." } else { end });
    format!("{before}{}{after}", printable(&String::from_utf8_lossy(&line[from..to])))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn differ(one: &str, other: &str) -> Option<String> {
        let found = in_files([one.as_bytes(), other.as_bytes()]).unwrap()?;
        Some(format!("{}: {} / {}", found.place, found.sides[0], found.sides[1]))
    }

    #[test]
    fn the_first_difference_is_shown() {
        assert_eq!(differ("a\nb\n", "a\nb\n"), None);
        assert_eq!(differ("a\nb\nc\n", "a\nB\nC\n").unwrap(), ", line 2: b / B");
        assert_eq!(differ("a\n", "a\na\n").unwrap(), ", line 2: (the end) / a");
        assert_eq!(differ("a\r\n", "a").unwrap(), ", line 1: a\\r / a (no line end)");
        assert_eq!(differ("\n\0ab", "\n\0ac").unwrap(), ", byte 3: 62 / 63");
        let long = "x".repeat(100_000);
        let found = differ(&format!("{long}1\n"), &format!("{long}2\n")).unwrap();
        assert!(found.starts_with(", line 1: ...xx") && found.ends_with("x2") && found.len() < 300);
    }

    #[test]
    fn a_file_that_one_folder_lacks_is_a_difference() {
        let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
        fs::write(folders[1].path().join("extra"), "").unwrap();
        let found = first_difference([folders[0].path(), folders[1].path()]).unwrap().unwrap();
        assert_eq!((&*found.place, &*found.sides[0]), ("/extra", "(no such file)"));
    }
}
