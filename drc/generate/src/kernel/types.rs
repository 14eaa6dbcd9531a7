//! The types of a description, such as `map<string, list<u32>>`, and their initial values.

use std::collections::BTreeMap;

use drc_run::{Field, Problem, suggest};
use toml::de::DeValue;

use crate::text::rust_string;

const INTEGERS: [(&str, i128, i128); 7] = [
    ("i32", i32::MIN as i128, i32::MAX as i128),
    ("i64", i64::MIN as i128, i64::MAX as i128),
    ("u8", 0, u8::MAX as i128),
    ("u16", 0, u16::MAX as i128),
    ("u32", 0, u32::MAX as i128),
    ("u64", 0, u64::MAX as i128),
    ("Tick", 0, u64::MAX as i128),
];
const BUILT_IN: [(&str, &str); 10] = [
    ("bool", "bool"),
    ("i32", "i32"),
    ("i64", "i64"),
    ("u8", "u8"),
    ("u16", "u16"),
    ("u32", "u32"),
    ("u64", "u64"),
    ("f64", "f64"),
    ("time", "Tick"),
    ("string", "String"),
];
const CONTAINERS: [&str; 4] = ["list<T>", "queue<T>", "option<T>", "map<K, V>"];
/// It bounds the recursion too.
const LONGEST: usize = 200;

/// The types that may be named so far, each with its Rust.
pub(super) struct Types(BTreeMap<String, String>);

impl Types {
    pub fn new() -> Self {
        Self(BUILT_IN.into_iter().map(|(name, rust)| (name.into(), rust.into())).collect())
    }

    pub fn is_built_in(name: &str) -> bool {
        BUILT_IN.iter().any(|it| it.0 == name)
    }

    pub fn add(&mut self, name: &str, rust: String) {
        self.0.insert(name.into(), rust);
    }

    /// `later` are records that may not be named yet, which keeps one from containing itself.
    pub fn rust(&self, field: &Field<'_>, later: &[&str]) -> Result<String, Problem> {
        let text = field.value.get_ref().as_str().filter(|it| it.len() <= LONGEST);
        let text = text.ok_or_else(|| field.wrong_type("a type", "`KEY = \"list<u32>\"`"))?;
        self.parse(text, later).map_err(|(cause, help)| field.problem(cause, help))
    }

    fn parse(&self, text: &str, later: &[&str]) -> Result<String, (String, String)> {
        let text = text.trim();
        let parts = text.strip_suffix('>').and_then(|it| it.split_once('<'));
        let refuse = |cause: &str, help: &str| Err((format!("`{text}` {cause}"), help.into()));
        match parts.map(|(container, inner)| (container.trim(), inner)) {
            Some(("list", inner)) => Ok(format!("Vec<{}>", self.parse(inner, later)?)),
            Some(("queue", inner)) => {
                Ok(format!("std::collections::VecDeque<{}>", self.parse(inner, later)?))
            }
            Some(("option", inner)) => match self.parse(inner, later)? {
                inner if inner.starts_with("Option<") => {
                    refuse("would not come back from a checkpoint as it was", "write `option` once")
                }
                inner => Ok(format!("Option<{inner}>")),
            },
            Some(("map", inner)) => {
                let Some((key, value)) = inner.split_once(',') else {
                    return refuse(
                        "has no type for its values",
                        "write it as in `map<string, u32>`",
                    );
                };
                let key = self.parse(key, later)?;
                let is_ordered = key != "f64" && BUILT_IN.iter().any(|it| it.1 == key);
                if !is_ordered && !key.starts_with("Id<") {
                    return refuse(
                        "has keys without an order",
                        "use whole numbers, text or processes",
                    );
                }
                Ok(format!("std::collections::BTreeMap<{key}, {}>", self.parse(value, later)?))
            }
            _ if later.contains(&text) => {
                refuse("is not defined yet", "a record may hold only records that stand above it")
            }
            _ => self.0.get(text).cloned().ok_or_else(|| {
                let known = self.0.keys().map(String::as_str).chain(CONTAINERS);
                (format!("unknown type `{text}`"), suggest(text, known))
            }),
        }
    }
}

pub(super) fn integer(field: &Field<'_>, least: i128, most: i128) -> Result<i128, Problem> {
    let number = field.value.get_ref().as_integer();
    let number = number.and_then(|it| i128::from_str_radix(it.as_str(), it.radix()).ok());
    let wanted = || format!("a whole number from {least} to {most}");
    let number = number.filter(|it| (least..=most).contains(it));
    number.ok_or_else(|| field.wrong_type(&wanted(), "`KEY = 10`"))
}

/// An initial value of the Rust type `of`, as Rust.
pub(super) fn initial(field: &Field<'_>, of: &str) -> Result<String, Problem> {
    if let Some(&(_, least, most)) = INTEGERS.iter().find(|it| it.0 == of) {
        return integer(field, least, most).map(|it| it.to_string());
    }
    let finite = |text: &str| text.parse().ok().filter(|it: &f64| it.is_finite());
    let (value, wanted, example) = match (of, field.value.get_ref()) {
        ("bool", value) => {
            (value.as_bool().map(|it| it.to_string()), "true or false", "`KEY = true`")
        }
        ("String", value) => (
            value.as_str().map(|it| format!("{}.into()", rust_string(it))),
            "text",
            "`KEY = \"text\"`",
        ),
        ("f64", value) => {
            let number = match value {
                DeValue::Float(it) => finite(it.as_str()),
                _ => integer(field, -(1 << 53), 1 << 53).ok().map(|it| it as f64),
            };
            (number.map(|it| format!("{it:?}")), "a finite number", "`KEY = 0.5`")
        }
        _ => {
            let cause = "only a number, a truth value or a text can have an initial value";
            return Err(field.key_problem(cause, "set this one in the handler `start`"));
        }
    };
    value.ok_or_else(|| field.wrong_type(wanted, example))
}
