//! The socket between a federate's parent and the host: MessagePack, with descriptors beside it.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::path::PathBuf;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use drc_relay::Target;
use rustix::io::Errno;
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::io::Interest;
use tokio::net::UnixStream;
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec};

use crate::sidecar::command::{Answer, Command, Due, Question};
use crate::sidecar::descriptor::Descriptor;

/// The socket's name in the RTI's state folder.
pub const SOCKET: &str = "relays";
/// The most that Linux passes at once.
const MAX_DESCRIPTORS: usize = 253;
const WHILE_CROWDED: Duration = Duration::from_millis(10);
const READ_BYTES: usize = 32 << 10;

/// A parent's first message. [`ToParent::Ready`] answers it.
#[derive(Serialize, Deserialize)]
pub enum Greeting {
    /// It is about to use this state folder, once the host has let go of that. [`Start`] follows.
    Relay(PathBuf),
    /// It waits until all that is stored now would outlast a power cut.
    Cut,
}

/// Hands the journal to the host. [`ToParent::Ready`] answers it.
#[derive(Serialize, Deserialize)]
pub struct Start {
    /// The options, as on a command line.
    pub flags: Vec<String>,
    pub rti: Option<String>,
    pub name: String,
    pub connect_help: String,
    pub target: Option<Target>,
    pub takes_copies: bool,
    pub syncs_actions: bool,
    pub lifeline: Descriptor,
}

#[derive(Serialize, Deserialize)]
pub enum ToHost {
    Command(Command),
    /// [`ToParent::Answer`] answers it.
    Question(Question),
    /// All that was [due](ToParent::Due) has been done.
    Done,
    /// Whether the parent and its lives are suspended.
    Suspended(bool),
    /// Sync the journal and let go of it. [`ToParent::Ready`] answers it.
    Close,
}

#[derive(Serialize, Deserialize)]
pub enum ToParent {
    Ready(Result<(), String>),
    /// The relay stands still until [`ToHost::Done`]. After an error it does so for good.
    Due(Result<Due, String>),
    Answer(Result<Answer, String>),
}

pub struct Channel {
    socket: UnixStream,
    codec: LengthDelimitedCodec,
    incoming: (BytesMut, VecDeque<OwnedFd>),
    outgoing: (BytesMut, VecDeque<OwnedFd>),
    /// Why a message could not be queued.
    failure: Option<io::Error>,
}

impl Channel {
    /// Refuses another user's socket.
    pub fn new(socket: UnixStream) -> io::Result<Self> {
        if socket.peer_cred()?.uid() != nix::unistd::geteuid().as_raw() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let codec = LengthDelimitedCodec::builder().max_frame_length(u32::MAX as usize).new_codec();
        let (incoming, outgoing) = Default::default();
        Ok(Self { socket, codec, incoming, outgoing, failure: None })
    }

    /// Queues a message. The next flush reports a failure.
    pub fn push(&mut self, message: &impl Serialize) {
        let (bytes, descriptors) = &mut self.outgoing;
        let body = Descriptor::with_queue(descriptors, || rmp_serde::to_vec_named(message));
        let body = body.map_err(io::Error::other);
        if let Err(error) = body.and_then(|body| self.codec.encode(Bytes::from(body), bytes)) {
            self.failure.get_or_insert(error);
        }
    }

