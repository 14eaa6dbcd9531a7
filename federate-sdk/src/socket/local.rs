//! The link to a DRC. It is never resumed: a federate dies with its DRC.

use std::collections::VecDeque;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use bytes::BytesMut;
use federate_link::wire::{self, Member};
use federate_link::{MAX_BACKLOG_BYTES, interruption};
use interprocess::local_socket::traits::Stream as _;
use interprocess::local_socket::{GenericNamespaced, ToNsName};
use interprocess::os::unix::uds_local_socket;
use rti_protocol::frame::{Frame, Kind};
use rti_transport::rings::Rings;
use rti_transport::spin_wait::SpinWait;
use rustix::event::Timespec;
use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};
use rustix::io::Errno;

use super::stream::{READ_BYTES, Stream, rewind};
use super::{CODEC, Channel};
use crate::link::check_backlog;
use crate::{Error, Result};

const BELL: EventData = EventData::new_u64(0);
const HANG_UP: EventData = EventData::new_u64(1);

pub(super) enum Local {
    Memory(Memory),
    Socket(Stream),
}

impl Local {
    pub(super) fn connect(name: &str, spin_wait: SpinWait) -> Result<Self> {
        let connect = || {
            let socket =
                uds_local_socket::Stream::connect(name.to_ns_name::<GenericNamespaced>()?)?;
            Ok(match Rings::accept(&socket)? {
                Some(rings) => Self::Memory(Memory::new(rings, socket.into(), spin_wait)?),
                None => Self::Socket(Stream::new(socket, None)),
            })
        };
        connect().map_err(lost)
    }

    fn take_frames(&mut self, frames: &mut VecDeque<Frame>) -> Result<()> {
        let (Self::Memory(Memory { incoming, .. }) | Self::Socket(Stream { incoming, .. })) = self;
        check_backlog(incoming.len())?;
        while let Some(frame) = CODEC.take(incoming).map_err(Error::protocol)? {
            frames.push_back(frame);
        }
        Ok(())
    }
}

impl Channel for Local {
    fn send(&mut self, frames: &mut BytesMut) -> Result<()> {
        match self {
            Self::Memory(memory) => memory.write(frames),
            Self::Socket(stream) => stream.write(frames, None),
        }
        .map_err(lost)
    }

    fn receive(&mut self, frames: &mut VecDeque<Frame>, patience: Option<Duration>) -> Result<()> {
        self.take_frames(frames)?;
        if frames.is_empty() {
            match self {
                Self::Memory(memory) => memory.read(patience),
                Self::Socket(stream) => stream.read(patience).map(drop),
            }
            .map_err(lost)?;
            self.take_frames(frames)?;
        }
        Ok(())
    }

    fn beat(&mut self) -> Result<()> {
        let mut frame = BytesMut::new();
        Member::FIRST.write(Kind::Heartbeat, None, &[], &mut frame);
        self.send(&mut frame)
    }

    fn watch(&mut self) -> Option<BorrowedFd<'_>> {
        match self {
            Self::Memory(it) => it.rings.may_sleep(true, false).then(|| it.waiter.as_fd()),
            Self::Socket(stream) => Some(stream.socket.as_fd()),
        }
    }

    fn has_read_ahead(&self) -> bool {
        let (Self::Memory(Memory { incoming, .. }) | Self::Socket(Stream { incoming, .. })) = self;
        !incoming.is_empty()
    }
}

fn lost(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::OutOfMemory => Error::Backlog(MAX_BACKLOG_BYTES >> 20),
        _ => Error::Unreachable {
            peer: format!("the DRC that {} names", wire::SOCKET_VARIABLE),
            cause: cause.to_string(),
        },
    }
}

/// The rings, made to block.
pub(super) struct Memory {
    rings: Rings,
    incoming: BytesMut,
    spin_wait: SpinWait,
    /// Waits for the bell, and for the end of the socket.
    waiter: OwnedFd,
    _socket: OwnedFd,
}

impl Memory {
    fn new(rings: Rings, socket: OwnedFd, spin_wait: SpinWait) -> io::Result<Self> {
        let waiter = epoll::create(CreateFlags::CLOEXEC)?;
        epoll::add(&waiter, rings.bell(), BELL, EventFlags::IN | EventFlags::ET)?;
        epoll::add(&waiter, &socket, HANG_UP, EventFlags::RDHUP)?;
        Ok(Self { rings, incoming: BytesMut::new(), spin_wait, waiter, _socket: socket })
    }

    /// Writes and clears `bytes`. It reads while it waits, since the DRC may be writing too.
    fn write(&mut self, bytes: &mut BytesMut) -> io::Result<()> {
        let mut rest = &bytes[self.rings.write(bytes)?..];
        while !rest.is_empty() {
            if self.incoming.len() > MAX_BACKLOG_BYTES {
                return Err(io::ErrorKind::OutOfMemory.into());
            }
            self.sleep(true, Some(Duration::from_millis(500)))?;
            if interruption::is_wanted() {
                return Err(io::Error::other(interruption::CAUSE));
            }
            self.rings.read(&mut self.incoming, READ_BYTES)?;
            rest = &rest[self.rings.write(rest)?..];
        }
        bytes.clear();
        Ok(())
    }

    /// Reads what is there, or else waits once for as long as `patience`.
    fn read(&mut self, patience: Option<Duration>) -> io::Result<()> {
        let has_bytes = || self.rings.has_bytes();
        if !(has_bytes() || patience != Some(Duration::ZERO) && self.spin_wait.watch([], has_bytes))
        {
            self.sleep(false, patience)?;
        }
        rewind(&mut self.incoming);
        self.rings.read(&mut self.incoming, READ_BYTES).map(drop)
    }

    fn sleep(&self, for_room: bool, patience: Option<Duration>) -> io::Result<()> {
        if !self.rings.may_sleep(true, for_room) {
            return Ok(());
        }
        // Older kernels wait no longer than some weeks.
        let timeout = patience.map(|it| Timespec::try_from(it.min(Duration::from_secs(86_400))));
        let mut events = [MaybeUninit::uninit(); 2];
        match epoll::wait(&self.waiter, &mut events, timeout.and_then(|it| it.ok()).as_ref()) {
            Ok((events, _))
                if events.iter().any(|it| { it.data } == HANG_UP) && !self.rings.has_bytes() =>
            {
                Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it closed the link"))
            }
            Ok(_) | Err(Errno::INTR) => Ok(()),
            Err(errno) => Err(errno.into()),
        }
    }
}
