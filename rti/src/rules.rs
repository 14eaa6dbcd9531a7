//! The revisions of the RTI's rules.
//!
//! A journal is replayed under the rules that it was written under, since its federates have seen
//! their results. The server then moves every federation on to the latest rules, and journals that.

use serde::{Deserialize, Serialize};

/// A revision of the rules. Stored state that names none has the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Rules {
    /// Those of release 0.1.0.
    #[default]
    First,
    /// Those that `docs/rti.md` describes.
    Second,
}

impl Rules {
    /// What a new RTI follows.
    pub const LATEST: Self = Self::Second;

    #[inline]
    pub(crate) fn are_first(self) -> bool {
        self == Self::First
    }
}