    pub fn poll_flush(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.failure.take().map_or(Ok(()), Err)?;
        let (bytes, descriptors) = &mut self.outgoing;
        while !bytes.is_empty() {
            ready!(self.socket.poll_write_ready(context))?;
            let passed = Vec::from_iter(descriptors.iter().take(MAX_DESCRIPTORS).map(AsFd::as_fd));
            let mut space =
                [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(MAX_DESCRIPTORS))];
            let mut beside = SendAncillaryBuffer::new(&mut space);
            if !passed.is_empty() {
                beside.push(SendAncillaryMessage::ScmRights(&passed));
            }
            // No message may arrive before its descriptors.
            let piece = if descriptors.len() > passed.len() { &bytes[..1] } else { &bytes[..] };
            let send = || {
                Ok(sendmsg(&self.socket, &[IoSlice::new(piece)], &mut beside, SendFlags::NOSIGNAL)?)
            };
            match self.socket.try_io(Interest::WRITABLE, send) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                // The user's other DRCs have too many descriptors on their way to a busy host.
                Err(error) if Errno::from_io_error(&error) == Some(Errno::TOOMANYREFS) => {
                    std::thread::sleep(WHILE_CROWDED);
                    context.waker().wake_by_ref();
                    return Poll::Pending;
                }
                sent => {
                    let count = passed.len();
                    bytes.advance(sent?);
                    descriptors.drain(..count);
                }
            }
        }
        Poll::Ready(Ok(()))
    }

    /// The end of the stream is an error.
    pub fn poll_next<M: DeserializeOwned>(
        &mut self,
        context: &mut Context<'_>,
    ) -> Poll<io::Result<M>> {
        loop {
            let (bytes, descriptors) = &mut self.incoming;
            if let Some(body) = self.codec.decode(bytes)? {
                let message = Descriptor::with_queue(descriptors, || rmp_serde::from_slice(&body));
                return Poll::Ready(message.map_err(io::Error::other));
            }
            ready!(self.socket.poll_read_ready(context))?;
            match self.read() {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                read => read?,
            }
        }
    }

    /// It stays apart, so that a look at a silent socket does not touch its large frame.
    #[inline(never)]
    fn read(&mut self) -> io::Result<()> {
        let mut buffer = [0; READ_BYTES];
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(MAX_DESCRIPTORS))];
        let mut beside = RecvAncillaryBuffer::new(&mut space);
        let into = &mut [IoSliceMut::new(&mut buffer)];
        let receive = || Ok(recvmsg(&self.socket, into, &mut beside, RecvFlags::CMSG_CLOEXEC)?);
        let count = self.socket.try_io(Interest::READABLE, receive)?.bytes;
        for message in beside.drain() {
            if let RecvAncillaryMessage::ScmRights(passed) = message {
                self.incoming.1.extend(passed);
            }
        }
        self.incoming.0.extend_from_slice(&buffer[..count]);
        if count == 0 { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }

    /// Cancel-safe.
    pub async fn flush(&mut self) -> io::Result<()> {
        poll_fn(|context| self.poll_flush(context)).await
    }

    /// Sends what is queued, and waits for a message. Cancel-safe.
    pub async fn next<M: DeserializeOwned>(&mut self) -> io::Result<M> {
        self.flush().await?;
        poll_fn(|context| self.poll_next(context)).await
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Seek, Write};

    use super::*;

    #[tokio::test]
    async fn each_message_gets_its_own_descriptors_however_many_wait() {
        let (ours, theirs) = UnixStream::pair().unwrap();
        let [mut ours, mut theirs] = [ours, theirs].map(|it| Channel::new(it).unwrap());
        let numbers = 0..2 * MAX_DESCRIPTORS / 3;
        for number in numbers.clone() {
            let mut file = tempfile::tempfile().unwrap();
            write!(file, "{number}").and_then(|()| file.rewind()).unwrap();
            let copy = || Descriptor::copy_of(&file).unwrap();
            ours.push(&(vec![number; 1000], Some(copy()), None::<Descriptor>, copy()));
        }
        let receive = async {
            for number in numbers {
                let (sent, some, none, _): (
                    Vec<usize>,
                    Option<Descriptor>,
                    Option<Descriptor>,
                    Descriptor,
                ) = theirs.next().await.unwrap();
                let mut text = String::new();
                std::fs::File::from(some.unwrap().0).read_to_string(&mut text).unwrap();
                assert_eq!((sent[999], text, none.is_none()), (number, number.to_string(), true));
            }
        };
        tokio::join!(ours.flush(), receive).0.unwrap();
    }
}
