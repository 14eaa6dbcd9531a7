//! What a data type is, as far as it can be told from its own definition.

use std::collections::BTreeSet;
use std::iter::successors;

use rti_fom::{Basic, DataType, Enumerated, Field, Model, Number, Record, Variant};

/// The decoder gives up at this depth.
pub(super) const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Bool,
    Ascii,
    Unicode,
    Octet,
    /// A number of 8, 16, 32 or 64 bits.
    Number(Basic),
    /// Any other basic representation.
    Bits(Basic),
    Alias(&'a str),
    Array(&'a str, Extent),
    NullTerminated,
    Padding(usize),
    Enumeration(&'a Enumerated),
    Record(&'a Record),
    Variant(&'a Variant),
    /// It has no encoding that we know.
    Unknown,
}

/// How the length of an array is known.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Counted,
    Fixed(u64),
    Lengthless,
}

/// An enumerator that its representation can hold.
pub(super) struct Enumerator<'a> {
    pub name: &'a str,
    /// As literals of Rust, without regard to the order of their bytes.
    pub values: Vec<String>,
}

/// One case of a variant record. That without an enumerator is for any other value.
pub(super) struct Choice<'a> {
    pub enumerator: Option<&'a str>,
    pub field: Option<&'a Field>,
}

#[derive(Clone, Copy)]
pub(super) struct Kinds<'a>(pub &'a Model);

