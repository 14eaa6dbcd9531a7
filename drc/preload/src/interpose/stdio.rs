//! `fprintf` and its kin reach the kernel through a table inside glibc, and not through `write`.

use core::ffi::{CStr, c_int};

use super::c::{self, Arguments, descriptor_of};
use super::restores::follow_restore;
use super::{Next, interpose, replay, writes};

/// The entries of glibc's `struct _IO_jump_t`.
const TABLE_ENTRIES: usize = 21;
const ERROR_SEEN: c_int = 0x20;

static WRITE: Next = Next::new("_IO_file_write\0");
static READ: Next = Next::new("_IO_file_read\0");
static SEEK: Next = Next::new("_IO_file_seek\0");

interpose!(close_stream => fclose);

/// Returns whether streams now wait for room.
pub fn install() -> bool {
    let replace_in = |table: &CStr| {
        replace(table, &READ, read as *const () as usize);
        replace(table, &SEEK, seek as *const () as usize);
        replace(table, &WRITE, write as *const () as usize)
    };
    replace_in(c"_IO_wfile_jumps") & replace_in(c"_IO_file_jumps")
}

fn replace(table: &CStr, function: &Next, ours: usize) -> bool {
    let (table, theirs) = (c::next_definition(table) as *mut usize, function.address());
    // SAFETY: glibc's table has so many pointers, and constructors run before the program's threads.
    (!table.is_null() && theirs != 0)
        && (0..TABLE_ENTRIES).any(|index| unsafe {
            *table.add(index) == theirs && c::replace_pointer(table.add(index), ours)
        })
}

unsafe extern "C" fn read(stream: *mut c_int, data: usize, room: usize) -> isize {
    // SAFETY: glibc passes a `FILE`.
    let descriptor = unsafe { descriptor_of(stream) };
    replay::read([descriptor, data, room], || READ.call([stream as usize, data, room, 0, 0, 0]))
}

unsafe extern "C" fn write(stream: *mut c_int, data: usize, wanted: usize) -> usize {
    follow_restore();
    // SAFETY: glibc passes a locked `FILE`, whose first field holds its flags.
    let (descriptor, old_error) = unsafe { (descriptor_of(stream), *stream & ERROR_SEEN) };
    let mut done = 0;
    loop {
        let count = WRITE.call([stream as usize, data + done, wanted - done, 0, 0, 0]);
        done += count.max(0) as usize;
        if done == wanted || !writes::may_retry(descriptor) {
            writes::publish(descriptor);
            return done;
        }
        // SAFETY: as above.
        unsafe { *stream = *stream & !ERROR_SEEN | old_error };
    }
}

unsafe extern "C" fn seek(stream: *mut c_int, offset: usize, whence: usize) -> isize {
    // SAFETY: glibc passes a `FILE`.
    writes::seek([unsafe { descriptor_of(stream) }, offset, whence, 0, 0, 0])
}

fn close_stream(next: &Next, arguments: Arguments) -> isize {
    let stream = arguments[0] as *const c_int;
    // SAFETY: the program passes a `FILE`.
    match (!stream.is_null()).then(|| c::is_regular_file(unsafe { descriptor_of(stream) })) {
        Some(Some(true)) => writes::flush(next, arguments),
        _ => next.call(arguments),
    }
}
