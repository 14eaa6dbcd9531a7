//! One thread's heap. It is a row of *units*: each holds small blocks of one size, or belongs to a
//! *run*, which is one large block or is free.
//!
//! Where a new block goes depends only on which blocks are in use, and not on the order in which
//! others came and went. So what a client library allocates in passing leaves no trace.

use core::cell::Cell;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU8, AtomicUsize};

use super::unit_sets::{UNITS, UnitSets};
use crate::interpose::replay::sys::{self, peek, poke};

pub const UNIT: usize = 64 << 10;
pub const LARGEST_SMALL: usize = 32 << 10;

/// The regions lie where the kernel puts nothing by itself.
const FIRST: usize = 0x1000_0000_0000;
const REGION_BITS: usize = (UNITS * UNIT).ilog2() as usize;
const REGIONS: usize = 1024;
/// The units that hold the header.
const HEADER_UNITS: usize = size_of::<Header>().div_ceil(UNIT).next_multiple_of(STEP as usize);
/// From this unit on, the region holds a [`Bitmap`] for each unit.
const BITMAPS: usize = UNITS - UNITS * size_of::<Bitmap>() / UNIT;
/// Sizes go in steps of 16 up to 128, and then in four steps for each doubling.
const CLASSES: usize = 40;
/// The lengths of free runs are classed likewise.
const RUN_CLASSES: usize = 76;
/// Memory is mapped in steps of so many units, and blocks from other threads come back as often.
const STEP: u32 = 16;
/// Beyond so many free units that take memory, all are given back to the kernel.
const MOST_DIRTY: u32 = 1024;
/// From this size on, the kernel clears memory sooner than a loop does.
const HUGE_BYTES: usize = 4 << 20;

const MADVISE: usize = 28;
const MAP_FIXED_NOREPLACE: usize = 0x10_0000;

/// The states of a region.
const UNMAPPED: u8 = 0;
const OWNED: u8 = 1;
const ABANDONED: u8 = 2;
/// Another thread is freeing a block in an abandoned region.
const BORROWED: u8 = 3;
const UNUSABLE: u8 = 4;
static STATES: [AtomicU8; REGIONS] = [const { AtomicU8::new(UNMAPPED) }; REGIONS];

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Kind {
    Unused,
    Small,
    Large,
    /// A free run, whose memory may hold anything.
    Dirty,
    /// A free run of zeros.
    Clean,
}

/// Describes a unit. Of a run, only the first and the last are kept right.
#[repr(C)]
struct Unit {
    /// Which words of its bitmap have no free block.
    full_words: Cell<u64>,
    /// How many of its blocks are in use, or how many units the run has.
    count: Cell<u32>,
    kind: Cell<Kind>,
    class: Cell<u8>,
}

/// Which of a unit's small blocks are in use.
type Bitmap = [Cell<u64>; UNIT / 16 / 64];

/// What is worked out beforehand for a class.
struct Class {
    size: u32,
    blocks: u32,
    /// 2^32 / `size`, rounded up, which is exact enough for an offset within a unit.
    reciprocal: u32,
}

static CLASS: [Class; CLASSES] = {
    let mut all = [const { Class { size: 0, blocks: 0, reciprocal: 0 } }; CLASSES];
    let mut class = 0;
    while class < CLASSES {
        let size = size_of_class(class) as u32;
        all[class] = Class { size, blocks: UNIT as u32 / size, reciprocal: u32::MAX / size + 1 };
        class += 1;
    }
    all
};

/// All zeros is its first state. Only the region's owner uses its cells.
#[repr(C)]
struct Header {
    /// The classes that may have a free run.
    run_classes: Cell<u128>,
    /// The unit after the last that is in use, and the first from which all hold zeros.
    top: Cell<u32>,
    untouched: Cell<u32>,
    /// The first unit that is not mapped, and the first whose bitmap is not.
    mapped: Cell<u32>,
    mapped_bitmaps: Cell<u32>,
    /// How many units of free runs take memory.
    dirty: Cell<u32>,
    /// The blocks from other threads that the owner has seen: the oldest, the newest and their count.
    queue: Cell<(usize, usize, usize)>,
    /// Those that it has not seen, newest first.
    returned: AtomicUsize,
    /// For each class, the units that have room.
    with_room: UnitSets<CLASSES>,
    /// For each class of lengths, the first units of the free runs.
    runs: UnitSets<RUN_CLASSES>,
    units: [Unit; UNITS],
}

