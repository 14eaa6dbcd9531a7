//! Text that a federate chose, made safe to show.

use std::borrow::Cow;

/// `text` with its control characters escaped, so that it can neither steer a terminal nor begin
/// a line of its own. Escaping twice changes nothing more.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(needs_escape) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match needs_escape(character) {
            true => escaped.extend(character.escape_default()),
            false => escaped.push(character),
        }
    }
    escaped.into()
}

/// Unicode's line separators and changes of writing direction steer a display too. XML has no
/// place for the last two.
fn needs_escape(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_steers_a_display_is_escaped() {
        assert_eq!(printable("a\x1b[31m\nb\u{9b}\u{202e}"), r"a\u{1b}[31m\nb\u{9b}\u{202e}");
        assert_eq!(printable(r#"Größe "雷达" C:\x"#), r#"Größe "雷达" C:\x"#);
    }
}
