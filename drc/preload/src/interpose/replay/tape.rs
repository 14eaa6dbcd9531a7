//! A thread's side of the tape: finding what earlier lives read, and recording what is new.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicU64, AtomicUsize, compiler_fence};

use super::process::{self, has};
use super::sys::{self, MILLISECOND};
use super::thread::Thread;
use crate::interpose::c::errno;
use crate::tape::{Entry, Node, REFERENCE, RING_ENTRIES, mix};
use crate::{Found, Lane, Log, Reach, ReplayPage, feature};

/// The sources below these are clocks, under the kernel's numbers.
pub const USER_TIME: usize = 8;
pub const SYSTEM_TIME: usize = 9;
pub const WAITS: usize = 12;
pub const POLLS: usize = 13;
pub const HEAP: usize = 14;
pub const ENTROPY: usize = 15;
const SOURCES: usize = 16;

/// A follower's thread waits so long for an entry, once its leader has made a further call.
const PATIENCE: i64 = 100 * MILLISECOND;
const MREMAP: usize = 25;
const NODE_BYTES: usize = size_of::<Node>();

/// The address of the mapped log, with the logarithm of its length in the lowest bits.
static LOG: AtomicUsize = AtomicUsize::new(0);

/// All zeros is its first state.
pub struct Lanes {
    generation: u64,
    /// One more than the index of its ring, or 0.
    ring: usize,
    pub sources: [Source; SOURCES],
    /// The sites of the methods that it has lately run, by the addresses that the runtime gives them.
    pub sites: [(usize, u16); 32],
}

#[derive(Default)]
pub struct Source {
    pub lane: Lane,
    pub reference: Lane,
    /// What was last given, less what the clock really showed.
    pub shift: i64,
    /// When the present burst of readings began, and how long it is.
    pub burst: (i64, u32),
}

/// Held while a thread uses the tape. A signal handler that reads a clock meanwhile gets the real one.
pub struct Tape {
    thread: &'static Thread,
    pub page: &'static ReplayPage,
    pub lanes: &'static mut Lanes,
}

impl Drop for Tape {
    #[inline]
    fn drop(&mut self) {
        compiler_fence(SeqCst);
        self.thread.is_taping.set(false);
    }
}

impl Tape {
    /// `None` if what the thread does now is not recorded.
    #[inline]
    pub fn of(thread: &'static Thread) -> Option<Self> {
        let page = process::page().filter(|_| thread.is_programs() && !thread.is_taping.get())?;
        if thread.lanes.get() == 0 {
            thread.lanes.set(new_lanes()?);
        }
        thread.is_taping.set(true);
        compiler_fence(SeqCst);
        // SAFETY: the memory is the thread's own, and `is_taping` keeps a second reference out.
        let lanes = unsafe { &mut *(thread.lanes.get() as *mut Lanes) };
        let generation = page.generation.load(Acquire);
        if lanes.generation != generation {
            lanes.rewind(generation);
        }
        Some(Self { thread, page, lanes })
    }

    pub fn stream(&self, source: usize) -> u64 {
        mix(self.thread.name.get(), 1 << 63 | source as u64)
    }

    /// What earlier lives had here. With a follower's lane, that may be [`Found::Unknown`].
    pub fn find(&mut self, source: usize, site: u16) -> Found {
        if self.lanes.sources[source].lane.is_through {
            return Found::Fresh;
        }
        let (stream, reach) = (self.stream(source), self.reach());
        self.lanes.sources[source].lane.take(&Mapped(self.page), stream, site, reach)
    }

    /// As [`Self::find`], but it waits until that is known.
    pub fn take(&mut self, source: usize, site: u16) -> Found {
        self.take_from(self.stream(source), source, site)
    }

    pub fn take_from(&mut self, stream: u64, source: usize, site: u16) -> Found {
        let mut overdue_at = None;
        let found = sys::poll(i64::MAX, || {
            let (reach, lane) = (self.reach(), &mut self.lanes.sources[source].lane);
            match lane.take(&Mapped(self.page), stream, site, reach) {
                Found::Unknown if reach.calls < reach.known_calls => {
                    let now = sys::now(sys::MONOTONIC);
                    lane.is_aligned = now > *overdue_at.get_or_insert(now + PATIENCE);
                    None
                }
                Found::Unknown => None,
                found => Some(found),
            }
        });
        found.unwrap_or(Found::Extra)
    }

    /// What the reference run had here, if there is one.
    pub fn refer(&mut self, stream: u64, source: usize, site: u16) -> Found {
        if !has(feature::REFERENCE) {
            return Found::Fresh;
        }
        let reach = Reach { is_final: true, known_calls: 0, overlap: 0, ..self.reach() };
        let lane = &mut self.lanes.sources[source].reference;
        lane.take(&Mapped(self.page), stream ^ REFERENCE, site, reach)
    }

    /// The value that earlier lives had here, or else `fresh`, which is recorded.
    pub fn value(&mut self, source: usize, fresh: i64) -> i64 {
        match self.take(source, 0) {
            Found::Entry(entry) => return entry.value,
            Found::Fresh => self.record(source, Entry { value: fresh, ..Entry::default() }),
            _ => {}
        }
        fresh
    }

    pub fn record(&mut self, source: usize, entry: Entry) {
        self.record_in(self.stream(source), source, entry);
    }

