//! The array encodings of the RPR FOM.

use serde::{Deserialize, Serialize};

use super::elements::read_counted;
use super::{DecodeError, Element, Reader, Writer};

/// An `RPRlengthlessArray`. It reaches to the end of the value, unless its
/// [`record!`](crate::record) has a field that gives its length.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lengthless<T>(pub Vec<T>);

/// An `RPRnullTerminatedArray` of characters. Text with a NUL, or that is not ASCII, is not sent.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NullTerminated(pub String);

/// Zeros up to the next multiple of so many octets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Padding<const OCTETS: usize>;

// A derive would ask for a default of `T`.
impl<T> Default for Lengthless<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Element> Lengthless<T> {
    #[doc(hidden)]
    pub fn read_exactly(length: u128, reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        reader.align(T::BOUNDARY);
        read_counted(length.try_into().unwrap_or(usize::MAX), reader).map(Self)
    }

    #[doc(hidden)]
    pub fn check_length(&self, length: u128, [array, count]: [&str; 2], writer: &mut Writer) {
        let found = self.0.len();
        if found as u128 != length {
            writer.refuse(format!(
                "`{array}` has {found} elements, but `{count}` calls for {length}\n\
                 help: set the two together"
            ));
        }
    }
}

impl<T: Element> Element for Lengthless<T> {
    const BOUNDARY: usize = T::BOUNDARY;

    fn write(&self, writer: &mut Writer) {
        T::write_all(&self.0, writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let mut elements = Vec::new();
        while let left @ 1.. = reader.rest().len() {
            elements.push(reader.get()?);
            if reader.rest().len() == left {
                return Err(DecodeError::Long(left));
            }
        }
        Ok(Self(elements))
    }
}

impl Element for NullTerminated {
    const BOUNDARY: usize = 1;

    fn write(&self, writer: &mut Writer) {
        if let Some(odd) = self.0.chars().find(|&it| it == '\0' || !it.is_ascii()) {
            writer.refuse(format!("the text has {odd:?} in it\nhelp: use ASCII, without NUL"));
        }
        writer.bytes(self.0.as_bytes());
        writer.bytes(&[0]);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let end = reader.rest().iter().position(|&octet| octet == 0);
        let end = end.ok_or(DecodeError::Short(reader.bytes.len()))?;
        let text = str::from_utf8(&reader.bytes(end + 1)?[..end]).ok().filter(|it| it.is_ascii());
        let text = text.ok_or_else(|| DecodeError::Invalid("the text is not ASCII".into()))?;
        Ok(Self(text.into()))
    }
}

impl<const OCTETS: usize> Element for Padding<OCTETS> {
    // It is an array of octets, so it does not widen its record's boundary.
    const BOUNDARY: usize = 1;

    fn write(&self, writer: &mut Writer) {
        writer.align(OCTETS);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        reader.align(OCTETS);
        Ok(Self)
    }
}
