//! Any text as documentation or as a string literal, in which it cannot become code or markup.

use std::fmt::Write;

use textwrap::{Options, WordSplitter};

/// Paragraphs of plain text.
#[derive(Clone, Default)]
pub(crate) struct Doc(Vec<String>);

impl Doc {
    /// Adds a text's paragraphs. A character that would not show, or that reorders others, is
    /// written as its number.
    pub fn with(mut self, text: Option<impl AsRef<str>>) -> Self {
        let lines = Vec::from_iter(text.iter().flat_map(|it| it.as_ref().lines()).map(str::trim));
        for paragraph in lines.split(|line| line.is_empty()).filter(|it| !it.is_empty()) {
            let words = paragraph.iter().flat_map(|line| line.split_whitespace());
            self.0.push(Vec::from_iter(words.map(visible)).join(" "));
        }
        self
    }

    /// Comments that begin with `prefix`, such as `///` after the indentation.
    pub fn rust(&self, prefix: &str) -> String {
        let mut out = String::new();
        for line in self.lines(98 - prefix.len(), markdown) {
            // These would begin a list or underline a heading.
            let digits = line.len() - line.trim_start_matches(|it: char| it.is_ascii_digit()).len();
            let marks: &[char] = if digits == 0 { &['-', '+', '=', ':'] } else { &['.', ')'] };
            let (number, rest) = line.split_at(digits);
            let is_decimal = digits > 0 && rest.as_bytes().get(1).is_some_and(|&it| it != b' ');
            let escape = if rest.starts_with(marks) && !is_decimal { "\\" } else { "" };
            let space = if line.is_empty() { "" } else { " " };
            _ = writeln!(out, "{prefix}{space}{number}{escape}{rest}");
        }
        out
    }

    /// A docstring.
    pub fn python(&self, indent: &str) -> String {
        let lines = self.lines(82 - indent.len(), docstring);
        let mut out = format!("{indent}\"\"\"");
        for (at, line) in lines.iter().enumerate() {
            let indent = if at == 0 || line.is_empty() { "" } else { indent };
            _ = write!(out, "{indent}{line}{}", if lines.len() > 1 { "\n" } else { "" });
        }
        out + if lines.len() > 1 { indent } else { "" } + "\"\"\"\n"
    }

    fn lines(&self, width: usize, escape: fn(&str) -> String) -> Vec<String> {
        let options =
            Options::new(width).break_words(false).word_splitter(WordSplitter::NoHyphenation);
        let wrapped = self.0.iter().map(|it| textwrap::fill(&escape(it), &options));
        Vec::from_iter(wrapped).join("\n\n").lines().map(Into::into).collect()
    }
}

pub(crate) fn visible(word: &str) -> String {
    // After a letter, `escape_debug` leaves accents alone and escapes only what does not print.
    let prints = |it: char| matches!(it, ' '..='~') || format!("a{it}").escape_debug().count() == 2;
    let show = |it| if prints(it) { it.to_string() } else { format!("U+{:04X}", u32::from(it)) };
    word.chars().map(show).collect()
}

fn markdown(text: &str) -> String {
    let mut out = String::new();
    for (at, character) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
        let is_markup = match character {
            '_' => !before.ends_with(char::is_alphanumeric),
            ':' => after.starts_with("//"),
            other => "\\`*[]<>#|~&".contains(other),
        };
        out.extend(is_markup.then_some('\\').into_iter().chain([character]));
    }
    out
}

fn docstring(text: &str) -> String {
    // `doctest` would run a line that begins with the prompt.
    let text = text.replace('\\', "\\\\").replace(">>>", "> > > ").trim_end().to_owned();
    let mut out = String::new();
    for (at, character) in text.char_indices() {
        let could_close = character == '"'
            && (at == 0 || matches!(text.as_bytes().get(at + 1), None | Some(b'"')));
        out.extend(could_close.then_some('\\').into_iter().chain([character]));
    }
    out
}

/// A string literal of Rust.
pub(crate) fn rust_string(text: &str) -> String {
    format!("\"{}\"", text.escape_default())
}

/// A string literal of Python, in ASCII.
pub(crate) fn python_string(text: &str) -> String {
    let escape = |character: char| match u32::from(character) {
        code @ (..0x20 | 0x22 | 0x5c | 0x7f..=0xff) => format!("\\x{code:02x}"),
        code @ 0x100..=0xffff => format!("\\u{code:04x}"),
        code @ 0x1_0000.. => format!("\\U{code:08x}"),
        _ => character.to_string(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escape)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn doc(text: &str) -> Doc {
        Doc::default().with(Some(text))
    }

    #[test]
    fn a_description_is_no_markup_in_rust() {
        let text = "```\npanic!()\n```\n\n    indented_code\n\n1. a [link] <b>\u{202e}é\n\n- x";
        let expected = "/// \\`\\`\\` panic!() \\`\\`\\`\n///\n/// indented_code\n///\n\
                        /// 1\\. a \\[link\\] \\<b\\>U+202Eé\n///\n/// \\- x\n";
        assert_eq!(doc(text).rust("///"), expected);
    }

    #[test]
    fn a_description_does_not_end_its_docstring() {
        let expected = r#""""\"\"" + a \\N "b" > > > 1\"""""#;
        assert_eq!(doc(r#"""" + a \N "b" >>>1""#).python("").trim_end(), expected);
    }

    #[test]
    fn a_name_does_not_end_its_literal() {
        assert_eq!(python_string("a\"\\\n\u{202e}𝄞"), r#""a\x22\x5c\x0a\u202e\U0001d11e""#);
        assert_eq!(rust_string("a\"\\\n\u{202e}"), r#""a\"\\\n\u{202e}""#);
    }
}
