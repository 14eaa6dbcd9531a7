//! Copies from files that the DRC has written to one of its own streams.
//!
//! The files are the queue. So the writing, which may block for ever, happens on a thread that
//! nothing but the DRC's exit waits for, and a slow reader costs no memory.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use tokio::sync::Notify;

/// As much as a pipe takes whole, which is also the most that a killed DRC's successor repeats.
const WRITE_BYTES: u64 = 4096;

#[derive(Debug)]
pub(super) struct Printer(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    queue: Mutex<Queue>,
    more: Condvar,
    idle: Notify,
}

#[derive(Debug, Default)]
struct Queue {
    /// One entry for each file at most. The first stays while it is being printed.
    parts: VecDeque<(Arc<File>, Range<u64>)>,
    closed: bool,
}

impl Printer {
    /// After each write, the offset reached is stored in `progress` for the next DRC.
    pub fn start(screen: File, progress: Option<File>) -> io::Result<Self> {
        let shared = Arc::<Shared>::default();
        let theirs = Arc::clone(&shared);
        std::thread::Builder::new()
            .name("print".into())
            .spawn(move || theirs.run(screen, progress))?;
        Ok(Self(shared))
    }

    pub fn print(&self, file: &Arc<File>, range: Range<u64>) {
        if range.is_empty() {
            return;
        }
        let mut queue = self.0.lock();
        match queue.parts.back_mut() {
            Some((last, queued)) if Arc::ptr_eq(last, file) => queued.end = range.end,
            _ => queue.parts.push_back((Arc::clone(file), range)),
        }
        self.0.more.notify_one();
    }

    /// Waits until all is printed.
    pub async fn flush(&self) {
        while !self.0.lock().parts.is_empty() {
            self.0.idle.notified().await;
        }
    }
}

impl Drop for Printer {
    fn drop(&mut self) {
        self.0.lock().closed = true;
        self.0.more.notify_one();
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self, screen: File, progress: Option<File>) {
        let mut screen = Some(screen);
        while let Some((file, range)) = self.next() {
            let reached = match screen.as_ref().map(|screen| copy_some(&file, &range, screen)) {
                Some(Ok(reached)) => reached,
                Some(Err(error)) => {
                    if error.kind() != ErrorKind::BrokenPipe {
                        tracing::warn!(
                            "the federate's output is kept but no longer shown: {error}"
                        );
                    }
                    screen = None;
                    range.end
                }
                None => range.end,
            };
            if let (Some(progress), Some(_)) = (&progress, &screen) {
                // At worst, the next DRC shows these lines again.
                let _ = progress.write_all_at(&reached.to_le_bytes(), 0);
            }
            self.advance(reached);
        }
    }

    fn next(&self) -> Option<(Arc<File>, Range<u64>)> {
        let queue = self.more.wait_while(self.lock(), |it| it.parts.is_empty() && !it.closed);
        queue.unwrap_or_else(PoisonError::into_inner).parts.front().cloned()
    }

    fn advance(&self, reached: u64) {
        let parts = &mut self.lock().parts;
        parts[0].1.start = reached;
        if parts[0].1.is_empty() {
            parts.pop_front();
            self.idle.notify_one();
        }
    }
}

/// Copies the start of `range`, and returns the offset reached.
fn copy_some(file: &File, range: &Range<u64>, mut screen: &File) -> io::Result<u64> {
    let mut bytes = vec![0; (range.end - range.start).min(WRITE_BYTES) as usize];
    file.read_exact_at(&mut bytes, range.start)?;
    // Whole lines, so that others who write to the same place do not cut into them.
    let length = bytes.iter().rposition(|&byte| byte == b'\n').map_or(bytes.len(), |end| end + 1);
    loop {
        match screen.write(&bytes[..length]) {
            Ok(written) => return Ok(range.start + written as u64),
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                let writable = PollFd::new(screen.as_fd(), PollFlags::POLLOUT);
                let _ = poll(&mut [writable], PollTimeout::NONE);
            }
            Err(error) => return Err(error),
        }
    }
}
