//! Data types. They refer to each other by name, since a module may use one that comes later.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The definition of a data type, as far as it decides how a value is encoded.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DataType {
    /// A basic data representation.
    Basic(Basic),
    /// A simple or reference data type: another name for the representation that it holds.
    Simple(String),
    /// An enumerated data type.
    Enumerated(Enumerated),
    /// An array data type.
    Array(Array),
    /// A fixed record.
    Record(Record),
    /// A variant record.
    Variant(Variant),
}

impl DataType {
    /// The names of the data types that this one is made of.
    pub fn parts(&self) -> Vec<&str> {
        match self {
            Self::Basic(_) => Vec::new(),
            Self::Simple(representation) => vec![representation],
            Self::Enumerated(enumerated) => vec![&enumerated.representation],
            Self::Array(array) => vec![&array.element],
            Self::Record(record) => record.fields.iter().map(|f| f.data_type.as_str()).collect(),
            Self::Variant(variant) => {
                let alternatives = variant.alternatives.iter().filter_map(|a| a.field.as_ref());
                alternatives.chain([&variant.discriminant]).map(|f| f.data_type.as_str()).collect()
            }
        }
    }
}

/// A number of fixed size.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Basic {
    /// Its size.
    pub bits: u32,
    /// Whether the least significant byte comes first.
    pub little_endian: bool,
    /// How its bits are read.
    pub number: Number,
}

/// How the bits of a basic representation are read. A module says so only in prose.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Number {
    /// Two's complement.
    Signed,
    /// Plain binary.
    Unsigned,
    /// IEEE 754.
    Float,
    /// The module's words do not tell.
    Unknown,
}

/// Names for the values of a representation.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Enumerated {
    /// The representation. A module that only adds enumerators may leave it empty.
    pub representation: String,
    /// In the order of their declaration, which gives a range of enumerators its meaning.
    pub enumerators: Vec<Enumerator>,
}

/// One name of an enumerated data type.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Enumerator {
    /// The name.
    pub name: String,
    /// The values that it stands for: integers in decimal, anything else as it was written.
    pub values: Vec<String>,
}

impl Enumerated {
    pub(crate) fn by_name(&self) -> BTreeMap<&str, &Enumerator> {
        self.enumerators.iter().map(|enumerator| (enumerator.name.as_str(), enumerator)).collect()
    }
}

/// A sequence of elements of one type.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Array {
    /// The data type of the elements.
    pub element: String,
    /// Their number, if it is fixed. Several dimensions are multiplied.
    pub length: Option<u64>,
    /// The name of the encoding, such as `HLAvariableArray`.
    pub encoding: String,
}

/// A sequence of named fields.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    /// The fields, in the order of their encoding.
    pub fields: Vec<Field>,
    /// The name of the encoding, such as `HLAfixedRecord`.
    pub encoding: String,
}

impl Record {
    /// The earlier field that gives the length of `field`, if this is the record called `name`.
    ///
    /// The RPR FOM has two lengthless arrays that do not reach to the end of their value. It gives
    /// their lengths only in notes.
    pub fn length_of(&self, name: &str, field: &str) -> Option<(&str, Length)> {
        let (count, length) = match (name, field) {
            ("SilentEntityStruct", "EntityAppearance") => {
                ("NumberOfAppearanceRecords", Length::Count)
            }
            ("SphericalHarmonicAntennaStruct", "Coefficients") => ("Order", Length::Harmonics),
            _ => return None,
        };
        let mut earlier = self.fields.iter().take_while(|it| it.name != field);
        earlier.any(|it| it.name == count).then_some((count, length))
    }
}

/// How the length of an array follows from the value *n* of another field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// It is *n*.
    Count,
    /// It is (*n* + 1)², the number of spherical harmonics up to that order.
    Harmonics,
}

impl Length {
    /// The length for this *n*.
    pub fn at(self, n: u64) -> u64 {
        match self {
            Self::Count => n,
            Self::Harmonics => n.saturating_add(1).saturating_pow(2),
        }
    }
}

/// A named part of a record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Field {
    /// Its name.
    pub name: String,
    /// The name of its data type.
    pub data_type: String,
}

/// A discriminant, and one of several fields that it selects.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variant {
    /// The enumerated field that selects.
    pub discriminant: Field,
    /// What it selects from.
    pub alternatives: Vec<Alternative>,
    /// The name of the encoding, such as `HLAvariantRecord`.
    pub encoding: String,
}

impl Variant {
    /// Whether the encoding gives each alternative's length, so that modules may add more.
    pub fn is_extendable(&self) -> bool {
        matches!(self.encoding.as_str(), "HLAextendableVariantRecord" | "RPRextendedVariantRecord")
    }
}

/// One case of a variant record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Alternative {
    /// Enumerators, ranges written `[First..Last]`, or `HLAother`.
    pub enumerators: Vec<String>,
    /// What follows the discriminant, if anything does.
    pub field: Option<Field>,
}
