//! Standard output and error: kept for each life, and shown once.
//!
//! | File | Content |
//! |---|---|
//! | `life-N.out`, `life-N.err` | What life N wrote; of a long one, the end |
//! | `shown.out` | The standard output of all lives, without repeats |
//! | `shown.offset` | How much of that has reached the DRC's own standard output |

mod life;
mod printer;
mod repeats;
mod trim;
mod window;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio::task::JoinSet;

use self::life::{Found, Growing, Life, Stream, open_private};
use self::printer::Printer;
use crate::error::Context;
use crate::terminal::{self, Ends};
use crate::watch::watch;
use crate::{Launch, Result};

const KEEPING: &str = "keep the federate's output";
const SHOWN: &str = "shown.out";
/// How long a line that may turn out to be a repeat waits for its end, before it is a prompt.
const PROMPT_DELAY: Duration = Duration::from_millis(50);
const FULL_DISK_INTERVAL: Duration = Duration::from_millis(500);

/// The output of all the lives of one federate. It works in the background.
#[derive(Debug)]
pub struct Output {
    folder: PathBuf,
    terminal: bool,
    stdout: Arc<Printer>,
    stderr: Arc<Printer>,
    hides_repeats: bool,
    /// The lives whose files have not been trimmed, each with a sign of whether it still runs.
    untrimmed: Mutex<Vec<(u32, Weak<()>)>>,
}

/// The output of one life. Drop it when the life's processes are dead, to take in the last of it.
#[derive(Debug)]
pub struct LifeOutput {
    life: Arc<Mutex<Life>>,
    stderr: Arc<Printer>,
    pipes: Vec<(Stream, Arc<AsyncFd<File>>)>,
    /// Dropping it stops them.
    pumps: JoinSet<()>,
    is_live: bool,
    _running: Arc<()>,
}

impl Output {
    /// Keeps output in `folder` and shows it on the DRC's own streams, beginning with what an
    /// earlier DRC had kept there and not yet shown.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let stdout = io::stdout().as_fd().try_clone_to_owned().doing("use standard output")?;
        let stderr = io::stderr().as_fd().try_clone_to_owned().doing("use standard error")?;
        Self::showing_on(folder, stdout.into(), stderr.into())
    }

    /// Like [`Output::open`], with other streams.
    pub fn showing_on(folder: impl AsRef<Path>, stdout: File, stderr: File) -> Result<Self> {
        let folder = folder.as_ref().to_owned();
        drc_journal::create_private_folder(&folder).on("create", &folder)?;
        let progress = open_private(&folder.join("shown.offset"))?;
        let mut stored = [0; 8];
        let printed =
            progress.read_exact_at(&mut stored, 0).map_or(0, |()| u64::from_le_bytes(stored));
        let terminal = stdout.is_terminal();
        let start = |screen, progress| Printer::start(screen, progress).doing("start a thread");
        let stdout = Arc::new(start(stdout, Some(progress))?);
        let shown = Growing::open(&folder.join(SHOWN), None)?;
        stdout.print(&shown.file, printed..shown.length);
        let earlier = trim::lives_in(&folder).into_iter().map(|life| (life, Weak::new()));
        Ok(Self {
            untrimmed: Mutex::new(earlier.collect()),
            folder,
            terminal,
            stdout,
            stderr: Arc::new(start(stderr, None)?),
            hides_repeats: true,
        })
    }

    /// Lives do not repeat each other, so hide nothing.
    pub fn show_all(&mut self) {
        self.hides_repeats = false;
    }

    /// Gives a new life, which is taken to be replaying, its standard output and error. If ours is
    /// a terminal then so is its standard output, and it prints line by line. What a life prints
    /// while it `follows` is only kept.
    pub fn connect(&self, launch: &mut Launch, number: u32, follows: bool) -> Result<LifeOutput> {
        let running = self.trim_for(number);
        let open = |extension, printer| {
            Growing::open(&trim::path_of(&self.folder, number, extension), printer)
        };
        let mut life = Life::new(
            Growing::open(&self.folder.join(SHOWN), Some(&self.stdout))?,
            open("out", None)?,
            open("err", (!follows).then_some(&self.stderr))?,
            follows,
        );
        if !self.hides_repeats {
            life.repeats.expect_from(u64::MAX);
        }
        let mut output = LifeOutput {
            life: Arc::new(Mutex::new(life)),
            stderr: Arc::clone(&self.stderr),
            pipes: Vec::new(),
            pumps: JoinSet::new(),
            is_live: false,
            _running: running,
        };
        let mut connect = |stream, terminal| {
            output.connect(stream, terminal).doing("set up the federate's output")
        };
        launch.stdout = connect(Stream::Out, self.terminal)?;
        launch.stderr = connect(Stream::Err, false)?;
        Ok(output)
    }

    /// Trims the files of the lives that have ended, and returns the sign that this one runs.
    fn trim_for(&self, number: u32) -> Arc<()> {
        let mut untrimmed = self.untrimmed.lock().unwrap_or_else(PoisonError::into_inner);
        for (life, _) in untrimmed.extract_if(.., |(_, running)| running.strong_count() == 0) {
            // A file that stays whole only takes room.
            _ = ["out", "err"].map(|it| trim::keep_end(&trim::path_of(&self.folder, life, it)));
        }
        let running = Arc::new(());
        untrimmed.push((number, Arc::downgrade(&running)));
        running
    }

    /// Waits until all that was taken in has been shown, however slow its reader is.
    pub async fn flush(&self) {
        self.stderr.flush().await;
        self.stdout.flush().await;
    }
}

