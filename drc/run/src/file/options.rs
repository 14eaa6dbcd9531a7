//! The options of a federate's DRC, kept as the user wrote them.

use std::collections::BTreeMap;
use std::error::Error as _;
use std::str::FromStr;

use clap::error::ErrorKind;
use drc_control::WrapOptions;

use super::keys::{self, Key, Shape};
use super::suggest;

/// Options of `drc wrap` by name, without the dashes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options(BTreeMap<String, Vec<String>>);

impl Options {
    /// Whether an option was given.
    pub fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    /// An option's last value.
    pub fn get(&self, key: &str) -> Option<&String> {
        self.0.get(key)?.last()
    }

    /// Replaces an option's values.
    pub fn set(&mut self, key: &str, values: Vec<String>) {
        self.0.insert(key.into(), values);
    }

    /// Adds a value to an option that may be repeated.
    pub fn push(&mut self, key: &str, value: String) {
        self.0.entry(key.into()).or_default().push(value);
    }

    /// The options as they stand on a command line.
    pub fn flags(&self) -> Vec<String> {
        let pairs = self.0.iter().flat_map(|(key, all)| all.iter().map(move |value| (key, value)));
        pairs.filter_map(|(key, value)| flag(key, value)).collect()
    }

    /// The options as `drc wrap` will read them, or its reason and remedy for refusing them.
    pub fn parse(&self) -> Result<WrapOptions, String> {
        let options = WrapOptions::from_flags(self.flags().iter().map(String::as_str));
        let options = options.map_err(|error| {
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            cause.split_whitespace().collect::<Vec<_>>().join(" ")
        })?;
        options.check().map_err(|error| error.to_string())?;
        Ok(options)
    }

    pub(super) fn map(&self, change: impl Fn(&String) -> String) -> Self {
        let changed = |values: &Vec<String>| values.iter().map(&change).collect();
        Self(self.0.iter().map(|(key, values)| (key.clone(), changed(values))).collect())
    }
}

fn flag(key: &str, value: &str) -> Option<String> {
    match keys::find(&keys::WRAP, key).map(|key| key.shape) {
        Some(Shape::Switch) if value == "true" => Some(format!("--{key}")),
        Some(Shape::Switch) if value == "false" => None,
        _ => Some(format!("--{key}={value}")),
    }
}

/// Has `drc wrap`'s own parser read one value. An error is the remedy.
pub(super) fn check_value(key: &Key, value: &str) -> Result<(), String> {
    match WrapOptions::from_flags(flag(&key.name, value).as_deref()) {
        Ok(_) => Ok(()),
        Err(error) if error.kind() == ErrorKind::MissingRequiredArgument => Ok(()),
        Err(_) if !key.choices.is_empty() => Err(suggest(value, &key.choices)),
        Err(_) if key.name == "port" => Err("write a number from 1 to 65535".into()),
        Err(_) if key.shape == Shape::Whole => Err("write a whole number, 0 or more".into()),
        Err(error) => Err(error.source().map_or_else(|| key.help.clone(), ToString::to_string)),
    }
}

/// An option of `drc wrap` for every federate: `stall-timeout=30s`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    /// The option's name.
    pub key: String,
    /// Its value.
    pub value: String,
}

impl FromStr for Setting {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, value) = text.split_once('=').ok_or("write KEY=VALUE, as in `keep=all`")?;
        let key = keys::find(&keys::WRAP, name).ok_or_else(|| {
            let help = suggest(name, keys::names(&keys::WRAP));
            format!("`drc wrap` has no option `{name}`; {help}")
        })?;
        check_value(key, value)?;
        Ok(Self { key: name.into(), value: value.into() })
    }
}