impl<'a> Kinds<'a> {
    pub fn of(self, name: &str) -> Kind<'a> {
        match (name, self.0.data_type(name)) {
            ("HLAboolean", _) => Kind::Bool,
            ("HLAASCIIchar", _) => Kind::Ascii,
            ("HLAunicodeChar", _) => Kind::Unicode,
            ("HLAoctet", _) => Kind::Octet,
            (_, Some(DataType::Basic(basic))) => match (basic.number, basic.bits) {
                (Number::Signed | Number::Unsigned, 8 | 16 | 32 | 64) => Kind::Number(*basic),
                (Number::Float, 32 | 64) => Kind::Number(*basic),
                (_, 1..=4096) => Kind::Bits(*basic),
                _ => Kind::Unknown,
            },
            (_, Some(DataType::Simple(representation))) => Kind::Alias(representation),
            (_, Some(DataType::Enumerated(enumerated))) => Kind::Enumeration(enumerated),
            (_, Some(DataType::Array(array))) => match (array.encoding.as_str(), array.length) {
                ("HLAvariableArray", _) => Kind::Array(&array.element, Extent::Counted),
                ("HLAfixedArray" | "RPRlengthlessArray", Some(length @ ..=0x7fff_ffff)) => {
                    Kind::Array(&array.element, Extent::Fixed(length))
                }
                ("RPRlengthlessArray", None) => Kind::Array(&array.element, Extent::Lengthless),
                ("RPRnullTerminatedArray", _) => Kind::NullTerminated,
                ("RPRpaddingTo32Array", _) => Kind::Padding(4),
                ("RPRpaddingTo64Array", _) => Kind::Padding(8),
                _ => Kind::Unknown,
            },
            (_, Some(DataType::Record(it))) if it.encoding == "HLAfixedRecord" => Kind::Record(it),
            (_, Some(DataType::Variant(it)))
                if it.is_extendable() || it.encoding == "HLAvariantRecord" =>
            {
                Kind::Variant(it)
            }
            _ => Kind::Unknown,
        }
    }

    /// The name and the kind that a name comes to, through all aliases.
    pub fn resolve(self, name: &'a str) -> (&'a str, Kind<'a>) {
        let next = |&(_, kind): &(_, _)| match kind {
            Kind::Alias(name) => Some((name, self.of(name))),
            _ => None,
        };
        let chain = successors(Some((name, self.of(name))), next).take(MAX_DEPTH);
        chain.last().unwrap_or((name, Kind::Unknown))
    }

    /// The definition of an enumerated type, which may be `HLAboolean`.
    pub fn enumerated(self, name: &str) -> Option<&'a Enumerated> {
        match self.0.data_type(name)? {
            DataType::Enumerated(enumerated) => Some(enumerated),
            _ => None,
        }
    }

    pub fn enumerators(self, name: &str) -> Vec<Enumerator<'a>> {
        let Some(enumerated) = self.enumerated(name) else { return Vec::new() };
        let (_, kind) = self.resolve(&enumerated.representation);
        let all = enumerated.enumerators.iter().map(|it| Enumerator {
            name: &it.name,
            values: it.values.iter().map_while(|value| literal(kind, value)).collect(),
        });
        all.filter(|it| !it.values.is_empty()).collect()
    }

    pub fn choices(self, variant: &'a Variant) -> Vec<Choice<'a>> {
        let named = self.enumerators(&variant.discriminant.data_type);
        let all = named.into_iter().map(|it| Some(it.name)).chain([None]);
        all.map(|enumerator| Choice { enumerator, field: self.0.selected(variant, enumerator) })
            .collect()
    }

    /// The alternatives of a variant record, each once.
    pub fn alternatives(self, variant: &'a Variant) -> Vec<&'a Field> {
        let mut seen = BTreeSet::new();
        let fields = variant.alternatives.iter().filter_map(|it| it.field.as_ref());
        fields.filter(|it| seen.insert((&it.name, &it.data_type))).collect()
    }

    /// Why no code can be written for this type, whatever its parts are.
    pub fn fault(self, name: &'a str) -> Option<String> {
        let is_octet = |name| self.0.octet_boundary(name) == 1 && self.is_scalar(name);
        let repeated = |fields: Vec<&Field>| {
            let mut seen = BTreeSet::new();
            let again = fields.into_iter().find(|it| !seen.insert(&it.name))?;
            Some(format!("has two fields called `{}`", again.name))
        };
        let cause = match (self.of(name), self.0.data_type(name)) {
            (_, None) => Some("is defined by no module".into()),
            (Kind::Unknown, _) => Some("has no standard encoding".into()),
            (Kind::NullTerminated, Some(DataType::Array(it))) if !is_octet(&it.element) => {
                Some("ends with a zero, but is no array of octets".into())
            }
            (Kind::Enumeration(it), _) if !self.is_scalar(&it.representation) => {
                Some("is represented by no number or character".into())
            }
            (Kind::Record(record), _) => {
                let is_kept = |it: &&Field| !matches!(self.of(&it.data_type), Kind::Padding(_));
                repeated(record.fields.iter().filter(is_kept).collect())
            }
            (Kind::Variant(it), _) if self.enumerated(&it.discriminant.data_type).is_none() => {
                Some("has a discriminant that is not enumerated".into())
            }
            (Kind::Variant(it), _) => {
                repeated([vec![&it.discriminant], self.alternatives(it)].concat())
            }
            _ => None,
        };
        cause.map(|cause| format!("the data type `{name}` {cause}"))
    }

    fn is_scalar(self, name: &'a str) -> bool {
        matches!(self.resolve(name).1, Kind::Number(_) | Kind::Octet | Kind::Ascii | Kind::Unicode)
    }
}

/// A value as a literal, if a representation of this kind can hold it.
fn literal(kind: Kind<'_>, value: &str) -> Option<String> {
    let integer = |range: std::ops::Range<i128>| {
        value.parse().ok().filter(|it| range.contains(it)).map(|it: i128| it.to_string())
    };
    let character = |limit| {
        let code = value.parse::<char>().ok().map(u32::from);
        code.filter(|&it| it < limit).map(|it| it.to_string())
    };
    match kind {
        Kind::Octet => integer(0..256),
        Kind::Ascii => character(0x80),
        Kind::Unicode => character(0x1_0000),
        Kind::Number(Basic { number, bits, .. }) => match number {
            Number::Signed => integer(-(1 << (bits - 1))..1 << (bits - 1)),
            Number::Float if bits == 32 => {
                value.parse().ok().filter(|it: &f32| it.is_finite()).map(|it| format!("{it:?}"))
            }
            Number::Float => {
                value.parse().ok().filter(|it: &f64| it.is_finite()).map(|it| format!("{it:?}"))
            }
            _ => integer(0..1 << bits),
        },
        _ => None,
    }
}
