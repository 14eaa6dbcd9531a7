use std::path::PathBuf;
use std::{fmt, io};

use rti_protocol::messages::ExceptionData;
use rti_protocol::{Exception, Service};
use serde::{Deserialize, Serialize};

use crate::encoding::{DecodeError, EncodeError};
use crate::kernel::ModelError;

/// The result of anything that a federate does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a federate could not do something. Its `Debug` form is its message, for `main` to print.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The RTI refused this call.
    #[error("{0}")]
    Refused(Refusal),
    /// The RTI refused a call that was sent earlier and not waited for.
    #[error("{first} (this was an earlier call that did not wait{})", and_more(*.others))]
    RefusedEarlier {
        /// The first such call since the last report.
        first: Refusal,
        /// How many were refused after it.
        others: u64,
    },
    /// There is no link to the RTI or the DRC, and trying again did not help.
    #[error("cannot reach {peer}: {cause}\nhelp: check that it runs, and the address")]
    Unreachable {
        /// Who was sought, and where.
        peer: String,
        /// What the last try came to.
        cause: String,
    },
    /// The RTI has resigned the federate, or has given it up as lost.
    #[error("the federate is no longer a member of its federation: {0}")]
    Expelled(String),
    /// The other end sent something that it may not.
    #[error("the RTI or the DRC broke the protocol: {0}")]
    Protocol(String),
    /// More has arrived than the federate can hold.
    #[error(
        "over {0} MiB of callbacks wait for this federate\n\
         help: take callbacks between sends, by polling or advancing"
    )]
    Backlog(usize),
    /// The federate asked for something that cannot be.
    #[error("{0}")]
    Usage(String),
    /// A file could not be read or written.
    #[error("cannot use {}: {cause}", .path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A value that was received is not in the encoding of its field's type.
    #[error("cannot decode {class}.{field}: {cause}\nhelp: give the field the FOM's data type")]
    Decode {
        /// The class, as the FOM names it.
        class: &'static str,
        /// The attribute or parameter.
        field: &'static str,
        /// What is wrong with the bytes.
        cause: DecodeError,
    },
    /// A value was not sent, since it would have been decoded as another.
    #[error("cannot encode {class}.{field}: {cause}")]
    Encode {
        /// The class, as the FOM names it.
        class: &'static str,
        /// The attribute or parameter.
        field: &'static str,
        /// What is wrong with the value.
        cause: EncodeError,
    },
    /// State, an event or a recorded value could not be serialized.
    #[error("cannot serialize {0}")]
    Serialize(String),
    /// The checkpoint was written from a state of another shape.
    #[error(
        "the checkpoint does not fit this program's state: {0}\n\
         help: run the program that wrote it, or start anew with --fresh"
    )]
    Shape(String),
    /// This life did not repeat what an earlier one did.
    #[error(
        "the federate diverged in its replay: {0}\n\
         help: look for a wall clock, an unseeded generator or hash-map order"
    )]
    Diverged(String),
    /// A model scheduled an event that cannot happen.
    #[error(transparent)]
    Model(#[from] ModelError),
}

impl Error {
    /// The exception with which the RTI refused this very call, if it did.
    pub fn exception(&self) -> Option<Exception> {
        match self {
            Self::Refused(refusal) => Exception::from_name(&refusal.exception),
            _ => None,
        }
    }

    pub(crate) fn protocol(cause: impl fmt::Display) -> Self {
        Self::Protocol(cause.to_string())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

fn and_more(others: u64) -> String {
    if others == 0 { String::new() } else { format!("; {others} more were refused after it") }
}

/// An exception that the RTI raised.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("the RTI refused {service} with {exception}: {details}")]
pub struct Refusal {
    /// The service that was called.
    pub service: Service,
    /// The exception's name in the standard.
    pub exception: String,
    /// The RTI's own words.
    pub details: String,
}

impl Refusal {
    pub(crate) fn new(service: Service, data: ExceptionData) -> Self {
        Self { service, exception: data.exception_name, details: data.details }
    }
}
