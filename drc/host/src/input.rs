//! The DRC's real standard input, read only when the federate wants more.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, FileTypeExt};
use std::time::Duration;

use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::signal::{SigSet, Signal};
use nix::unistd::{getpgrp, tcgetpgrp};
use tokio::sync::oneshot;

const CHUNK_BYTES: usize = 4096;
/// How often a DRC in the background asks whether the terminal has become its own.
const BACKGROUND_INTERVAL: Duration = Duration::from_millis(250);

type Reply = oneshot::Sender<Option<Vec<u8>>>;

/// A source of input chunks.
///
/// The descriptor is shared with the user's shell and must stay blocking, so a thread reads it.
/// Nothing waits for that thread: a read that never returns does not delay the DRC's exit.
#[derive(Debug)]
pub struct Input {
    terminal: bool,
    demands: std::sync::mpsc::Sender<Reply>,
    awaited: Option<oneshot::Receiver<Option<Vec<u8>>>>,
}

impl Input {
    /// The DRC's standard input, of which earlier DRCs have journaled `journaled_bytes`.
    pub fn stdin(journaled_bytes: u64) -> Self {
        let file = io::stdin().as_fd().try_clone_to_owned().map(File::from);
        Self::new(file.ok(), journaled_bytes)
    }

    /// Input from `file`, or none. A regular file goes on after its first `journaled_bytes`;
    /// anything else can only be taken to go on by itself.
    pub fn new(file: Option<File>, journaled_bytes: u64) -> Self {
        let terminal = file.as_ref().is_some_and(File::is_terminal);
        let (demands, demanded) = std::sync::mpsc::channel::<Reply>();
        if let Some(file) = file {
            let mut source = Source::new(file, journaled_bytes);
            let reader = std::thread::Builder::new().name("stdin".into()).spawn(move || {
                // With this blocked, reading in the background fails and does not stop the DRC.
                let _ = SigSet::from(Signal::SIGTTIN).thread_block();
                for reply in demanded {
                    let _ = reply.send(source.next_chunk());
                }
            });
            if let Err(error) = reader {
                tracing::warn!("the federate gets no standard input: {error}");
            }
        }
        Self { terminal, demands, awaited: None }
    }

    /// Whether a person types it.
    pub fn is_terminal(&self) -> bool {
        self.terminal
    }

    /// The next 4 KiB at most, or `None` at the end.
    pub async fn read(&mut self) -> Option<Vec<u8>> {
        let awaited = self.awaited.get_or_insert_with(|| {
            let (reply, awaited) = oneshot::channel();
            let _ = self.demands.send(reply);
            awaited
        });
        let chunk = awaited.await;
        self.awaited = None;
        chunk.ok().flatten()
    }
}

struct Source {
    file: File,
    /// For a regular file. Its own offset is left alone, as the next DRC may inherit it.
    offset: Option<u64>,
    was_terminal: bool,
}

impl Source {
    fn new(mut file: File, journaled_bytes: u64) -> Self {
        let kind = file.metadata().ok().map(|metadata| metadata.file_type());
        if journaled_bytes > 0 && kind.is_some_and(|kind| kind.is_fifo()) {
            tracing::warn!(
                "standard input is a pipe: what comes from it now is taken to follow the \
                 {journaled_bytes} bytes in the journal (a file would be resumed exactly)"
            );
        }
        let start = kind.filter(|kind| kind.is_file()).and_then(|_| file.stream_position().ok());
        Self {
            was_terminal: file.is_terminal(),
            file,
            offset: start.map(|start| start + journaled_bytes),
        }
    }

    fn next_chunk(&mut self) -> Option<Vec<u8>> {
        let mut chunk = [0; CHUNK_BYTES];
        loop {
            let read = match self.offset {
                Some(offset) => self.file.read_at(&mut chunk, offset),
                None => self.file.read(&mut chunk),
            };
            match read {
                Ok(0) if self.was_terminal && !self.file.is_terminal() => wait_for_ever(),
                Ok(0) => return None,
                Ok(length) => {
                    self.offset = self.offset.map(|offset| offset + length as u64);
                    return Some(chunk[..length].to_vec());
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    let readable = PollFd::new(self.file.as_fd(), PollFlags::POLLIN);
                    let _ = poll(&mut [readable], PollTimeout::NONE);
                }
                Err(error) if error.raw_os_error() == Some(libc::EIO) && self.in_background() => {
                    std::thread::sleep(BACKGROUND_INTERVAL);
                }
                Err(error) if error.raw_os_error() == Some(libc::EIO) && self.was_terminal => {
                    wait_for_ever()
                }
                // `nohup` leaves a descriptor that cannot be read, and means nothing by it.
                Err(error) if error.raw_os_error() == Some(libc::EBADF) => return None,
                Err(error) => {
                    tracing::warn!("the federate's standard input ends here: {error}");
                    return None;
                }
            }
        }
    }

    fn in_background(&self) -> bool {
        tcgetpgrp(&self.file).is_ok_and(|foreground| foreground != getpgrp())
    }
}

/// A terminal that was closed has not ended the input. The journal would keep that end for good,
/// and the user could type no more after carrying the run on.
fn wait_for_ever() -> ! {
    loop {
        std::thread::park();
    }
}
