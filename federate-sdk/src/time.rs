use std::fmt;
use std::ops::{Add, Sub};

use rti_protocol::messages::{LogicalTime, LogicalTimeInterval};
use rti_protocol::time::{Time as WireTime, TimeError, TimeType};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A point in logical time: `Time(5)` in `HLAinteger64Time`, `Time(0.5)` in `HLAfloat64Time`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time<T = i64>(pub T);

/// A stretch of logical time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Interval<T = i64>(pub T);

/// A representation of logical time: `i64` or `f64`.
pub trait Timeline: Copy + fmt::Display + sealed::Timeline {}

impl Timeline for i64 {}
impl Timeline for f64 {}

mod sealed {
    use super::*;

    pub trait Timeline: Sized {
        const TYPE: TimeType;
        fn to_wire(self) -> Result<WireTime, TimeError>;
        fn from_wire(time: WireTime) -> Self;
        fn plus(self, other: Self) -> Self;
    }

    impl Timeline for i64 {
        const TYPE: TimeType = TimeType::Integer;

        fn to_wire(self) -> Result<WireTime, TimeError> {
            WireTime::from_integer(self)
        }

        fn from_wire(time: WireTime) -> Self {
            time.as_integer()
        }

        fn plus(self, other: Self) -> Self {
            self.saturating_add(other)
        }
    }

    impl Timeline for f64 {
        const TYPE: TimeType = TimeType::Float;

        fn to_wire(self) -> Result<WireTime, TimeError> {
            WireTime::from_float(self)
        }

        fn from_wire(time: WireTime) -> Self {
            time.as_float()
        }

        fn plus(self, other: Self) -> Self {
            (self + other).min(f64::MAX)
        }
    }
}

impl<T: Timeline> Time<T> {
    /// The form that a raw call takes. It fails for a time that is negative or not finite.
    pub fn to_raw(self) -> Result<LogicalTime> {
        Ok(LogicalTime { data: bytes::Bytes::copy_from_slice(&self.to_octets()?) })
    }

    pub(crate) fn to_octets(self) -> Result<[u8; 8]> {
        self.0.to_wire().map(WireTime::octets).map_err(|error| Error::Usage(error.to_string()))
    }

    /// Reads a time field of a raw callback or result.
    pub fn from_raw(time: Option<&LogicalTime>) -> Result<Self> {
        let bytes = time.map_or(&[][..], |time| &time.data);
        Ok(Self(T::from_wire(T::TYPE.decode(bytes).map_err(Error::protocol)?)))
    }
}

impl<T: Timeline> Interval<T> {
    /// The form that a raw call takes. It fails for an interval that is negative or not finite.
    pub fn to_raw(self) -> Result<LogicalTimeInterval> {
        Ok(LogicalTimeInterval { data: Time(self.0).to_raw()?.data })
    }
}

/// A sum stops at the final time.
impl<T: Timeline> Add<Interval<T>> for Time<T> {
    type Output = Self;

    fn add(self, interval: Interval<T>) -> Self {
        Self(self.0.plus(interval.0))
    }
}

impl<T: Sub<Output = T>> Sub for Time<T> {
    type Output = Interval<T>;

    fn sub(self, earlier: Self) -> Interval<T> {
        Interval(self.0 - earlier.0)
    }
}

impl<T: fmt::Display> fmt::Display for Time<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