    /// Gives the entry its count of calls, and the count of unrecorded readings before it.
    pub fn record_in(&mut self, stream: u64, source: usize, entry: Entry) {
        let (page, lane) = (self.page, &mut self.lanes.sources[source].lane);
        let entry = Entry { calls: page.calls.load(Relaxed), repeats: lane.repeats, ..entry };
        lane.note(entry);
        if self.lanes.ring == 0 {
            self.lanes.ring = sys::keeping_errno(|| claim_ring(page)).map_or(0, |it| it + 1);
        }
        let Some(index) = self.lanes.ring.checked_sub(1) else {
            return process::expose(format_args!(
                "reads clocks on over {} threads",
                page.rings.len()
            ));
        };
        let ring = &page.rings[index];
        if ring.waiting() >= RING_ENTRIES {
            sys::poll(i64::MAX, || {
                process::attend();
                (ring.waiting() < RING_ENTRIES).then_some(())
            });
        }
        ring.push(stream, entry);
        page.written_rings[index / 64].fetch_or(1 << (index % 64), Release);
        if ring.waiting() == RING_ENTRIES / 2 {
            process::attend();
        }
    }

    fn reach(&self) -> Reach {
        Reach {
            calls: self.page.calls.load(Relaxed),
            is_final: self.page.is_final.load(Acquire),
            known_calls: self.page.known_calls.load(Acquire),
            overlap: self.page.overlap.load(Relaxed),
            is_rebuilt: has(feature::REBUILT),
            is_only_caller: process::CALLER.load(Relaxed) == self.thread.name.get(),
        }
    }
}

impl Lanes {
    #[cold]
    fn rewind(&mut self, generation: u64) {
        (self.generation, self.ring) = (generation, 0);
        for (number, source) in self.sources.iter_mut().enumerate() {
            source.lane.rewind();
            // A client waits for its socket more or less often, and all from one site.
            source.lane.is_aligned |= number == POLLS || has(feature::RESTORES);
            source.reference.is_aligned |= has(feature::RESTORES);
        }
    }
}

#[cold]
fn new_lanes() -> Option<usize> {
    sys::keeping_errno(|| sys::allocate(size_of::<Lanes>()))
}

/// Frees a thread's lanes. In a child of `fork`, the ring is still the parent's.
pub fn release(thread: &'static Thread, owns_ring: bool) {
    if let Some(tape) = (owns_ring && thread.lanes.get() != 0).then(|| Tape::of(thread)).flatten()
        && let Some(ring) = tape.lanes.ring.checked_sub(1)
    {
        tape.page.rings[ring].owner.store(0, Release);
    }
    if let lanes @ 1.. = thread.lanes.replace(0) {
        sys::call(sys::MUNMAP, [lanes, size_of::<Lanes>()]);
    }
}

/// Takes the first ring that has no owner, or whose owner is gone.
#[cold]
fn claim_ring(page: &ReplayPage) -> Option<usize> {
    let ours = sys::call(sys::GETTID, []) as i32;
    page.rings.iter().position(|ring| {
        let owner = ring.owner.load(Acquire);
        let is_gone = || sys::call(sys::KILL, [owner as usize]) == -1 && errno() == sys::ESRCH;
        (owner == 0 || owner == ours || is_gone())
            && ring.owner.compare_exchange(owner, ours, Acquire, Relaxed).is_ok()
    })
}

/// Maps the start of the page's log, if it has one.
pub fn map_log(page: &ReplayPage) -> Result<(), i32> {
    const FIRST_BITS: usize = 16;
    if let old @ 1.. = LOG.swap(0, Relaxed) {
        sys::call(sys::MUNMAP, [old & !63, 1 << (old & 63)]);
    }
    if let descriptor @ 1.. = page.log.load(Relaxed) as usize {
        let file = sys::open_descriptor_of(process::DRC.load(Relaxed), descriptor, sys::O_CLOEXEC)?;
        let mapped = sys::attempt(sys::MMAP, [0, 1 << FIRST_BITS, 1, sys::MAP_SHARED, file]);
        sys::call(sys::CLOSE, [file]);
        LOG.store(mapped? | FIRST_BITS, Release);
    }
    Ok(())
}

struct Mapped(&'static ReplayPage);

impl Log for Mapped {
    fn bucket(&self, stream: u64) -> u32 {
        self.0.buckets[self.0.bucket_of(stream)].load(Acquire)
    }

    fn node(&self, index: u32) -> Option<Node> {
        let offset = (index.checked_sub(1).filter(|&it| it < self.0.nodes.load(Acquire))? as usize)
            * NODE_BYTES;
        let mut log = LOG.load(Acquire);
        if offset >> (log & 63) != 0 {
            // The old mapping stays, since other threads may be reading it.
            const MAY_MOVE: usize = 1;
            let bits = offset.ilog2() as usize + 2;
            let grown =
                sys::keeping_errno(|| sys::attempt(MREMAP, [log & !63, 0, 1 << bits, MAY_MOVE]));
            // To go on without its tape would give a wrong result.
            log = grown.unwrap_or_else(|_| sys::exit(70)) | bits;
            LOG.store(log, Release);
        }
        // SAFETY: the node lies within the mapping and the file, and the DRC changes only its link.
        let node = unsafe { &*(((log & !63) + offset) as *const [AtomicU64; 4]) };
        Some(node.each_ref().map(|word| word.load(Relaxed)))
    }
}
