//! What follows from how data types contain each other.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;

use rti_fom::{Record, Variant};

use super::kinds::{Choice, Extent, Kind, Kinds, MAX_DEPTH};

pub(super) struct Graph<'a> {
    kinds: Kinds<'a>,
    /// How deep the least value of each type is. A type without one contains itself without end.
    levels: BTreeMap<&'a str, usize>,
    faults: BTreeMap<&'a str, String>,
}

impl<'a> Graph<'a> {
    pub fn new(kinds: Kinds<'a>) -> Self {
        let mut graph = Self { kinds, levels: BTreeMap::new(), faults: BTreeMap::new() };
        let all = graph.reachable(kinds.0.data_types().map(|(name, _)| name));
        for level in 0..MAX_DEPTH {
            let left = all.iter().filter(|it| !graph.levels.contains_key(*it));
            let ready = Vec::from_iter(left.filter(|it| graph.has_least_value(it)));
            graph.levels.extend(ready.into_iter().map(|&name| (name, level)));
        }
        let mut users = BTreeMap::<_, Vec<_>>::new();
        for &name in &all {
            graph.parts(name).into_iter().for_each(|it| users.entry(it).or_default().push(name));
        }
        let open = graph.open_ended(&users);
        let own = |name| kinds.fault(name).or_else(|| graph.fault_in_parts(name, &open));
        let mut pending = Vec::from_iter(all.iter().filter_map(|&name| Some((name, own(name)?))));
        graph.faults.extend(pending.clone());
        while let Some((name, fault)) = pending.pop() {
            for &user in users.get(name).into_iter().flatten() {
                if !graph.faults.contains_key(user) {
                    graph.faults.insert(user, fault.clone());
                    pending.push((user, fault.clone()));
                }
            }
        }
        graph
    }

    /// Why no code can be written for a type.
    pub fn fault(&self, name: &'a str) -> Option<String> {
        self.faults.get(name).cloned().or_else(|| self.kinds.fault(name))
    }

    /// A record's is above those of its fields.
    pub fn level(&self, name: &str) -> usize {
        self.levels.get(name).copied().unwrap_or(MAX_DEPTH)
    }

    /// These types, and all that they are made of.
    pub fn reachable(&self, from: impl IntoIterator<Item = &'a str>) -> BTreeSet<&'a str> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(from));
        while let Some(name) = pending.pop() {
            if found.insert(name) {
                pending.extend(self.parts(name));
            }
        }
        found
    }

    pub fn contains(&self, outer: &'a str, inner: &str) -> bool {
        self.reachable([outer]).contains(inner)
    }

    /// The case that a variant has by default: the first that does not lead back to it.
    pub fn default_choice(&self, name: &str, choices: &[Choice<'a>]) -> usize {
        let level = |choice: &Choice<'a>| {
            let back = choice.field.filter(|it| self.contains(&it.data_type, name));
            back.map_or(0, |it| 1 + self.level(&it.data_type))
        };
        let named = choices.iter().filter(|it| it.enumerator.is_some()).enumerate();
        named.min_by_key(|(_, choice)| level(choice)).map_or(0, |(at, _)| at)
    }

    fn parts(&self, name: &str) -> Vec<&'a str> {
        self.kinds.0.data_type(name).map(|it| it.parts()).unwrap_or_default()
    }

    fn has_least_value(&self, name: &str) -> bool {
        let has = |name: &str| self.levels.contains_key(name);
        match self.kinds.of(name) {
            Kind::Alias(part) | Kind::Array(part, Extent::Fixed(_)) => has(part),
            Kind::Record(record) => record.fields.iter().all(|it| has(&it.data_type)),
            Kind::Variant(variant) => {
                let choices = self.kinds.choices(variant);
                let named = &choices[..(choices.len() - 1).max(1)];
                named.iter().any(|choice| choice.field.is_none_or(|it| has(&it.data_type)))
            }
            _ => true,
        }
    }

    /// The types whose values reach to the end of the bytes.
    fn open_ended(&self, users: &BTreeMap<&'a str, Vec<&'a str>>) -> BTreeSet<&'a str> {
        let all = self.kinds.0.data_types().map(|(name, _)| name);
        let is_lengthless =
            |it: &&str| matches!(self.kinds.of(it), Kind::Array(_, Extent::Lengthless));
        let (mut open, mut pending) = (BTreeSet::new(), Vec::from_iter(all.filter(is_lengthless)));
        while let Some(part) = pending.pop() {
            let ends_with_part = |user: &&&str| match self.kinds.of(user) {
                Kind::Record(record) => record.fields.last().is_some_and(|last| {
                    last.data_type == part && !self.is_counted(user, record, &last.name)
                }),
                Kind::Variant(variant) => !Variant::is_extendable(variant),
                _ => true,
            };
            if open.insert(part) {
                pending.extend(users.get(part).into_iter().flatten().filter(ends_with_part));
            }
        }
        open
    }

    /// Whether another field, an unsigned number, gives the length of this lengthless array.
    pub fn is_counted(&self, name: &str, record: &'a Record, field: &str) -> bool {
        let kind = |name| {
            let field = record.fields.iter().find(|it| it.name == name)?;
            Some(self.kinds.resolve(&field.data_type).1)
        };
        let count = record.length_of(name, field).and_then(|(count, _)| kind(count));
        matches!(kind(field), Some(Kind::Array(_, Extent::Lengthless)))
            && matches!(count, Some(Kind::Number(it)) if it.number == rti_fom::Number::Unsigned)
    }

    fn fault_in_parts(&self, name: &'a str, open: &BTreeSet<&str>) -> Option<String> {
        let element = |name: &&str| match self.kinds.of(name) {
            Kind::Alias(part) | Kind::Array(part, _) => Some(part),
            _ => None,
        };
        if self.level(name) == MAX_DEPTH || successors(Some(name), element).nth(MAX_DEPTH).is_some()
        {
            return Some(format!("the data type `{name}` nests over {MAX_DEPTH} levels deep"));
        }
        let followed = match self.kinds.of(name) {
            Kind::Array(element, _) => vec![element],
            Kind::Record(record) => {
                let inner = record.fields.iter().rev().skip(1);
                let uncounted = inner.filter(|it| !self.is_counted(name, record, &it.name));
                uncounted.map(|it| it.data_type.as_str()).collect()
            }
            _ => Vec::new(),
        };
        let part = followed.into_iter().find(|it| open.contains(it))?;
        Some(format!("in the data type `{name}`, nothing tells where a `{part}` ends"))
    }
}
