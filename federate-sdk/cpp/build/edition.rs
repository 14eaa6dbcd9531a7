//! The editions of IEEE 1516.

#[derive(Clone, Copy, PartialEq)]
pub enum Edition {
    /// IEEE 1516-2000.
    Original,
    /// IEEE 1516-2010.
    Evolved,
    /// IEEE 1516-2025.
    Hla4,
}

impl Edition {
    pub fn year(self) -> &'static str {
        match self {
            Self::Original => "2000",
            Self::Evolved => "2010",
            Self::Hla4 => "2025",
        }
    }

    /// What follows `rti` in the names of its namespace and its library.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Original => "1516",
            Self::Evolved => "1516e",
            Self::Hla4 => "1516_2025",
        }
    }

    /// The smart pointer that its headers return.
    pub fn pointer(self) -> &'static str {
        self.pick("RTI_UNIQUE_PTR", "std::unique_ptr")
    }

    pub fn pick<T>(self, earlier: T, hla4: T) -> T {
        if self == Self::Hla4 { hla4 } else { earlier }
    }
}
