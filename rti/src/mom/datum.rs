//! Values in the MIM's data types.

use bytes::{BufMut, Bytes};
use rti_fom::Model;
use rti_protocol::time::Time;
use serde::{Deserialize, Serialize};

use crate::dialect::Dialect;
use crate::handle::ToHandle;

/// A value before it is encoded.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Datum {
    /// A parameter that is left out.
    Absent,
    Short(i16),
    /// A count, a truth value or an enumerator.
    Integer(i32),
    Text(String),
    /// A handle, a time or a tag: an array of bytes, with its length in front.
    Opaque(Bytes),
    List(Vec<Datum>),
    Record(Vec<Datum>),
    /// For HLA 4, and for HLA Evolved.
    ByEdition(Box<[Datum; 2]>),
    /// The model as XML, which is written only if it is sent. It changes with the count of modules.
    Model(usize),
}

impl Datum {
    pub fn text(text: &str) -> Self {
        Self::Text(text.to_owned())
    }

    pub fn flag(on: bool) -> Self {
        Self::Integer(on.into())
    }

    /// `HLAcount` has 31 bits, so a larger count stays at the top.
    pub fn count(count: impl TryInto<i32>) -> Self {
        Self::Integer(count.try_into().unwrap_or(i32::MAX))
    }

    /// A time that is not defined is an empty array.
    pub fn time(time: Option<Time>) -> Self {
        Self::Opaque(time.map(Time::encode).unwrap_or_default())
    }

    pub fn handle(id: impl ToHandle) -> Self {
        Self::Opaque(Bytes::copy_from_slice(&id.data()))
    }

    pub fn handles(ids: impl IntoIterator<Item: ToHandle>) -> Self {
        Self::List(ids.into_iter().map(Self::handle).collect())
    }

    pub fn by_edition(hla_4: Self, evolved: Self) -> Self {
        Self::ByEdition(Box::new([hla_4, evolved]))
    }

    /// `None` if it is left out.
    pub fn encode(&self, dialect: Dialect, model: &Model) -> Option<Bytes> {
        let mut bytes = Vec::new();
        self.put(&mut bytes, dialect, model)?;
        Some(bytes.into())
    }

    fn put(&self, out: &mut Vec<u8>, dialect: Dialect, model: &Model) -> Option<()> {
        // Whatever the MIM nests has an octet boundary of 4.
        out.resize(out.len().next_multiple_of(4), 0);
        match self {
            Self::Absent => return None,
            Self::Short(number) => out.put_i16(*number),
            Self::Integer(number) => out.put_i32(*number),
            Self::Text(text) => {
                out.put_u32(text.encode_utf16().count() as u32);
                text.encode_utf16().for_each(|unit| out.put_u16(unit));
            }
            Self::Opaque(bytes) => {
                out.put_u32(bytes.len() as u32);
                out.put_slice(bytes);
            }
            Self::List(parts) | Self::Record(parts) => {
                if matches!(self, Self::List(_)) {
                    out.put_u32(parts.len() as u32);
                }
                parts.iter().try_for_each(|part| part.put(out, dialect, model))?;
            }
            Self::ByEdition(both) => {
                both[usize::from(dialect == Dialect::Evolved)].put(out, dialect, model)?
            }
            Self::Model(_) => Self::Text(model.to_xml()).put(out, dialect, model)?,
        }
        Some(())
    }
}
