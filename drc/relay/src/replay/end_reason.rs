use drc_control::Cause;

use super::divergence::{Instead, Mismatch};
use super::placement_search::Guess;
use crate::Error;
use crate::frontend::Violation;
use crate::state::record::Call;

pub(crate) type Progress<T = ()> = Result<T, EndReason>;

/// Why a life cannot go on.
#[derive(Debug)]
pub(crate) enum EndReason {
    Crashed(Cause),
    /// The life broke the protocol, which counts as a crash.
    Garbled(String),
    /// The life did not repeat the journal. The guesses might mend that.
    Diverged(Box<Mismatch>, Vec<Guess>),
    /// The life did not do as two other lives did, as this report says.
    Outvoted(String),
    /// The life's own restore code failed it.
    NotRestored(&'static str),
    /// The copy that the life was to go on from has failed it, for this reason.
    NotRevived(String),
    /// No other life could go on either.
    Fatal(String),
    /// The life's program could not be started, for a reason that may pass.
    NotStarted(String),
    /// The journal cannot be read. That can be mended, so it does not end the run.
    Unreadable(String),
    /// An offline replay has come to the end of the journal.
    PastTheEnd,
    /// The life has ended by itself, with this status.
    Finished(u8),
    /// The life is not needed any more.
    Dismissed,
}

impl EndReason {
    /// A divergence that no other guess could mend.
    pub fn diverged(recorded: Call, replayed: Instead) -> Self {
        Self::Diverged(Box::new(Mismatch { recorded, replayed }), Vec::new())
    }

    /// The cause, if this counts as a crash.
    pub fn cause(&self) -> Option<Cause> {
        match self {
            Self::Crashed(cause) => Some(cause.clone()),
            Self::Garbled(how) => Some(Cause::Garbled(how.clone())),
            Self::Outvoted(_) => Some(Cause::Diverged),
            _ => None,
        }
    }
}

impl From<Error> for EndReason {
    fn from(error: Error) -> Self {
        Self::Unreadable(error.to_string())
    }
}

impl From<Violation> for EndReason {
    fn from(violation: Violation) -> Self {
        match violation {
            Violation::Garbled(how) => Self::Garbled(how),
            Violation::Unsupported(why) => Self::Fatal(why),
        }
    }
}
