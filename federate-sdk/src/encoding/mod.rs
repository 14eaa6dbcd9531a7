//! The standard data encodings of IEEE 1516.2, with their padding.
//!
//! | HLA | Rust |
//! |---|---|
//! | `HLAinteger16BE`, `32`, `64` | `i16`, `i32`, `i64` |
//! | `HLAunsignedInteger16BE`, `32`, `64` | `u16`, `u32`, `u64` |
//! | `HLAfloat32BE`, `64` | `f32`, `f64` |
//! | any of those in `LE` | [`Le<T>`] |
//! | `HLAoctet`, `HLAbyte`, `HLAASCIIchar` | `u8` |
//! | `HLAoctetPairBE`, `HLAunicodeChar`; `HLAoctetPairLE` | `u16`; `Le<u16>` |
//! | `HLAboolean` | `bool` |
//! | `HLAunicodeString`, `HLAASCIIstring` | `String`, [`Ascii`] |
//! | `HLAopaqueData` | `Vec<u8>` |
//! | `HLAinteger64Time`, `HLAfloat64Time` | [`Time<i64>`], [`Time<f64>`] |
//! | `HLAfixedArray`, `HLAvariableArray` | `[T; N]`, `Vec<T>` |
//! | `HLAfixedRecord` | a tuple, or [`record!`](crate::record) |
//! | an enumerated type | [`enumerated!`](crate::enumerated) |
//! | `HLAvariantRecord`, `HLAextendableVariantRecord` | [`variant!`](crate::variant) |
//! | the bytes of a whole attribute or parameter, as they are | [`Raw`] |
//! | `RPRlengthlessArray`, `RPRnullTerminatedArray` | [`Lengthless<T>`], [`NullTerminated`] |
//! | `RPRpaddingTo32Array`, `RPRpaddingTo64Array` | [`Padding<4>`], [`Padding<8>`] |
//! | `RPRextendedVariantRecord` | as `HLAextendableVariantRecord` |
//!
//! `drc fom --generate rust` writes these types from a FOM. It also uses [`Long`], [`Bits`],
//! [`Nested`], [`enumeration!`](crate::enumeration) and [`alternatives!`](crate::alternatives).
//!
//! ```
//! use federate_sdk::encoding::{decode, encode};
//!
//! let bytes = encode(&(7_u8, 1_i32));
//! assert_eq!(bytes, [7, 0, 0, 0, 0, 0, 0, 1]);
//! assert_eq!(decode(&bytes), Ok((7_u8, 1_i32)));
//! ```

mod elements;
mod macros;
mod open_macros;
mod rpr;
#[cfg(test)]
mod tests;
mod wrappers;

pub use elements::{Ascii, Le, Raw};
pub use open_macros::Enumeration;
pub use rpr::{Lengthless, NullTerminated, Padding};
pub use wrappers::{Bits, Long, Nested};

#[cfg(doc)]
use crate::Time;

/// A value with a standard encoding. Implement it for an encoding of your own.
pub trait Element: Sized {
    /// Its octet boundary: it starts at a multiple of this.
    const BOUNDARY: usize;

    /// Appends it. The writer is at the boundary already.
    fn write(&self, writer: &mut Writer);

    /// Reads it. The reader is at the boundary already.
    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError>;

    /// Appends the elements of an array. Octets do that in one go.
    #[doc(hidden)]
    fn write_all(elements: &[Self], writer: &mut Writer) {
        elements.iter().for_each(|element| writer.put(element));
    }

    /// Reads the elements of an array.
    #[doc(hidden)]
    fn read_all(count: usize, reader: &mut Reader<'_>) -> Result<Vec<Self>, DecodeError> {
        (0..count).map(|_| reader.get()).collect()
    }

    /// Reads the elements of a fixed array.
    #[doc(hidden)]
    fn read_array<const N: usize>(reader: &mut Reader<'_>) -> Result<[Self; N], DecodeError> {
        Self::read_all(N, reader)?.try_into().map_err(|_| DecodeError::Short(reader.at))
    }
}

/// Why bytes are not the encoding of a type.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes end too soon.
    #[error("the value ends after {0} bytes, in the middle of an element")]
    Short(usize),
    /// The bytes go on after the value.
    #[error("{0} bytes are left over")]
    Long(usize),
    /// The bytes hold something that the type cannot.
    #[error("{0}")]
    Invalid(String),
    /// The message does not hold the field at all.
    #[error("the message does not hold it, and it is no `Option`")]
    Absent,
}

