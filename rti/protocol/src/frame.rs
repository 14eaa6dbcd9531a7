//! Frames: a 24-byte big-endian header, then a body.

use bytes::{Buf, BufMut, Bytes, BytesMut};

use crate::{Sequence, bundle};

/// The size of a frame with no body.
pub const HEADER_BYTES: usize = 24;
/// The largest frame that is accepted unless the user says otherwise.
pub const DEFAULT_MAX_FRAME_BYTES: usize = 64 << 20;

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident = $code:literal,)*) => {
        /// What a frame's body holds.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum Kind { $($(#[$doc])* $name = $code,)* }

        impl Kind {
            #[inline]
            fn from_code(code: u32) -> Option<Self> {
                match code { $($code => Some(Self::$name),)* _ => None }
            }
        }
    };
}

kinds! {
    /// The protocol version.
    NewSession = 1,
    /// Whether the session was opened.
    NewSessionStatus = 2,
    /// Nothing.
    Heartbeat = 3,
    /// The heartbeat's sequence number.
    HeartbeatResponse = 4,
    /// Nothing.
    Terminate = 5,
    /// Nothing.
    Terminated = 6,
    /// The client's last received number, and the oldest that it can resend.
    ResumeRequest = 10,
    /// Whether the session goes on, and the server's last received number.
    ResumeStatus = 11,
    /// A `CallRequest`.
    Call = 20,
    /// The call's sequence number and a `CallResponse`.
    Response = 21,
    /// A `CallbackRequest`.
    Callback = 22,
    /// The callback's sequence number and a `CallbackResponse`.
    Ack = 23,
    /// Only on the local link between a federate and its DRC: a note in MessagePack.
    Note = 100,
    /// Only on a local link: a piece of a checkpoint.
    Chunk = 101,
    /// Only on a local link: a recorded value.
    Value = 102,
    /// Only on a local link: a `CallRequest` or `CallResponse` that stands outside the count.
    Lookup = 103,
}

impl Kind {
    /// Whether such frames are kept for resending and move "last received".
    pub const fn is_kept(self) -> bool {
        matches!(self, Self::Call | Self::Response | Self::Callback | Self::Ack)
    }
}

/// All of a frame but its size and body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The frame's own number.
    pub sequence: Option<Sequence>,
    /// The session's id, or zero before there is one.
    pub session: u64,
    /// The last kept frame that the sender has from its peer.
    pub last_received: Option<Sequence>,
    /// What the body holds.
    pub kind: Kind,
}

impl Header {
    /// Appends a frame whose body is `parts` joined.
    #[inline]
    pub fn write<const N: usize>(&self, parts: [&[u8]; N], out: &mut BytesMut) {
        let size = HEADER_BYTES + parts.iter().map(|part| part.len()).sum::<usize>();
        let mut header = [0; HEADER_BYTES];
        let mut fields = &mut header[..];
        fields.put_u32(size as u32);
        fields.put_u32(Sequence::to_wire(self.sequence));
        fields.put_u64(self.session);
        fields.put_u32(Sequence::to_wire(self.last_received));
        fields.put_u32(self.kind as u32);

        out.extend_from_slice(&header);
        for part in parts {
            out.extend_from_slice(part);
        }
    }
}

/// One whole frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// Its header.
    pub header: Header,
    /// Its body. This shares the read buffer, so copy what is kept for long.
    pub body: Bytes,
}

impl Frame {
    /// Appends the frame's bytes.
    pub fn write(&self, out: &mut BytesMut) {
        self.header.write([&self.body], out);
    }
}

/// Why bytes are no frame. The link cannot be read any further.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FrameError {
    /// The size field is less than a header.
    #[error(
        "a frame of {0} bytes is shorter than its header; the peer must speak the Federate Protocol"
    )]
    TooShort(usize),
    /// The size field is over the limit.
    #[error(
        "a frame of {size} bytes is over the limit of {limit}; if it is meant, raise --max-frame"
    )]
    TooLong {
        /// What the frame claims.
        size: usize,
        /// What is allowed.
        limit: usize,
    },
    /// The kind field has no meaning.
    #[error("there is no frame of kind {0}; the peer must speak the Federate Protocol")]
    UnknownKind(u32),
    /// The link failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

/// Cuts a byte stream into frames.
#[derive(Clone, Copy, Debug)]
pub struct FrameCodec {
    /// Larger frames are refused on sight of their size.
    pub max_frame_bytes: usize,
}

impl Default for FrameCodec {
    fn default() -> Self {
        Self { max_frame_bytes: DEFAULT_MAX_FRAME_BYTES }
    }
}

