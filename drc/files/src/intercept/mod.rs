//! Seeing a life's file operations before they happen.
//!
//! A seccomp filter stops each such system call, and a thread of the DRC answers it. The call
//! reaches that thread through the filter's listener or, on a kernel without one, through a tracer.

mod caller;
mod decode;
mod filter;
mod listener;
mod page;
mod preload;
mod prepare;
mod ptrace;
#[cfg(target_arch = "x86_64")]
mod tracer;
mod trap;

pub(crate) use self::caller::Caller;
pub(crate) use self::decode::{
    Attribute, Call, Lock, MAX_ATTRIBUTE_BYTES, PathArg, StatFormat, Target, decode,
};
pub(crate) use self::page::{Alias, Page};
pub(crate) use self::preload::environment;
pub use self::preload::has_preload;
pub use self::prepare::Filter;
pub(crate) use self::prepare::prepare;
#[cfg(target_arch = "x86_64")]
pub use self::tracer::run_tracer;
pub(crate) use self::trap::{Answer, Pending, Trap, Traps, Waited};
pub use self::trap::{Method, Tracer};
use self::trap::{reopening, set_mode, socket_pair, wait_readable};
use crate::{Error, Result};

/// There is no tracer for this processor, so [`Method::ptrace`] is refused.
#[cfg(not(target_arch = "x86_64"))]
pub fn run_tracer() -> std::io::Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}

impl Method {
    /// The best method that this host allows.
    pub fn detect(tracer: Tracer) -> Result<Self> {
        Self::listener().or_else(|_| Self::ptrace(tracer))
    }

    /// The listener, if this host allows it.
    pub fn listener() -> Result<Self> {
        listener::probe().map(|()| Self::Listener).map_err(|error| Error::Untrackable {
            cause: format!("this host allows no seccomp listener ({error})"),
        })
    }

    /// The tracer, if this host allows it.
    pub fn ptrace(tracer: Tracer) -> Result<Self> {
        prepare::probe_ptrace(&tracer).map(|()| Self::Ptrace(tracer)).map_err(|error| {
            Error::Untrackable {
                cause: format!("this host allows no way of seeing what a program writes ({error})"),
            }
        })
    }
}
