//! One connection, as the event loop polls it.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Wake, Waker, ready};

use bytes::{Buf, BytesMut};
use futures_util::task::AtomicWaker;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

use crate::LinkId;

const LEAST_READ_BYTES: usize = 16 * 1024;
/// The most that one link is read before the others have their turn.
pub(super) const TURN_BYTES: usize = 128 * 1024;

/// The links that the kernel has reported on, so that a turn polls no others.
#[derive(Default)]
pub(super) struct ReadyList {
    links: Mutex<Vec<LinkId>>,
    task: AtomicWaker,
}

impl ReadyList {
    /// Moves the links to `into`, and has the next one wake `task`.
    pub(super) fn take(&self, task: &Waker, into: &mut Vec<LinkId>) {
        self.task.register(task);
        into.append(&mut self.links.lock().unwrap_or_else(PoisonError::into_inner));
    }
}

struct LinkWaker {
    id: LinkId,
    ready_list: Arc<ReadyList>,
}

impl Wake for LinkWaker {
    fn wake(self: Arc<Self>) {
        self.ready_list.links.lock().unwrap_or_else(PoisonError::into_inner).push(self.id);
        self.ready_list.task.wake();
    }
}

pub(super) struct Socket {
    transport: Box<dyn Transport>,
    waker: Waker,
    pub(super) unsent: BytesMut,
    /// Whether the hub has kept it from being read.
    pub(super) paused: bool,
    /// Whether nothing has been sent since it was last read, so that TCP has acknowledged nothing.
    pub(super) unacknowledged: bool,
    read_bytes: usize,
    /// Whether `unsent` has held a large frame, and is to give the memory back.
    has_grown: bool,
}

impl Socket {
    pub(super) fn new(
        transport: Box<dyn Transport>,
        id: LinkId,
        ready_list: Arc<ReadyList>,
    ) -> Self {
        Self {
            transport,
            waker: Arc::new(LinkWaker { id, ready_list }).into(),
            unsent: BytesMut::new(),
            paused: false,
            unacknowledged: false,
            read_bytes: LEAST_READ_BYTES,
            has_grown: false,
        }
    }

    /// Appends what has come to `input`, and says how much. The end of the stream is an error.
    pub(super) fn read(&mut self, input: &mut BytesMut) -> Poll<io::Result<usize>> {
        input.reserve(self.read_bytes);
        let room = &mut bytes::BufMut::limit(input, TURN_BYTES);
        let context = &mut Context::from_waker(&self.waker);
        let transport = Pin::new(&mut self.transport);
        let count = ready!(tokio_util::io::poll_read_buf(transport, context, room))?;
        self.read_bytes = (2 * count).clamp(LEAST_READ_BYTES, TURN_BYTES);
        self.unacknowledged = true;
        Poll::Ready(if count == 0 { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(count) })
    }

    /// Is ready once all of `unsent` is with the kernel.
    pub(super) fn send(&mut self) -> Poll<io::Result<()>> {
        let context = &mut Context::from_waker(&self.waker);
        self.has_grown |= self.unsent.len() > 8 * TURN_BYTES;
        while !self.unsent.is_empty() {
            match ready!(Pin::new(&mut self.transport).poll_write(context, &self.unsent))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                count if count == self.unsent.len() => self.unsent.clear(),
                count => self.unsent.advance(count),
            }
            self.unacknowledged = false;
        }
        if std::mem::take(&mut self.has_grown) {
            self.unsent = BytesMut::new();
        }
        Pin::new(&mut self.transport).poll_flush(context)
    }

    /// The vendor's C++ client leaves Nagle's algorithm on, so after a frame that gets no answer
    /// its next would wait 40 ms for a delayed acknowledgement.
    pub(super) fn acknowledge(&mut self) {
        _ = self.transport.tcp().map(|tcp| rustix::net::sockopt::set_tcp_quickack(tcp, true));
    }

    /// A link within this process has none.
    pub(super) fn descriptor(&self) -> Option<BorrowedFd<'_>> {
        self.transport.tcp().map(AsFd::as_fd)
    }

    /// Says goodbye in TLS and WebSocket, if that can be done at once.
    pub(super) fn close(mut self) {
        _ = Pin::new(&mut self.transport).poll_shutdown(&mut Context::from_waker(Waker::noop()));
    }
}

/// A byte stream on top of a TCP connection, or in memory.
pub(super) trait Transport: AsyncRead + AsyncWrite + Send + Unpin {
    fn tcp(&self) -> Option<&TcpStream>;
}
