//! What an operation is about to do to a path.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// The change adds to the file's end, and may create the file.
    Append,
    /// The change leaves at least so many of the first bytes as they are.
    Edit { kept_bytes: u64 },
    /// The change removes, empties or replaces the file, and so needs none of its contents.
    Discard,
}

impl Change {
    pub const ANYTHING: Self = Self::Edit { kept_bytes: 0 };
    pub const METADATA: Self = Self::Edit { kept_bytes: u64::MAX };

    pub fn kept_bytes(self) -> u64 {
        match self {
            Self::Append => u64::MAX,
            Self::Edit { kept_bytes } => kept_bytes,
            Self::Discard => 0,
        }
    }
}
