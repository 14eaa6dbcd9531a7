//! One thread's heap. It is a row of *units*: each holds small blocks of one size, or belongs to a
//! *run*, which is one large block or is free.

use core::cell::Cell;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU8, AtomicUsize};

use crate::interpose::replay::sys::{self, peek, poke};

pub const UNIT: usize = 64 << 10;
pub const LARGEST_SMALL: usize = 32 << 10;

/// The regions lie where the kernel puts nothing by itself.
const FIRST: usize = 0x1000_0000_0000;
const REGION_BITS: usize = 36;
const REGIONS: usize = 1024;
const UNITS: usize = (1 << REGION_BITS) / UNIT;
/// The units that hold the header.
const HEADER_UNITS: usize = size_of::<Header>().div_ceil(UNIT);
/// Sizes go in steps of 16 up to 128, and then in four steps for each doubling.
const CLASSES: usize = 40;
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
#[expect(dead_code, reason = "new memory holds the first variant")]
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
    /// Its first free block. Each has the address of the next.
    free: Cell<usize>,
    /// Its neighbours in a list of units with room, or of free runs.
    previous: Cell<u32>,
    next: Cell<u32>,
    /// How many of its blocks are in use, or how many units the run has.
    count: Cell<u32>,
    /// The offset from which its blocks have never been used.
    untouched: Cell<u32>,
    kind: Cell<Kind>,
    class: Cell<u8>,
    is_listed: Cell<bool>,
}

/// All zeros is its first state. Only the region's owner uses its cells.
#[repr(C)]
struct Header {
    /// For each class, the first unit that may have room.
    small: [Cell<u32>; CLASSES],
    /// For each power of two, the first free run that is at least so long and less than twice that.
    runs: [Cell<u32>; 21],
    /// The first unit that has never been used, and the first that is not mapped.
    top: Cell<u32>,
    mapped: Cell<u32>,
    dirty: Cell<u32>,
    /// The blocks from other threads that the owner has seen: the oldest, the newest and their count.
    queue: Cell<(usize, usize, usize)>,
    /// Those that it has not seen, newest first.
    returned: AtomicUsize,
    units: [Unit; UNITS],
}

