//! Identifiers for names that may be any text. They are ASCII, and unique within their scope.

use std::collections::BTreeSet;

use heck::ToSnakeCase;

/// A longer identifier is cut, so that a declaration fits on a line.
const LONGEST: usize = 72;

/// The standards write these straight before a word in lower case, as in `HLAfederate`.
const PREFIXES: [&str; 3] = ["HLA", "RPR", "RTI"];

/// Rust's keywords in any edition.
pub(crate) const RUST_KEYWORDS: &str = "abstract as async await become box break const continue \
    crate do dyn else enum extern false final fn for gen if impl in let loop macro match mod move \
    mut override priv pub ref return self static struct super trait true try type typeof unsafe \
    unsized use virtual where while yield";

/// What generated Rust takes from the prelude.
pub(crate) const RUST_PRELUDE: &str = "Self Box Clone Copy Debug Default Eq Err From Hash Into \
    None Ok Option PartialEq Result Some String Vec";

/// How an identifier is spelt.
#[derive(Clone, Copy)]
pub(crate) enum Case {
    Camel,
    Snake,
    Shouty,
}

impl Case {
    pub fn spell(self, name: &str) -> String {
        let mut ascii = deunicode::deunicode(name);
        let is_prefix = |it: &&str| {
            ascii.strip_prefix(it).is_some_and(|rest| rest.starts_with(char::is_lowercase))
        };
        if let Some(prefix) = PREFIXES.into_iter().find(is_prefix) {
            ascii.insert(prefix.len(), '_');
        }
        let mut snake = ascii.to_snake_case();
        if snake.is_empty() {
            snake.push_str("unnamed");
        } else if snake.starts_with(|it: char| it.is_ascii_digit()) {
            snake.insert(0, 'n');
        }
        let mut spelt = snake.split('_').fold(String::new(), |start, word| self.join(start, word));
        spelt.truncate(LONGEST);
        spelt.trim_end_matches('_').into()
    }

    fn join(self, mut start: String, word: &str) -> String {
        let is_digit = |it: char| it.is_ascii_digit();
        // Without it, `1_23` and `12_3` would be the same.
        let parts_numbers = start.ends_with(is_digit) && word.starts_with(is_digit);
        if !start.is_empty() && (parts_numbers || !matches!(self, Self::Camel)) {
            start.push('_');
        }
        let capitals = match self {
            Self::Camel => word.len().min(1),
            Self::Snake => 0,
            Self::Shouty => word.len(),
        };
        start + &word[..capitals].to_ascii_uppercase() + &word[capitals..]
    }

    /// An identifier for each name. One of the `reserved` words gets `_`, and a repeat a number.
    pub fn assign<'a>(
        self,
        names: impl IntoIterator<Item = &'a str>,
        reserved: &[&str],
    ) -> Vec<String> {
        let reserved = BTreeSet::from_iter(reserved.iter().flat_map(|it| it.split_whitespace()));
        let spell = |name| match self.spell(name) {
            spelt if reserved.contains(spelt.as_str()) => spelt + "_",
            spelt => spelt,
        };
        let mut identifiers = Vec::from_iter(names.into_iter().map(spell));
        // A number must not take the identifier that a later name has by itself.
        let (mut taken, mut seen) = (BTreeSet::from_iter(identifiers.clone()), BTreeSet::new());
        for identifier in identifiers.iter_mut().filter(|it| !seen.insert(it.to_string())) {
            let stem = identifier.trim_end_matches('_').to_owned();
            let mut numbered = (2..).map(|it: usize| self.join(stem.clone(), &it.to_string()));
            *identifier = numbered.find(|it| taken.insert(it.clone())).unwrap_or_default();
        }
        identifiers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_becomes_an_identifier() {
        let cases = [
            ("HLAfederateName", "HlaFederateName", "hla_federate_name"),
            ("AxisType-A-Alternatives", "AxisTypeAAlternatives", "axis_type_a_alternatives"),
            ("Größe", "Grosse", "grosse"),
            ("9LV_200_3", "N9lv200_3", "n9lv_200_3"),
            ("x: u8 } fn", "XU8Fn", "x_u8_fn"),
            ("*/\u{202e}", "Unnamed", "unnamed"),
        ];
        for (name, camel, snake) in cases {
            assert_eq!([Case::Camel.spell(name), Case::Snake.spell(name)], [camel, snake]);
        }
    }

    #[test]
    fn keywords_and_repeats_stay_apart() {
        let names = ["Type", "type", "Type 2", "TYPE", "Speed"];
        let identifiers = Case::Snake.assign(names, &[RUST_KEYWORDS]);
        assert_eq!(identifiers, ["type_", "type_3", "type_2", "type_4", "speed"]);
    }
}
