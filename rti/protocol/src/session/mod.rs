//! Both ends of a session, which outlives the links that carry it.
//!
//! Frames go in through `receive` and bytes come out through `write`. When a link breaks, the
//! client opens another and each end resends what the other lacks. Timers belong to the caller.

mod client;
mod outbox;
mod server;
#[cfg(test)]
mod tests;

use bytes::{Buf, Bytes};
pub use client::{ClientEvent, ClientSession};
pub use outbox::Outbox;
pub use server::{Opening, Refusal, ServerEvent, ServerSession};

use crate::Sequence;
use crate::frame::{Frame, Kind};

const VERSION: u32 = 1;
const OK: u32 = 0;

/// Why a session cannot go on over this link.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SessionError {
    /// The peer may not send this kind of frame, or not now.
    #[error("the peer sent a {0:?} frame out of turn")]
    Unexpected(Kind),
    /// The frame's body or number is not what its kind calls for.
    #[error("the peer sent a malformed {0:?} frame")]
    Malformed(Kind),
    /// The frame belongs to another session.
    #[error("the peer sent a frame of another session")]
    WrongSession,
    /// The server would not open a session.
    #[error("the RTI refused a new session with status {0}")]
    NotOpened(u32),
    /// The server has forgotten the session.
    #[error("the RTI no longer knows the session")]
    Unknown,
    /// One end no longer has what the other lacks.
    #[error("the session cannot be resumed: frames that the other end lacks are gone")]
    HistoryTooShort,
    /// One end has lost its record of frames that it sent.
    #[error("the peer has received frame {0}, which this end has no record of sending")]
    PeerAhead(Sequence),
}

/// The words that make up the body of a control frame.
fn words<const N: usize>(frame: &Frame) -> Result<[u32; N], SessionError> {
    let mut body = &frame.body[..];
    if body.len() != 4 * N {
        return Err(SessionError::Malformed(frame.header.kind));
    }
    Ok(std::array::from_fn(|_| body.get_u32()))
}

/// Splits a response or an acknowledgement into the number that it answers and the answer.
#[inline]
fn answer(frame: Frame) -> Result<(Sequence, Bytes), SessionError> {
    let mut body = frame.body;
    let answered = body.try_get_u32().ok().and_then(Sequence::from_wire);
    Ok((answered.ok_or(SessionError::Malformed(frame.header.kind))?, body))
}
