//! One entry of the journal: how it is written and read, and what it does to the core.
//!
//! It is a tag and a number. A frame has its slot there, and follows as it was on the wire. An
//! [`Input`] has its length there, and follows in MessagePack. A spill has its slot, and a count.

use std::io;

use bytes::{Buf, BufMut, BytesMut};
use rti_protocol::frame::{Frame, FrameCodec, Kind};
use rti_protocol::modules;

use super::{Core, Input, Slot, Verdict, client};
use crate::message_pack;
use crate::spill::Spill;

const FRAME: u8 = 1;
const UNAUTHORIZED_FRAME: u8 = 2;
const INPUT: u8 = 3;
const SPILL: u8 = 4;

#[derive(Clone)]
pub(super) enum Entry {
    Frame {
        slot: Slot,
        frame: Frame,
        verdict: Verdict,
    },
    Input(Input),
    /// So many of a session's waiting messages went to disk, which may then have been full.
    Spill {
        slot: Slot,
        messages: u64,
    },
}

#[inline]
pub(super) fn write_frame(batch: &mut BytesMut, slot: Slot, frame: &Frame, verdict: Verdict) {
    batch.put_u8(if verdict == Verdict::Pass { FRAME } else { UNAUTHORIZED_FRAME });
    batch.put_u32(slot as u32);
    frame.write(batch);
}

pub(super) fn write_input(batch: &mut BytesMut, input: &Input) {
    let encoded = message_pack::to_vec(input).expect("inputs are plain data");
    batch.put_u8(INPUT);
    batch.put_u32(encoded.len() as u32);
    batch.put_slice(&encoded);
}

pub(super) fn write_spill(batch: &mut BytesMut, slot: Slot, messages: u64) {
    batch.put_u8(SPILL);
    batch.put_u32(slot as u32);
    batch.put_u64(messages);
}

impl Entry {
    /// Takes one off the front of a batch.
    pub fn take(batch: &mut BytesMut) -> Option<Self> {
        let (tag, number) = (batch.try_get_u8().ok()?, batch.try_get_u32().ok()? as usize);
        let verdict = match tag {
            FRAME => Verdict::Pass,
            UNAUTHORIZED_FRAME => Verdict::Unauthorized,
            INPUT => {
                let input = message_pack::read(&mut batch.get(..number)?).ok()?;
                batch.advance(number);
                return Some(Self::Input(input));
            }
            SPILL => {
                return Some(Self::Spill { slot: number, messages: batch.try_get_u64().ok()? });
            }
            _ => return None,
        };
        let frame = FrameCodec { max_frame_bytes: usize::MAX }.take(batch).ok()??;
        Some(Self::Frame { slot: number, frame, verdict })
    }

    /// The body of a create, or of a join that may bring modules.
    pub fn call_with_modules(&self) -> Option<&[u8]> {
        let Self::Frame { frame, .. } = self else { return None };
        (frame.header.kind == Kind::Call && modules::may_name_modules(&frame.body))
            .then_some(&frame.body)
    }

    pub fn apply(self, core: &mut Core, spill: &mut Spill) -> io::Result<()> {
        match self {
            // A frame that was refused then is refused now.
            Self::Frame { slot, frame, verdict } => _ = core.receive(slot, frame, verdict),
            Self::Input(input) => core.apply(input, &mut BytesMut::new()),
            Self::Spill { slot, messages } => {
                let mut left = 0..messages;
                let outcome = core.rti.spill(client(slot), |message| {
                    left.next().ok_or(None)?;
                    spill.push(message).map_err(Some)
                });
                return outcome.err().flatten().map_or(Ok(()), Err);
            }
        }
        Ok(())
    }
}
