//! What all threads of the process share.

use core::fmt;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};

use super::sys::{self, Line};
use crate::interpose::ask;
use crate::{ReplayPage, Request, feature};

/// SIGHUP, SIGINT and SIGTERM.
pub const ENDING_SIGNALS: [i32; 3] = [1, 2, 15];

static PAGE: AtomicPtr<ReplayPage> = AtomicPtr::new(core::ptr::null_mut());
/// The page's features, less those that do not suit this program.
pub static FEATURES: AtomicU32 = AtomicU32::new(0);
/// The same in every life.
pub static NAME: AtomicU64 = AtomicU64::new(0);
/// A child of `vfork` shares this memory, and is told from its parent by this.
pub static REAL_ID: AtomicUsize = AtomicUsize::new(0);
/// The name of this process, and then the real and the replayed id of its first parent.
pub static PARENT: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];
/// What `getpid` gives, or 0 until it is first called.
pub static REPLAYED_ID: AtomicUsize = AtomicUsize::new(0);
/// Whether it is a child of `fork`, for which no new life could start a stand-in.
pub static IS_FORKED: AtomicBool = AtomicBool::new(false);
pub static DRC: AtomicUsize = AtomicUsize::new(0);
/// Where the digits of the marker lie in the environment that the process began with.
pub static MARKER: AtomicUsize = AtomicUsize::new(0);
/// How many copies lie between the process that was started and this one.
pub static REVIVALS: AtomicU32 = AtomicU32::new(0);
/// The name of the one thread that has made calls through our client, or [`SEVERAL`].
pub static CALLER: AtomicU64 = AtomicU64::new(0);
pub const SEVERAL: u64 = 2;
/// The ids of the program's own threads, as many as fit.
pub static THREADS: [AtomicI32; 64] = [const { AtomicI32::new(0) }; 64];
/// The inodes of the socket to the DRC, and of the standard streams that the process began with.
pub static LINK: AtomicU64 = AtomicU64::new(0);
pub static LINK_DESCRIPTOR: AtomicUsize = AtomicUsize::new(0);
pub static STREAMS: [AtomicU64; 3] = [const { AtomicU64::new(0) }; 3];
/// As in [`Board::pairs`](crate::copy::Board::pairs), and then the two descriptors.
pub static PAIRS: [[AtomicU64; 5]; 16] = [const { [const { AtomicU64::new(0) }; 5] }; 16];

#[inline]
pub fn has(feature: u32) -> bool {
    FEATURES.load(Relaxed) & feature != 0
}

/// `None` if the process has no DRC.
#[inline]
pub fn page() -> Option<&'static ReplayPage> {
    // SAFETY: the pointer is null, or leads to a mapping of atomics that is never removed.
    unsafe { PAGE.load(Relaxed).as_ref() }
}

/// Maps the page that the DRC has this descriptor for, in the place of any other.
pub fn map_page(descriptor: usize) -> Result<&'static ReplayPage, i32> {
    let file = sys::open_descriptor_of(DRC.load(Relaxed), descriptor, 2 | sys::O_CLOEXEC)?;
    let old = PAGE.load(Relaxed) as usize;
    let how = if old == 0 { sys::MAP_SHARED } else { sys::MAP_SHARED | sys::MAP_FIXED };
    let mapped =
        sys::attempt(sys::MMAP, [old, size_of::<ReplayPage>(), sys::READ_WRITE, how, file]);
    sys::call(sys::CLOSE, [file]);
    PAGE.store(mapped? as _, Relaxed);
    page().ok_or(0)
}

pub fn note_real_id() {
    REAL_ID.store(sys::call(sys::GETPID, []) as usize, Relaxed);
}

/// Tells the life's other processes what this one's replayed id stands for.
pub fn publish_id() {
    let (replayed, real) = (REPLAYED_ID.load(Relaxed), REAL_ID.load(Relaxed));
    if let Some(page) = page().filter(|_| replayed != 0 && replayed != real) {
        let slot = &page.process_ids[replayed % page.process_ids.len()];
        slot.store((replayed << 32 | real) as u64, Relaxed);
    }
}

pub fn note_streams() {
    for (descriptor, inode) in STREAMS.iter().enumerate() {
        inode.store(sys::identify(descriptor).map_or(0, |it| it.1), Relaxed);
    }
}

/// The place of this id in [`THREADS`] goes to another, or to none.
pub fn replace_thread(old: i32, new: i32) {
    _ = THREADS.iter().any(|it| it.compare_exchange(old, new, Relaxed, Relaxed).is_ok());
}

pub fn attend() {
    ask(Request::Attend, 0);
}

/// Tells the DRC of something that no replay covers, unless it knows of such a thing.
pub fn expose(what: fmt::Arguments) {
    if page().is_some_and(|page| page.exposure.set(Line::<201>::of(what).bytes())) {
        attend();
    }
}

/// Returns only if the program may act on this signal.
pub fn vet(number: i32, code: i32, sender: i32) {
    let is_ours =
        || sender > 0 && place_of_sender(sender).is_some_and(|it| it.load(Relaxed) == sender);
    if ENDING_SIGNALS.contains(&number) && code <= 0 && has(feature::SIGNALS) && !is_ours() {
        ask(Request::Signalled, (sender as usize) << 32 | number as usize);
    }
}

/// This process may be gone by the time that its signal is handled.
pub fn note_sending() {
    let sender = sys::call(sys::GETPID, []) as i32;
    place_of_sender(sender).inspect(|it| it.store(sender, Relaxed));
}

fn place_of_sender(sender: i32) -> Option<&'static AtomicI32> {
    page().map(|page| &page.senders[sender as usize % page.senders.len()])
}
