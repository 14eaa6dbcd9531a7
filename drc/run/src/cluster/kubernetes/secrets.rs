//! Keeps passwords out of manifests, which many can read and which are often committed.
//!
//! A pod takes each from a Secret instead. They are known by their names, as in `DB_PASSWORD`,
//! `--token=x` and `--api-key x`, or by their place in a URL.

use std::collections::BTreeMap;
use std::ops::Range;

/// Anywhere in a name, these say that its value is secret.
const PARTS: [&str; 7] =
    ["password", "passwd", "passphrase", "secret", "token", "credential", "apikey"];
/// These say so as its last word.
const LAST_WORDS: [&str; 6] = ["key", "pass", "pw", "pwd", "auth", "authorization"];
/// A name that ends so only says where a secret is.
const PLACES: [&str; 3] = ["file", "path", "dir"];
/// With one of these words in its name, a number is an amount, as in `--max-tokens 9`.
const AMOUNTS: [&str; 10] =
    ["max", "min", "num", "count", "length", "size", "limit", "ttl", "timeout", "tokens"];
/// A shorter value may stand elsewhere by chance.
const SHORTEST_TRACED: usize = 6;

/// A piece of a variable or an argument.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Piece<'a> {
    Text(&'a str),
    /// The key under which the Secret has it.
    Secret(String),
}

/// The secrets of one federation. Equal values share a key.
#[derive(Debug, Default)]
pub(super) struct Secrets {
    keys: BTreeMap<String, String>,
    /// Each key, with where its value first stands in the federation file.
    pub origins: BTreeMap<String, String>,
}

impl Secrets {
    /// Notes the secrets of one federate. All must be noted before any text is [split](Self::split).
    pub fn note(&mut self, federate: &crate::Federate) {
        let owner = &federate.name;
        for (name, value) in &federate.env {
            for secret in in_variable(name, value) {
                self.add(&value[secret], name, format!("the variable {name} of {owner}"));
            }
        }
        for (index, word) in federate.command.iter().enumerate().skip(1) {
            for secret in in_argument(&federate.command[index - 1], word) {
                let key = format!("{owner}-argument-{index}");
                self.add(&word[secret], &key, format!("argument {index} of {owner}"));
            }
        }
    }

    fn add(&mut self, value: &str, name: &str, origin: String) {
        if !self.keys.contains_key(value) {
            let stem =
                Some(super::plain(name)).filter(|it| !it.is_empty()).unwrap_or("secret".into());
            let mut keys = [stem.clone()].into_iter().chain((2..).map(|n| format!("{stem}-{n}")));
            let key = keys.find(|key| !self.origins.contains_key(key)).unwrap_or_default();
            self.origins.insert(key.clone(), origin);
            self.keys.insert(value.into(), key);
        }
    }

    /// `text` in pieces, without what was `found` in it and without any secret from elsewhere.
    pub fn split<'a>(&self, text: &'a str, mut found: Vec<Range<usize>>) -> Vec<Piece<'a>> {
        for value in self.keys.keys().filter(|value| value.len() >= SHORTEST_TRACED) {
            found.extend(text.match_indices(value).map(|(start, _)| start..start + value.len()));
        }
        found.sort_by_key(|secret| (secret.start, std::cmp::Reverse(secret.end)));
        let (mut pieces, mut done) = (Vec::new(), 0);
        for secret in found {
            if let Some(key) = self.keys.get(&text[secret.clone()]).filter(|_| secret.start >= done)
            {
                pieces.extend([Piece::Text(&text[done..secret.start]), Piece::Secret(key.clone())]);
                done = secret.end;
            }
        }
        pieces.push(Piece::Text(&text[done..]));
        pieces.retain(|piece| *piece != Piece::Text(""));
        pieces
    }
}

pub(super) fn in_variable(name: &str, value: &str) -> Vec<Range<usize>> {
    if is_secret(name) && !value.is_empty() && !is_amount(name, value) {
        Vec::from_iter(Some(0..value.len()))
    } else {
        within(value)
    }
}

/// `before` is the argument before `word`.
pub(super) fn in_argument(before: &str, word: &str) -> Vec<Range<usize>> {
    let is_option = |text: &str| text.starts_with('-') && text.chars().all(is_of_name);
    match word.split_once('=') {
        _ if before == "-p" && may_be_password(word) => Vec::from_iter(Some(0..word.len())),
        _ if is_option(before) && is_secret(before) && !word.starts_with("--") => {
            in_variable(before, word)
        }
        Some((name, value)) if name.chars().all(is_of_name) && is_secret(name) => {
            let is_found = !value.is_empty() && !is_amount(name, value);
            Vec::from_iter(is_found.then_some(name.len() + 1..word.len()))
        }
        _ => within(word),
    }
}

