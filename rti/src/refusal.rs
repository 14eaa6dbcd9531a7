//! Exceptions, and the macro with which a service climbs its ladder of preconditions.

use rti_protocol::Exception;
use rti_protocol::body::BodyError;

/// Why a call was refused. A refused call has changed nothing.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub exception: Exception,
    pub details: String,
}

pub(crate) type Outcome<T = ()> = Result<T, Refusal>;

/// A [`Refusal`] from the name of an exception and a format string.
macro_rules! refusal {
    ($exception:ident, $($details:tt)+) => {
        $crate::refusal::Refusal {
            exception: rti_protocol::Exception::$exception,
            details: format!($($details)+),
        }
    };
}

/// Refuses the call unless a condition holds.
macro_rules! require {
    ($condition:expr, $($refusal:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::refusal::refusal!($($refusal)+));
        }
    }};
}

/// The content of an `Option`, or else the call is refused.
macro_rules! found {
    ($option:expr, $($refusal:tt)+) => {
        $option.ok_or_else(|| $crate::refusal::refusal!($($refusal)+))?
    };
}

pub(crate) use found;
pub(crate) use refusal;
pub(crate) use require;

impl From<BodyError> for Refusal {
    fn from(error: BodyError) -> Self {
        refusal!(RtiInternalError, "the call cannot be decoded: {error}")
    }
}

impl From<rti_fom::Error> for Refusal {
    fn from(error: rti_fom::Error) -> Self {
        let exception = Exception::from_name(error.exception());
        Self { exception: exception.unwrap_or(Exception::InvalidFom), details: error.to_string() }
    }
}