/// Why a value has no encoding: its parts contradict each other.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EncodeError(String);

/// The encoding of a value whose parts agree. [`try_encode`] checks that they do.
pub fn encode<T: Element>(value: &T) -> Vec<u8> {
    let mut writer = Writer::default();
    writer.put(value);
    writer.0
}

/// The encoding of a value, unless it would be decoded as another.
pub fn try_encode<T: Element>(value: &T) -> Result<Vec<u8>, EncodeError> {
    let mut writer = Writer::default();
    writer.put(value);
    writer.1.map_or(Ok(writer.0), Err)
}

/// The value that `bytes` encode. Nothing but padding may follow it.
pub fn decode<T: Element>(bytes: &[u8]) -> Result<T, DecodeError> {
    Reader { bytes, at: 0, depth: 0 }.last()
}

/// Gathers an encoding, and the first objection to it.
#[derive(Debug, Default)]
pub struct Writer(pub(crate) Vec<u8>, pub(crate) Option<EncodeError>);

impl Writer {
    /// Appends an element, after the padding that it needs.
    pub fn put<T: Element>(&mut self, element: &T) {
        self.align(T::BOUNDARY);
        element.write(self);
    }

    /// Appends bytes as they are.
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    /// Pads up to a multiple of `boundary`.
    #[inline]
    pub fn align(&mut self, boundary: usize) {
        self.0.resize(self.0.len().next_multiple_of(boundary), 0);
    }

    /// Notes that the value must not be sent, and why.
    #[cold]
    pub fn refuse(&mut self, cause: String) {
        self.1.get_or_insert(EncodeError(cause));
    }

    /// Appends the length and the alternative of an extendable variant record.
    pub fn extension(&mut self, alternative: impl FnOnce(&mut Self)) {
        self.put(&0_u32);
        let length_at = self.0.len() - 4;
        self.align(8);
        let start = self.0.len();
        alternative(self);
        let length = (self.0.len() - start) as u32;
        self.0[length_at..][..4].copy_from_slice(&length.to_be_bytes());
    }
}

/// Walks through an encoding.
#[derive(Debug)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    /// How many [`Nested`] values are open.
    depth: usize,
}

impl<'a> Reader<'a> {
    /// Reads an element, after the padding that it needs.
    pub fn get<T: Element>(&mut self) -> Result<T, DecodeError> {
        self.align(T::BOUNDARY);
        T::read(self)
    }

    /// Reads so many bytes as they are.
    #[inline]
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], DecodeError> {
        let bytes = self.rest().get(..count).ok_or(DecodeError::Short(self.bytes.len()))?;
        self.at += count;
        Ok(bytes)
    }

    /// Skips padding up to a multiple of `boundary`, or up to the end.
    #[inline]
    pub fn align(&mut self, boundary: usize) {
        self.at = self.at.next_multiple_of(boundary).min(self.bytes.len());
    }

    /// What has not been read.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// Reads the length of an extendable variant record, and returns a reader of its alternative.
    pub fn extension(&mut self) -> Result<Self, DecodeError> {
        let length: u32 = self.get()?;
        self.align(8);
        Ok(Self { bytes: self.bytes(length as usize)?, at: 0, depth: self.depth })
    }

    /// Reads a value that is all of the rest, but for padding.
    pub fn last<T: Element>(&mut self) -> Result<T, DecodeError> {
        let value = self.get()?;
        match self.rest() {
            rest if rest.len() < T::BOUNDARY && self.ends_at(T::BOUNDARY) => Ok(value),
            rest => Err(DecodeError::Long(rest.len())),
        }
    }

    /// Whether the rest is nothing, or zeros that fill up to a multiple of `boundary`.
    #[inline]
    fn ends_at(&self, boundary: usize) -> bool {
        let padded = self.bytes.len().is_multiple_of(boundary);
        self.rest().iter().all(|&byte| padded && byte == 0)
    }
}

/// The boundary of a record with parts of these boundaries.
pub const fn widest(boundaries: &[usize]) -> usize {
    // A loop, since a constant may recurse only 128 levels deep.
    let (mut widest, mut rest) = (1, boundaries);
    while let [first, others @ ..] = rest {
        (widest, rest) = (if *first > widest { *first } else { widest }, others);
    }
    widest
}
