//! One connection, to the RTI or to a life.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, BytesMut};
use drc_relay::LinkKind;
use nix::errno::Errno;
use rti_transport::rings::Rings;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_util::io::poll_read_buf;

use super::local::LocalStream;
use super::memory::Memory;
use super::watch_list::WatchList;

const READ_BYTES: usize = 128 << 10;

pub trait Stream: AsyncRead + AsyncWrite + Send {}
impl<S: AsyncRead + AsyncWrite + Send> Stream for S {}

pub struct Connection {
    pub kind: LinkKind,
    /// Whether modules that its calls name in a jar are read for it.
    pub opens_jars: bool,
    stream: Pin<Box<dyn Stream>>,
    /// For what tokio's wrapper does not offer. A link within this process has none.
    socket: Option<OwnedFd>,
    /// Whether the peer may be waiting for TCP's acknowledgement.
    is_nagled: bool,
    /// What carries the bytes of a life on the SDK, unless they come by the socket after all.
    memory: Option<Memory>,
    inbox: BytesMut,
    needs_flush: bool,
}

impl Connection {
    /// More reads than it takes to empty a socket's buffer.
    pub const MAX_BUFFERED_READS: usize = 4096;

    pub fn to_rti(stream: impl Stream + 'static, socket: Option<OwnedFd>) -> Self {
        Self::new(LinkKind::FedPro, stream, socket)
    }

    /// The socket must not block.
    pub fn to_life(kind: LinkKind, socket: OwnedFd) -> io::Result<Self> {
        let copy = socket.try_clone()?;
        if kind == LinkKind::Sdk {
            let memory = Rings::offer(&socket)?.map(Memory::new).transpose()?;
            return Ok(Self { memory, ..Self::new(kind, LocalStream::new(copy)?, Some(socket)) });
        }
        let stream = TcpStream::from_std(copy.into())?;
        stream.set_nodelay(true)?;
        // The vendor's C++ client leaves Nagle's algorithm on.
        Ok(Self { is_nagled: true, ..Self::new(kind, stream, Some(socket)) })
    }

    fn new(kind: LinkKind, stream: impl Stream + 'static, socket: Option<OwnedFd>) -> Self {
        Self {
            kind,
            opens_jars: false,
            stream: Box::pin(stream),
            socket,
            is_nagled: false,
            memory: None,
            inbox: BytesMut::new(),
            needs_flush: false,
        }
    }

    /// The socket, if bytes come by it.
    pub fn socket(&self) -> Option<BorrowedFd<'_>> {
        self.socket.as_ref().filter(|_| self.memory.is_none()).map(AsFd::as_fd)
    }

    /// Whether bytes have come by memory.
    pub fn has_bytes(&self) -> bool {
        self.memory.as_ref().is_some_and(|memory| memory.rings.has_bytes())
    }

    /// The last thing to ask before the task waits. Sockets wake it without being asked.
    pub fn may_sleep(
        &self,
        context: &mut Context<'_>,
        for_bytes: bool,
        list: Option<&WatchList>,
    ) -> bool {
        self.memory.as_ref().is_none_or(|memory| memory.may_sleep(context, for_bytes, list))
    }

    pub fn poll_read(&mut self, context: &mut Context<'_>) -> Poll<io::Result<usize>> {
        // Once its frames are gone the buffer is used from its start, which is still in the cache.
        if self.inbox.is_empty() {
            _ = self.inbox.try_reclaim(self.inbox.capacity() + 1);
        }
        // While they share it, it is used up before another is taken.
        if self.inbox.capacity() - self.inbox.len() < READ_BYTES / 8 {
            self.inbox.reserve(READ_BYTES);
        }
        if let Some(read) = self.read_memory() {
            return Poll::Ready(read);
        }
        let read = ready!(poll_read_buf(self.stream.as_mut(), context, &mut self.inbox));
        if let (Some(socket), true, Ok(1..)) = (&self.socket, self.is_nagled, &read) {
            _ = rustix::net::sockopt::set_tcp_quickack(socket, true);
        }
        Poll::Ready(self.after_socket(read))
    }

    fn read_memory(&mut self) -> Option<io::Result<usize>> {
        let memory = self.memory.as_mut()?;
        let room = (self.inbox.capacity() - self.inbox.len()).max(READ_BYTES / 8);
        Some(memory.rings.read(&mut self.inbox, room)).filter(|read| !matches!(read, Ok(0)))
    }

    fn after_socket(&mut self, read: io::Result<usize>) -> io::Result<usize> {
        if let Ok(1..) = read {
            self.memory = None;
        }
        // The life's last bytes may have come between the look at the memory and the socket's end.
        self.read_memory().unwrap_or(read)
    }

    /// Reads what a life's link holds, whether or not the runtime has heard of it yet.
    pub fn read_now(&mut self) -> Option<io::Result<usize>> {
        if let Some(read) = self.read_memory() {
            return Some(read);
        }
        let mut buffer = [0; READ_BYTES / 8];
        let read = match nix::unistd::read(self.socket.as_ref()?, &mut buffer) {
            Err(Errno::EAGAIN) => return None,
            read => read.inspect(|&count| self.inbox.extend_from_slice(&buffer[..count])),
        };
        Some(self.after_socket(read.map_err(Into::into)))
    }

    /// How much has come of a frame that is not yet whole.
    pub fn partial_bytes(&self) -> usize {
        self.inbox.len()
    }

    pub fn received(&mut self) -> &mut BytesMut {
        &mut self.inbox
    }

    /// Sends what the socket will take. A broken link is noticed by reading, after its last frames.
    pub fn poll_write(&mut self, context: &mut Context<'_>, out: &mut BytesMut) {
        if let Some(memory) = &mut self.memory {
            if memory.write(out).is_err() {
                // Nothing in that memory can be trusted, so the life loses its link.
                _ = self
                    .socket
                    .as_ref()
                    .map(|it| rustix::net::shutdown(it, rustix::net::Shutdown::Both));
                self.memory = None;
            }
            return;
        }
        while !out.is_empty() {
            match self.stream.as_mut().poll_write(context, out) {
                Poll::Ready(Ok(count @ 1..)) if count < out.len() => out.advance(count),
                Poll::Ready(_) => out.clear(),
                Poll::Pending => break,
            }
            self.needs_flush = true;
        }
        self.poll_flush(context);
    }

    /// For when there is nothing to write. TLS keeps bytes of its own.
    pub fn poll_flush(&mut self, context: &mut Context<'_>) {
        self.memory.iter_mut().for_each(|memory| memory.is_full = false);
        self.needs_flush =
            self.needs_flush && self.stream.as_mut().poll_flush(context).is_pending();
    }
}
