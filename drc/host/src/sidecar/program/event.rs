//! What happens to a program's processes.

use bytes::Bytes;
use drc_relay::Exit;

use super::jobs::News;
use crate::sidecar::link::Link;

pub enum ProcessEvent {
    Connected(u32, Link),
    Drained(u32),
    Exited(u32, Exit),
    Files(u32, News),
    Stdin(Bytes),
}
