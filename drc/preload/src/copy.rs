//! How the DRC and a life arrange a copy of the federate's process, and its revival.
//!
//! A copy is *parked*: it has closed the descriptors in its plan, and waits. After a crash the
//! command is started as usual, and the process that would have become the federate *stands in* for
//! the copy, so that a start script has a child to wait for. The copy then copies itself, opens
//! its descriptors again, and starts its threads where they were.

use core::sync::atomic::Ordering::{Acquire, Release};
use core::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, AtomicU64};

/// glibc keeps this signal for itself, so no program can block it or wait for it.
pub const FREEZE_SIGNAL: i32 = 33;
/// Revives a copy, with the DRC's descriptor for the new life's page as its value. To a stand-in, it
/// gives the status to exit with.
pub const ORDER_SIGNAL: i32 = 40;
/// The size of a plan.
pub const PLAN_WORDS: usize = 1 << 15;

/// Each state is set by one side, and then awaited by the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum State {
    /// The DRC wants nothing.
    Idle,
    /// The DRC wants a copy.
    Wanted,
    /// The federate has begun to stop its threads.
    Freezing,
    /// All its threads have stopped.
    Frozen,
    /// It could not stop them, or has bytes in transit. A later try may succeed.
    Busy,
    /// The DRC has written the plan.
    Planned,
    /// The copy is parked.
    Parked,
    /// A process stands in for the copy.
    StandingIn,
    /// The copy runs.
    Revived,
    /// The copy could not be made or revived.
    Failed,
}

/// All zeros is its first state.
#[derive(Debug)]
#[repr(C)]
pub struct Board {
    state: AtomicU32,
    /// The id of the process that has set the state.
    pub process: AtomicI32,
    /// The error's number, if it has failed.
    pub error: AtomicI32,
    /// The name of the frozen program, which is the same in every life.
    pub program: AtomicU64,
    /// The name of the program that is to stand in, or 0.
    pub stand_in_for: AtomicU64,
    /// The id of the process that does.
    pub stand_in: AtomicI32,
    /// Whether the process is on our link, and has given its `counts`.
    pub has_counts: AtomicBool,
    /// Its calls, callbacks and values.
    pub counts: [AtomicU64; 3],
    /// The inode of its socket to the DRC.
    pub link: AtomicU64,
    /// The inodes of the standard streams that it began with.
    pub streams: [AtomicU64; 3],
    /// For each pair of sockets that it has made: their inodes, and their type.
    pub pairs: [[AtomicU64; 3]; 16],
    /// The length of the plan, without its last zero.
    pub plan_words: AtomicU32,
    /// [`Step`]s, and then a zero.
    pub plan: [AtomicU64; PLAN_WORDS],
}

impl Board {
    /// The present state.
    pub fn state(&self) -> State {
        use State::*;
        let all = [Idle, Wanted, Freezing, Frozen, Busy, Planned, Parked, StandingIn, Revived];
        all.get(self.state.load(Acquire) as usize).copied().unwrap_or(Failed)
    }

    /// Makes all that was written before visible too.
    pub fn set(&self, state: State) {
        self.state.store(state as u32, Release);
    }

    /// Returns whether the state was `from`.
    pub fn change(&self, from: State, to: State) -> bool {
        self.state.compare_exchange(from as u32, to as u32, Release, Acquire).is_ok()
    }
}

/// What a step puts back. Each lists its [`Step::words`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// A file at the path: its offset, its inode, its length and its time.
    File = 1,
    /// A duplicate of the descriptor of this number.
    Twin,
    /// The stand-in's standard stream of this number.
    Stream,
    /// The connection to the DRC: 1 if it is for the Federate Protocol.
    Link,
    /// An end of a pipe: the pipe's inode, and 1 for the end that writes.
    Pipe,
    /// An end of a pair of sockets: the first's inode, 1 for the second, and their type.
    Pair,
    /// An eventfd: its count, and 1 for a semaphore.
    Counter,
    /// A timerfd: its clock, the nanoseconds that were left, and its interval.
    Timer,
    /// An epoll instance.
    Epoll,
    /// What an epoll instance watches: the descriptor, the events, and the data.
    Watch,
    /// A shared mapping of the path: its address, its length, its protection and its offset.
    Mapping,
    /// A lock: the command of `fcntl` or 0 for `flock`, 1 if it is exclusive, its start and its length.
    Lock,
    /// The working folder, which is the path.
    Folder,
}

impl Kind {
    /// Whether it makes a descriptor, which a parked copy has closed.
    pub fn opens(self) -> bool {
        self as u8 <= Self::Epoll as u8
    }
}

/// One step of a revival.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step<P> {
    /// What it puts back.
    pub kind: Kind,
    /// The descriptor's number.
    pub descriptor: i32,
    /// The descriptor's flags, as `open` takes them.
    pub flags: u32,
    /// See [`Kind`].
    pub words: [u64; 4],
    /// The path. In a plan that is read, it is words that end in a zero byte.
    pub path: P,
}

impl<P: AsRef<[u8]>> Step<P> {
    /// The words that stand for it in a plan.
    pub fn encode(&self) -> impl Iterator<Item = u64> {
        let path = self.path.as_ref();
        let length = path.len() / 8 + 1;
        let byte = |at: usize| path.get(at).copied().unwrap_or(0);
        let text = (0..length)
            .map(move |word| u64::from_ne_bytes(core::array::from_fn(|at| byte(word * 8 + at))));
        let descriptor = u64::from(self.flags) << 32 | u64::from(self.descriptor as u32);
        [(length as u64) << 8 | self.kind as u64, descriptor]
            .into_iter()
            .chain(self.words)
            .chain(text)
    }
}

/// The steps of a plan.
pub fn steps(mut plan: &[u64]) -> impl Iterator<Item = Step<&[u64]>> + Clone {
    use Kind::*;
    let kinds =
        [File, Twin, Stream, Link, Pipe, Pair, Counter, Timer, Epoll, Watch, Mapping, Lock, Folder];
    core::iter::from_fn(move || {
        let (&[first, descriptor, words @ ..], rest) = plan.split_first_chunk::<6>()?;
        let kind = *kinds.get((first as u8).checked_sub(1)? as usize)?;
        let path;
        (path, plan) = rest.split_at_checked((first >> 8) as usize)?;
        Some(Step {
            kind,
            descriptor: descriptor as i32,
            flags: (descriptor >> 32) as u32,
            words,
            path,
        })
    })
}