#[derive(Clone, Copy)]
pub struct Region(&'static Header);

#[inline]
fn class_of(bytes: usize) -> usize {
    let below = bytes.saturating_sub(1);
    let bits = (below | 64).ilog2() as usize;
    4 * bits - 24 + (below >> (bits - 2))
}

const fn size_of_class(class: usize) -> usize {
    if class < 8 { 16 * (class + 1) } else { (5 + class % 4) << (class / 4 + 3) }
}

/// The last class whose runs are no longer than this.
fn class_of_run(count: u32) -> usize {
    class_of(16 * count as usize + 1) - 1
}

#[cold]
fn abort_on_bad_free() {
    let message = b"free(): double free or invalid pointer\n";
    sys::call(sys::WRITE, [2, sys::address(message), message.len()]);
    sys::invoke(crate::interpose::c::next_definition(c"abort"), []);
}

fn map(address: usize, bytes: usize) -> bool {
    // The kernel is to refuse what it would refuse glibc.
    const NO_RESERVE: usize = 0x4000;
    let how = sys::MAP_OWN & !NO_RESERVE | MAP_FIXED_NOREPLACE;
    sys::attempt(sys::MMAP, [address, bytes, sys::READ_WRITE, how, usize::MAX]) == Ok(address)
}

fn give_back(address: usize, bytes: usize) -> bool {
    const DONT_NEED: usize = 4;
    sys::keeping_errno(|| sys::call(MADVISE, [address, bytes, DONT_NEED])) == 0
}

/// Fills a block with zeros.
pub fn clear(block: usize, bytes: usize) {
    if bytes < HUGE_BYTES || !give_back(block, bytes.next_multiple_of(UNIT)) {
        // SAFETY: the block has so many bytes.
        unsafe { core::ptr::write_bytes(block as *mut u8, 0, bytes) };
    }
}

/// Finding and owning one.
impl Region {
    #[inline]
    pub fn at(address: usize) -> Option<Self> {
        // SAFETY: the address is null or that of a mapped header, for which zeros are valid.
        unsafe { (address as *const Header).as_ref().map(Self) }
    }

    /// The region that a block belongs to. Another allocator may have the same addresses.
    #[inline]
    pub fn of(block: usize) -> Option<Self> {
        let state = STATES.get(block.wrapping_sub(FIRST) >> REGION_BITS)?.load(Relaxed);
        Self::at(block >> REGION_BITS << REGION_BITS).filter(|_| (OWNED..UNUSABLE).contains(&state))
    }

    /// The region of the thread with this name, or the next one that is not in use.
    pub fn claim(name: u64) -> Option<Self> {
        (0..REGIONS).map(|it| ((name >> 32) as usize + it) % REGIONS).find_map(|index| {
            let (state, address) = (&STATES[index], FIRST + (index << REGION_BITS));
            let change = |from, to| state.compare_exchange(from, to, Acquire, Relaxed);
            if change(UNMAPPED, UNUSABLE).is_ok() && map(address, HEADER_UNITS * UNIT) {
                let region = Self::at(address)?;
                let Header { top, untouched, mapped, mapped_bitmaps, .. } = region.0;
                for mark in [top, untouched, mapped, mapped_bitmaps] {
                    mark.set(HEADER_UNITS as u32);
                }
                state.store(OWNED, Release);
                return Some(region);
            }
            // After `fork`, the thread that had borrowed it may not exist.
            let settled = || Some(change(ABANDONED, OWNED)).filter(|&it| it != Err(BORROWED));
            sys::poll(sys::SECOND, settled)?.ok().and(Self::at(address))
        })
    }

    /// From now on, whoever frees a block here does so at once.
    pub fn abandon(self) {
        self.take_back(self.count_returned());
        self.purge_beyond(STEP / 4);
        self.state().store(ABANDONED, Release);
    }

    #[inline]
    pub fn address(self) -> usize {
        sys::address(self.0)
    }

    fn state(self) -> &'static AtomicU8 {
        &STATES[(self.address() - FIRST) >> REGION_BITS]
    }

    #[inline]
    fn unit(self, index: u32) -> &'static Unit {
        &self.0.units[index as usize % UNITS]
    }

    #[inline]
    fn index_of(block: usize) -> u32 {
        (block / UNIT % UNITS) as u32
    }

    #[inline]
    fn start_of(self, index: u32) -> usize {
        self.address() + index as usize * UNIT
    }

    #[inline]
    fn address_of_bitmap(self, index: u32) -> usize {
        self.start_of(BITMAPS as u32) + index as usize * size_of::<Bitmap>()
    }

    /// A word of the bitmap of a unit that holds small blocks.
    #[inline]
    fn word(self, index: u32, word: u32) -> &'static Cell<u64> {
        // SAFETY: the bitmap of each unit below the top is mapped, and zeros are valid for it.
        let bitmap = unsafe { &*(self.address_of_bitmap(index) as *const Bitmap) };
        &bitmap[word as usize % bitmap.len()]
    }

    pub fn size_of(self, block: usize) -> usize {
        let unit = self.unit(Self::index_of(block));
        match unit.kind.get() {
            Kind::Small => size_of_class(unit.class.get().into()),
            _ => unit.count.get() as usize * UNIT,
        }
    }
}

