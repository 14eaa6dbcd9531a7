//! Which entries are shown.

use std::collections::VecDeque;

use rti_protocol::{CallbackKind, Service};

use super::{Entry, Kind};
use crate::text;

/// An entry passes if it meets every condition. An empty list is no condition.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// The earliest logical time. What comes before the first grant counts as time 0.
    pub from: Option<f64>,
    /// The latest logical time.
    pub to: Option<f64>,
    /// Parts of the names of services and callbacks, in any case.
    pub services: Vec<String>,
    /// Object or interaction classes, with or without their superclasses. Subclasses pass too.
    pub classes: Vec<String>,
    /// Lives.
    pub lives: Vec<u32>,
    /// Whether lookups, recorded input and the answers that only say "done" pass too.
    pub all: bool,
}

/// A filter that no service or callback could pass.
#[derive(Debug, thiserror::Error)]
#[error("no service or callback has `{}` in its name; give a part of one, such as `Reflect`", text::plain(.0))]
pub struct UnknownService(String);

impl Filter {
    /// Refuses a mistyped service, which would otherwise look like one that was never called.
    pub fn check(&self) -> Result<(), UnknownService> {
        let calls = Service::ALL.iter().map(|service| service.name());
        let names: Vec<_> = calls.chain(CallbackKind::ALL.iter().map(|kind| kind.name())).collect();
        let unknown = self.services.iter().find(|part| !names.iter().any(|name| has(name, part)));
        unknown.map_or(Ok(()), |part| Err(UnknownService(part.clone())))
    }

    pub(super) fn passes_every_message(&self) -> bool {
        self.from.or(self.to).is_none()
            && self.services.is_empty()
            && self.classes.is_empty()
            && self.lives.is_empty()
    }

    /// A gap always passes: what was pruned might have.
    pub fn passes(&self, entry: &Entry) -> bool {
        let time = entry.time.unwrap_or(0.0);
        let in_class =
            |wanted: &String| entry.class.as_ref().is_some_and(|class| is_within(class, wanted));
        let telling = match entry.kind {
            Kind::Gap => return true,
            Kind::Lookup | Kind::Input => !self.services.is_empty(),
            Kind::Response => {
                ["Join", "RegisterObject", "Query"].iter().any(|s| entry.name.starts_with(s))
            }
            _ => true,
        };
        (telling || self.all)
            && self.from.is_none_or(|from| time >= from)
            && self.to.is_none_or(|to| time <= to)
            && (self.services.is_empty() || self.services.iter().any(|part| has(&entry.name, part)))
            && (self.classes.is_empty() || self.classes.iter().any(in_class))
            && (self.lives.is_empty() || self.lives.contains(&entry.life))
    }
}

fn has(name: &str, part: &str) -> bool {
    name.to_ascii_lowercase().contains(&part.to_ascii_lowercase())
}

pub(super) fn is_within(class: &str, wanted: &str) -> bool {
    let roots = ["HLAobjectRoot.", "HLAinteractionRoot."];
    let wanted = roots.iter().find_map(|root| wanted.strip_prefix(root)).unwrap_or(wanted);
    format!(".{class}.").contains(&format!(".{wanted}."))
}

/// Keeps the last entries of one federate until a crash shows that they matter.
#[derive(Debug)]
pub struct BeforeCrashes {
    count: usize,
    last: VecDeque<Entry>,
}

impl BeforeCrashes {
    /// Keeps so many entries.
    pub fn new(count: usize) -> Self {
        Self { count, last: VecDeque::new() }
    }

    /// Takes the next entry. For a crash it gives back what was kept, and then the crash.
    pub fn push(&mut self, entry: Entry, filter: &Filter) -> Vec<Entry> {
        match entry.kind {
            Kind::Crash if filter.lives.is_empty() || filter.lives.contains(&entry.life) => {
                return self.last.drain(..).chain([entry]).collect();
            }
            Kind::Gap => {
                self.last.clear();
                return vec![entry];
            }
            _ if filter.passes(&entry) => self.last.push_back(entry),
            _ => {}
        }
        if self.last.len() > self.count {
            self.last.pop_front();
        }
        Vec::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_takes_its_subclasses_but_no_look_alikes() {
        for wanted in ["Tank", "Plant.Tank", "HLAobjectRoot.Plant.Tank"] {
            let classes =
                ["Plant.Tank", "HLAobjectRoot.Plant.Tank.Boiler", "Plant.Tanker", "Plant"];
            assert_eq!(classes.map(|class| is_within(class, wanted)), [true, true, false, false]);
        }
    }
}
