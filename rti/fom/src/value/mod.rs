//! Attribute and parameter values.

mod decode;
mod encode;
mod layout;

use std::fmt;

use serde::{Serialize, Serializer};

/// A decoded value. It serializes as plain data: a record as a map, bytes as a string of hex.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A truth value. `HLAboolean` is one only in a [plain](crate::Model::decode_plain) value.
    Bool(bool),
    /// An integer of up to 64 bits, signed or not.
    Integer(i128),
    /// A floating-point number.
    Float(f64),
    /// The name of an enumerator.
    Enumerator(String),
    /// A character or a string.
    Text(String),
    /// Opaque data.
    Bytes(Vec<u8>),
    /// The elements of an array.
    Array(Vec<Value>),
    /// The fields of a record, or the discriminant of a variant record and what it selected.
    Record(Vec<(String, Value)>),
}

/// Why bytes are not a value of their data type.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("not a valid {data_type}: {cause}")]
#[non_exhaustive]
pub struct DecodeError {
    /// The data type that was asked for.
    pub data_type: String,
    /// What does not fit.
    pub cause: String,
}

/// Why a value is not one of its data type.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{path} is not a valid {data_type}: {cause}")]
#[non_exhaustive]
pub struct EncodeError {
    /// The place within the value, as in `.Position[2]`. The value's own name belongs in front.
    pub path: String,
    /// The data type at that place.
    pub data_type: String,
    /// What does not fit.
    pub cause: String,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |index| if index == 0 { "" } else { ", " };
        match self {
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Float(float) => write!(f, "{float:?}"),
            Self::Enumerator(name) => write!(f, "{}", name.escape_debug()),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Bytes(bytes) => {
                f.write_str("0x")?;
                bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
            }
            Self::Array(elements) => {
                f.write_str("[")?;
                for (index, element) in elements.iter().enumerate() {
                    write!(f, "{}{element}", comma(index))?;
                }
                f.write_str("]")
            }
            Self::Record(fields) => {
                f.write_str("{")?;
                for (index, (name, value)) in fields.iter().enumerate() {
                    write!(f, "{}{}: {value}", comma(index), name.escape_debug())?;
                }
                f.write_str("}")
            }
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Bool(truth) => serializer.serialize_bool(*truth),
            Self::Integer(integer) => match (i64::try_from(*integer), u64::try_from(*integer)) {
                (Ok(signed), _) => serializer.serialize_i64(signed),
                (_, Ok(unsigned)) => serializer.serialize_u64(unsigned),
                _ => serializer.collect_str(self),
            },
            Self::Float(float) if float.is_finite() => serializer.serialize_f64(*float),
            // JSON would turn NaN and the infinities into null.
            Self::Float(_) | Self::Bytes(_) => serializer.collect_str(self),
            Self::Enumerator(text) | Self::Text(text) => serializer.serialize_str(text),
            Self::Array(elements) => serializer.collect_seq(elements),
            Self::Record(fields) => serializer.collect_map(fields.iter().map(|(k, v)| (k, v))),
        }
    }
}
