//! The placeholders that a federation file may hold.

use drc_control::placeholders;

use super::problem::closest;

const KNOWN: [&str; 6] = ["out", "name", "index", "count", "host", "port"];

pub(super) fn holds(text: &str, name: &str) -> bool {
    placeholders(text).any(|(_, word)| word == name)
}

/// A word in braces that is nearly a placeholder, and the one that it is close to. Text with
/// spaces may be a script, whose braces are its own.
pub(super) fn mistyped(text: &str) -> Option<(&str, &'static str)> {
    if text.contains(char::is_whitespace) {
        return None;
    }
    let mut unknown = placeholders(text).map(|(_, word)| word).filter(|word| !KNOWN.contains(word));
    unknown.find_map(|word| Some((word, closest(word, KNOWN)?)))
}
