//! What is wrong with a file, where, and what to do about it.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The most of a line that is quoted.
const QUOTED_CHARS: usize = 160;

/// Why a TOML file is refused.
#[derive(Debug, thiserror::Error)]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// The line, from 1, unless the file as a whole is at fault.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub help: String,
    excerpt: String,
}

impl FileError {
    pub(super) fn of_file(path: &Path, cause: impl Into<String>, help: impl Into<String>) -> Self {
        let (cause, help) = (cause.into(), help.into());
        Self { path: path.into(), line: None, cause, help, excerpt: String::new() }
    }

    pub(super) fn with_help(self, help: String) -> Self {
        Self { help, ..self }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { path, line, cause, help, excerpt } = self;
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(formatter, "{}{line}: {cause}\n{excerpt}help: {help}", path.display())
    }
}

/// A fault at a range of the file's bytes.
#[derive(Debug)]
pub struct Problem {
    span: Range<usize>,
    cause: String,
    help: String,
}

impl Problem {
    /// A fault at these bytes of the file.
    pub fn new(span: Range<usize>, cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { span, cause: cause.into(), help: help.into() }
    }

    pub(super) fn within(self, text: &str, path: &Path) -> FileError {
        let start = text.floor_char_boundary(self.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line = text[line_start..].lines().next().unwrap_or_default();
        let end = text.floor_char_boundary(self.span.end.min(line_start + line.len())).max(start);

        let number = line_of(text, start);
        let indent = text[line_start..start].chars().count();
        let skipped = indent.saturating_sub(QUOTED_CHARS / 2);
        let printable = line.chars().map(|c| if c.is_control() { ' ' } else { c });
        let quoted: String = printable.skip(skipped).take(QUOTED_CHARS).collect();
        let carets = "^".repeat(text[start..end].chars().count().clamp(1, QUOTED_CHARS / 2));
        let excerpt =
            format!("{number:>5} | {quoted}\n      | {}{carets}\n", " ".repeat(indent - skipped));
        FileError { line: Some(number), excerpt, ..FileError::of_file(path, self.cause, self.help) }
    }
}

/// The number of the line that holds a byte.
pub(super) fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The known word that a mistyped one most likely means.
pub(super) fn closest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.trim_start_matches('-').to_lowercase().replace('_', "-");
    let scored = known.into_iter().map(|known| (strsim::jaro(&word, &known.to_lowercase()), known));
    scored.filter(|&(score, _)| score > 0.8).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// A remedy for an unknown word: the closest known one, or else all of them.
pub fn suggest(word: &str, known: impl IntoIterator<Item: ToString>) -> String {
    let known = Vec::from_iter(known.into_iter().map(|it| it.to_string()));
    match closest(word, known.iter().map(String::as_str)) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("choose from {}", known.join(", ")),
    }
}
