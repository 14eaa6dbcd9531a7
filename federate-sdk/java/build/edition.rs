//! The two editions, and the packages of each.

#[derive(Clone, Copy, PartialEq)]
pub enum Edition {
    Evolved,
    Hla4,
}

impl Edition {
    pub const ALL: [Self; 2] = [Self::Evolved, Self::Hla4];

    pub fn is_hla4(self) -> bool {
        self == Self::Hla4
    }

    pub fn pick<T>(self, evolved: T, hla4: T) -> T {
        if self.is_hla4() { hla4 } else { evolved }
    }

    pub fn year(self) -> &'static str {
        self.pick("2010", "2025")
    }

    /// The standard's package.
    pub fn api(self) -> &'static str {
        self.pick("hla.rti1516e", "hla.rti1516_2025")
    }

    /// The package of our classes.
    pub fn library(self) -> String {
        format!("drc.{}", self.api())
    }

    /// The package of `LogicalTime` and its kin, which HLA 4 moved.
    pub fn logical_time(self) -> String {
        format!("{}{}", self.api(), self.pick("", ".time"))
    }
}
