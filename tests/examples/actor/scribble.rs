//! Makes seeded random file operations below `tree`, and dies at seeded places among them.
//!
//! What each operation returns goes into a digest, which is sent at every step and written at
//! the end. So a life that sees anything but what a run without faults sees is found out.
//! The file `trace`, which must be untracked, gets a line for each operation of each life.

use std::fs::{self, File, Permissions};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use anyhow::Result;
use federate_sdk::{Interval, Time};
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, getppid};
use serde::{Deserialize, Serialize};

use crate::Word;

const STEPS: i64 = 24;
const OPERATIONS_PER_STEP: u64 = 8;
const MORTAL_LIVES: u32 = 6;
const FOLDERS: [&str; 5] = ["", "old", "p", "q", "p/q"];
const NAMES: [&str; 6] = ["a", "p", "kept", "q", "b", "c"];
const MAPPED_BYTES: usize = 8192;

#[derive(Serialize, Deserialize)]
struct State {
    random: u64,
    digest: u64,
    operations: u64,
    /// How many of the names it uses. With few, more operations meet the same file.
    names: u64,
}

/// Files that stay open from the set-up to the end.
struct Held {
    appended: File,
    sequential: File,
    patched: File,
    updated: File,
    mapped: memmap2::MmapMut,
}

/// With `is_mortal`, its first lives are killed, some of them with their DRC.
pub fn play(seed: u64, is_mortal: bool) -> Result<()> {
    let mut federate = crate::join(&format!("scribbler{}", std::env::current_dir()?.display()))?;
    let own = federate.publish()?;
    let mut held = Held::open()?;
    let mut trace = File::options().create(true).append(true).open("trace")?;
    let mut fate = State::new(seed ^ u64::from(federate.life()) << 32);
    let last = fate.below(STEPS as u64 * OPERATIONS_PER_STEP);
    let last = (is_mortal && federate.life() <= MORTAL_LIVES).then_some(last);

    let mut state = federate.restore()?.unwrap_or(State::new(seed));
    let mut open = Vec::new();
    while federate.time() < Time(STEPS) {
        let mut lines = String::new();
        for _ in 0..OPERATIONS_PER_STEP {
            if last == Some(state.operations) {
                die_soon(&mut fate);
            }
            lines += &format!("life {}, operation {}: ", federate.life(), state.operations);
            let outcome = state.operate(&mut held, &mut open, &mut lines);
            let outcome = outcome.map_err(|error| error.raw_os_error());
            lines += &format!("{outcome:?}\n");
            (state.digest, state.operations) =
                (hash((state.digest, outcome)), state.operations + 1);
        }
        trace.write_all(lines.as_bytes())?;
        let next = federate.time() + Interval(1);
        federate.send_at(&own, &Word { number: state.digest as i64 }, next)?;
        federate.advance_to(next)?;
        if state.below(3) > 0 {
            open.clear();
            federate.checkpoint_if_due(&state)?;
        }
    }
    federate.resign()?;
    Ok(fs::write("tree/digest", state.digest.to_string())?)
}

