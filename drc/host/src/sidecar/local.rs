//! The DRC's end of an SDK federate's socket.
//!
//! The runtime listens on its own streams for room to write, and a local socket reports room
//! whenever its peer reads. That would wake the DRC once more in every step, for nothing. The two
//! halves of a pipe each listen for one thing, and work on any descriptor.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use rustix::io::Errno;
use rustix::net::{SendFlags, send};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::unix::pipe::{Receiver, Sender};

pub struct LocalStream {
    reader: Receiver,
    /// Only while the socket is full.
    writer: Option<Sender>,
}

impl LocalStream {
    /// The socket must not block.
    pub fn new(socket: OwnedFd) -> io::Result<Self> {
        Ok(Self { reader: Receiver::from_owned_fd_unchecked(socket)?, writer: None })
    }
}

impl AsyncRead for LocalStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.reader).poll_read(context, buffer)
    }
}

impl AsyncWrite for LocalStream {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let Self { reader, writer } = self.get_mut();
        let waiting = match writer {
            Some(waiting) => waiting,
            None => match send(&*reader, bytes, SendFlags::NOSIGNAL) {
                Err(Errno::AGAIN) => {
                    let socket = reader.as_fd().try_clone_to_owned();
                    let Ok(sender) = socket.and_then(Sender::from_owned_fd_unchecked) else {
                        // Out of descriptors. An error would pass for a broken link and lose bytes.
                        context.waker().wake_by_ref();
                        return Poll::Pending;
                    };
                    writer.insert(sender)
                }
                sent => return Poll::Ready(Ok(sent?)),
            },
        };
        let written = ready!(Pin::new(waiting).poll_write(context, bytes));
        *writer = None;
        Poll::Ready(written)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;
    use std::os::unix::net::UnixStream;

    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    use super::*;

    #[tokio::test]
    async fn a_full_socket_is_waited_for_and_then_no_longer_listened_to() {
        let (ours, mut theirs) = UnixStream::pair().unwrap();
        ours.set_nonblocking(true).unwrap();
        let mut stream = LocalStream::new(ours.into()).unwrap();
        let sent = Vec::from_iter((0..4_000_000).map(|n: u32| (n % 251) as u8));

        let mut rest = &sent[..];
        let mut idle = Context::from_waker(std::task::Waker::noop());
        while let Poll::Ready(count) = Pin::new(&mut stream).poll_write(&mut idle, rest) {
            rest = &rest[count.unwrap()..];
        }
        assert!(stream.writer.is_some());
        let mut received = vec![0; sent.len()];
        let peer = std::thread::spawn(move || theirs.read_exact(&mut received).map(|()| received));
        stream.write_all(rest).await.unwrap();

        assert!(stream.writer.is_none());
        assert!(peer.join().unwrap().unwrap() == sent);
        assert_eq!(stream.read(&mut [0]).await.unwrap(), 0, "the peer has hung up");
    }
}
