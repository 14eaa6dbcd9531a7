//! The blocking shell under a [`Link`](crate::link::Link): sockets, files, a clock and a thread.

mod address;
mod channel;
mod local;
mod remote;
mod stream;

use std::collections::VecDeque;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::Path;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::task::{Context, Poll, Waker};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

pub use address::Connection;
use bytes::BytesMut;
use federate_link::wire::SOCKET_VARIABLE;
use rti_protocol::frame::Frame;
use rti_transport::spin_wait::SpinWait;

use self::address::Address;
use self::channel::CODEC;
pub use self::channel::Channel;
use self::local::Local;
use self::remote::Remote;
use crate::link::Wire;
use crate::{Error, Result};

/// Runs a link's method to its end. Over a [`Socket`] none is ever pending.
pub(crate) fn block_on<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(value) => value,
        Poll::Pending => unreachable!("a socket blocks where it has to wait"),
    }
}

/// The wire of a real federate.
pub(crate) struct Socket {
    shared: Arc<Mutex<Shared>>,
    started: Instant,
    /// The heartbeat thread, which ends when the sender is dropped.
    heart: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

/// Whoever holds this sends the heartbeats: the federate while it waits, else the thread.
struct Shared {
    channel: Box<dyn Channel>,
    /// The period, and when the next beat is due.
    pulse: Option<(Duration, Instant)>,
}

impl Connection {
    /// Connects to the DRC that started this process, or to the RTI if there is none.
    pub fn open(&self) -> Result<Box<dyn Channel>> {
        let variable = |name| std::env::var(name).unwrap_or_default();
        match &*variable(SOCKET_VARIABLE) {
            "" => {
                let [settings, overrides] =
                    ["FEDPRO_CLIENT_SETTINGS", "FEDPRO_CLIENT_OVERRIDES"].map(variable);
                Ok(Box::new(Remote::connect(
                    Address::new(&settings, self, &overrides)?,
                    spin_wait()?,
                )?))
            }
            name => Self::open_local(name),
        }
    }

    /// Connects to the DRC that has a socket of this name.
    #[doc(hidden)]
    pub fn open_local(name: &str) -> Result<Box<dyn Channel>> {
        Ok(Box::new(Local::connect(name, spin_wait()?)?))
    }
}

fn spin_wait() -> Result<SpinWait> {
    SpinWait::from_environment().map_err(|error| Error::Usage(error.to_string()))
}

/// An ELF note, by which the DRC's preloaded library knows that the program records for itself. It has
/// the lengths of its owner and of its contents, its type, and its owner.
#[allow(unsafe_code, reason = "the section only holds these bytes")]
#[used]
#[unsafe(link_section = ".note.drc")]
static NOTE: [u32; 5] = [8, 0, 1, u32::from_ne_bytes(*b"drc-"), u32::from_ne_bytes(*b"sdk\0")];

impl Socket {
    pub(crate) fn connect(connection: &Connection) -> Result<Self> {
        let channel = connection.open()?;
        let shared = Arc::new(Mutex::new(Shared { channel, pulse: None }));
        Ok(Self { shared, started: Instant::now(), heart: None })
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shared {
    /// Returns when the next beat is due.
    fn beat_if_due(&mut self, now: Instant) -> Result<Option<Instant>> {
        let Some((period, due)) = &mut self.pulse else { return Ok(None) };
        if now >= *due {
            *due = now + *period;
            self.channel.beat()?;
        }
        Ok(Some(*due))
    }
}

impl Wire for Socket {
    fn send(&mut self, frames: &mut BytesMut) -> Result<()> {
        self.lock().channel.send(frames)
    }

    async fn receive(
        &mut self,
        frames: &mut VecDeque<Frame>,
        patience: Option<Duration>,
    ) -> Result<()> {
        let mut shared = self.lock();
        let mut now = Instant::now();
        let deadline = patience.and_then(|patience| now.checked_add(patience));
        loop {
            let until = shared.beat_if_due(now)?.into_iter().chain(deadline).min();
            shared.channel.receive(frames, until.map(|it| it.saturating_duration_since(now)))?;
            if !frames.is_empty() {
                return Ok(());
            }
            now = Instant::now();
            if deadline.is_some_and(|deadline| now >= deadline) {
                return Ok(());
            }
        }
    }

    fn keep_alive(&mut self, period: Duration) -> Result<()> {
        self.lock().pulse = Instant::now().checked_add(period).map(|due| (period, due));
        let (shared, (stop, stopped)) = (self.shared.clone(), mpsc::channel());
        let beat = move || {
            while stopped.recv_timeout(period / 2) == Err(mpsc::RecvTimeoutError::Timeout) {
                // The federate meets a broken link for itself, at its next call.
                if shared.try_lock().is_ok_and(|mut it| it.beat_if_due(Instant::now()).is_err()) {
                    return;
                }
            }
        };
        let thread = std::thread::Builder::new().name("heartbeat".into()).spawn(beat);
        let thread = thread.map_err(|it| Error::Usage(format!("cannot start a thread: {it}")))?;
        self.heart = Some((stop, thread));
        Ok(())
    }

    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn signal(&mut self, path: &str) {
        let _ = std::fs::symlink_metadata(path);
    }

    fn open(&mut self, path: &Path, keep: bool) -> io::Result<Box<dyn Write + Send>> {
        let file = OpenOptions::new().create(true).append(true).open(path)?;
        if !keep && file.metadata()?.is_file() {
            file.set_len(0)?;
        }
        Ok(Box::new(file))
    }
}

/// The channel must be closed by the time that the process ends, so the thread must not hold it.
impl Drop for Socket {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.heart.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
