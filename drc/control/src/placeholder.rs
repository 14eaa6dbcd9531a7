//! Words in braces, such as `{out}`. Other braces, as in JSON or `${HOME}`, are the user's text.

/// Each `{word}` that follows no `$`, with its offset.
pub fn placeholders(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('{').filter_map(|(start, _)| {
        let rest = &text[start + 1..];
        let length = rest.find(|c: char| !c.is_ascii_alphabetic() && c != '_')?;
        let closed = rest[length..].starts_with('}') && !text[..start].ends_with('$');
        closed.then(|| (start, &rest[..length]))
    })
}

/// Replaces the given placeholders in one pass, so that a value's own braces stay as they are.
pub fn expand(text: &str, values: &[(&str, &str)]) -> String {
    let (mut expanded, mut copied) = (String::new(), 0);
    for (start, word) in placeholders(text) {
        if let Some((_, value)) = values.iter().find(|(name, _)| *name == word) {
            expanded.extend([&text[copied..start], value]);
            copied = start + word.len() + 2;
        }
    }
    expanded + &text[copied..]
}