#[derive(Clone, Copy)]
pub struct Region(&'static Header);

#[inline]
fn class_of(bytes: usize) -> usize {
    let below = bytes.saturating_sub(1);
    if below < 128 {
        return below / 16;
    }
    let bits = below.ilog2() as usize;
    4 * bits - 24 + (below >> (bits - 2))
}

fn size_of_class(class: usize) -> usize {
    if class < 8 { 16 * (class + 1) } else { (5 + class % 4) << (class / 4 + 3) }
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
                region.0.top.set(HEADER_UNITS as u32);
                region.0.mapped.set(HEADER_UNITS as u32);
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
        for class in 0..CLASSES {
            let index = self.0.small[class].get();
            if index != 0 && self.unit(index).count.get() == 0 {
                self.retire(index);
            }
        }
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

    fn start_of(self, index: u32) -> usize {
        self.address() + index as usize * UNIT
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
    /// A block that has been freed in the first unit of its class. Unit 0 has none.
    #[inline]
    pub fn take_small(self, bytes: usize) -> Option<usize> {
        let unit = self.unit(self.0.small.get(class_of(bytes))?.get());
        let block = Some(unit.free.get()).filter(|&it| it != 0)?;
        unit.free.set(peek(block));
        unit.count.set(unit.count.get() + 1);
        Some(block)
    }

    /// A block, and whether it holds zeros. Before the region grows, `wanted` says how many of the
    /// blocks from other threads are to come back.
    pub fn take(self, bytes: usize, wanted: impl FnOnce() -> usize) -> Option<(usize, bool)> {
        let count =
            u32::try_from(bytes.div_ceil(UNIT).max(1)).ok().filter(|&it| it < UNITS as u32)?;
        let reuse = || match bytes {
            ..=LARGEST_SMALL => self.take_from_units(class_of(bytes)).map(|it| (it, false)),
            _ => None,
        };
        let from_run = || self.take_run(count).map(|it| self.use_run(it, bytes));
        reuse().or_else(from_run).or_else(|| {
            if self.0.top.get() + count > self.0.mapped.get() {
                self.take_back(wanted());
            }
            reuse().or_else(from_run).or_else(|| {
                let index = self.0.top.get();
                self.raise_top(count).then(|| self.mark_run(index, count, Kind::Large))?;
                Some(self.use_run((index, true), bytes))
            })
        })
    }

    fn use_run(self, (index, is_clean): (u32, bool), bytes: usize) -> (usize, bool) {
        if bytes > LARGEST_SMALL {
            return (self.start_of(index), is_clean);
        }
        let (unit, class) = (self.unit(index), class_of(bytes));
        unit.kind.set(Kind::Small);
        unit.class.set(class as u8);
        unit.free.set(0);
        unit.count.set(1);
        unit.untouched.set(size_of_class(class) as u32);
        self.link(&self.0.small[class], index);
        (self.start_of(index), is_clean)
    }

    fn take_from_units(self, class: usize) -> Option<usize> {
        let (list, size) = (&self.0.small[class], size_of_class(class));
        loop {
            let index = Some(list.get()).filter(|&it| it != 0)?;
            let (unit, start) = (self.unit(index), self.start_of(index));
            // About a page of new blocks is made ready at a time.
            let from = unit.untouched.get() as usize;
            let count =
                if unit.free.get() == 0 { ((UNIT - from) / size).min(4096 / size + 1) } else { 0 };
            for block in (0..count).rev().map(|it| start + from + it * size) {
                poke(block, unit.free.replace(block));
            }
            unit.untouched.set((from + count * size) as u32);
            match self.take_small(size) {
                Some(block) => return Some(block),
                None => self.unlink(list, index),
            }
        }
    }

    /// Frees a block, for the region's owner.
    #[inline]
    pub fn put(self, block: usize) {
        let index = Self::index_of(block);
        let unit = self.unit(index);
        if unit.kind.get() != Kind::Small || unit.free.get() == block {
            return self.put_large(block);
        }
        poke(block, unit.free.replace(block));
        unit.count.set(unit.count.get().wrapping_sub(1));
        if unit.count.get() == 0 || !unit.is_listed.get() {
            self.relist(index);
        }
    }

    #[cold]
    fn put_large(self, block: usize) {
        let index = Self::index_of(block);
        if self.unit(index).kind.get() != Kind::Large || !block.is_multiple_of(UNIT) {
            let message = b"free(): double free or invalid pointer\n";
            sys::call(sys::WRITE, [2, sys::address(message), message.len()]);
            sys::invoke(crate::interpose::c::next_definition(c"abort"), []);
        }
        self.free_run(index, self.unit(index).count.get());
    }

    /// A unit that was full has room again, or one has become empty.
    #[inline(never)]
    fn relist(self, index: u32) {
        let unit = self.unit(index);
        let list = &self.0.small[usize::from(unit.class.get())];
        if !unit.is_listed.get() {
            // Behind the first, which would otherwise be left half used.
            match list.get() {
                0 => self.link(list, index),
                first => {
                    self.link(&self.unit(first).next, index);
                    unit.previous.set(first);
                }
            }
        }
        if unit.count.get() == 0 && list.get() != index {
            self.retire(index);
        }
    }

    fn retire(self, index: u32) {
        self.unlink(&self.0.small[usize::from(self.unit(index).class.get())], index);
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
    fn link(self, list: &Cell<u32>, index: u32) {
        let (unit, next) = (self.unit(index), list.replace(index));
        unit.previous.set(0);
        unit.next.set(next);
        unit.is_listed.set(true);
        self.unit(next).previous.set(index);
    }

    fn unlink(self, list: &Cell<u32>, index: u32) {
        let unit = self.unit(index);
        let (previous, next) = (unit.previous.get(), unit.next.get());
        if previous == 0 { list } else { &self.unit(previous).next }.set(next);
        self.unit(next).previous.set(previous);
        unit.is_listed.set(false);
    }

    fn list_of_runs(self, count: u32) -> &'static Cell<u32> {
        &self.0.runs[count.ilog2() as usize]
    }

    fn runs_in(self, list: &Cell<u32>) -> impl Iterator<Item = u32> {
        let all =
            core::iter::successors(Some(list.get()), move |&it| Some(self.unit(it).next.get()));
        all.take_while(|&it| it != 0)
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
        // A long list of runs that are all too short must not be walked each time.
        let lists = self.0.runs[count.ilog2() as usize..].iter();
        let mut runs = lists.flat_map(|list| self.runs_in(list).take(16));
        let index = runs.find(|&it| self.unit(it).count.get() >= count)?;
        Some((index, self.split_run(index, count)))
    }

    /// Makes the first units of a free run a large block, and returns whether they hold zeros.
    fn split_run(self, index: u32, count: u32) -> bool {
        let (length, kind) = (self.unit(index).count.get(), self.unit(index).kind.get());
        self.unlink(self.list_of_runs(length), index);
        if let rest @ 1.. = length - count {
            self.mark_run(index + count, rest, kind);
            self.link(self.list_of_runs(rest), index + count);
        }
        self.mark_run(index, count, Kind::Large);
        if kind == Kind::Dirty {
            self.0.dirty.set(self.0.dirty.get().saturating_sub(count));
        }
        kind == Kind::Clean
    }

    fn free_run(self, mut index: u32, mut count: u32) {
        self.0.dirty.set(self.0.dirty.get() + count);
        self.mark_run(index, count, Kind::Dirty);
        if let Some(after) = self.free_run_at(index + count) {
            self.unlink(self.list_of_runs(after), index + count);
            count += after;
        }
        if let Some(before) = self.free_run_at(index - 1) {
            (index, count) = (index - before, count + before);
            self.unlink(self.list_of_runs(before), index);
        }
        self.mark_run(index, count, Kind::Dirty);
        self.link(self.list_of_runs(count), index);
        self.purge_beyond(MOST_DIRTY.max(self.0.top.get() / 8));
    }

    fn purge_beyond(self, most: u32) {
        if self.0.dirty.get() <= most {
            return;
        }
        self.0.dirty.set(0);
        for index in self.0.runs.iter().flat_map(|list| self.runs_in(list)) {
            let (kind, count) = (self.unit(index).kind.get(), self.unit(index).count.get());
            if kind == Kind::Dirty && give_back(self.start_of(index), count as usize * UNIT) {
                self.mark_run(index, count, Kind::Clean);
            }
        }
    }

    fn raise_top(self, count: u32) -> bool {
        let (top, mapped) = (self.0.top.get() + count, self.0.mapped.get());
        let end = top.next_multiple_of(STEP);
        let has_room = top <= mapped
            || end < UNITS as u32
                && sys::keeping_errno(|| {
                    map(self.start_of(mapped), (end - mapped) as usize * UNIT)
                });
        if has_room {
            self.0.top.set(top);
            self.0.mapped.set(mapped.max(end));
        }
        has_room
    }
}
