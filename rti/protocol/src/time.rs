//! The standard's two representations of logical time.
//!
//! Both are eight bytes, and both order as those bytes do when read as a whole number. So one
//! [`Time`] serves for both, and only arithmetic and printing need to know the [`TimeType`].

use bytes::Bytes;
use serde::{Deserialize, Serialize};

/// How a federation represents time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum TimeType {
    /// `HLAinteger64Time`.
    Integer,
    /// `HLAfloat64Time`, which a federation gets when it names none.
    #[default]
    Float,
}

/// A valid time or interval of either type: not negative, and finite.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Time(u64);

/// Why bytes are no time or interval.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TimeError {
    /// A time has eight bytes, and this has another number.
    #[error("a time or an interval has 8 bytes, not {0}")]
    Length(usize),
    /// The value is negative, infinite or not a number.
    #[error("{0} is outside the range of logical time")]
    Range(f64),
}

impl Time {
    /// The initial time and the zero interval.
    pub const ZERO: Self = Self(0);

    /// An `HLAinteger64Time`.
    #[inline]
    pub fn from_integer(value: i64) -> Result<Self, TimeError> {
        u64::try_from(value).map(Self).map_err(|_| TimeError::Range(value as f64))
    }

    /// An `HLAfloat64Time`.
    pub fn from_float(value: f64) -> Result<Self, TimeError> {
        // `abs` makes one value of the two zeros.
        let valid = value >= 0.0 && value.is_finite();
        valid.then(|| Self(value.abs().to_bits())).ok_or(TimeError::Range(value))
    }

    /// Its value as an `HLAinteger64Time`.
    pub const fn as_integer(self) -> i64 {
        self.0 as i64
    }

    /// Its value as an `HLAfloat64Time`.
    pub const fn as_float(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// Its wire form.
    pub fn encode(self) -> Bytes {
        Bytes::copy_from_slice(&self.octets())
    }

    /// The same, where it need not be owned.
    pub const fn octets(self) -> [u8; 8] {
        self.0.to_be_bytes()
    }

    /// The greatest time below this one.
    pub fn previous(self) -> Option<Self> {
        self.0.checked_sub(1).map(Self)
    }
}

impl TimeType {
    /// The type that an implementation name stands for.
    pub fn from_name(name: &str) -> Option<Self> {
        match name {
            "HLAinteger64Time" => Some(Self::Integer),
            "HLAfloat64Time" | "" => Some(Self::Float),
            _ => None,
        }
    }

    /// Its implementation name.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Integer => "HLAinteger64Time",
            Self::Float => "HLAfloat64Time",
        }
    }

    /// The final time.
    pub const fn last(self) -> Time {
        match self {
            Self::Integer => Time(i64::MAX as u64),
            Self::Float => Time(f64::MAX.to_bits()),
        }
    }

    /// Reads a time or an interval.
    #[inline]
    pub fn decode(self, bytes: &[u8]) -> Result<Time, TimeError> {
        let bytes = bytes.try_into().map_err(|_| TimeError::Length(bytes.len()))?;
        match self {
            Self::Integer => Time::from_integer(i64::from_be_bytes(bytes)),
            Self::Float => Time::from_float(f64::from_be_bytes(bytes)),
        }
    }

    /// The sum, or the final time if that is less.
    pub fn add(self, time: Time, interval: Time) -> Time {
        let sum = match self {
            Self::Integer => time.0.saturating_add(interval.0),
            Self::Float => (time.as_float() + interval.as_float()).to_bits(),
        };
        Time(sum).min(self.last())
    }

    /// The difference, or zero if that is more.
    pub fn subtract(self, time: Time, interval: Time) -> Time {
        match self {
            Self::Integer => Time(time.0.saturating_sub(interval.0)),
            Self::Float => Time((time.as_float() - interval.as_float()).max(0.0).to_bits()),
        }
    }

    /// The least time above `time`, or the final time.
    pub fn next(self, time: Time) -> Time {
        Time(time.0.saturating_add(1)).min(self.last())
    }

    /// The nearest float, for plots and rates.
    pub fn approximate(self, time: Time) -> f64 {
        match self {
            Self::Integer => time.as_integer() as f64,
            Self::Float => time.as_float(),
        }
    }

    /// The exact value as text.
    pub fn show(self, time: Time) -> String {
        match self {
            Self::Integer => time.as_integer().to_string(),
            Self::Float => format!("{:?}", time.as_float()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn float(value: f64) -> Time {
        Time::from_float(value).unwrap()
    }

    #[test]
    fn floats_order_by_value() {
        assert!(float(0.0) < float(1e-300) && float(0.5) < float(2.0));
        assert_eq!(float(-0.0), Time::ZERO);
        assert_eq!(TimeType::Float.next(float(1.0)), float(1.0 + f64::EPSILON));
    }

    #[test]
    fn sums_stop_at_the_final_time() {
        for kind in [TimeType::Integer, TimeType::Float] {
            assert_eq!(kind.add(kind.last(), kind.last()), kind.last());
            assert_eq!(kind.subtract(Time::ZERO, kind.last()), Time::ZERO);
        }
    }

    #[test]
    fn what_is_no_time_is_refused() {
        assert!(TimeType::Float.decode(&f64::NAN.to_be_bytes()).is_err());
        assert!(TimeType::Float.decode(&f64::INFINITY.to_be_bytes()).is_err());
        assert_eq!(TimeType::Integer.decode(&[0xff; 8]), Err(TimeError::Range(-1.0)));
        assert_eq!(TimeType::Integer.decode(&[0; 4]), Err(TimeError::Length(4)));
    }
}
