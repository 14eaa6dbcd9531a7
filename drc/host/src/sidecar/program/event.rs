//! What happens to a program's processes.

use bytes::Bytes;
use drc_relay::Exit;

use super::jobs::News;
use crate::sidecar::connection::Connection;

pub enum ProcessEvent {
    Connected(u32, Connection),
    Drained(u32),
    Exited(u32, Exit),
    Files(u32, News),
    Stdin(Bytes),
}
