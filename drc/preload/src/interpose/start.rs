//! Greets the DRC.

use core::sync::atomic::Ordering::Relaxed;

use super::c::{self, errno, set_errno};
use super::restores::PAGE;
use super::{ask, stdio, writes};
use crate::Request;

#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: extern "C" fn() = greet;

/// A process that does not greet is taken to write without this library's protection.
extern "C" fn greet() {
    let before = errno();
    writes::prepare();
    if stdio::install()
        && let descriptor @ 0.. = ask(Request::Hello, 0)
    {
        PAGE.store(c::map_and_close(descriptor as usize), Relaxed);
    }
    set_errno(before);
}