impl LifeOutput {
    /// The life has caught up with the journal: the first line that is not a repeat ends hiding.
    pub fn set_live(&mut self) {
        self.is_live = true;
        // A full disk is reported by the pumps, and only makes us show more.
        _ = self.catch_up();
        let mut life = lock(&self.life);
        if !life.follows() {
            life.repeats.set_live();
        }
    }

    /// The life's place in its output, to keep with a checkpoint. All that it has written so far
    /// is safe from the DRC's death.
    pub fn mark(&mut self) -> Result<u64> {
        self.catch_up().doing(KEEPING)?;
        Ok(lock(&self.life).place())
    }

    /// The life was restored from the checkpoint that has `mark`, and prints on from there.
    pub fn skip_to(&mut self, mark: u64) -> Result<()> {
        _ = self.catch_up();
        lock(&self.life).skip_to(mark).doing(KEEPING)
    }

    /// Makes a follower the leader, once the old leader's output has been dropped. Unless that
    /// leader `was_ours`, all that the follower has printed so far was shown elsewhere.
    pub fn promote(&mut self, was_ours: bool) -> Result<()> {
        if !was_ours {
            self.skip_to(u64::MAX)?;
        }
        lock(&self.life).lead(&self.stderr).doing(KEEPING)?;
        match self.is_live {
            true => self.set_live(),
            false => _ = self.catch_up(),
        }
        Ok(())
    }

    fn connect(&mut self, stream: Stream, terminal: bool) -> io::Result<Stdio> {
        let Ends { ours, theirs } = match terminal {
            true => terminal::open()?,
            false => io::pipe().and_then(|(reader, writer)| Ends::new(reader, writer))?,
        };
        let pipe = Arc::new(watch(ours, Interest::READABLE)?);
        self.pumps.spawn(pump(Arc::clone(&self.life), stream, Arc::clone(&pipe)));
        self.pipes.push((stream, pipe));
        Ok(theirs.into())
    }

    fn catch_up(&self) -> io::Result<()> {
        let mut life = lock(&self.life);
        self.pipes.iter().try_for_each(|(stream, pipe)| life.drain(*stream, pipe.get_ref()))?;
        life.settle()
    }
}

impl Drop for LifeOutput {
    fn drop(&mut self) {
        if let Err(error) = self.catch_up() {
            tracing::warn!("the last of this life's output could not be kept: {error}");
        }
        lock(&self.life).trim_beyond(trim::KEPT_BYTES);
    }
}

async fn pump(life: Arc<Mutex<Life>>, stream: Stream, pipe: Arc<AsyncFd<File>>) {
    let mut held_back = false;
    loop {
        let found = lock(&life).pump(stream, pipe.get_ref());
        let outcome = match found {
            Ok(Found::End) => return,
            Ok(Found::Bytes(_)) => {
                tokio::task::yield_now().await;
                Ok(())
            }
            Ok(Found::Nothing) => wait_for_more(&life, stream, &pipe).await,
            Err(error) => Err(error),
        };
        if let Err(error) = &outcome {
            if !held_back {
                tracing::warn!("the federate is held back until its output can be kept: {error}");
            }
            tokio::time::sleep(FULL_DISK_INTERVAL).await;
        }
        held_back = outcome.is_err();
    }
}

async fn wait_for_more(life: &Mutex<Life>, stream: Stream, pipe: &AsyncFd<File>) -> io::Result<()> {
    let in_doubt = stream == Stream::Out && lock(life).in_doubt();
    tokio::select! {
        biased;
        ready = pipe.readable() => ready.map(|mut ready| ready.clear_ready()),
        () = tokio::time::sleep(PROMPT_DELAY), if in_doubt => lock(life).settle(),
    }
}

fn lock(life: &Mutex<Life>) -> MutexGuard<'_, Life> {
    life.lock().unwrap_or_else(PoisonError::into_inner)
}
