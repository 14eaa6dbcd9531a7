//! `malloc`, with a region for each of the program's threads. A thread that allocates and frees as
//! before gets the same addresses, whatever other threads do and wherever the libraries lie.
//!
//! All that is not the program's doing, and all that does not fit, goes to glibc's allocator.

mod region;
mod unit_sets;

use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use self::region::{LARGEST_SMALL, Region, UNIT};
use super::process::has;
use super::sys::{self, MILLISECOND, poke};
use super::tape::{HEAP, Tape};
use super::thread::{self, Thread};
use crate::feature;
use crate::interpose::Next;

const EINVAL: i32 = 22;
const ENOMEM: i32 = 12;
const PAGE_BYTES: usize = 4096;
/// How long a replay waits for other threads to free what they had freed by now.
const PATIENCE: i64 = 20 * MILLISECOND;

static HAS_THREADS: AtomicBool = AtomicBool::new(false);
static MALLOC: Next = Next::new("malloc\0");
static CALLOC: Next = Next::new("calloc\0");
static REALLOC: Next = Next::new("realloc\0");
static MEMALIGN: Next = Next::new("memalign\0");
static FREE: Next = Next::new("free\0");
static USABLE_SIZE: Next = Next::new("malloc_usable_size\0");
/// Older versions of `dlsym` allocate, and make do if that fails.
static IS_LOOKING_UP: AtomicBool = AtomicBool::new(false);

/// Calls the allocator that the program would have had without this library.
#[inline]
fn other<const COUNT: usize>(next: &Next, arguments: [usize; COUNT]) -> usize {
    if !next.is_known() {
        if IS_LOOKING_UP.swap(true, Relaxed) {
            return 0;
        }
        _ = [&MALLOC, &CALLOC, &REALLOC, &MEMALIGN, &FREE, &USABLE_SIZE].map(Next::address);
        IS_LOOKING_UP.store(false, Relaxed);
    }
    sys::invoke(next.address(), arguments)
}

pub fn allocate_apart(bytes: usize) -> usize {
    other(&MALLOC, [bytes])
}

pub fn free_apart(block: usize) {
    other(&FREE, [block]);
}

pub fn note_thread() {
    HAS_THREADS.store(true, Relaxed);
}

/// Gives up the region of a thread that is ending.
pub fn leave(thread: &Thread) {
    Region::at(thread.heap.replace(0)).into_iter().for_each(Region::abandon);
}

#[inline]
fn own_region() -> Option<Region> {
    let thread = thread::this();
    if thread.muted.get() != 0 || !has(feature::HEAP) {
        return None;
    }
    Region::at(thread.heap.get()).or_else(|| claim(thread))
}

#[cold]
fn claim(thread: &Thread) -> Option<Region> {
    let name = Some(thread.name.get()).filter(|&it| it != 0)?;
    sys::keeping_errno(|| Region::claim(name)).inspect(|region| thread.heap.set(region.address()))
}

/// The block, and whether it is known to hold zeros.
#[inline]
fn allocate(bytes: usize) -> Option<(usize, bool)> {
    let region = own_region()?;
    region.take_small(bytes).map(|block| (block, false)).or_else(|| grow(region, bytes))
}

/// Blocks that other threads have freed come back only here, and the tape says how many.
#[inline(never)]
fn grow(region: Region, bytes: usize) -> Option<(usize, bool)> {
    sys::keeping_errno(|| {
        region.take(bytes, || {
            let tape = HAS_THREADS.load(Relaxed).then(|| Tape::of(thread::this())).flatten();
            let returned = region.count_returned();
            let wanted =
                tape.map_or(returned, |mut tape| tape.value(HEAP, returned as i64) as usize);
            sys::poll(PATIENCE, || (region.count_returned() >= wanted).then_some(()));
            wanted
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn malloc(bytes: usize) -> usize {
    allocate(bytes).map_or_else(|| other(&MALLOC, [bytes]), |it| it.0)
}

#[unsafe(no_mangle)]
extern "C" fn free(block: usize) {
    match Region::of(block) {
        Some(region) if region.address() == thread::this().heap.get() => region.put(block),
        Some(region) => sys::keeping_errno(|| region.put_from_afar(block)),
        None if block == 0 => {}
        None => _ = other(&FREE, [block]),
    }
}

#[unsafe(no_mangle)]
extern "C" fn calloc(count: usize, size: usize) -> usize {
    let bytes = count.saturating_mul(size);
    let Some((block, is_clear)) = allocate(bytes) else { return other(&CALLOC, [count, size]) };
    if !is_clear {
        region::clear(block, bytes);
    }
    block
}

#[unsafe(no_mangle)]
extern "C" fn realloc(block: usize, bytes: usize) -> usize {
    let Some(region) = Region::of(block) else {
        return if block == 0 { malloc(bytes) } else { other(&REALLOC, [block, bytes]) };
    };
    let room = region.size_of(block);
    let is_own = region.address() == thread::this().heap.get();
    if bytes != 0 && (bytes <= room && bytes >= room / 2 || is_own && region.extend(block, bytes)) {
        return block;
    }
    let moved = if bytes == 0 { 0 } else { malloc(bytes) };
    if moved != 0 {
        // SAFETY: both blocks have so many bytes, and they are apart.
        unsafe {
            core::ptr::copy_nonoverlapping(block as *const u8, moved as *mut u8, bytes.min(room))
        };
    }
    if moved != 0 || bytes == 0 {
        free(block);
    }
    moved
}

#[unsafe(no_mangle)]
extern "C" fn memalign(alignment: usize, bytes: usize) -> usize {
    // A small block whose size is a power of two is aligned to that, and a large one to a unit.
    let size = match bytes.max(alignment) {
        _ if alignment > UNIT || !alignment.is_power_of_two() => None,
        small if alignment > 16 && small <= LARGEST_SMALL => Some(small.next_power_of_two()),
        other => Some(other),
    };
    size.and_then(allocate).map_or_else(|| other(&MEMALIGN, [alignment, bytes]), |it| it.0)
}

#[unsafe(no_mangle)]
extern "C" fn aligned_alloc(alignment: usize, bytes: usize) -> usize {
    memalign(alignment, bytes)
}

#[unsafe(no_mangle)]
extern "C" fn valloc(bytes: usize) -> usize {
    memalign(PAGE_BYTES, bytes)
}

#[unsafe(no_mangle)]
extern "C" fn posix_memalign(result: usize, alignment: usize, bytes: usize) -> i32 {
    if !alignment.is_power_of_two() || alignment < size_of::<usize>() {
        return EINVAL;
    }
    match memalign(alignment, bytes) {
        0 => return ENOMEM,
        block => poke(result, block),
    }
    0
}

#[unsafe(no_mangle)]
extern "C" fn malloc_usable_size(block: usize) -> usize {
    Region::of(block).map_or_else(|| other(&USABLE_SIZE, [block]), |it| it.size_of(block))
}
