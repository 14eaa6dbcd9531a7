//! Typed access to TOML values that remember where they stand.

use std::ops::Range;

use drc_control::placeholders;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::problem::{Problem, closest};
use super::variables::{self, Environment, Unset};
use super::{keys, suggest};

/// The placeholders that a federation file may hold.
const KNOWN: [&str; 6] = ["out", "name", "index", "count", "host", "port"];

/// A key and its value.
#[derive(Clone)]
pub struct Field<'a> {
    /// The key.
    pub key: &'a str,
    /// Where the key stands.
    pub key_span: Range<usize>,
    /// The value.
    pub value: &'a Spanned<DeValue<'a>>,
}

/// A table's fields in the file's order, so that the first fault is the one reported.
pub(super) fn fields<'a>(table: &'a DeTable<'a>) -> Vec<Field<'a>> {
    let mut fields = Vec::new();
    for (key, value) in table {
        fields.push(Field { key: key.get_ref(), key_span: key.span(), value });
    }
    fields.sort_by_key(|field| field.key_span.start);
    fields
}

impl<'a> Field<'a> {
    /// A fault in the value.
    pub fn problem(&self, cause: impl Into<String>, help: impl Into<String>) -> Problem {
        Problem::new(self.value.span(), cause, help)
    }

    /// A fault in the key.
    pub fn key_problem(&self, cause: impl Into<String>, help: impl Into<String>) -> Problem {
        Problem::new(self.key_span.clone(), cause, help)
    }

    /// The fault that the key is none of these.
    pub fn unknown(&self, known: &[&str]) -> Problem {
        self.key_problem(format!("unknown key `{}`", self.key), suggest(self.key, known))
    }

    /// The fault that the value is not what is wanted.
    pub fn wrong_type(&self, wanted: &str, example: &str) -> Problem {
        let cause = format!("`{}` must be {wanted}", self.key);
        self.problem(cause, format!("write it as in {}", example.replace("KEY", self.key)))
    }

    /// A string, or a number or boolean as text.
    pub(super) fn text(&self) -> Result<String, Problem> {
        let text = match self.value.get_ref() {
            DeValue::String(text) => text.to_string(),
            DeValue::Integer(number) => number.to_string(),
            DeValue::Float(number) => number.to_string(),
            DeValue::Boolean(switch) => switch.to_string(),
            _ => return Err(self.wrong_type("text", "`\"text\"`, in quotes")),
        };
        if text.contains(char::REPLACEMENT_CHARACTER)
            || self.key.contains(char::REPLACEMENT_CHARACTER)
        {
            return Err(self.problem("this is not text in UTF-8", "save the file as UTF-8"));
        } else if text.contains('\0') {
            return Err(self.problem("no program can be given a NUL character", "remove it"));
        }
        match mistyped(&text) {
            Some((word, meant)) => Err(self.problem(
                format!("unknown placeholder `{{{word}}}`"),
                format!("did you mean `{{{meant}}}`?"),
            )),
            None => Ok(text),
        }
    }

    /// Text that is used before the federate's address is known.
    pub(super) fn text_without_address(&self) -> Result<String, Problem> {
        let text = self.text()?;
        if holds(&text, "host") || holds(&text, "port") {
            return Err(self.problem(
                "`{host}` and `{port}` expand only in `command`",
                "for a variable, write `command = [\"env\", \"RTI={host}:{port}\", \"./program\"]`",
            ));
        }
        Ok(text)
    }

    /// A path, with `~` and variables expanded.
    pub(super) fn path(&self) -> Result<String, Problem> {
        let text = self.text_without_address()?;
        self.expanded(|environment| variables::in_path(&text, environment))
    }

    /// Runs an expansion in the environment of this process.
    pub(super) fn expanded(
        &self,
        expand: impl FnOnce(Environment) -> Result<String, Unset>,
    ) -> Result<String, Problem> {
        expand(&|name| std::env::var(name).ok()).map_err(|Unset(name)| {
            let help = format!(
                "set it, give a default as in `${{{name}:-text}}`, or write `$$` for a dollar sign"
            );
            self.problem(format!("the variable `{name}` is not set"), help)
        })
    }

    /// The items of an array; any other value is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.value.get_ref() {
            DeValue::Array(items) => {
                items.iter().map(|value| Self { value, ..self.clone() }).collect()
            }
            _ => vec![self.clone()],
        }
    }

    pub(super) fn switch(&self) -> Result<bool, Problem> {
        let switch = self.value.get_ref().as_bool();
        switch.ok_or_else(|| self.wrong_type("true or false", "`KEY = false`"))
    }

    /// A number from 1 to `most`.
    pub fn count(&self, most: usize) -> Result<usize, Problem> {
        let number = self.value.get_ref().as_integer();
        let count = number.and_then(|n| usize::from_str_radix(n.as_str(), n.radix()).ok());
        let count = count.filter(|count| (1..=most).contains(count));
        count.ok_or_else(|| self.wrong_type(&format!("a number from 1 to {most}"), "`KEY = 4`"))
    }

    /// The fields of a table. `example` shows one, with `KEY` for the key.
    pub fn table(&self, example: &str) -> Result<Vec<Field<'a>>, Problem> {
        let table = self.value.get_ref().as_table();
        table.map(fields).ok_or_else(|| self.wrong_type("a table", example))
    }
}

/// A key that is unknown in its table, though it may be known in another.
pub(super) fn misplaced(field: &Field, known: &[&str]) -> Problem {
    let key = field.key;
    let help = if ["state", "fresh", "web"].contains(&key) {
        format!("give it on the command line: `drc run --{key}`")
    } else if keys::find(&keys::WRAP, key).is_some() {
        "move it under `[[federate]]`, or under `[defaults]` for all federates".into()
    } else if keys::find(&keys::FEDERATION, key).is_some() {
        "move it under `[federation]`".into()
    } else if keys::find(&keys::FEDERATE, key).is_some() {
        "move it under `[[federate]]`".into()
    } else {
        return field.unknown(known);
    };
    field.key_problem(format!("`{key}` does not belong here"), help)
}

pub(super) fn holds(text: &str, name: &str) -> bool {
    placeholders(text).any(|(_, word)| word == name)
}

/// A word in braces that is nearly a placeholder, and the one that it is close to. Text with
/// spaces may be a script, whose braces are its own.
fn mistyped(text: &str) -> Option<(&str, &'static str)> {
    if text.contains(char::is_whitespace) {
        return None;
    }
    let mut unknown = placeholders(text).map(|(_, word)| word).filter(|word| !KNOWN.contains(word));
    unknown.find_map(|word| Some((word, closest(word, KNOWN)?)))
}
