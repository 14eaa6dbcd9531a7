//! What the ways to the DRC and to the RTI have in common.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::BytesMut;
use federate_link::MAX_BACKLOG_BYTES;
use rti_protocol::frame::{Frame, FrameCodec};

use crate::Result;

/// The RTI and the DRC set the limit on frames, so the federate takes what they let through.
pub(super) const CODEC: FrameCodec = FrameCodec { max_frame_bytes: MAX_BACKLOG_BYTES };

/// A way to the DRC or to the RTI, which carries the local link's frames.
pub(super) trait Channel: Send {
    fn send(&mut self, frames: &mut BytesMut) -> Result<()>;
    /// Waits once, so it may come back early and with nothing.
    fn receive(&mut self, frames: &mut VecDeque<Frame>, patience: Option<Duration>) -> Result<()>;
    fn beat(&mut self) -> Result<()>;
}
