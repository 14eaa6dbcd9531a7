//! Looking for a line in the log of what was shown, with bounded memory and time.

use std::ops::Range;

/// How far past the last repeated line the next one is looked for.
const SEARCH_BYTES: u64 = 128 * 1024;
const MOST_MATCHES: usize = 8;
const PROMPTS_BYTES: u64 = 16 * 1024;

/// What earlier lives have shown.
pub(super) trait Log {
    /// Those bytes, or fewer if they cannot be read.
    fn read(&self, range: Range<u64>) -> Vec<u8>;
}

/// What follows the `> ` and `>>> ` that `line` begins with.
pub(super) fn without_prompts(mut line: &[u8]) -> &[u8] {
    while let arrows @ 1.. = line.iter().take_while(|&&byte| byte == b'>').count()
        && let Some(rest) = line[arrows..].strip_prefix(b" ")
    {
        line = rest;
    }
    line
}

/// The part of the log around a life's place, with an index of its lines.
#[derive(Debug)]
pub(super) struct Window<L> {
    log: L,
    start: u64,
    bytes: Vec<u8>,
    /// Checksum and offset of each line past its prompts, sorted.
    lines: Vec<(u32, u32)>,
}

impl<L: Log> Window<L> {
    pub fn new(log: L) -> Self {
        Self { log, start: 0, bytes: Vec::new(), lines: Vec::new() }
    }

    pub fn begins(&self, stretch: &Range<u64>, text: &[u8]) -> bool {
        let range = stretch.start..stretch.start + text.len() as u64;
        range.end <= stretch.end
            && match self.slice(range.start, text.len()) {
                Some(cached) => cached == text,
                None => self.log.read(range) == text,
            }
    }

    pub fn past_prompts(&self, stretch: &Range<u64>) -> Range<u64> {
        if !self.begins(stretch, b">") {
            return stretch.clone();
        }
        let head = self.log.read(stretch.start..stretch.end.min(stretch.start + PROMPTS_BYTES));
        stretch.start + (head.len() - without_prompts(&head).len()) as u64..stretch.end
    }

    /// The first few places in the first [`SEARCH_BYTES`] of `range` where `line` is a whole line.
    pub fn find(&mut self, line: &[u8], range: Range<u64>) -> Vec<u64> {
        let length = (range.end - range.start).min(SEARCH_BYTES);
        if self.slice(range.start, length as usize).is_none() {
            self.load(range.start..range.end.min(range.start + 2 * SEARCH_BYTES));
        }
        let checksum = crc32fast::hash(line);
        let least = (checksum, (range.start - self.start) as u32);
        self.lines[self.lines.partition_point(|&entry| entry < least)..]
            .iter()
            .take_while(|entry| entry.0 == checksum)
            .map(|entry| self.start + u64::from(entry.1))
            .take_while(|&start| start < range.start + length)
            .take(MOST_MATCHES)
            .filter(|&start| self.slice(start, line.len()) == Some(line))
            .collect()
    }

    fn slice(&self, start: u64, length: usize) -> Option<&[u8]> {
        self.bytes.get(usize::try_from(start.checked_sub(self.start)?).ok()?..)?.get(..length)
    }

    fn load(&mut self, range: Range<u64>) {
        (self.start, self.bytes) = (range.start, self.log.read(range));
        self.lines.clear();
        let mut end = 0;
        for line in self.bytes.split_inclusive(|&byte| byte == b'\n') {
            let text = without_prompts(line);
            end += line.len();
            self.lines.push((crc32fast::hash(text), (end - text.len()) as u32));
        }
        self.lines.sort_unstable();
    }
}
