//! The DRC's end of the memory that it shares with a life on the SDK.

use std::io;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::{Buf, BytesMut};
use rti_transport::rings::Rings;
use tokio::net::unix::pipe::Receiver;

use super::watch_list::{Post, WatchList};

pub struct Memory {
    pub rings: Rings,
    /// The reading half of a pipe works on any descriptor.
    bell: Receiver,
    post: Arc<Post>,
    /// Whether bytes are waiting for room.
    pub is_full: bool,
}

impl Memory {
    pub fn new(rings: Rings) -> io::Result<Self> {
        let bell = Receiver::from_owned_fd_unchecked(rings.bell().try_clone_to_owned()?)?;
        Ok(Self { post: Post::new(&rings), rings, bell, is_full: false })
    }

    /// Takes what fits off the front of `out`.
    pub fn write(&mut self, out: &mut BytesMut) -> io::Result<()> {
        match self.rings.write(out)? {
            count if count < out.len() => out.advance(count),
            _ => out.clear(),
        }
        self.is_full = !out.is_empty();
        Ok(())
    }

    /// Says whether there is nothing to do until the task is woken.
    pub fn may_sleep(
        &self,
        context: &mut Context<'_>,
        for_bytes: bool,
        list: Option<&WatchList>,
    ) -> bool {
        while let Poll::Ready(Ok(())) = self.bell.poll_read_ready(context) {
            _ = self.bell.try_io(|| Err::<(), _>(io::ErrorKind::WouldBlock.into()));
        }
        let Some(list) = list.filter(|_| for_bytes) else {
            return self.rings.may_sleep(for_bytes, self.is_full);
        };
        list.add(&self.post, &self.rings, context.waker());
        self.rings.may_sleep(false, self.is_full)
    }
}
