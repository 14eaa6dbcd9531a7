//! The three editions of IEEE 1516, and the packages of each.

#[derive(Clone, Copy, PartialEq)]
pub enum Edition {
    Ieee2000,
    Evolved,
    Hla4,
}

impl Edition {
    pub const ALL: [Self; 3] = [Self::Ieee2000, Self::Evolved, Self::Hla4];

    pub fn is_2000(self) -> bool {
        self == Self::Ieee2000
    }

    pub fn is_hla4(self) -> bool {
        self == Self::Hla4
    }

    pub fn pick<T>(self, earlier: T, hla4: T) -> T {
        if self.is_hla4() { hla4 } else { earlier }
    }

    pub fn year(self) -> &'static str {
        ["2000", "2010", "2025"][self as usize]
    }

    /// The standard's package.
    pub fn api(self) -> &'static str {
        ["hla.rti1516", "hla.rti1516e", "hla.rti1516_2025"][self as usize]
    }

    /// The package of our classes.
    pub fn library(self) -> String {
        format!("drc.{}", self.api())
    }

    /// Where it has what 2010 has in a subpackage, which is empty or begins with a dot.
    pub fn package(self, subpackage: &str) -> String {
        let own = match (self, subpackage) {
            (Self::Ieee2000, ".encoding") => ".jlc",
            (Self::Ieee2000, ".exceptions" | ".time") => "",
            _ => subpackage,
        };
        format!("{}{own}", self.api())
    }

    /// The package of `LogicalTime` and its kin, which HLA 4 moved.
    pub fn logical_time(self) -> String {
        self.package(self.pick("", ".time"))
    }
}
