//! Sets of a region's units, whose lowest member is found at once.

use core::cell::Cell;

/// How many units a region has.
pub const UNITS: usize = 1 << 20;

/// The sets are interleaved, so that a small heap touches few pages. All zeros is all empty.
#[repr(C)]
pub struct UnitSets<const SETS: usize> {
    /// A bit for each word of `members` that is not zero.
    summary: [[Cell<u64>; SETS]; UNITS / 64 / 64],
    members: [[Cell<u64>; SETS]; UNITS / 64],
}

impl<const SETS: usize> UnitSets<SETS> {
    /// No member is as high as `end`.
    #[inline]
    pub fn lowest(&self, set: usize, end: u32) -> Option<u32> {
        let summary = self.summary.iter().take(end as usize / 64 / 64 + 1);
        let (place, bits) = summary.map(|it| it[set].get()).enumerate().find(|it| it.1 != 0)?;
        let word = 64 * place + bits.trailing_zeros() as usize;
        Some(64 * word as u32 + self.members[word][set].get().trailing_zeros())
    }

    #[inline]
    pub fn insert(&self, set: usize, unit: u32) {
        let word = unit as usize % UNITS / 64;
        self.members[word][set].update(|it| it | 1 << (unit % 64));
        self.summary[word / 64][set].update(|it| it | 1 << (word % 64));
    }

    /// Has no branch, since a processor cannot predict when a unit becomes full.
    #[inline]
    pub fn remove_if(&self, is_due: bool, set: usize, unit: u32) {
        let word = unit as usize % UNITS / 64;
        let members = &self.members[word][set];
        members.update(|it| it & !(u64::from(is_due) << (unit % 64)));
        let is_empty = members.get() == 0;
        self.summary[word / 64][set].update(|it| it & !(u64::from(is_empty) << (word % 64)));
    }
}