/// Blocks.
impl Region {
    /// The lowest free block of its class, if a unit has one.
    #[inline]
    pub fn take_small(self, bytes: usize) -> Option<usize> {
        let class = class_of(bytes);
        let Class { size, blocks, .. } = *CLASS.get(class)?;
        let index = self.0.with_room.lowest(class, self.0.top.get())?;
        let unit = self.unit(index);
        let place = unit.full_words.get().trailing_ones();
        let word = self.word(index, place);
        let number = 64 * place + word.get().trailing_ones();
        word.update(|it| it | it.wrapping_add(1));
        unit.full_words.update(|it| it | u64::from(word.get() == u64::MAX) << place);
        unit.count.update(|it| it + 1);
        self.0.with_room.remove_if(unit.count.get() == blocks, class, index);
        Some(self.start_of(index) + (number * size) as usize)
    }

    /// A block, and whether it holds zeros. Before the region grows, `wanted` says how many of the
    /// blocks from other threads are to come back.
    pub fn take(self, bytes: usize, wanted: impl FnOnce() -> usize) -> Option<(usize, bool)> {
        let count =
            u32::try_from(bytes.div_ceil(UNIT).max(1)).ok().filter(|&it| it < UNITS as u32)?;
        let reuse = || {
            let small = self.take_small(bytes).map(|it| (it, false));
            small.or_else(|| self.use_run(self.take_run(count)?, bytes))
        };
        reuse().or_else(|| {
            if self.0.top.get() + count > self.0.mapped.get() {
                self.take_back(wanted());
            }
            reuse().or_else(|| {
                let index = self.0.top.get();
                let is_clean = index == self.0.untouched.get();
                self.raise_top(count).then(|| self.mark_run(index, count, Kind::Large))?;
                self.use_run((index, is_clean), bytes)
            })
        })
    }

    fn use_run(self, (index, is_clean): (u32, bool), bytes: usize) -> Option<(usize, bool)> {
        if bytes > LARGEST_SMALL {
            return Some((self.start_of(index), is_clean));
        }
        let (unit, class) = (self.unit(index), class_of(bytes));
        unit.kind.set(Kind::Small);
        unit.class.set(class as u8);
        unit.count.set(0);
        self.0.with_room.insert(class, index);
        Some((self.take_small(bytes)?, is_clean))
    }

