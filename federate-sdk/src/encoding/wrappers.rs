//! Data types that Rust's own arrays, numbers and structs cannot stand for.

use serde::{Deserialize, Serialize};

use super::elements::read_counted;
use super::{DecodeError, Element, Reader, Writer};

/// How deep a received value may nest, since each level takes stack.
const MAX_DEPTH: usize = 64;

/// An `HLAfixedArray` of over 32 elements, for which `[T; N]` lacks `Default` and serde's traits.
/// One of another length is not sent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Long<T, const N: usize>(pub Vec<T>);

/// The `N` octets of a basic representation that is no number of Rust's, in the order sent.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bits<const N: usize>(pub Long<u8, N>);

/// A record or variant within itself. Its boundary is given, since it cannot be derived in a circle.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Nested<T, const BOUNDARY: usize>(pub Box<T>);

impl<T: Default, const N: usize> Default for Long<T, N> {
    fn default() -> Self {
        Self(std::iter::repeat_with(T::default).take(N).collect())
    }
}

impl<T: Element, const N: usize> Element for Long<T, N> {
    const BOUNDARY: usize = T::BOUNDARY;

    fn write(&self, writer: &mut Writer) {
        let found = self.0.len();
        if found != N {
            writer.refuse(format!("a fixed array has {found} elements\nhelp: give it {N}"));
        }
        T::write_all(&self.0, writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        read_counted(N, reader).map(Self)
    }
}

impl<const N: usize> Element for Bits<N> {
    const BOUNDARY: usize = N.next_power_of_two();

    fn write(&self, writer: &mut Writer) {
        self.0.write(writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        reader.get().map(Self)
    }
}

impl<T: Element, const BOUNDARY: usize> Element for Nested<T, BOUNDARY> {
    const BOUNDARY: usize = BOUNDARY;

    fn write(&self, writer: &mut Writer) {
        self.0.write(writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        if reader.depth == MAX_DEPTH {
            return Err(DecodeError::Invalid(format!("it nests over {MAX_DEPTH} levels deep")));
        }
        reader.depth += 1;
        let value = T::read(reader);
        reader.depth -= 1;
        value.map(Box::new).map(Self)
    }
}
