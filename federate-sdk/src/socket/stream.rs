//! Bytes over a socket, plain or in TLS.

use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::time::Duration;

use bytes::{Buf, BytesMut};
use federate_link::MAX_BACKLOG_BYTES;
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{MsgFlags, recv, send};
use rti_transport::spin_wait::SpinWait;
use rustls::ClientConnection;

pub(super) const READ_BYTES: usize = 64 << 10;

/// Lets an empty buffer start over if its frames are gone, since its start is still in the cache.
pub(super) fn rewind(buffer: &mut BytesMut) {
    if buffer.is_empty() {
        _ = buffer.try_reclaim(buffer.capacity() + 1);
    }
}

/// A socket and its buffers.
pub(super) struct Stream {
    pub(super) socket: OwnedFd,
    tls: Option<Box<ClientConnection>>,
    /// What has been read and not yet taken.
    pub(super) incoming: BytesMut,
    /// What is to go onto the socket: after encryption, if there is any.
    outgoing: BytesMut,
    scratch: Box<[u8]>,
}

impl Stream {
    pub(super) fn new(socket: impl Into<OwnedFd>, tls: Option<ClientConnection>) -> Self {
        let mut tls = tls.map(Box::new);
        if let Some(tls) = &mut tls {
            tls.set_buffer_limit(None);
        }
        Self {
            socket: socket.into(),
            tls,
            incoming: BytesMut::new(),
            outgoing: BytesMut::new(),
            scratch: vec![0; READ_BYTES].into(),
        }
    }

    /// Writes and clears `bytes`. It reads while it waits, since the peer may be writing too.
    pub(super) fn write(
        &mut self,
        bytes: &mut BytesMut,
        patience: Option<Duration>,
    ) -> io::Result<()> {
        match &mut self.tls {
            Some(tls) => tls.writer().write_all(&bytes.split())?,
            None => std::mem::swap(bytes, &mut self.outgoing),
        }
        bytes.clear();
        self.drain(patience)
    }

    /// As [`Self::read`], but it stays awake at first.
    pub(super) fn await_answer(
        &mut self,
        spin_wait: &mut SpinWait,
        patience: Option<Duration>,
    ) -> io::Result<bool> {
        let has_come =
            patience != Some(Duration::ZERO) && spin_wait.watch([self.socket.as_fd()], || false);
        self.read(if has_come { Some(Duration::ZERO) } else { patience })
    }

    /// Reads what is there, or else what comes within `patience`. It says whether anything did.
    pub(super) fn read(&mut self, patience: Option<Duration>) -> io::Result<bool> {
        // A thread that waits in `recv` on a local socket is also woken when its peer reads.
        if patience != Some(Duration::ZERO) && self.wait(PollFlags::POLLIN, patience)?.is_empty() {
            return Ok(false);
        }
        let read = self.read_once()?;
        // A handshake answers what it reads.
        self.drain(None)?;
        Ok(read)
    }

    fn drain(&mut self, patience: Option<Duration>) -> io::Result<()> {
        loop {
            if let Some(tls) = &mut self.tls {
                while tls.wants_write() {
                    tls.write_tls(&mut bytes::BufMut::writer(&mut self.outgoing))?;
                }
            }
            if self.outgoing.is_empty() {
                return Ok(());
            }
            let flags = MsgFlags::MSG_DONTWAIT | MsgFlags::MSG_NOSIGNAL;
            match send(self.socket.as_raw_fd(), &self.outgoing, flags) {
                Ok(sent) if sent == self.outgoing.len() => self.outgoing.clear(),
                Ok(sent) => self.outgoing.advance(sent),
                Err(Errno::EINTR) => {}
                Err(Errno::EAGAIN) => {
                    let ready = self.wait(PollFlags::POLLIN | PollFlags::POLLOUT, patience)?;
                    if ready.is_empty() {
                        return Err(io::ErrorKind::TimedOut.into());
                    }
                    if ready.contains(PollFlags::POLLIN) {
                        self.read_once()?;
                    }
                }
                Err(errno) => return Err(errno.into()),
            }
        }
    }

    fn read_once(&mut self) -> io::Result<bool> {
        if self.incoming.len() > MAX_BACKLOG_BYTES {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        let count = match recv(self.socket.as_raw_fd(), &mut self.scratch, MsgFlags::MSG_DONTWAIT) {
            Ok(0) => {
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it closed the link"));
            }
            Ok(count) => count,
            Err(Errno::EAGAIN | Errno::EINTR) => return Ok(false),
            Err(errno) => return Err(errno.into()),
        };
        rewind(&mut self.incoming);
        let mut bytes = &self.scratch[..count];
        let Some(tls) = &mut self.tls else {
            self.incoming.extend_from_slice(bytes);
            return Ok(true);
        };
        // After the peer's last record, rustls takes no more.
        while !bytes.is_empty() && tls.read_tls(&mut bytes)? > 0 {
            let state = tls
                .process_new_packets()
                .map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
                .map_err(rti_transport::explain_certificate)?;
            let start = self.incoming.len();
            self.incoming.resize(start + state.plaintext_bytes_to_read(), 0);
            tls.reader().read_exact(&mut self.incoming[start..])?;
        }
        Ok(true)
    }

    fn wait(&self, events: PollFlags, patience: Option<Duration>) -> io::Result<PollFlags> {
        // Rounding down would turn the last millisecond of a wait into a busy loop.
        let timeout = patience.map_or(PollTimeout::NONE, |patience| {
            PollTimeout::try_from(patience.as_nanos().div_ceil(1_000_000))
                .unwrap_or(PollTimeout::MAX)
        });
        let mut sockets = [PollFd::new(self.socket.as_fd(), events)];
        while let Err(errno) = poll(&mut sockets, timeout) {
            let is_long = patience.is_none_or(|it| it > Duration::from_secs(1));
            if errno != Errno::EINTR || is_long && federate_link::interruption::is_wanted() {
                return Err(errno.into());
            }
        }
        Ok(sockets[0].revents().unwrap_or(events))
    }
}
