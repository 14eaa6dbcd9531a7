//! What the ways to the DRC and to the RTI have in common.

use std::collections::VecDeque;
use std::os::fd::BorrowedFd;
use std::time::Duration;

use bytes::BytesMut;
use federate_link::MAX_BACKLOG_BYTES;
use rti_protocol::frame::{Frame, FrameCodec};

use crate::Result;

/// The RTI and the DRC set the limit on frames, so the federate takes what they let through.
pub(super) const CODEC: FrameCodec = FrameCodec { max_frame_bytes: MAX_BACKLOG_BYTES };

/// A way to the DRC or to the RTI, which carries the local link's frames.
pub trait Channel: Send {
    /// Takes all of `frames`.
    fn send(&mut self, frames: &mut BytesMut) -> Result<()>;

    /// Waits once, so it may come back early and with nothing.
    fn receive(&mut self, frames: &mut VecDeque<Frame>, patience: Option<Duration>) -> Result<()>;

    /// Sends a heartbeat, which also makes the RTI send the responses that it holds.
    fn beat(&mut self) -> Result<()>;

    /// A descriptor that becomes readable when more comes, unless more has come already. With it,
    /// a thread can wait while others send.
    fn watch(&mut self) -> Option<BorrowedFd<'_>>;

    /// Whether a send has read something, of which that descriptor does not tell.
    fn has_read_ahead(&self) -> bool;
}
