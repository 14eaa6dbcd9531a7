//! What happens to a program's processes.

use std::os::fd::OwnedFd;

use bytes::Bytes;
use drc_relay::{Exit, LinkKind};

use super::jobs::News;

pub enum ProcessEvent {
    Connected(u32, LinkKind, OwnedFd),
    Drained(u32),
    Exited(u32, Exit),
    Files(u32, News),
    Stdin(Bytes),
}
