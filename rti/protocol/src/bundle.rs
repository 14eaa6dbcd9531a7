//! Several calls, responses or callbacks in the body of one frame or journal record.
//!
//! A bundle is a zero byte, with which no protobuf message begins, and then each piece as a varint
//! length and its bytes. It saves numbering, journaling and answering each piece apart, and means
//! nothing more: every piece keeps its own place in the counts, and where one bundle ends and the
//! next begins may differ between lives. See [`extension`](crate::extension) for who may send one.

use bytes::Bytes;

use crate::Role;
use crate::fields::{put_varint, take_varint};

/// The most pieces in one bundle.
pub const MAX_PIECES: usize = 256;
/// The most that calls or callbacks fill of one bundle.
pub const MAX_BYTES: usize = 32 << 10;
/// The most that an exception says about a call which may be in a bundle.
pub const MAX_DETAILS_BYTES: usize = 1 << 10;
/// No frame with a bundle is larger, even if it refuses every call of a full one.
pub const MAX_FRAME_BYTES: usize = 2 * MAX_PIECES * MAX_DETAILS_BYTES;

const MARK: u8 = 0;
/// What the length of a piece takes, up to [`MAX_BYTES`].
const LENGTH_BYTES: usize = 3;

/// The messages in a body.
#[derive(Clone, Debug)]
pub struct Pieces<'a> {
    rest: &'a [u8],
    left: usize,
    is_bundle: bool,
}

/// The pieces of `body`, or else `body` itself.
///
/// Whatever is no well-formed bundle of two or more is one message, of a kind that nobody knows.
#[inline]
pub fn pieces(body: &[u8]) -> Pieces<'_> {
    if let [MARK, rest @ ..] = body
        && let Some(left) = check(rest)
    {
        return Pieces { rest, left, is_bundle: true };
    }
    Pieces { rest: body, left: 1, is_bundle: false }
}

/// As [`pieces`], with each sharing the buffer of `body`.
#[inline]
pub fn split(body: &Bytes) -> impl ExactSizeIterator<Item = Bytes> {
    pieces(body).map(|piece| body.slice_ref(piece))
}

/// How many messages a body holds.
#[inline]
pub fn count(body: &[u8]) -> u64 {
    pieces(body).len() as u64
}

/// Whether a body holds more than one message.
#[inline]
pub fn is_bundle(body: &[u8]) -> bool {
    pieces(body).is_bundle
}

/// Whether a call may travel in a bundle.
///
/// Only sends may, since nothing that relays them has to know what they are.
#[inline]
pub fn is_for_call(call: &[u8]) -> bool {
    Role::of_call(call) == Role::Send
}

fn check(mut rest: &[u8]) -> Option<usize> {
    for count in 1..=MAX_PIECES {
        take(&mut rest).filter(|piece| may_be_piece(piece))?;
        if rest.is_empty() {
            return (count > 1).then_some(count);
        }
    }
    None
}

#[inline]
fn may_be_piece(message: &[u8]) -> bool {
    message.first().is_some_and(|&first| first != MARK)
}

#[inline(always)]
fn take<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(take_varint(rest)?).ok()?;
    rest.split_off(..length)
}

impl<'a> Iterator for Pieces<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        if self.is_bundle { take(&mut self.rest) } else { Some(self.rest) }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Pieces<'_> {}

/// Gathers messages into one body.
#[derive(Debug, Default)]
pub struct Builder {
    body: Vec<u8>,
    pieces: usize,
}

impl Builder {
    /// Whether a call or a callback may be added.
    #[inline]
    pub fn has_room_for(&self, message: &[u8]) -> bool {
        self.pieces < MAX_PIECES
            && self.body.len() + LENGTH_BYTES + message.len() < MAX_BYTES
            && may_be_piece(message)
    }

    /// Adds a message for which there is room, or the response to a piece of a bundle.
    #[inline]
    pub fn push(&mut self, message: &[u8]) {
        if self.pieces == 0 {
            self.body.push(MARK);
        }
        put_varint(message.len() as u64, &mut self.body);
        self.body.extend_from_slice(message);
        self.pieces += 1;
    }

    /// How many messages it holds.
    #[inline]
    pub fn pieces(&self) -> usize {
        self.pieces
    }

    /// The bundle, or a lone message as it was given.
    #[inline]
    pub fn body(&self) -> &[u8] {
        match self.pieces {
            1 => take(&mut &self.body[1..]).unwrap_or_default(),
            _ => &self.body,
        }
    }

    /// Begins anew, and keeps the buffer.
    #[inline]
    pub fn clear(&mut self) {
        self.body.clear();
        self.pieces = 0;
    }
}

/// The body that holds these messages.
pub fn of<M: AsRef<[u8]>>(messages: impl IntoIterator<Item = M>) -> Bytes {
    let mut builder = Builder::default();
    messages.into_iter().for_each(|message| builder.push(message.as_ref()));
    Bytes::copy_from_slice(builder.body())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_bundle_is_a_zero_and_pieces_with_their_lengths() {
        assert_eq!(of(["ab", "c"]), b"\0\x02ab\x01c"[..]);
        assert_eq!(of(["ab"]), "ab");
    }

    #[test]
    fn what_is_not_quite_a_bundle_is_one_message() {
        let too_many = of(["a"; MAX_PIECES + 1]);
        let (lone, cut, hollow) = (b"\0\x01a", b"\0\x01a\x02b", b"\0\x01a\0\x01b");
        let (nested, endless) = (b"\0\x01a\x05\0\x01b\x01c", b"\0\x01a\xff\xff\xff\xff\x7fb");
        for body in [&b""[..], b"\0", lone, cut, hollow, nested, endless, &too_many] {
            assert_eq!(Vec::from_iter(pieces(body)), [body]);
            assert!(!is_bundle(body));
        }
        assert_eq!(count(&of(["a"; MAX_PIECES])), MAX_PIECES as u64);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            cases: 64,
            ..ProptestConfig::default()
        })]

        #[test]
        fn what_had_room_comes_out_again(
            sizes in prop::collection::vec(prop_oneof![50 => 0..200_usize, 1 => 0..40_000_usize], 1..400),
        ) {
            let (mut builder, mut taken) = (Builder::default(), Vec::new());
            for message in sizes.into_iter().map(|size| vec![size as u8; size]) {
                if builder.has_room_for(&message) {
                    builder.push(&message);
                    taken.push(message);
                }
            }
            prop_assume!(!taken.is_empty());
            prop_assert!(builder.body().len() <= MAX_BYTES);
            prop_assert_eq!(Vec::from_iter(pieces(builder.body())), taken);
        }
    }
}
