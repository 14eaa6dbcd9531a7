//! Values as they are written on a command line.

use std::fmt;
use std::str::FromStr;

/// A value, or the word `off`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OrOff<T>(pub Option<T>);

impl<T: FromStr<Err: fmt::Display>> FromStr for OrOff<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::read(text, str::parse)
    }
}

impl<T> OrOff<T> {
    pub(crate) fn read<E: fmt::Display>(
        text: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("off") {
            return Ok(Self(None));
        }
        parse(text).map(|value| Self(Some(value))).map_err(|why| format!("{why}; or `off`"))
    }
}

/// A number of bytes: `4096`, `4KiB`, `16MiB` or `1GiB`. `K`, `KB` and so on mean the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(pub u64);

const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
        let (number, unit) = text.split_at(digits);
        let unit = unit.trim().to_ascii_uppercase();
        let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
        let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix);
        let bytes = || number.parse::<u64>().ok()?.checked_mul(1 << (10 * power?));
        bytes().map(Self).ok_or("write a size as in `4096`, `4KiB` or `16MiB`")
    }
}

/// Rounded, for people to read.
impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = (self.0.checked_ilog2().unwrap_or(0) as usize / 10).min(UNITS.len() - 1);
        let value = self.0 as f64 / (1_u64 << (10 * power)) as f64;
        let decimals = usize::from(value < 10.0 && value.fract() != 0.0);
        formatter.pad(&format!("{value:.decimals$} {}", UNITS[power]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_and_shown() {
        for text in ["4096", "4k", "4KB", "4 KiB"] {
            assert_eq!(text.parse(), Ok(Size(4096)));
        }
        assert!("4 parsecs".parse::<Size>().is_err() && "99999999999T".parse::<Size>().is_err());
        assert_eq!([0, 1536, 64 << 20].map(|n| Size(n).to_string()), ["0 B", "1.5 KiB", "64 MiB"]);
    }
}
