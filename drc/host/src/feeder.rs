//! A life's standard input, given one line at a time.
//!
//! A buffered reader takes all that is there. If that is never more than a line, then what the
//! DRC still holds is exactly what the program has not seen, and a checkpoint can record it.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::process::Stdio;
use std::time::Duration;

use nix::libc::O_NONBLOCK;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{FlushArg, tcflush};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

use crate::Result;
use crate::error::Context;
use crate::terminal::{self, END_OF_TEXT, Ends};
use crate::watch::watch;

/// A longer line goes in pieces. A pipe takes this much whole, and so does a terminal.
const PIECE_BYTES: usize = 4000;
/// A terminal does not promise to tell its writer that a line was read.
const TERMINAL_INTERVAL: Duration = Duration::from_millis(100);

/// Writes input to one life.
#[derive(Debug)]
pub struct Feeder {
    /// Dropped to give the life its end of file.
    ours: Option<AsyncFd<File>>,
    /// Shows how much has not been read, and spares us `EPIPE` if the life closes its own.
    theirs: OwnedFd,
    terminal: bool,
    /// What the life has not read, from the start of the last piece written.
    queue: VecDeque<u8>,
    piece_bytes: usize,
    closing: bool,
    sent_end: bool,
    reported: bool,
}

impl Feeder {
    /// A feeder and the life's end of it: a pipe, or a pseudo-terminal. C programs show a prompt
    /// before they read only if they read from a terminal.
    pub fn new(terminal: bool) -> Result<(Self, Stdio)> {
        Self::open(terminal).doing("set up the federate's standard input")
    }

    fn open(terminal: bool) -> io::Result<(Self, Stdio)> {
        let Ends { ours, theirs } = if terminal { terminal::open()? } else { one_page_pipe()? };
        let stdin = theirs.try_clone()?.into();
        let feeder = Self {
            ours: Some(watch(ours, Interest::WRITABLE)?),
            theirs,
            terminal,
            queue: VecDeque::new(),
            piece_bytes: 0,
            closing: false,
            sent_end: false,
            reported: false,
        };
        Ok((feeder, stdin))
    }

    /// Queues more input. To keep the queue short, wait for [`Feeder::drained`] first.
    pub fn push(&mut self, bytes: &[u8]) {
        self.queue.extend(bytes);
        self.reported = false;
    }

    /// Ends the input once all that is queued has been read.
    pub fn close(&mut self) {
        self.closing = true;
    }

    /// Takes back all that the life has not read, and a [`Feeder::close`] that it has not reached.
    pub fn clear(&mut self) {
        let taken_back = match self.terminal {
            true => tcflush(&self.theirs, FlushArg::TCIFLUSH).map_err(io::Error::from),
            // Opened anew, since the life's own end blocks and the life may read first.
            false => File::options()
                .read(true)
                .custom_flags(O_NONBLOCK)
                .open(format!("/proc/self/fd/{}", self.theirs.as_raw_fd()))
                .map(|mut pipe| drop(pipe.read(&mut [0; PIECE_BYTES]))),
        };
        if let Err(error) = taken_back {
            tracing::warn!("the federate may read a line of its input twice: {error}");
        }
        self.queue.clear();
        (self.piece_bytes, self.sent_end, self.reported) = (0, false, false);
        self.closing = self.ours.is_none();
    }

    /// What was pushed and the life has not read.
    pub fn unread(&self) -> Vec<u8> {
        let read = self.piece_bytes.saturating_sub(self.in_transit());
        self.queue.range(read..).copied().collect()
    }

    /// Does the writing, so keep polling it. Resolves once at the start, and once each time the
    /// life has read all that was pushed. After [`Feeder::close`] it never resolves.
    pub async fn drained(&mut self) {
        if let Err(error) = self.feed().await {
            tracing::warn!("the federate's standard input ends here: {error}");
            self.closing = true;
        }
        if self.closing {
            self.ours = None;
        }
        if self.closing || self.reported {
            std::future::pending::<()>().await;
        }
        self.reported = true;
    }

    async fn feed(&mut self) -> io::Result<()> {
        while let Some(ours) = &self.ours {
            if self.has_input() {
                let writable = ours.writable();
                if !self.terminal {
                    writable.await?.clear_ready();
                } else if let Ok(ready) = tokio::time::timeout(TERMINAL_INTERVAL, writable).await {
                    ready?.clear_ready();
                }
                continue;
            }
            self.queue.drain(..std::mem::take(&mut self.piece_bytes));
            let mut piece = next_piece(&self.queue);
            let length = piece.len();
            if length == 0 && !(self.terminal && self.closing && !self.sent_end) {
                break;
            }
            // A terminal holds back an open line, and hanging up on a reader is an error to it.
            if self.terminal && piece.last() != Some(&b'\n') {
                piece.push(END_OF_TEXT);
            }
            ours.get_ref().write_all(&piece)?;
            (self.piece_bytes, self.sent_end) = (length, length == 0);
            // A fast reader must not keep the DRC from its other work.
            tokio::task::coop::consume_budget().await;
        }
        Ok(())
    }

    /// Polling also makes a terminal take in what was just written to it.
    fn has_input(&self) -> bool {
        let mut theirs = [PollFd::new(self.theirs.as_fd(), PollFlags::POLLIN)];
        while poll(&mut theirs, PollTimeout::ZERO) == Err(nix::Error::EINTR) {}
        theirs[0].revents().is_some_and(|events| events.contains(PollFlags::POLLIN))
    }

    fn in_transit(&self) -> usize {
        if self.has_input() {
            rustix::io::ioctl_fionread(&self.theirs).unwrap_or(0) as usize
        } else {
            0
        }
    }
}

/// With room for one write only, "writable" means "empty".
fn one_page_pipe() -> io::Result<Ends> {
    let (reader, writer) = io::pipe()?;
    rustix::pipe::fcntl_setpipe_size(&writer, 1)?;
    Ends::new(writer, reader)
}

fn next_piece(queue: &VecDeque<u8>) -> Vec<u8> {
    let most = queue.iter().copied().take(PIECE_BYTES);
    let line_bytes = most.clone().position(|byte| byte == b'\n').map_or(usize::MAX, |end| end + 1);
    most.take(line_bytes).collect()
}
