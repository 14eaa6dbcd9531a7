//! The rows of words in which HLA 1.3 crosses the C interface. `include/drc_core.h` defines them.

use super::handles::{Handle, Handles, Kind};
use super::refusal::{Outcome, Refusal};

/// An `EventRetractionHandle`.
#[derive(Clone, Copy, Default)]
pub(super) struct Retraction {
    pub serial: u32,
    pub sender: u32,
}

/// A region as its program holds it.
pub(super) struct Shape {
    pub token: u32,
    pub space: u32,
    pub extents: u32,
    pub dimensions: u32,
    /// A lower and an upper bound for each dimension of each extent.
    pub bounds: Vec<u32>,
}

/// The values of attributes or parameters, where they lie in a call.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub kind: Kind,
    words: Reader<'a>,
}

impl<'a> Values<'a> {
    #[inline]
    pub fn iter(mut self) -> impl Iterator<Item = (u32, &'a [u8])> {
        std::iter::from_fn(move || Some((self.words.take_word()?, self.words.take_bytes()?)))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(pub &'a [u8]);

#[cold]
fn cut_short() -> Refusal {
    Refusal::internal("the call is cut short")
}

impl<'a> Reader<'a> {
    #[inline]
    fn take_word(&mut self) -> Option<u32> {
        let word;
        (word, self.0) = self.0.split_first_chunk()?;
        Some(u32::from_le_bytes(*word))
    }

    #[inline]
    fn take_bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.take_word()?;
        self.0.split_off(..length as usize)
    }

    #[inline]
    pub fn word(&mut self) -> Outcome<u32> {
        self.take_word().ok_or_else(cut_short)
    }

    pub fn flag(&mut self) -> Outcome<bool> {
        Ok(self.word()? != 0)
    }

    #[inline]
    pub fn double(&mut self) -> Outcome<f64> {
        Ok(f64::from_bits(u64::from(self.word()?) | u64::from(self.word()?) << 32))
    }

    #[inline]
    pub fn bytes(&mut self) -> Outcome<&'a [u8]> {
        self.take_bytes().ok_or_else(cut_short)
    }

    pub fn text(&mut self) -> Outcome<&'a str> {
        let bytes = self.bytes()?;
        str::from_utf8(bytes).map_err(|_| {
            Refusal::internal(format!("`{}` is not UTF-8, as a name must be", bytes.escape_ascii()))
        })
    }

    pub fn words(&mut self) -> Outcome<Vec<u32>> {
        (0..self.word()?).map(|_| self.word()).collect()
    }

    #[inline]
    pub fn handle(&mut self, kind: Kind) -> Outcome<Handle> {
        Ok(kind.handle(self.word()?))
    }

    pub fn handles(&mut self, kind: Kind) -> Outcome<Handles> {
        Ok(Handles { kind, numbers: self.words()? })
    }

    #[inline]
    pub fn values(&mut self, kind: Kind) -> Outcome<Values<'a>> {
        let (count, all) = (self.word()?, self.0);
        for _ in 0..count {
            self.take_word().and_then(|_| self.take_bytes()).ok_or_else(cut_short)?;
        }
        Ok(Values { kind, words: Reader(&all[..all.len() - self.0.len()]) })
    }

    pub fn retraction(&mut self) -> Outcome<Retraction> {
        Ok(Retraction { serial: self.word()?, sender: self.word()? })
    }

    pub fn shape(&mut self) -> Outcome<Shape> {
        let (token, space) = (self.word()?, self.word()?);
        let (extents, dimensions) = (self.word()?, self.word()?);
        let count = (u64::from(extents) * u64::from(dimensions)).saturating_mul(2);
        let bounds = (0..count).map(|_| self.word()).collect::<Outcome<_>>()?;
        Ok(Shape { token, space, extents, dimensions, bounds })
    }
}

#[derive(Default)]
pub(super) struct Writer(pub Vec<u8>);

impl Writer {
    #[inline]
    pub fn word(&mut self, word: u32) -> &mut Self {
        self.0.extend_from_slice(&word.to_le_bytes());
        self
    }

    #[inline]
    pub fn double(&mut self, value: f64) -> &mut Self {
        self.0.extend_from_slice(&value.to_le_bytes());
        self
    }

    #[inline]
    pub fn value(&mut self, bytes: &[u8]) -> &mut Self {
        self.word(bytes.len() as u32).0.extend_from_slice(bytes);
        self
    }

    #[inline]
    pub fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.value(text.as_ref()).0.push(0);
        self
    }

    pub fn words(&mut self, words: &[u32]) -> &mut Self {
        words.iter().fold(self.word(words.len() as u32), |out, &word| out.word(word))
    }

    /// Writes the count of the values that `fill` writes, each with [`Self::word`] and [`Self::value`].
    #[inline]
    pub fn values(&mut self, fill: impl FnOnce(&mut Self) -> Outcome<u32>) -> Outcome<&mut Self> {
        let at = self.0.len();
        let count = fill(self.word(0))?;
        self.0[at..at + 4].copy_from_slice(&count.to_le_bytes());
        Ok(self)
    }

    #[inline]
    pub fn retraction(&mut self, Retraction { serial, sender }: Retraction) -> &mut Self {
        self.word(serial).word(sender)
    }

    pub fn shape(&mut self, shape: &Shape) -> &mut Self {
        let head = [shape.token, shape.space, shape.extents, shape.dimensions];
        head.iter().chain(&shape.bounds).fold(self, |out, &word| out.word(word))
    }
}
