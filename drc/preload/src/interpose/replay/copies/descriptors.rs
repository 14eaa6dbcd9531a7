//! Carries out a plan: a parked copy closes its descriptors, and a revived one opens them again.

use core::sync::atomic::Ordering::Relaxed;

use crate::copy::{self, Board, Kind, PLAN_WORDS};
use crate::interpose::c::{SYS_FCNTL, SYS_FLOCK, SYS_LSEEK, errno};
use crate::interpose::replay::process::{self, LINK, LINK_DESCRIPTOR, PAIRS};
use crate::interpose::replay::sys::{self, O_CLOEXEC, O_NONBLOCK, address, attempt, out, timespec};
use crate::interpose::restores::bypassing;
use crate::{REQUEST_FD, ReplayPage, Request};

const SOCKET: usize = 41;
const CONNECT: usize = 42;
const SOCKETPAIR: usize = 53;
const SETSOCKOPT: usize = 54;
const CHDIR: usize = 80;
const EPOLL_CTL: usize = 233;
const TIMERFD_CREATE: usize = 283;
const TIMERFD_SETTIME: usize = 286;
const EVENTFD: usize = 290;
const EPOLL_CREATE: usize = 291;
const DUP3: usize = 292;
const PIPE2: usize = 293;
const F_DUPFD: usize = 0;
const F_SETFD: usize = 2;
const F_GETFL: usize = 3;
const F_SETFL: usize = 4;
const UNREAD_BYTES: usize = 0x541b;
const UNSENT_BYTES: usize = 0x894b;
const O_NOCTTY: usize = 0o400;
const UNKNOWN: u64 = u64::MAX;

type Step<'a> = copy::Step<&'a [u64]>;

fn has_bytes(descriptor: usize, which: usize) -> bool {
    let mut count = 0_i32;
    sys::call(sys::IOCTL, [descriptor, which, out(&mut count)]) == 0 && count > 0
}

/// Whether the kernel holds bytes between a foreign client and its DRC, which a copy would lack.
pub fn has_bytes_in_transit() -> bool {
    [UNREAD_BYTES, UNSENT_BYTES].into_iter().any(|it| has_bytes(LINK_DESCRIPTOR.load(Relaxed), it))
}

/// Copies the board's plan, and adds what only the process itself can find out.
pub fn adopt(board: &Board, plan: &mut [u64; PLAN_WORDS]) -> Result<(), i32> {
    let length = board.plan_words.load(Relaxed) as usize + 1;
    plan.iter_mut().zip(&board.plan).take(length).for_each(|(word, it)| *word = it.load(Relaxed));
    let mut offset = 0;
    loop {
        let Some(step) = copy::steps(&plan[offset..]).next() else { return Ok(()) };
        let (descriptor, length) = (step.descriptor as usize, 6 + step.path.len());
        if matches!(step.kind, Kind::Pipe | Kind::Pair) && has_bytes(descriptor, UNREAD_BYTES) {
            return Err(sys::EAGAIN);
        }
        let is_twin = |it: &Step| {
            [it.kind, step.kind] == [Kind::File; 2]
                && it.words[..2] == step.words[..2]
                && are_one(it.descriptor as usize, descriptor)
        };
        let twin = copy::steps(&plan[..offset]).find(is_twin).map(|it| it.descriptor as u64);
        if let Some(twin) = twin {
            (plan[offset], plan[offset + 2]) = (plan[offset] & !0xff | Kind::Twin as u64, twin);
        }
        offset += length;
    }
}

/// Whether two descriptors share their offset, as after `dup`. They then share their flags too.
fn are_one(one: usize, other: usize) -> bool {
    let flags_of = |it| sys::call(SYS_FCNTL, [it, F_GETFL]) as usize;
    let set = |flags| sys::call(SYS_FCNTL, [bypassing(one), F_SETFL, flags]);
    let (ours, theirs) = (flags_of(one), flags_of(other));
    set(ours ^ O_NONBLOCK);
    let has_followed = flags_of(other) != theirs;
    set(ours);
    has_followed
}

pub fn close(plan: &[u64]) {
    for step in copy::steps(plan) {
        if step.kind.opens() {
            sys::call(sys::CLOSE, [step.descriptor as usize]);
        } else if step.kind == Kind::Mapping {
            // The addresses stay taken.
            let [start, length, ..] = step.words.map(|it| it as usize);
            sys::call(sys::MMAP, [start, length, 0, sys::MAP_OWN | sys::MAP_FIXED, usize::MAX]);
        }
    }
}

pub fn reopen(plan: &[u64], page: &ReplayPage, stand_in: usize) -> Result<(), i32> {
    for step in copy::steps(plan) {
        let (descriptor, flags) = (step.descriptor as usize, step.flags as usize);
        let [a, b, c, d] = step.words.map(|it| it as usize);
        let opened = match step.kind {
            Kind::File => {
                open(&step, [c as u64, d as u64]).and_then(|file| seek(file, a, flags))?
            }
            Kind::Twin => attempt(SYS_FCNTL, [a, F_DUPFD])?,
            Kind::Stream => {
                let stream = sys::open_descriptor_of(stand_in, a, flags & 3 | O_NOCTTY)?;
                process::STREAMS[a % 3].store(sys::identify(stream).map_or(0, |it| it.1), Relaxed);
                stream
            }
            // Our own client connects again by itself, and then closes this.
            Kind::Link if a == 0 => attempt(EVENTFD, [])?,
            Kind::Link => connect(page)?,
            Kind::Counter => attempt(EVENTFD, [a, b])?,
            Kind::Epoll => attempt(EPOLL_CREATE, [])?,
            Kind::Timer => {
                let (timer, setting) =
                    (attempt(TIMERFD_CREATE, [a])?, [c, b].map(|it| timespec(it as i64)));
                attempt(TIMERFD_SETTIME, [timer, 0, address(&setting)]).and(Ok(timer))?
            }
            _ => {
                put_back(plan, &step)?;
                continue;
            }
        };
        place(opened, &step)?;
        if opened != descriptor {
            sys::call(sys::CLOSE, [opened]);
        }
    }
    Ok(())
}