/// The kill comes a moment later, so that it can land inside an operation.
fn die_soon(fate: &mut State) {
    let victim = if fate.below(4) == 0 { getppid() } else { Pid::this() };
    let delay = Duration::from_micros(fate.below(400));
    std::thread::spawn(move || {
        std::thread::sleep(delay);
        kill(victim, Signal::SIGKILL)
    });
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Held {
    #[allow(unsafe_code)]
    fn open() -> io::Result<Self> {
        fs::create_dir("tree/held")?;
        let update =
            |path| File::options().read(true).write(true).create(true).truncate(false).open(path);
        let (mut sequential, mapped) =
            (File::create("tree/held/sequential")?, update("tree/held/mapped")?);
        sequential.write_all(b"header\n")?;
        mapped.set_len(MAPPED_BYTES as u64)?;
        Ok(Self {
            appended: File::options().append(true).open("tree/log")?,
            sequential,
            patched: File::create("tree/held/patched")?,
            updated: update("tree/database")?,
            // SAFETY: no other code changes the file's length.
            mapped: unsafe { memmap2::MmapMut::map_mut(&mapped)? },
        })
    }
}

impl State {
    fn new(seed: u64) -> Self {
        Self { random: seed, digest: 0, operations: 0, names: 2 + seed % 5 }
    }

    fn below(&mut self, limit: u64) -> u64 {
        self.random = hash(self.random);
        self.random % limit
    }

    fn path(&mut self) -> PathBuf {
        let folder = FOLDERS[(self.below(8) as usize).saturating_sub(3)];
        Path::new("tree").join(folder).join(NAMES[self.below(self.names) as usize])
    }

    fn text(&mut self) -> Vec<u8> {
        let length = [3, 20, 1023, 5000][self.below(4) as usize];
        let filling = "x".repeat(self.below(length) as usize);
        let mut text = format!("{}{filling}", self.operations);
        text.push(if self.below(5) == 0 { ' ' } else { '\n' });
        text.into()
    }

    /// Returns what the operation found.
    fn operate(
        &mut self,
        held: &mut Held,
        open: &mut Vec<File>,
        trace: &mut String,
    ) -> io::Result<String> {
        let (path, other, text, offset) = (self.path(), self.path(), self.text(), self.below(3000));
        let choice = self.below(32);
        *trace += &format!("choice {choice} on {path:?} and {other:?} gives ");
        let mut options = File::options();
        match choice {
            0 | 1 => fs::write(path, text)?,
            2..=4 => options.create(true).append(true).open(path)?.write_all(&text)?,
            5 => options.write(true).create_new(true).mode(0o440).open(path)?.write_all(&text)?,
            6 => options.write(true).open(path)?.write_all_at(&text, offset)?,
            7 => options.read(true).write(true).open(path)?.set_len(offset)?,
            8 | 9 => fs::rename(path, other)?,
            10 => fs::remove_file(path)?,
            11 | 12 => fs::create_dir(path)?,
            13 if offset % 4 == 0 => fs::remove_dir_all(path)?,
            13 => fs::remove_dir(path)?,
            14 => symlink(other.file_name().unwrap_or_default(), path)?,
            15 => fs::hard_link(path, other)?,
            16 => fs::set_permissions(
                path,
                Permissions::from_mode([0o700, 0o750, 0o500][offset as usize % 3]),
            )?,
            17 => {
                fs::write("tree/draft", text)?;
                fs::rename("tree/draft", path)?;
            }
            18 => return Ok(format!("{}", hash(fs::read(path)?))),
            19 => {
                let found = path.symlink_metadata()?;
                let bytes = found.is_file().then_some(found.len());
                return Ok(format!("{:o} {bytes:?} {:?}", found.mode(), path.read_link().ok()));
            }
            20 => {
                let names =
                    fs::read_dir(path.parent().unwrap_or(&path))?.map(|it| Ok(it?.file_name()));
                let mut names = names.collect::<io::Result<Vec<_>>>()?;
                names.sort();
                return Ok(format!("{names:?}"));
            }
            21 => open.push(options.create(true).write(true).append(offset % 2 == 0).open(path)?),
            22 | 23 => open.iter_mut().try_for_each(|file| file.write_all(&text))?,
            24 => held.appended.write_all(&text)?,
            25 => held.sequential.write_all(&text)?,
            26 => {
                held.patched.write_all(&text)?;
                held.patched
                    .seek(SeekFrom::Start(offset % 2 * held.patched.metadata()?.len() / 2))?;
                held.patched.write_all(&text[..1])?;
            }
            27 => {
                held.updated.write_all_at(&text, offset)?;
                let mut start = Vec::new();
                File::open("tree/database")?.take(4096).read_to_end(&mut start)?;
                return Ok(format!("{}", hash(start)));
            }
            28 => {
                held.mapped[offset as usize..][..text.len()].copy_from_slice(&text);
                return Ok(format!("{}", hash(&held.mapped[..])));
            }
            29 => {
                let time = UNIX_EPOCH + Duration::from_secs(offset);
                File::open(path)?.set_modified(time)?;
            }
            // Only a time that the program has set is the same in each run.
            30 => {
                let found = path.symlink_metadata()?;
                return Ok(format!(
                    "{:?}",
                    (found.is_file() && found.mtime() < 3000).then(|| found.mtime())
                ));
            }
            _ => {
                return Ok(format!(
                    "{}",
                    hash([fs::read("tree/log")?, fs::read("tree/held/sequential")?])
                ));
            }
        }
        Ok(String::new())
    }
}
