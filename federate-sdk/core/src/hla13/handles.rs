//! Handles as numbers. A number is the low bits of the RTI's handle, so it means the same in every
//! federate and in every life, and may travel in a value.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use smallvec::SmallVec;

use super::refusal::{Outcome, Refusal};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Federate,
    ObjectClass,
    Attribute,
    InteractionClass,
    Parameter,
    Region,
    Object,
}

impl Kind {
    /// The bits of the number, and the tag that `drc rti` has above them.
    const fn layout(self) -> (u64, u64) {
        match self {
            Self::Region => ((1 << 30) - 1, 1 << 30),
            Self::Object => ((1 << 31) - 1, 1 << 31),
            _ => ((1 << 24) - 1, (self as u64 + 1) << 24),
        }
    }

    pub fn handle(self, number: u32) -> Handle {
        Handle { kind: self, number }
    }

    pub fn handles(self, numbers: impl IntoIterator<Item = u32>) -> Handles {
        Handles { kind: self, numbers: numbers.into_iter().collect() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Handle {
    pub kind: Kind,
    pub number: u32,
}

#[derive(Debug)]
pub(super) struct Handles {
    pub kind: Kind,
    pub numbers: Vec<u32>,
}

/// What the RTI's handles of each kind have in common: their high bits, and in the lowest byte
/// their length. It is 0 until one has been seen.
#[derive(Default)]
pub(super) struct Forms([AtomicU64; 7]);

impl Forms {
    pub fn forget(&self) {
        self.0.iter().for_each(|form| form.store(0, Relaxed));
    }

    #[inline]
    pub fn number(&self, kind: Kind, handle: &[u8]) -> Outcome<u32> {
        let (mask, known) = (kind.layout().0, &self.0[kind as usize]);
        let value = handle.iter().fold(0, |value: u64, &byte| value << 8 | u64::from(byte));
        let form = value & !mask | handle.len() as u64;
        match known.load(Relaxed) {
            known if known == form && form != 0 => {}
            0 if (1..=8).contains(&handle.len()) => known.store(form, Relaxed),
            _ => return Err(does_not_fit(handle)),
        }
        Ok((value & mask) as u32)
    }

    /// A number that is too large for a handle gives one of no bytes, which the RTI refuses.
    #[inline]
    pub fn bytes(&self, Handle { kind, number }: Handle) -> SmallVec<[u8; 8]> {
        let ((mask, tag), number) = (kind.layout(), u64::from(number));
        let form = match self.0[kind as usize].load(Relaxed) {
            0 => self.expected(tag),
            form => form,
        };
        let (value, length) = (form & !0xff | number, (form & 0xff) as usize);
        let fits = number <= mask && value.leading_zeros() as usize >= 64 - 8 * length;
        SmallVec::from_slice(&value.to_be_bytes()[if fits { 8 - length } else { 8 }..])
    }

    /// The form of a kind that has not been seen. The federate's own handle shows which RTI it is.
    fn expected(&self, tag: u64) -> u64 {
        match self.0[Kind::Federate as usize].load(Relaxed) {
            form if form == 0 || form == Kind::Federate.layout().1 | 4 => tag | 4,
            form => form & 0xff,
        }
    }
}

#[cold]
fn does_not_fit(handle: &[u8]) -> Refusal {
    Refusal::internal(format!(
        "this RTI's handle {handle:02x?} does not fit into an integer of HLA 1.3; use `drc rti`"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_came_in_a_value_names_what_it_names_for_its_sender() {
        let (sender, receiver) = (Forms::default(), Forms::default());
        assert_eq!(sender.number(Kind::Object, &[0x80, 0, 0, 7]).unwrap(), 7);
        assert_eq!(receiver.bytes(Kind::Object.handle(7))[..], [0x80, 0, 0, 7]);
        assert!(receiver.bytes(Kind::Attribute.handle(1 << 24)).is_empty());
    }

    #[test]
    fn another_rtis_handles_serve_as_long_as_they_are_alike() {
        let forms = Forms::default();
        assert_eq!(forms.number(Kind::Federate, &[1, 3]).unwrap(), 259);
        assert_eq!(forms.bytes(Kind::Object.handle(5))[..], [0, 5]);
        assert_eq!(forms.number(Kind::Attribute, &[0, 0, 0, 4, 0, 0, 0, 9]).unwrap(), 9);
        assert_eq!(forms.bytes(Kind::Attribute.handle(2))[..], [0, 0, 0, 4, 0, 0, 0, 2]);
        assert!(forms.number(Kind::Attribute, &[0, 0, 0, 5, 0, 0, 0, 9]).is_err());
        assert!(forms.number(Kind::Parameter, &[0; 16]).is_err());
    }
}
