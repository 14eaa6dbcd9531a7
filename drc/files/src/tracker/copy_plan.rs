//! Works out what a copy of a stopped process would share with the original, and so must make anew.
//!
//! An error says why no such plan can be made.

use std::ffi::OsStr;
use std::fs::{self, Metadata};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use drc_preload::copy::{Kind, PLAN_WORDS};
use rustix::fs::OFlags;

use super::Tracker;
use crate::disk;
use crate::holders::{Holder, Holders};
use crate::intercept::Caller;

type Step = drc_preload::copy::Step<Vec<u8>>;
type Planned<T> = Result<T, String>;

/// What only the process itself could tell.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FrozenProcess {
    /// Its id.
    pub id: i32,
    /// The inode of its socket to the DRC.
    pub link: u64,
    /// Whether it speaks the Federate Protocol there.
    pub is_foreign: bool,
    /// The inodes of the standard streams that it began with.
    pub streams: [u64; 3],
    /// For each pair of sockets that it has made: their inodes, and their type.
    pub pairs: Vec<[u64; 3]>,
}

/// One open descriptor.
struct Open {
    holder: Holder,
    number: i32,
    target: PathBuf,
    status: Metadata,
    /// What `fdinfo` says of it.
    info: String,
}

impl Open {
    fn step(&self, kind: Kind, words: [u64; 4]) -> Step {
        Step {
            kind,
            descriptor: self.number,
            flags: self.holder.flags.bits(),
            words,
            path: Vec::new(),
        }
    }

    /// The words of each line that begins with `name`.
    fn lines(&self, name: &str) -> impl Iterator<Item = Vec<&str>> {
        let words = |line| {
            Vec::from_iter(str::split(line, [' ', '\t', '(', ')', ',']).filter(|it| !it.is_empty()))
        };
        self.info.lines().filter_map(move |line| line.strip_prefix(name)).map(words)
    }

    fn field(&self, name: &str, index: usize, radix: u32) -> u64 {
        self.lines(name)
            .next()
            .and_then(|it| u64::from_str_radix(it.get(index)?, radix).ok())
            .unwrap_or(0)
    }

    fn is(&self, other: &Metadata) -> bool {
        (self.status.dev(), self.status.ino()) == (other.dev(), other.ino())
    }

    /// The DRC's own descriptors for the same thing.
    fn of_drc(&self) -> impl Iterator<Item = Holder> {
        let drc = Caller(std::process::id() as i32);
        let is_it = move |it: &Holder| {
            it.descriptor
                .and_then(|it| drc.descriptor(it).metadata().ok())
                .is_some_and(|it| self.is(&it))
        };
        Holders::descriptors_of(drc.0).filter(is_it)
    }

    /// Whether the DRC was started with it, and has only passed it on.
    fn is_inherited(&self) -> bool {
        let (drc, is_passed) =
            (Caller(std::process::id() as i32), |it: Holder| !it.flags.contains(OFlags::CLOEXEC));
        drc.descriptor(self.number).metadata().is_ok_and(|it| self.is(&it))
            && Holder::of(drc.0, self.number).is_some_and(is_passed)
    }

    fn locks(&self) -> impl Iterator<Item = Step> {
        self.lines("lock:").filter_map(|words| {
            let [_, kind, _, access, .., start, end] = words[..] else { return None };
            let command = match kind {
                "FLOCK" => 0,
                "POSIX" => libc::F_SETLK,
                "OFDLCK" => libc::F_OFD_SETLK,
                _ => return None,
            };
            let start: u64 = start.parse().ok()?;
            let length = end.parse().map_or(0, |end: u64| end + 1 - start);
            Some(self.step(Kind::Lock, [command as u64, (access == "WRITE").into(), start, length]))
        })
    }

