//! A session with an RTI, over as many TCP links as it takes.

use std::collections::VecDeque;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use federate_link::{MAX_BACKLOG_BYTES, interruption};
use rti_protocol::frame::{Frame, FrameCodec};
use rti_transport::spin_wait::SpinWait;
use rustls::ClientConfig;

use super::address::Address;
use super::stream::Stream;
use super::{CODEC, Channel};
use crate::link::{Direct, check_backlog};
use crate::{Error, Result};

/// How long a heartbeat may go unanswered, or a write make no headway, before the link is broken.
const SILENCE: Duration = Duration::from_secs(60);
/// How long one try at a new link may take.
const TRY: Duration = Duration::from_secs(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

pub(super) struct Remote {
    address: Address,
    tls: Option<Arc<ClientConfig>>,
    direct: Direct,
    /// `None` once it is clear that the session is lost.
    stream: Option<Stream>,
    /// Why the session is lost.
    loss: String,
    unwritten: BytesMut,
    arrived: VecDeque<Frame>,
    /// The first heartbeat since anything was last heard.
    unanswered_since: Option<Instant>,
    spin_wait: SpinWait,
}

impl Remote {
    pub(super) fn connect(address: Address, spin_wait: SpinWait) -> Result<Self> {
        let mut remote = Self {
            tls: address.tls()?,
            address,
            direct: Direct::default(),
            stream: None,
            loss: String::new(),
            unwritten: BytesMut::new(),
            arrived: VecDeque::new(),
            unanswered_since: None,
            spin_wait,
        };
        remote.relink(remote.address.connect_timeout)?;
        Ok(remote)
    }

    /// Opens or resumes the session on a new link, trying again until `patience` has run out.
    fn relink(&mut self, patience: Duration) -> Result<()> {
        let (deadline, mut pause) = (Instant::now() + patience, Duration::from_millis(10));
        (self.stream, self.unanswered_since) = (None, None);
        loop {
            let error = match self.greet() {
                Ok(stream) => {
                    self.stream = Some(stream);
                    return Ok(());
                }
                Err(error) => error,
            };
            // A refusal, a wrong certificate or another protocol would be the same next time.
            let is_final = error.kind() == io::ErrorKind::InvalidData;
            if is_final || Instant::now() >= deadline || interruption::is_wanted() {
                self.loss = error.to_string();
                return Err(self.address.unreachable(error));
            }
            tracing::debug!(%error, "no link to the RTI yet");
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    fn greet(&mut self) -> io::Result<Stream> {
        let refused = |cause: String| io::Error::new(io::ErrorKind::InvalidData, cause);
        let mut stream = self.address.connect(self.tls.as_ref(), TRY)?;
        self.unwritten.clear();
        self.direct.session.greet(&mut self.unwritten);
        stream.write(&mut self.unwritten, Some(TRY))?;
        loop {
            match FrameCodec::default().take(&mut stream.incoming) {
                Ok(Some(status)) => {
                    self.direct.session.receive(status).map_err(|it| refused(it.to_string()))?;
                    return Ok(stream);
                }
                Ok(None) if stream.read(Some(TRY))? => {}
                Ok(None) => return Err(io::ErrorKind::TimedOut.into()),
                Err(error) => return Err(refused(error.to_string())),
            }
        }
    }

    fn resume_after(&mut self, error: &io::Error) -> Result<()> {
        if error.kind() == io::ErrorKind::OutOfMemory {
            check_backlog(MAX_BACKLOG_BYTES + 1)?;
        }
        self.take_frames()?;
        if self.direct.is_terminated() {
            return Err(self.address.unreachable("it has ended the session"));
        }
        tracing::warn!(%error, "the link to the RTI broke; resuming the session");
        self.relink(self.address.resume_timeout)
    }

    fn write(&mut self) -> Result<()> {
        loop {
            let stream =
                self.stream.as_mut().ok_or_else(|| self.address.unreachable(&self.loss))?;
            self.direct.write(&mut self.unwritten);
            if self.unwritten.is_empty() {
                return Ok(());
            }
            match stream.write(&mut self.unwritten, Some(SILENCE)) {
                Ok(()) => return Ok(()),
                Err(error) => self.resume_after(&error)?,
            }
        }
    }

    fn take_frames(&mut self) -> Result<()> {
        while let Some(stream) = &mut self.stream
            && let Some(frame) = CODEC.take(&mut stream.incoming).map_err(Error::protocol)?
        {
            self.unanswered_since = None;
            self.direct.handle_rti(frame, &mut self.arrived)?;
        }
        Ok(())
    }
}

impl Channel for Remote {
    fn send(&mut self, frames: &mut BytesMut) -> Result<()> {
        while let Some(frame) = CODEC.take(frames).map_err(Error::protocol)? {
            self.direct.handle_federate(frame, &mut self.arrived)?;
        }
        self.write()
    }

    fn receive(&mut self, frames: &mut VecDeque<Frame>, patience: Option<Duration>) -> Result<()> {
        self.take_frames()?;
        if self.arrived.is_empty() {
            // Acknowledgements wait for the next write, but no longer than until there is a lull.
            self.write()?;
            self.take_frames()?;
        }
        if let Some(stream) = self.stream.as_mut().filter(|_| self.arrived.is_empty()) {
            match stream.await_answer(&mut self.spin_wait, patience) {
                Ok(true) => self.unanswered_since = None,
                Ok(false) if self.unanswered_since.is_some_and(|it| it.elapsed() > SILENCE) => {
                    self.resume_after(&io::ErrorKind::TimedOut.into())?;
                }
                Ok(false) => {}
                Err(error) => self.resume_after(&error)?,
            }
            self.take_frames()?;
        }
        frames.append(&mut self.arrived);
        Ok(())
    }

    fn beat(&mut self) -> Result<()> {
        self.unanswered_since.get_or_insert_with(Instant::now);
        self.direct.session.heartbeat();
        self.write()
    }

    fn watch(&mut self) -> Option<BorrowedFd<'_>> {
        self.stream.as_ref().map(|stream| stream.socket.as_fd())
    }

    fn has_read_ahead(&self) -> bool {
        !self.arrived.is_empty() || self.stream.as_ref().is_some_and(|it| !it.incoming.is_empty())
    }
}

/// Ends the session, so that the RTI does not keep the federate's seat for a resume.
impl Drop for Remote {
    fn drop(&mut self) {
        self.direct.session.terminate();
        self.direct.write(&mut self.unwritten);
        let Some(stream) = &mut self.stream else { return };
        let mut open =
            stream.write(&mut self.unwritten, Some(TRY)).is_ok() && !interruption::is_wanted();
        // Closing with bytes unread resets the link, which could lose the last calls.
        while open && self.take_frames().is_ok() && !self.direct.is_terminated() {
            self.arrived.clear();
            open = self.stream.as_mut().is_some_and(|it| it.read(Some(TRY)).unwrap_or(false));
        }
    }
}