    /// Frees a block, for the region's owner.
    #[inline]
    pub fn put(self, block: usize) {
        let index = Self::index_of(block);
        let unit = self.unit(index);
        let class = usize::from(unit.class.get());
        let Some(layout) = CLASS.get(class).filter(|_| unit.kind.get() == Kind::Small) else {
            return self.put_large(block);
        };
        let offset = (block % UNIT) as u32;
        let number = ((u64::from(offset) * u64::from(layout.reciprocal)) >> 32) as u32;
        let (word, bit) = (self.word(index, number / 64), 1 << (number % 64));
        if word.get() & bit == 0 || number * layout.size != offset {
            return abort_on_bad_free();
        }
        word.update(|it| it & !bit);
        unit.full_words.update(|it| it & !(1 << (number / 64)));
        unit.count.update(|it| it - 1);
        self.0.with_room.insert(class, index);
        if unit.count.get() == 0 {
            self.retire(class, index);
        }
    }

    #[cold]
    fn put_large(self, block: usize) {
        let index = Self::index_of(block);
        if self.unit(index).kind.get() != Kind::Large || !block.is_multiple_of(UNIT) {
            return abort_on_bad_free();
        }
        self.free_run(index, self.unit(index).count.get());
    }

    /// An empty unit that kept its class would be a trace of blocks that are gone.
    #[inline(never)]
    fn retire(self, class: usize, index: u32) {
        self.0.with_room.remove_if(true, class, index);
        self.free_run(index, 1);
    }

    /// Makes a large block longer where it is, if that can be done.
    pub fn extend(self, block: usize, bytes: usize) -> bool {
        let (index, wanted) = (Self::index_of(block), bytes.div_ceil(UNIT).min(UNITS) as u32);
        let count = self.unit(index).count.get();
        if self.unit(index).kind.get() != Kind::Large || wanted <= count {
            return false;
        }
        let (after, more) = (index + count, wanted - count);
        let is_extended = match self.free_run_at(after) {
            Some(length) if length >= more => {
                self.split_run(after, more);
                true
            }
            _ => after == self.0.top.get() && self.raise_top(more),
        };
        if is_extended {
            self.mark_run(index, wanted, Kind::Large);
        }
        is_extended
    }
}

/// Blocks that other threads free.
impl Region {
    pub fn put_from_afar(self, block: usize) {
        if self.state().compare_exchange(ABANDONED, BORROWED, Acquire, Relaxed).is_ok() {
            self.put(block);
            self.take_back(self.count_returned());
            self.purge_beyond(STEP / 4);
            return self.state().store(ABANDONED, Release);
        }
        // The owner may not allocate again for long.
        if let bytes @ HUGE_BYTES.. = self.size_of(block) {
            give_back(block, bytes);
        }
        _ = self.0.returned.fetch_update(Release, Relaxed, |newest| {
            poke(block, newest);
            Some(block)
        });
    }

    /// How many wait for the owner.
    pub fn count_returned(self) -> usize {
        let (mut oldest, last, mut count) = self.0.queue.get();
        let newest = self.0.returned.swap(0, Acquire);
        let (mut block, mut later) = (newest, 0);
        while block != 0 {
            let earlier = peek(block);
            poke(block, later);
            (later, block, count) = (block, earlier, count + 1);
        }
        match (newest, oldest) {
            (0, _) => return count,
            (_, 0) => oldest = later,
            _ => poke(last, later),
        }
        self.0.queue.set((oldest, newest, count));
        count
    }

    /// Frees so many of the oldest.
    fn take_back(self, wanted: usize) {
        let (mut oldest, newest, count) = self.0.queue.get();
        for _ in 0..wanted.min(count) {
            let later = peek(oldest);
            self.put(core::mem::replace(&mut oldest, later));
        }
        self.0.queue.set((oldest, newest, count.saturating_sub(wanted)));
    }
}

/// Runs.
impl Region {
    fn list_run(self, index: u32, count: u32, kind: Kind) {
        self.mark_run(index, count, kind);
        self.0.runs.insert(class_of_run(count), index);
        self.0.run_classes.update(|it| it | 1 << class_of_run(count));
    }

    fn unlist_run(self, index: u32, count: u32) {
        self.0.runs.remove_if(true, class_of_run(count), index);
    }