/// The secrets inside a shell command, a list of settings, JSON or a URL.
fn within(text: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    for (at, separator) in text.match_indices(['=', ':', ' ']) {
        let before = text[..at].trim_end_matches(['"', '\'']);
        let name = &before[before.trim_end_matches(is_of_name).len()..];
        let rest = &text[at + 1..];
        if let Some(url) = rest.strip_prefix("//").filter(|_| separator == ":") {
            let authority = url.split(['/', ' ']).next().unwrap_or_default();
            if let Some((login, _)) = authority.rsplit_once('@')
                && let Some((user, _)) = login.split_once(':')
            {
                found.push(at + 3 + user.len() + 1..at + 3 + login.len());
            }
        } else if is_secret(name) && (separator != " " || name.starts_with('-')) {
            let value = if separator == "=" { rest } else { rest.trim_start() };
            let value =
                value.strip_prefix("Bearer ").or(value.strip_prefix("Basic ")).unwrap_or(value);
            let quote = value.chars().next().filter(|first| "\"'".contains(*first));
            let value = &value[usize::from(quote.is_some())..];
            let ends = |next: char| {
                quote.map_or(next.is_whitespace() || ",;&\"'".contains(next), |it| it == next)
            };
            let start = text.len() - value.len();
            // A shell fills in `$NAME` and `$(cat file)` itself.
            let is_literal = !value.starts_with('$') || quote == Some('\'');
            let value = value.split(ends).next().unwrap_or_default();
            if is_literal && !value.starts_with("--") && !is_amount(name, value) {
                found.push(start..start + value.len());
            }
        }
    }
    found.retain(|secret| !secret.is_empty());
    found
}

fn is_of_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || "-_.".contains(character)
}

fn is_amount(name: &str, value: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.split(['-', '_', '.']).any(|word| AMOUNTS.contains(&word)) && value.parse::<f64>().is_ok()
}

/// `-p` is short for a password, but also for a port, a path, or nothing that takes a value.
fn may_be_password(word: &str) -> bool {
    let is_port = word.rsplit(':').next().is_some_and(|it| it.parse::<u16>().is_ok());
    let is_path = ["/", "./", "../", "{out}"].iter().any(|start| word.starts_with(start));
    !(word.is_empty() || is_port || is_path || word.contains("{port}") || word.starts_with('-'))
}

fn is_secret(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let last = name.rsplit(['-', '_', '.']).next().unwrap_or_default();
    LAST_WORDS.contains(&last)
        || PARTS.iter().any(|part| name.contains(part))
            && !PLACES.iter().any(|place| name.ends_with(place))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_known_by_their_names_and_places() {
        for (before, word, expected) in [
            ("sh", "--password=a b", &["a b"][..]),
            ("--api-key", "x=y", &["x=y"]),
            ("--use-token", "--fast", &[]),
            ("sh", "--password-file=/run/p", &[]),
            ("-p", "hunter2", &["hunter2"]),
            ("-p", "8080", &[]),
            ("-p", "{port}", &[]),
            ("-p", "{out}/logs", &[]),
            ("--max-tokens", "9", &[]),
            ("-c", "radar --max-tokens 9 --token-ttl=60 --token 123", &["123"]),
            ("sh", "--max-tokens=9", &[]),
            ("sh", "--keyframes=9", &[]),
            ("env", "MYSQL_PWD=abc", &["abc"]),
            ("-c", "radar --token abc --db postgres://me:p@w@db/x", &["abc", "p@w"]),
            ("-c", "cd x; PASSWORD='a b' radar --secret=\"$S\"", &["a b"]),
            ("sh", "host=a,connect.password=é,port=1", &["é"]),
            ("sh", r#"{"token": "abc", "n": 1}"#, &["abc"]),
            ("-H", "Authorization: Bearer abc", &["abc"]),
            ("sh", "http://host:80/a@b", &[]),
        ] {
            let found = in_argument(before, word).into_iter().map(|secret| &word[secret]);
            assert_eq!(Vec::from_iter(found), expected, "{word}");
        }
    }
}