    fn watches(&self) -> impl Iterator<Item = Step> {
        self.lines("tfd:").filter_map(|words| {
            let number = |at: usize, radix| u64::from_str_radix(words.get(at)?, radix).ok();
            Some(self.step(Kind::Watch, [number(0, 10)?, number(2, 16)?, number(4, 16)?, 0]))
        })
    }
}

/// What the DRC and a JVM keep for themselves may stay shared, since one copy runs at a time.
fn is_of_runtime(path: &Path) -> bool {
    let has = |name: &OsStr| {
        ["memfd:drc", "drc-tape", "hsperfdata_"]
            .iter()
            .any(|it| name.as_bytes().starts_with(it.as_bytes()))
    };
    path.iter().any(has)
}

impl Tracker {
    /// The words of the plan.
    pub fn plan_copy(&self, process: &FrozenProcess) -> Planned<Vec<u64>> {
        let caller = Caller(process.id);
        let unreadable = |error| format!("its process cannot be looked at ({error})");
        if fs::read(caller.proc("timers")).is_ok_and(|it| !it.is_empty()) {
            return Err("it has a POSIX timer".into());
        }
        let look = |holder: Holder| {
            let (number, link) = holder.descriptor.map(|it| (it, caller.descriptor(it)))?;
            let info = fs::read_to_string(caller.proc(&format!("fdinfo/{number}"))).ok()?;
            Some(Open {
                holder,
                number,
                target: link.read_link().ok()?,
                status: link.metadata().ok()?,
                info,
            })
        };
        let all = Vec::from_iter(Holders::descriptors_of(process.id).filter_map(look));
        let folder = caller.descriptor(libc::AT_FDCWD).read_link().map_err(unreadable)?;
        let path = self.path_of_place(folder).into_os_string().into_vec();
        let mut steps =
            vec![Step { kind: Kind::Folder, descriptor: -1, flags: 0, words: [0; 4], path }];
        // Closing any descriptor of a file ends the process's locks on it, so those come last.
        let mut last = Vec::new();
        for open in &all {
            if let Some(step) = self.plan_descriptor(process, open, &all)? {
                steps.push(step);
                last.extend(open.locks().chain(open.watches()));
            }
        }
        for line in fs::read(caller.proc("maps")).map_err(unreadable)?.split(|&it| it == b'\n') {
            steps.extend(self.plan_mapping(line).transpose()?.flatten());
        }
        let words = Vec::from_iter(steps.iter().chain(&last).flat_map(Step::encode));
        if words.len() < PLAN_WORDS { Ok(words) } else { Err("it has too many files open".into()) }
    }