    fn mark_run(self, index: u32, count: u32, kind: Kind) {
        for unit in [index, index + count - 1].map(|it| self.unit(it)) {
            unit.kind.set(kind);
            unit.count.set(count);
        }
    }

    /// The length of the free run that begins or ends with this unit.
    fn free_run_at(self, index: u32) -> Option<u32> {
        let unit = self.unit(index);
        matches!(unit.kind.get(), Kind::Dirty | Kind::Clean).then(|| unit.count.get())
    }

    /// The first unit of a free run, and whether that holds zeros.
    fn take_run(self, count: u32) -> Option<(u32, bool)> {
        let mut classes = self.0.run_classes.get() & u128::MAX << class_of_run(count);
        while classes != 0 {
            let class = classes.trailing_zeros() as usize;
            classes &= classes - 1;
            match self.0.runs.lowest(class, self.0.top.get()) {
                Some(index) if self.unit(index).count.get() >= count => {
                    return Some((index, self.split_run(index, count)));
                }
                Some(_) => {}
                None => self.0.run_classes.update(|it| it & !(1 << class)),
            }
        }
        None
    }

    /// Makes the first units of a free run a large block, and returns whether they hold zeros.
    fn split_run(self, index: u32, count: u32) -> bool {
        let (length, kind) = (self.unit(index).count.get(), self.unit(index).kind.get());
        self.unlist_run(index, length);
        if let rest @ 1.. = length - count {
            self.list_run(index + count, rest, kind);
        }
        self.mark_run(index, count, Kind::Large);
        if kind == Kind::Dirty {
            self.0.dirty.set(self.0.dirty.get().saturating_sub(count));
        }
        kind == Kind::Clean
    }

    fn free_run(self, mut index: u32, mut count: u32) {
        self.0.dirty.update(|it| it + count);
        self.mark_run(index, count, Kind::Dirty);
        if let Some(after) = self.free_run_at(index + count) {
            self.unlist_run(index + count, after);
            count += after;
        }
        if let Some(before) = self.free_run_at(index - 1) {
            (index, count) = (index - before, count + before);
            self.unlist_run(index, before);
        }
        if index + count == self.0.top.get() {
            self.0.dirty.update(|it| it.saturating_sub(count));
            self.set_top(index);
        } else {
            self.list_run(index, count, Kind::Dirty);
        }
        self.purge_beyond(MOST_DIRTY.max(self.0.top.get() / 8));
    }

    fn purge_beyond(self, most: u32) {
        let (top, above) = (self.0.top.get(), self.0.untouched.get() - self.0.top.get());
        if self.0.dirty.get() + above <= most {
            return;
        }
        if give_back(self.start_of(top), above as usize * UNIT) {
            self.0.untouched.set(top);
        }
        let mut index = if self.0.dirty.replace(0) == 0 { top } else { HEADER_UNITS as u32 };
        while index < top {
            let kind = self.unit(index).kind.get();
            let count = if kind == Kind::Small { 1 } else { self.unit(index).count.get() };
            if kind == Kind::Dirty && give_back(self.start_of(index), count as usize * UNIT) {
                self.mark_run(index, count, Kind::Clean);
            }
            index += count;
        }
    }

    fn set_top(self, top: u32) {
        self.0.top.set(top);
        self.0.untouched.update(|it| it.max(top));
        self.unit(top).kind.set(Kind::Unused);
    }

    fn raise_top(self, count: u32) -> bool {
        let top = self.0.top.get() + count;
        let end = top.next_multiple_of(STEP);
        let reach = |mapped: &Cell<u32>, address_of: fn(Self, u32) -> usize| {
            let [from, to] = [mapped.get(), end].map(|it| address_of(self, it));
            let is_reached = to <= from || sys::keeping_errno(|| map(from, to - from));
            if is_reached {
                mapped.update(|it| it.max(end));
            }
            is_reached
        };
        let has_room = end <= BITMAPS as u32
            && reach(&self.0.mapped, Self::start_of)
            && reach(&self.0.mapped_bitmaps, Self::address_of_bitmap);
        if has_room {
            self.set_top(top);
        }
        has_room
    }
}