/// Does a step that does not open one descriptor.
fn put_back(plan: &[u64], step: &Step) -> Result<usize, i32> {
    let (descriptor, [a, b, c, d]) = (step.descriptor as usize, step.words.map(|it| it as usize));
    match step.kind {
        Kind::Pipe | Kind::Pair => make_ends(plan, step),
        Kind::Folder => attempt(CHDIR, [step.path.as_ptr() as usize]),
        Kind::Watch => {
            const ADD: usize = 1;
            let event = [b as u32, c as u32, (c >> 32) as u32];
            attempt(EPOLL_CTL, [descriptor, ADD, a, address(&event)])
        }
        Kind::Mapping => {
            let file = open(step, [UNKNOWN; 2])?;
            let mapped = attempt(sys::MMAP, [a, b, c, sys::MAP_SHARED | sys::MAP_FIXED, file, d]);
            attempt(sys::CLOSE, [file]).and(mapped)
        }
        // `flock` has 1 for a shared lock and 2 for the other, and 4 says not to wait.
        Kind::Lock if a == 0 => attempt(SYS_FLOCK, [descriptor, (1 + b) | 4]),
        Kind::Lock => attempt(SYS_FCNTL, [descriptor, a, address(&[b, c, d, 0])]),
        _ => Ok(0),
    }
}

fn open(step: &Step, [bytes, time]: [u64; 2]) -> Result<usize, i32> {
    let request = [step.path.as_ptr() as u64, step.flags.into(), bytes, time];
    attempt(SYS_LSEEK, [REQUEST_FD as u32 as usize, address(&request), Request::Reopen as usize])
}

fn seek(file: usize, offset: usize, flags: usize) -> Result<usize, i32> {
    const O_APPEND_WRONLY: usize = 0o2001;
    // A file that is only appended to may have others' lines in it by now.
    let stays = offset == 0 || flags & (O_APPEND_WRONLY | 3) == O_APPEND_WRONLY;
    if stays { Ok(file) } else { attempt(SYS_LSEEK, [file, offset]).and(Ok(file)) }
}

/// Gives what is `opened` the step's number and flags too.
fn place(opened: usize, step: &Step) -> Result<(), i32> {
    let (descriptor, flags) = (step.descriptor as usize, step.flags as usize);
    if opened != descriptor {
        attempt(DUP3, [opened, descriptor])?;
    }
    sys::call(SYS_FCNTL, [bypassing(descriptor), F_SETFL, flags]);
    attempt(SYS_FCNTL, [descriptor, F_SETFD, usize::from(flags & O_CLOEXEC != 0)]).map(drop)
}

/// Makes a pipe or a pair of sockets, when its first descriptor comes up.
fn make_ends(plan: &[u64], step: &Step) -> Result<usize, i32> {
    const UNIX: usize = 1;
    let all = copy::steps(plan).filter(|it| it.kind == step.kind && it.words[0] == step.words[0]);
    if all.clone().next().is_some_and(|first| first.descriptor != step.descriptor) {
        return Ok(0);
    }
    let mut made = [0_i32; 2];
    match step.kind {
        Kind::Pipe => attempt(PIPE2, [out(&mut made)]),
        _ => attempt(SOCKETPAIR, [UNIX, step.words[2] as usize, 0, out(&mut made)]),
    }?;
    // They may have the very numbers that are wanted.
    let above = all.clone().map(|it| it.descriptor as usize + 1).max().unwrap_or(0);
    let ends = made.map(|it| attempt(SYS_FCNTL, [it as usize, F_DUPFD, above]));
    made.into_iter().for_each(|it| _ = sys::call(sys::CLOSE, [it as usize]));
    let ends = [ends[0]?, ends[1]?];
    all.clone().try_for_each(|it| place(ends[it.words[1] as usize % 2], &it))?;
    for pair in
        PAIRS.iter().filter(|it| step.kind == Kind::Pair && it[0].load(Relaxed) == step.words[0])
    {
        pair.iter()
            .zip(ends)
            .for_each(|(cell, end)| cell.store(sys::identify(end).map_or(0, |it| it.1), Relaxed));
    }
    ends.into_iter().for_each(|it| _ = sys::call(sys::CLOSE, [it]));
    Ok(0)
}

/// The DRC goes on with the client's session on this connection, and the client never knows.
fn connect(page: &ReplayPage) -> Result<usize, i32> {
    const INET: u16 = 2;
    const TCP: usize = 6;
    let socket = attempt(SOCKET, [INET.into(), 1])?;
    let loopback = [INET, (page.port.load(Relaxed) as u16).to_be(), 127, 1 << 8, 0, 0, 0, 0];
    if sys::call(CONNECT, [socket, address(&loopback), size_of_val(&loopback)]) != 0 {
        return Err(errno());
    }
    // TCP_NODELAY.
    sys::call(SETSOCKOPT, [socket, TCP, 1, address(&1_i32), 4]);
    LINK.store(sys::identify(socket).map_or(0, |it| it.1), Relaxed);
    Ok(socket)
}