    /// `None` for a descriptor that the copy may keep.
    fn plan_descriptor(
        &self,
        process: &FrozenProcess,
        open: &Open,
        all: &[Open],
    ) -> Planned<Option<Step>> {
        const MEMORY_DEVICES: u32 = 1;
        let (kind, inode, target) = (open.status.file_type(), open.status.ino(), &open.target);
        let stream =
            process.streams.iter().position(|&it| it == inode).map(|it| [it as u64, 0, 0, 0]);
        let pair = process.pairs.iter().find(|pair| pair[..2].contains(&inode));
        let nanoseconds = |name| open.field(name, 0, 10) * 1_000_000_000 + open.field(name, 1, 10);
        let (kind, words) = match (target.as_os_str().as_bytes(), stream, pair) {
            (b"anon_inode:[eventfd]", ..) => (
                Kind::Counter,
                [
                    open.field("eventfd-count:", 0, 16),
                    open.field("eventfd-semaphore:", 0, 10),
                    0,
                    0,
                ],
            ),
            (b"anon_inode:[timerfd]", ..) => {
                // One that has rung and has not been read must ring again.
                let left = nanoseconds("it_value:").max(open.field("ticks:", 0, 10).min(1));
                (Kind::Timer, [open.field("clockid:", 0, 10), left, nanoseconds("it_interval:"), 0])
            }
            (b"anon_inode:[eventpoll]", ..) => (Kind::Epoll, [0; 4]),
            (b"anon_inode:[signalfd]", ..) => return Ok(None),
            _ if kind.is_socket() && inode == process.link => {
                (Kind::Link, [process.is_foreign.into(), 0, 0, 0])
            }
            (.., Some(&[first, _, sort])) if kind.is_socket() => {
                (Kind::Pair, [first, (inode != first).into(), sort, 0])
            }
            _ if is_of_runtime(target) || open.is_inherited() => return Ok(None),
            _ if kind.is_socket() => return Err("it has another socket open".into()),
            _ if kind.is_char_device() && libc::major(open.status.rdev()) == MEMORY_DEVICES => {
                return Ok(None);
            }
            (_, Some(stream), _) if target.starts_with("/dev/pts") => (Kind::Stream, stream),
            (_, Some(stream), _) if kind.is_fifo() && open.of_drc().next().is_some() => {
                (Kind::Stream, stream)
            }
            (name, ..) if name.starts_with(b"pipe:") => {
                let is_other_end =
                    |it: &Open| it.is(&open.status) && it.holder.writes() != open.holder.writes();
                if !all.iter().any(is_other_end) {
                    return Err("it has a pipe to another program".into());
                }
                (Kind::Pipe, [inode, open.holder.writes().into(), 0, 0])
            }
            _ if target.starts_with("/proc") || target.starts_with("/sys") => return Ok(None),
            _ if target.is_absolute() && (kind.is_file() || kind.is_dir()) => {
                return self.plan_file(open).map(Some);
            }
            _ => return Err(format!("it has {target:?} open")),
        };
        Ok(Some(open.step(kind, words)))
    }

    fn plan_file(&self, open: &Open) -> Planned<Step> {
        let (path, status) = (self.path_of_place(open.target.clone()), &open.status);
        if status.nlink() == 0 {
            return Err(format!("it has {path:?} open, which has no name any more"));
        } else if status.is_dir() && open.holder.offset != 0 {
            return Err(format!("it is listing {path:?}"));
        }
        let is_input =
            status.is_file() && !self.is_own(&path) && self.files.settings.scope.tracks(&path);
        let bytes = if is_input { status.size() } else { u64::MAX };
        let words = [open.holder.offset, status.ino(), bytes, disk::modified_nanos(status) as u64];
        Ok(Step { path: path.into_os_string().into_vec(), ..open.step(Kind::File, words) })
    }

    /// `None` for a line of `maps` that is not of a shared mapping.
    fn plan_mapping(&self, line: &[u8]) -> Option<Planned<Option<Step>>> {
        let mut fields = line.splitn(6, |&byte| byte == b' ');
        let (range, &[read, write, run, b's'], offset) =
            (fields.next()?, fields.next()?, fields.next()?)
        else {
            return None;
        };
        let number = |digits| u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        let mut bounds = range.split(|&byte| byte == b'-').map(number);
        let (start, end, offset) = (bounds.next()??, bounds.next()??, number(offset)?);
        let place = Path::new(OsStr::from_bytes(fields.last()?.trim_ascii_start()));
        let (path, writes) = (self.path_of_place(place.into()), write == b'w');
        let is_own = place.is_file() && self.is_own(&path);
        if !is_own {
            let may_stay =
                is_of_runtime(place) || !writes && place.is_file() && !place.starts_with("/dev");
            return Some(if may_stay {
                Ok(None)
            } else {
                Err(format!("it shares memory through {path:?}"))
            });
        }
        let protection =
            u64::from(read == b'r') | u64::from(writes) << 1 | u64::from(run == b'x') << 2;
        let flags = if writes { OFlags::RDWR } else { OFlags::RDONLY }.bits();
        let (words, path) =
            ([start, end - start, protection, offset], path.into_os_string().into_vec());
        Some(Ok(Some(Step { kind: Kind::Mapping, descriptor: -1, flags, words, path })))
    }
}
