//! The editions of the standard.

#[derive(Clone, Copy, PartialEq)]
pub enum Edition {
    /// IEEE 1516-2010.
    Evolved,
    /// IEEE 1516-2025.
    Hla4,
}

impl Edition {
    pub fn year(self) -> &'static str {
        self.pick("2010", "2025")
    }

    /// What follows `rti` in the names of its namespace and its library.
    pub fn suffix(self) -> &'static str {
        self.pick("1516e", "1516_2025")
    }

    /// The smart pointer that its headers return.
    pub fn pointer(self) -> &'static str {
        self.pick("RTI_UNIQUE_PTR", "std::unique_ptr")
    }

    pub fn pick<T>(self, evolved: T, hla4: T) -> T {
        match self {
            Self::Evolved => evolved,
            Self::Hla4 => hla4,
        }
    }
}
