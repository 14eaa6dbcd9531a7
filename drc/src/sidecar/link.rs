//! One connection, to the RTI or to a life.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::{Buf, BytesMut};
use nix::errno::Errno;
use rti_protocol::frame::{Frame, FrameCodec, FrameError};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpStream, UnixStream};

use tokio_util::io::poll_read_buf;

use super::local::LocalStream;

const READ_BYTES: usize = 128 << 10;

pub trait Stream: AsyncRead + AsyncWrite {}
impl<S: AsyncRead + AsyncWrite> Stream for S {}

pub struct Link {
    pub kind: drc_relay::Link,
    stream: Pin<Box<dyn Stream>>,
    /// For what tokio's wrapper does not offer.
    socket: OwnedFd,
    /// Whether the peer may be waiting for TCP's acknowledgement.
    is_nagled: bool,
    inbox: BytesMut,
    needs_flush: bool,
}

impl Link {
    /// More reads than it takes to empty a socket's buffer.
    pub const MAX_BUFFERED_READS: usize = 4096;

    pub fn to_rti(stream: impl Stream + 'static, socket: OwnedFd) -> Self {
        Self::new(drc_relay::Link::Standard, stream, socket)
    }

    pub fn standard(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        let socket = stream.as_fd().try_clone_to_owned()?;
        // The vendor's C++ client leaves Nagle's algorithm on.
        Ok(Self { is_nagled: true, ..Self::new(drc_relay::Link::Standard, stream, socket) })
    }

    pub fn sdk(stream: UnixStream) -> io::Result<Self> {
        let socket = stream.as_fd().try_clone_to_owned()?;
        let stream = LocalStream::new(stream.into_std()?.into())?;
        Ok(Self::new(drc_relay::Link::Sdk, stream, socket))
    }

    fn new(kind: drc_relay::Link, stream: impl Stream + 'static, socket: OwnedFd) -> Self {
        Self {
            kind,
            stream: Box::pin(stream),
            socket,
            is_nagled: false,
            inbox: BytesMut::new(),
            needs_flush: false,
        }
    }

    pub fn socket(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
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
        let read = poll_read_buf(self.stream.as_mut(), context, &mut self.inbox);
        if self.is_nagled && matches!(read, Poll::Ready(Ok(1..))) {
            _ = rustix::net::sockopt::set_tcp_quickack(&self.socket, true);
        }
        read
    }

    /// Reads what a life's socket holds, whether or not the runtime has heard of it yet.
    pub fn read_now(&mut self) -> Option<io::Result<usize>> {
        let mut buffer = [0; READ_BYTES / 8];
        match nix::unistd::read(&self.socket, &mut buffer) {
            Err(Errno::EAGAIN) => None,
            Err(errno) => Some(Err(errno.into())),
            Ok(count) => {
                self.inbox.extend_from_slice(&buffer[..count]);
                Some(Ok(count))
            }
        }
    }

    pub fn next_frame(&mut self, codec: FrameCodec) -> Result<Option<Frame>, FrameError> {
        codec.take(&mut self.inbox)
    }

    /// Sends what the socket will take. A broken link is noticed by reading, after its last frames.
    pub fn poll_write(&mut self, context: &mut Context<'_>, out: &mut BytesMut) {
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

    /// TLS keeps bytes of its own.
    pub fn poll_flush(&mut self, context: &mut Context<'_>) {
        self.needs_flush =
            self.needs_flush && self.stream.as_mut().poll_flush(context).is_pending();
    }
}
