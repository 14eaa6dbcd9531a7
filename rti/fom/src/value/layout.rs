//! What decoding and encoding both need to know of the encodings of IEEE 1516.2 and the RPR FOM.
//!
//! Every part starts at a multiple of its octet boundary, counted from the start of the value.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;

use super::Value;
use crate::{Array, Basic, DataType, Enumerated, Field, Model, Variant};

/// Data types may be defined in terms of themselves.
pub(super) const MAX_DEPTH: usize = 64;

/// An element whose arrays are bytes or text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Byte,
    Ascii,
    Unicode,
}

impl Unit {
    pub fn size(self) -> usize {
        if self == Self::Unicode { 2 } else { 1 }
    }
}

impl Model {
    /// A value of this data type starts at a multiple of so many bytes.
    pub fn octet_boundary(&self, data_type: &str) -> usize {
        Layout::new(self).boundary(data_type)
    }

    /// The field that an enumerator selects, or with `None` a value that no enumerator has.
    pub fn selected<'a>(&'a self, variant: &'a Variant, name: Option<&str>) -> Option<&'a Field> {
        let discriminant = name.map_or(Value::Integer(0), |name| Value::Enumerator(name.into()));
        Layout::new(self).select(variant, &discriminant)
    }
}

pub(super) struct Layout<'a> {
    model: &'a Model,
    boundaries: BTreeMap<&'a str, usize>,
}

impl<'a> Layout<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, boundaries: BTreeMap::new() }
    }

    pub fn definition(&self, name: &str) -> Result<&'a DataType, String> {
        let definition = self.model.data_type(name);
        definition.ok_or_else(|| format!("no module defines the data type `{name}`"))
    }

    /// The widest boundary of anything in it. A type may contain itself, so this does not recurse.
    pub fn boundary(&mut self, name: &'a str) -> usize {
        if let Some(&known) = self.boundaries.get(name) {
            return known;
        }
        let (mut boundary, mut seen, mut pending) = (1, BTreeSet::new(), Vec::new());
        let mut next = Some(name);
        while let Some(part) = next {
            boundary = boundary.max(match (self.boundaries.get(part), self.model.data_type(part)) {
                (Some(&known), _) => known,
                (_, Some(DataType::Basic(it))) => (it.bits as usize).div_ceil(8).next_power_of_two(),
                (_, Some(DataType::Variant(variant))) if variant.is_extendable() => 8,
                (_, Some(whole)) if seen.insert(part) => {
                    pending.extend(whole.parts());
                    let is_counted = matches!(whole, DataType::Array(it) if it.encoding == "HLAvariableArray");
                    if is_counted { 4 } else { 1 }
                }
                _ => 1,
            });
            next = pending.pop();
        }
        self.boundaries.insert(name, boundary);
        boundary
    }

    /// Where the alternative of an `HLAvariantRecord` starts, whichever it is.
    pub fn alternative_boundary(&mut self, variant: &'a Variant) -> usize {
        let all = variant.alternatives.iter().filter_map(|case| case.field.as_ref());
        all.map(|field| self.boundary(&field.data_type)).fold(1, usize::max)
    }

    /// A data type, and each that it is another name for.
    fn aliases(&self, name: &'a str) -> impl Iterator<Item = (&'a str, &'a DataType)> {
        let named = |name: &'a str| Some((name, self.model.data_type(name)?));
        let next = move |(_, data_type): &(_, &'a DataType)| match data_type {
            DataType::Simple(representation) => named(representation),
            _ => None,
        };
        successors(named(name), next).take(MAX_DEPTH)
    }

    pub fn unit(&self, name: &'a str) -> Option<Unit> {
        self.aliases(name).find_map(|(name, _)| match name {
            "HLAASCIIchar" => Some(Unit::Ascii),
            "HLAunicodeChar" => Some(Unit::Unicode),
            "HLAoctet" => Some(Unit::Byte),
            _ => None,
        })
    }

    /// The representation of an element that is a number, and needs no padding to follow another.
    pub fn number(&self, name: &'a str) -> Option<&'a Basic> {
        match self.aliases(name).last()?.1 {
            DataType::Basic(basic) if matches!(basic.bits, 8 | 16 | 32 | 64) => Some(basic),
            _ => None,
        }
    }

    /// The array that a name stands for, if its encoding does not tell its length.
    pub fn lengthless(&self, name: &'a str) -> Option<&'a Array> {
        match self.aliases(name).last()?.1 {
            DataType::Array(it) if it.encoding == "RPRlengthlessArray" && it.length.is_none() => {
                Some(it)
            }
            _ => None,
        }
    }

    pub fn is_padding(&self, name: &str) -> bool {
        matches!(self.model.data_type(name), Some(DataType::Array(it)) if it.encoding.starts_with("RPRpadding"))
    }

    /// The field that a discriminant selects, if any.
    pub fn select(&self, variant: &'a Variant, discriminant: &Value) -> Option<&'a Field> {
        let with = |test: &dyn Fn(&str) -> bool| {
            variant.alternatives.iter().find(|case| case.enumerators.iter().any(|item| test(item)))
        };
        let name = match discriminant {
            Value::Enumerator(name) => Some(name.as_str()),
            Value::Bool(truth) => Some(if *truth { "HLAtrue" } else { "HLAfalse" }),
            _ => None,
        };
        let listed = match (name, self.model.data_type(&variant.discriminant.data_type)) {
            (Some(name), Some(DataType::Enumerated(enumerated))) => {
                with(&|item| item == name || in_range(enumerated, item, name) == Some(true))
            }
            _ => None,
        };
        listed.or_else(|| with(&|item| item == "HLAother"))?.field.as_ref()
    }
}

/// Whether `name` lies in `range`, if that is of the form `[First..Last]`.
fn in_range(enumerated: &Enumerated, range: &str, name: &str) -> Option<bool> {
    let (first, last) = range.strip_prefix('[')?.strip_suffix(']')?.split_once("..")?;
    let position = |name| enumerated.enumerators.iter().position(|named| named.name == name);
    Some((position(first)?..=position(last)?).contains(&position(name)?))
}

pub(super) fn unknown(encoding: &str) -> String {
    format!("the encoding `{encoding}` is not a standard one")
}
