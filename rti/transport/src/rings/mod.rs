//! Shared memory between a federate and its DRC: the bytes of their socket, without system calls.
//!
//! The DRC sends one byte on a new socket, and with it the memory and two bells. A federate that
//! gets those never writes to the socket, which only tells each end that the other has gone. If
//! either end cannot have them, the socket carries the bytes.

mod ring;
#[cfg(test)]
mod tests;

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use bytes::BytesMut;
use memmap2::MmapRaw;
use rustix::event::{EventfdFlags, eventfd};
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, fstat, ftruncate, memfd_create};
use rustix::io::retry_on_intr;
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use rustix::process::{Resource, getrlimit};

use self::ring::{MEMORY_BYTES, Ring};

/// The byte of the offer, which names the layout of the memory.
const LAYOUT: u8 = 1;

/// One end's view of the two directions. Nothing here blocks.
pub struct Rings {
    incoming: Ring,
    outgoing: Ring,
    own_bell: OwnedFd,
    peers_bell: OwnedFd,
}

/// Lets another task watch for the bytes that a [`Rings`] has yet to read.
pub struct Lookout(Ring);

impl Lookout {
    /// Takes what `rings` has read by now as read.
    #[inline]
    pub fn follow(&mut self, rings: &Rings) {
        self.0.follow(&rings.incoming);
    }

    /// Whether there is anything to read.
    #[inline]
    pub fn has_bytes(&self) -> bool {
        self.0.has_bytes()
    }

    /// Asks for the [bell](Rings::bell) once there are bytes, and says whether to wait for it.
    pub fn may_sleep(&self) -> bool {
        self.0.await_bytes()
    }
}

impl Rings {
    /// The DRC's first act on a new socket.
    pub fn offer(socket: impl AsFd) -> io::Result<Option<Self>> {
        let made = Self::make().ok();
        let parts = made
            .as_ref()
            .map(|(it, memory)| [memory, &it.peers_bell, &it.own_bell].map(AsFd::as_fd));
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))];
        let mut attached = SendAncillaryBuffer::new(&mut space);
        if let Some(parts) = &parts {
            attached.push(SendAncillaryMessage::ScmRights(parts));
        }
        sendmsg(socket, &[IoSlice::new(&[LAYOUT])], &mut attached, SendFlags::NOSIGNAL)?;
        Ok(made.map(|(rings, _)| rings))
    }

    /// The federate's first act on a new socket. It waits for the offer.
    pub fn accept(socket: impl AsFd) -> io::Result<Option<Self>> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))];
        let (mut attached, mut layout) = (RecvAncillaryBuffer::new(&mut space), [0]);
        let flags = RecvFlags::CMSG_CLOEXEC;
        retry_on_intr(|| {
            recvmsg(&socket, &mut [IoSliceMut::new(&mut layout)], &mut attached, flags)
        })?;
        let Some(RecvAncillaryMessage::ScmRights(parts)) = attached.drain().next() else {
            return Ok(None);
        };
        let (Ok([memory, own_bell, peers_bell]), [LAYOUT]) =
            (<[_; 3]>::try_from(Vec::from_iter(parts)), layout)
        else {
            return Ok(None);
        };
        Ok(map(&memory).ok().map(|[outgoing, incoming]| Self {
            incoming,
            outgoing,
            own_bell,
            peers_bell,
        }))
    }

    fn make() -> io::Result<(Self, OwnedFd)> {
        // The memory counts as a file, and going past this limit would be a signal.
        if getrlimit(Resource::Fsize).current.is_some_and(|limit| limit < MEMORY_BYTES as u64) {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let memory = memfd_create("drc-link", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?;
        ftruncate(&memory, MEMORY_BYTES as u64)?;
        // So the federate cannot take it from under the DRC.
        fcntl_add_seals(&memory, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL)?;
        let bell = || eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK);
        let [incoming, outgoing] = map(&memory)?;
        Ok((Self { incoming, outgoing, own_bell: bell()?, peers_bell: bell()? }, memory))
    }

    /// Takes what fits of `bytes`, and says how much.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.outgoing.write(bytes)?;
        self.wake_if_asked(outcome)
    }

    /// Appends up to `limit` bytes to `out`, and says how many.
    #[inline]
    pub fn read(&mut self, out: &mut BytesMut, limit: usize) -> io::Result<usize> {
        let outcome = self.incoming.read(out, limit)?;
        self.wake_if_asked(outcome)
    }

    /// Whether there is anything to read.
    #[inline]
    pub fn has_bytes(&self) -> bool {
        self.incoming.has_bytes()
    }

    /// Asks for the [bell](Self::bell) once there are bytes, or room, and says whether to wait for it.
    pub fn may_sleep(&self, for_bytes: bool, for_room: bool) -> bool {
        (!for_bytes || self.incoming.await_bytes()) && (!for_room || self.outgoing.await_room())
    }

    /// A lookout at its incoming bytes.
    pub fn lookout(&self) -> Lookout {
        Lookout(self.incoming.clone())
    }

    /// The bell is never read, so it must be waited for with an edge trigger.
    pub fn bell(&self) -> BorrowedFd<'_> {
        self.own_bell.as_fd()
    }

    #[inline]
    fn wake_if_asked(&self, (count, is_asked): (usize, bool)) -> io::Result<usize> {
        if is_asked {
            rustix::io::write(&self.peers_bell, &1_u64.to_ne_bytes())?;
        }
        Ok(count)
    }
}

/// The ring to the DRC, and the one from it.
fn map(memory: &OwnedFd) -> io::Result<[Ring; 2]> {
    if fstat(memory)?.st_size as u64 != MEMORY_BYTES as u64 {
        return Err(io::ErrorKind::InvalidData.into());
    }
    MmapRaw::map_raw(memory).map(Ring::both)
}
