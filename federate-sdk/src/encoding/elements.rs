//! The encodings of Rust's own types.

use serde::{Deserialize, Serialize};

use super::{DecodeError, Element, Reader, Writer, widest};
use crate::{Interval, Time};

/// A number in little-endian order.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Le<T>(pub T);

/// An `HLAASCIIstring`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Ascii(String);

/// Bytes with no length before them. They reach to the end of the value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Raw(#[serde(with = "serde_bytes")] pub Vec<u8>);

macro_rules! numbers {
    ($($number:ty)*) => {$(
        impl Element for $number {
            const BOUNDARY: usize = size_of::<Self>();

            fn write(&self, writer: &mut Writer) {
                writer.bytes(&self.to_be_bytes());
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                octets(reader).map(Self::from_be_bytes)
            }

            fn read_array<const N: usize>(reader: &mut Reader<'_>) -> Result<[Self; N], DecodeError> {
                let (numbers, _) = reader.bytes(N * size_of::<Self>())?.as_chunks();
                Ok(std::array::from_fn(|at| Self::from_be_bytes(numbers[at])))
            }
        }

        impl Element for Le<$number> {
            const BOUNDARY: usize = size_of::<$number>();

            fn write(&self, writer: &mut Writer) {
                writer.bytes(&self.0.to_le_bytes());
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                octets(reader).map(<$number>::from_le_bytes).map(Self)
            }
        }
    )*};
}

numbers!(i8 i16 i32 i64 u16 u32 u64 f32 f64);

fn octets<const N: usize>(reader: &mut Reader<'_>) -> Result<[u8; N], DecodeError> {
    let mut octets = [0; N];
    octets.copy_from_slice(reader.bytes(N)?);
    Ok(octets)
}

impl Element for u8 {
    const BOUNDARY: usize = 1;

    fn write(&self, writer: &mut Writer) {
        writer.bytes(&[*self]);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        octets(reader).map(Self::from_be_bytes)
    }

    #[inline]
    fn write_all(octets: &[Self], writer: &mut Writer) {
        writer.bytes(octets);
    }

    fn read_all(count: usize, reader: &mut Reader<'_>) -> Result<Vec<Self>, DecodeError> {
        reader.bytes(count).map(<[u8]>::to_vec)
    }

    fn read_array<const N: usize>(reader: &mut Reader<'_>) -> Result<[Self; N], DecodeError> {
        octets(reader)
    }
}

/// Nothing, as an alternative that is only its discriminant.
impl Element for () {
    const BOUNDARY: usize = 1;

    fn write(&self, _: &mut Writer) {}

    fn read(_: &mut Reader<'_>) -> Result<Self, DecodeError> {
        Ok(())
    }
}

impl Element for bool {
    const BOUNDARY: usize = 4;

    fn write(&self, writer: &mut Writer) {
        writer.put(&i32::from(*self));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        match reader.get::<i32>()? {
            value @ (0 | 1) => Ok(value == 1),
            value => Err(DecodeError::Invalid(format!("{value} is no HLAboolean"))),
        }
    }
}

impl<T: Element, const N: usize> Element for [T; N] {
    const BOUNDARY: usize = T::BOUNDARY;

    fn write(&self, writer: &mut Writer) {
        T::write_all(self, writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        T::read_array(reader)
    }
}

fn write_counted<T: Element>(elements: &[T], writer: &mut Writer) {
    writer.put(&(elements.len() as u32));
    T::write_all(elements, writer);
}

impl<T: Element> Element for Vec<T> {
    const BOUNDARY: usize = widest(&[4, T::BOUNDARY]);

    fn write(&self, writer: &mut Writer) {
        write_counted(self, writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        read_counted(reader.get::<u32>()? as usize, reader)
    }
}

/// A count alone must not claim memory or time, though an empty record takes no bytes.
pub(super) fn read_counted<T: Element>(
    count: usize,
    reader: &mut Reader<'_>,
) -> Result<Vec<T>, DecodeError> {
    let empty = if size_of::<T>() == 0 { usize::from(u16::MAX) } else { 0 };
    match count <= reader.rest().len().max(empty) {
        true => T::read_all(count, reader),
        false => Err(DecodeError::Short(reader.bytes.len())),
    }
}

impl Element for String {
    const BOUNDARY: usize = 4;

    fn write(&self, writer: &mut Writer) {
        writer.put(&(self.encode_utf16().count() as u32));
        self.encode_utf16().for_each(|unit| writer.put(&unit));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        Self::from_utf16(&reader.get::<Vec<u16>>()?)
            .map_err(|_| DecodeError::Invalid("the text is not UTF-16".into()))
    }
}

impl Ascii {
    /// The text, if all of it is ASCII.
    pub fn new(text: impl Into<String>) -> Option<Self> {
        Some(text.into()).filter(|text| text.is_ascii()).map(Self)
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Element for Ascii {
    const BOUNDARY: usize = 4;

    fn write(&self, writer: &mut Writer) {
        write_counted(self.0.as_bytes(), writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let text = String::from_utf8(reader.get()?).ok().and_then(Self::new);
        text.ok_or_else(|| DecodeError::Invalid("the text is not ASCII".into()))
    }
}

impl Element for Raw {
    const BOUNDARY: usize = 1;

    fn write(&self, writer: &mut Writer) {
        writer.bytes(&self.0);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        u8::read_all(reader.rest().len(), reader).map(Self)
    }
}

macro_rules! wrappers {
    ($($wrapper:ident)*) => {$(
        impl<T: Element> Element for $wrapper<T> {
            const BOUNDARY: usize = T::BOUNDARY;

            fn write(&self, writer: &mut Writer) {
                self.0.write(writer);
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                T::read(reader).map(Self)
            }
        }
    )*};
}

wrappers!(Time Interval);

macro_rules! tuples {
    ($(($($part:ident $index:tt)*))*) => {$(
        impl<$($part: Element),*> Element for ($($part,)*) {
            const BOUNDARY: usize = widest(&[$($part::BOUNDARY),*]);

            fn write(&self, writer: &mut Writer) {
                $(writer.put(&self.$index);)*
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                Ok(($(reader.get::<$part>()?,)*))
            }
        }
    )*};
}

tuples! { (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4) (A 0 B 1 C 2 D 3 E 4 F 5) }
