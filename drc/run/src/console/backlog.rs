//! Lines that wait for a slow reader. They wait in a file, so that the next launcher can show what
//! a killed one had not.
//!
//! The file starts with the offset of the first record that has not been shown. A record is its
//! stream (1 byte), the lengths of its speaker (1) and text (4), the speaker and the text.

use std::fs::File;
use std::io;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;

use super::{Line, Stream};

const FIRST_RECORD: u64 = 8;
const HEADER_BYTES: usize = 6;
/// A smaller file is not worth emptying after every line.
const EMPTY_ABOVE: u64 = 64 << 10;
const MAX_BYTES: u64 = 64 << 20;

#[derive(Debug)]
pub(super) struct Backlog {
    file: File,
    shown: u64,
    end: u64,
}

impl Backlog {
    /// Opens or creates the file, and drops a last record that was torn.
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .mode(0o600)
            .open(path)?;
        let (length, mut stored) = (file.metadata()?.len(), [0; 8]);
        let shown = file.read_exact_at(&mut stored, 0).map_or(0, |()| u64::from_le_bytes(stored));
        let shown = shown.min(length).max(FIRST_RECORD);
        let mut backlog = Self { file, shown, end: length };
        let mut end = shown;
        while let Some((_, next)) = backlog.read(end) {
            end = next;
        }
        backlog.end = end;
        backlog.file.set_len(end)?;
        backlog.mark_shown(shown);
        Ok(backlog)
    }

    pub fn is_empty(&self) -> bool {
        self.shown == self.end
    }

    /// Whether writers should wait until the reader has caught up.
    pub fn is_full(&self) -> bool {
        self.end > MAX_BYTES && !self.is_empty()
    }

    pub fn push(&mut self, line: &Line) -> io::Result<()> {
        let speaker = u8::try_from(line.speaker.len()).map_err(io::Error::other)?;
        let text = u32::try_from(line.text.len()).map_err(io::Error::other)?.to_le_bytes();
        let record =
            [&[line.stream as u8, speaker][..], &text, line.speaker.as_bytes(), &line.text]
                .concat();
        self.file
            .write_all_at(&record, self.end)
            .inspect_err(|_| _ = self.file.set_len(self.end))?;
        self.end += record.len() as u64;
        Ok(())
    }

    /// The first line that waits, and the offset to pass to [`Self::mark_shown`] once it is shown.
    pub fn front(&mut self) -> Option<(Line, u64)> {
        let front = self.read(self.shown);
        if front.is_none() && !self.is_empty() {
            // What cannot be read must not hold back the lines to come.
            self.mark_shown(self.end);
        }
        front
    }

    /// If this cannot be stored, the next launcher shows some lines again.
    pub fn mark_shown(&mut self, offset: u64) {
        self.shown = offset;
        if self.is_empty() && self.end > EMPTY_ABOVE && self.file.set_len(FIRST_RECORD).is_ok() {
            (self.shown, self.end) = (FIRST_RECORD, FIRST_RECORD);
        }
        _ = self.file.write_all_at(&self.shown.to_le_bytes(), 0);
    }

    fn read(&self, offset: u64) -> Option<(Line, u64)> {
        let mut header = [0; HEADER_BYTES];
        self.file.read_exact_at(&mut header, offset).ok()?;
        let [stream, speaker, text @ ..] = header;
        let stream = *[Stream::Stdout, Stream::Stderr].get(usize::from(stream))?;
        let length = u64::from(speaker) + u64::from(u32::from_le_bytes(text));
        let start = offset + HEADER_BYTES as u64;
        if speaker == 0 || start + length > self.end {
            return None;
        }
        let mut bytes = vec![0; length as usize];
        self.file.read_exact_at(&mut bytes, start).ok()?;
        let text = bytes.split_off(speaker.into());
        Some((Line { speaker: str::from_utf8(&bytes).ok()?.into(), stream, text }, start + length))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(text: &str) -> Line {
        Line { speaker: "radar".into(), stream: Stream::Stderr, text: text.into() }
    }

    fn show(backlog: &mut Backlog) -> Option<Line> {
        let (line, next) = backlog.front()?;
        backlog.mark_shown(next);
        Some(line)
    }

    #[test]
    fn the_next_launcher_gets_what_was_not_shown_but_no_torn_record() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut backlog = Backlog::open(file.path()).unwrap();
        ["one", "two", "torn"].iter().for_each(|text| backlog.push(&line(text)).unwrap());
        assert_eq!(show(&mut backlog), Some(line("one")));
        file.as_file().set_len(backlog.end - 1).unwrap();

        let mut backlog = Backlog::open(file.path()).unwrap();
        backlog.push(&line("three")).unwrap();
        let rest: Vec<_> = std::iter::from_fn(|| show(&mut backlog)).collect();
        assert_eq!(rest, [line("two"), line("three")]);
    }

    #[test]
    fn the_file_shrinks_once_the_reader_has_caught_up() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut backlog = Backlog::open(file.path()).unwrap();
        backlog.push(&line(&"x".repeat(100_000))).unwrap();
        show(&mut backlog).unwrap();
        assert_eq!(file.as_file().metadata().unwrap().len(), FIRST_RECORD);
    }
}
