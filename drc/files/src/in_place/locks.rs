//! A lock on a spool excludes nobody, so the DRC holds the same lock on the real file.

#![allow(unsafe_code, reason = "no safe wrapper covers locks of an open file description")]

use std::fs::File;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use rustix::fs::{FlockOperation, flock};

use super::spool::Spool;
use crate::intercept::{Caller, Lock};
use crate::{Result, disk};

/// By then a lock that was allowed has been taken.
const TAKEN_WITHIN: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wish {
    Release,
    Whole { is_shared: bool, waits: bool },
    Range { waits: bool },
}

impl Wish {
    pub fn of(lock: Lock, caller: Caller) -> Result<Self> {
        Ok(match lock {
            Lock::Whole(how) if how & libc::LOCK_UN != 0 => Self::Release,
            Lock::Whole(how) => {
                Self::Whole { is_shared: how & libc::LOCK_SH != 0, waits: how & libc::LOCK_NB == 0 }
            }
            Lock::Range { address, waits } => match caller.read_words(address)? {
                [first] if i32::from(first as i16) == libc::F_UNLCK => Self::Release,
                _ => Self::Range { waits },
            },
        })
    }

    pub fn waits(self) -> bool {
        matches!(self, Self::Whole { waits: true, .. } | Self::Range { waits: true })
    }
}

/// Returns false if another program holds the lock. A range stands for the whole file.
pub fn try_lock(spool: &mut Spool, wish: Wish) -> bool {
    let is_locked = match wish {
        Wish::Release => {
            _ = flock(&spool.target, FlockOperation::Unlock);
            spool.locked_at = None;
            range_lock(&spool.target, libc::F_OFD_SETLK, libc::F_UNLCK);
            return true;
        }
        Wish::Whole { is_shared, .. } => {
            use FlockOperation::{NonBlockingLockExclusive, NonBlockingLockShared};
            let how = if is_shared { NonBlockingLockShared } else { NonBlockingLockExclusive };
            flock(&spool.target, how) != Err(rustix::io::Errno::WOULDBLOCK)
        }
        Wish::Range { .. } => {
            range_lock(&spool.target, libc::F_OFD_SETLK, libc::F_WRLCK).is_some()
                || std::io::Error::last_os_error().kind() != std::io::ErrorKind::WouldBlock
        }
    };
    if is_locked {
        spool.locked_at = Some(Instant::now());
    }
    is_locked
}

/// Whether the life has lost its lock on the spool, as by the exit of the process that held it.
pub fn has_lapsed(spool: &Spool) -> bool {
    let is_unlocked = |file: File| {
        flock(&file, FlockOperation::NonBlockingLockExclusive).is_ok()
            && flock(&file, FlockOperation::Unlock).is_ok()
            && range_lock(&file, libc::F_OFD_GETLK, libc::F_WRLCK) == Some(libc::F_UNLCK)
    };
    spool.locked_at.is_some_and(|at| at.elapsed() > TAKEN_WITHIN)
        && disk::open_own(&spool.place).is_ok_and(is_unlocked)
}

/// Returns the type that the kernel has left in the request.
fn range_lock(file: &File, command: i32, kind: i32) -> Option<i32> {
    // SAFETY: the structure is all integers, and the kernel reads and writes only it.
    unsafe {
        let mut request = libc::flock { l_type: kind as i16, ..std::mem::zeroed() };
        (libc::fcntl(file.as_raw_fd(), command, &raw mut request) == 0)
            .then(|| request.l_type.into())
    }
}
