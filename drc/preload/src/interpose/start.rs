//! Greets the DRC, and moves this process's descriptors once the life has restored a checkpoint.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::c::{self, errno, set_errno};
use super::{ask, stdio, writes};
use crate::{Request, Seek};

static AWAITS_RESTORE: AtomicBool = AtomicBool::new(false);

#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: extern "C" fn() = greet;

/// A process that does not greet is taken to write without this library's protection.
extern "C" fn greet() {
    let before = errno();
    writes::prepare();
    if stdio::install() {
        AWAITS_RESTORE.store(ask(Request::Hello, 0) == 1, Relaxed);
    }
    set_errno(before);
}

/// Must come before each use of a descriptor's offset.
#[inline]
pub fn follow_restore() {
    if AWAITS_RESTORE.load(Relaxed) {
        move_descriptors();
    }
}

#[cold]
fn move_descriptors() {
    let mut seek = [0_usize; 2];
    loop {
        match ask(Request::NextSeek, seek.as_mut_ptr() as usize) as i64 {
            answer if answer == Seek::Later as i64 => return,
            answer if answer == Seek::Move as i64 => {
                c::system_call(c::SYS_LSEEK, [writes::bypassing(seek[0]), seek[1], 0, 0, 0, 0]);
            }
            _ => return AWAITS_RESTORE.store(false, Relaxed),
        }
    }
}
