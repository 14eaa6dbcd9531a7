//! Waiting for a child, whose failure the DRC must learn of.

use super::c::Arguments;
use super::{Next, ask, interpose};
use crate::Request;

interpose!(|next, arguments| wait_for_child(next, arguments, 0) => wait wait3);
interpose!(|next, arguments| wait_for_child(next, arguments, 1) => waitpid wait4);

fn wait_for_child(next: &Next, mut arguments: Arguments, status_index: usize) -> isize {
    let mut spare = 0_u32;
    if arguments[status_index] == 0 {
        arguments[status_index] = &raw mut spare as usize;
    }
    let result = next.call(arguments);
    if let child @ 1.. = result as i32 {
        // SAFETY: the call has stored the status there.
        let status = unsafe { (arguments[status_index] as *const u32).read() };
        let is_only_stopped_or_continued = status & 0x7f == 0x7f;
        if status != 0 && !is_only_stopped_or_continued {
            ask(Request::ChildFailed, (child as usize) << 32 | status as usize);
        }
    }
    result
}