impl FrameCodec {
    /// Takes the first frame off `buffer`, if all of it is there.
    ///
    /// It reserves nothing, so a peer cannot claim memory with a size alone.
    #[inline]
    pub fn take(&self, buffer: &mut BytesMut) -> Result<Option<Frame>, FrameError> {
        let mut fields = &buffer[..];
        let Ok(size) = fields.try_get_u32().map(|size| size as usize) else { return Ok(None) };
        if size < HEADER_BYTES {
            return Err(FrameError::TooShort(size));
        }
        if size > self.max_frame_bytes {
            return Err(FrameError::TooLong { size, limit: self.max_frame_bytes });
        }
        if buffer.len() < HEADER_BYTES {
            return Ok(None);
        }
        let sequence = Sequence::from_wire(fields.get_u32());
        let session = fields.get_u64();
        let last_received = Sequence::from_wire(fields.get_u32());
        let code = fields.get_u32();
        let kind = Kind::from_code(code).ok_or(FrameError::UnknownKind(code))?;
        if buffer.len() < size {
            return Ok(None);
        }
        let mut body = buffer.split_to(size).freeze();
        body.advance(HEADER_BYTES);
        Ok(Some(Frame { header: Header { sequence, session, last_received, kind }, body }))
    }

    /// As [`Self::take`], from a peer that sends [`bundle`]s or checkpoints.
    ///
    /// The limit then holds for each message, as if it had a frame to itself.
    #[inline]
    pub fn take_bundled(&self, buffer: &mut BytesMut) -> Result<Option<Frame>, FrameError> {
        let limit = self.max_frame_bytes;
        let frame = Self { max_frame_bytes: limit.max(bundle::MAX_FRAME_BYTES) }.take(buffer)?;
        if let Some(Frame { header, body }) = &frame
            && HEADER_BYTES + body.len() > limit
            && header.kind != Kind::Chunk
        {
            let answered = if header.kind == Kind::Response { body.len().min(4) } else { 0 };
            let largest = bundle::pieces(&body[answered..]).map(<[u8]>::len).max();
            let size = HEADER_BYTES + answered + largest.unwrap_or_default();
            if size > limit {
                return Err(FrameError::TooLong { size, limit });
            }
        }
        Ok(frame)
    }
}

impl tokio_util::codec::Decoder for FrameCodec {
    type Item = Frame;
    type Error = FrameError;

    fn decode(&mut self, buffer: &mut BytesMut) -> Result<Option<Frame>, FrameError> {
        self.take(buffer)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const HEADER: Header = Header {
        sequence: Some(Sequence::wrapping(7)),
        session: 9,
        last_received: None,
        kind: Kind::Call,
    };

    #[test]
    fn the_header_is_laid_out_as_the_standard_says() {
        let mut out = BytesMut::new();
        HEADER.write([b"a", b"b"], &mut out);
        let size_and_sequence = [0, 0, 0, 26, 0, 0, 0, 7];
        let session = [0, 0, 0, 0, 0, 0, 0, 9];
        let none_and_kind = [0x80, 0, 0, 0, 0, 0, 0, 20];
        assert_eq!(out, [&size_and_sequence[..], &session, &none_and_kind, b"ab"].concat());
    }

    #[test]
    fn a_bad_size_is_refused_before_the_body_arrives() {
        let take = |bytes: &[u8]| FrameCodec::default().take(&mut bytes.into());
        assert!(matches!(take(&[0, 0, 0, 3]), Err(FrameError::TooShort(3))));
        assert!(matches!(take(b"GET "), Err(FrameError::TooLong { .. })));
    }

    #[test]
    fn the_limit_holds_for_each_message_of_a_bundle() {
        let take = |body: &[u8]| {
            let mut wire = BytesMut::new();
            HEADER.write([body], &mut wire);
            FrameCodec { max_frame_bytes: HEADER_BYTES + 3 }.take_bundled(&mut wire)
        };
        assert!(matches!(take(&bundle::of(["abc", "def"])), Ok(Some(_))));
        for body in [bundle::of(["abc", "defg"]), bundle::of(["defg"])] {
            assert!(matches!(take(&body), Err(FrameError::TooLong { size: 28, limit: 27 })));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn frames_survive_any_cutting(
            bodies in prop::collection::vec(prop::collection::vec(any::<u8>(), 0..60), 0..6),
            piece in 1..40_usize,
        ) {
            let mut wire = BytesMut::new();
            bodies.iter().for_each(|body| HEADER.write([body], &mut wire));
            let (mut buffer, mut seen) = (BytesMut::new(), Vec::new());
            for bytes in wire.chunks(piece) {
                buffer.extend_from_slice(bytes);
                while let Some(frame) = FrameCodec::default().take(&mut buffer)? {
                    prop_assert_eq!(frame.header, HEADER);
                    seen.push(frame.body.to_vec());
                }
            }
            prop_assert_eq!(seen, bodies);
        }

        #[test]
        fn a_damaged_frame_is_taken_whole_or_left(at in 0..28_usize, byte: u8) {
            let mut wire = BytesMut::new();
            HEADER.write([b"body"], &mut wire);
            wire[at] = byte;
            let taken = FrameCodec::default().take(&mut wire).ok().flatten();
            let used = taken.map_or(0, |frame| HEADER_BYTES + frame.body.len());
            prop_assert_eq!(used + wire.len(), 28);
        }
    }
}
