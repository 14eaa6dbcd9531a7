//! The bytes on disk, as `docs/journal.md` describes them. Numbers are little-endian.

use std::path::PathBuf;

use bytes::{Buf, BufMut, Bytes};

use crate::{BootId, Error};

/// The format that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;

/// What is wrong with some stored bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    Short,
    Bad(&'static str),
    Newer(u32),
}

impl Flaw {
    pub(crate) const CHECKSUM: Self = Self::Bad("the checksum does not match");

    pub(crate) fn at(self, file: PathBuf, offset: u64) -> Error {
        match self {
            Self::Short => Error::Damaged { file, offset, problem: "the file ends too soon" },
            Self::Bad(problem) => Error::Damaged { file, offset, problem },
            Self::Newer(version) => Error::NewerFormat { file, version },
        }
    }
}

/// Magic, version and their checksum. Every format to come begins so, which tells a newer file
/// from a damaged one.
const PREAMBLE_BYTES: usize = 16;

/// A fixed-size block of `N` numbers after a preamble, with a checksum.
pub(crate) struct Block<const N: usize>(&'static [u8; 8]);

/// Flags, boot id (two numbers), newest segment, lives before it, least free checkpoint id.
const HEAD: Block<6> = Block(b"DRC-HEAD");
/// First sequence number, lives before it.
pub(crate) const SEGMENT: Block<2> = Block(b"DRC-SEGM");
/// Id, sequence number, body length, body checksum, meta length, meta checksum.
pub(crate) const CHECKPOINT: Block<6> = Block(b"DRC-CKPT");
/// Boot id (two numbers), length and checksum of what follows.
pub(crate) const CUT: Block<4> = Block(b"DRC-CUTS");

impl<const N: usize> Block<N> {
    pub(crate) const fn bytes(&self) -> usize {
        PREAMBLE_BYTES + 8 * N + 4
    }

    pub(crate) fn encode(&self, numbers: [u64; N]) -> Vec<u8> {
        let mut out = self.0.to_vec();
        out.put_u32_le(FORMAT_VERSION);
        out.put_u32_le(crc32fast::hash(&out));
        numbers.iter().for_each(|number| out.put_u64_le(*number));
        out.put_u32_le(crc32fast::hash(&out[PREAMBLE_BYTES..]));
        out
    }

    pub(crate) fn decode(&self, bytes: &[u8]) -> Result<[u64; N], Flaw> {
        let (magic, mut version) = checked(bytes.get(..PREAMBLE_BYTES))?.split_at(8);
        if magic != self.0 {
            return Err(Flaw::Bad("this is another kind of file"));
        }
        match version.get_u32_le() {
            ..=FORMAT_VERSION => {}
            newer => return Err(Flaw::Newer(newer)),
        }
        let mut numbers = checked(bytes.get(PREAMBLE_BYTES..self.bytes()))?;
        Ok(std::array::from_fn(|_| numbers.get_u64_le()))
    }
}

/// Verifies and strips a trailing checksum.
fn checked(bytes: Option<&[u8]>) -> Result<&[u8], Flaw> {
    let (content, sum) = bytes.and_then(<[u8]>::split_last_chunk).ok_or(Flaw::Short)?;
    (crc32fast::hash(content) == u32::from_le_bytes(*sum)).then_some(content).ok_or(Flaw::CHECKSUM)
}

/// The one file that is written in place. It fits in a sector, so that a write to it is atomic and
/// needs no free space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Head {
    /// Everything committed is synced: the journal is closed, or its writer syncs every commit.
    pub(crate) synced: bool,
    pub(crate) boot_id: BootId,
    pub(crate) newest_segment: u64,
    pub(crate) lives_before: u64,
    /// Keeps the id of a discarded checkpoint from being used again.
    pub(crate) next_checkpoint: u64,
}

impl Head {
    pub(crate) const BYTES: usize = HEAD.bytes();

    pub(crate) fn encode(&self) -> Vec<u8> {
        let boot = u128::from_le_bytes(self.boot_id);
        HEAD.encode([
            self.synced.into(),
            boot as u64,
            (boot >> 64) as u64,
            self.newest_segment,
            self.lives_before,
            self.next_checkpoint,
        ])
    }

    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, Flaw> {
        let [flags, low, high, newest_segment, lives_before, next_checkpoint] =
            HEAD.decode(bytes)?;
        let boot_id = (u128::from(high) << 64 | u128::from(low)).to_le_bytes();
        Ok(Self { synced: flags & 1 == 1, boot_id, newest_segment, lives_before, next_checkpoint })
    }
}

/// What precedes a record's payload. It has a checksum of its own, or a flipped bit in the length
/// would pass for a torn tail and silently cut off everything after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecordHeader {
    pub(crate) sequence: u64,
    pub(crate) kind: u8,
    pub(crate) begins_life: bool,
    pub(crate) length: u32,
    pub(crate) checksum: u32,
}

impl RecordHeader {
    pub(crate) const BYTES: usize = 20;

    #[inline]
    pub(crate) fn encode(&self) -> [u8; Self::BYTES] {
        let tag = self.sequence << 8 | u64::from(self.begins_life) << 7 | u64::from(self.kind);
        let mut bytes = [0; Self::BYTES];
        bytes[..8].copy_from_slice(&tag.to_le_bytes());
        bytes[8..12].copy_from_slice(&self.length.to_le_bytes());
        bytes[12..16].copy_from_slice(&self.checksum.to_le_bytes());
        let sum = crc32fast::hash(&bytes[..16]);
        bytes[16..].copy_from_slice(&sum.to_le_bytes());
        bytes
    }

    /// The kind in a header that is known to be intact.
    #[inline]
    pub(crate) fn kind_in(bytes: &[u8; Self::BYTES]) -> u8 {
        bytes[0] & 31
    }

    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, Flaw> {
        let mut fields = checked(bytes.get(..Self::BYTES))?;
        let tag = fields.get_u64_le();
        Ok(Self {
            sequence: tag >> 8,
            kind: tag as u8 & 31,
            begins_life: tag & 0x80 != 0,
            length: fields.get_u32_le(),
            checksum: fields.get_u32_le(),
        })
    }

    /// The size of the whole record.
    pub(crate) fn record_bytes(&self) -> usize {
        Self::BYTES + self.length as usize
    }
}

/// One entry of the log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record<P = Bytes> {
    /// Its place in the log, from 0.
    pub sequence: u64,
    /// A number below 32, whose meaning is the caller's.
    pub kind: u8,
    /// The parts that were appended, joined. It may share a block of memory with its neighbours, so
    /// copy it to keep it for long.
    pub payload: P,
}
