//! The front end of our own link, on which a life says where it consumes each callback.

use bytes::BytesMut;
use federate_link::wire::{self, Member, ToFederate};
use rti_protocol::frame::{Frame, Kind};
use rti_protocol::{Sequence, bundle};

use super::message::{FromLife, LifeCall, Ticket, Violation};

const CALLS: u64 = 0;
const LOOKUPS: u64 = 1;

#[derive(Default)]
pub(crate) struct LinkFrontend {
    pub is_closed: bool,
    /// The member whose frame came first.
    member: Option<Member>,
    /// The life's own counts: of its calls, of the callbacks that it has consumed and been given.
    calls: u64,
    consumed: u64,
    given: u64,
}

impl LinkFrontend {
    pub fn second_join() -> Violation {
        Violation::Unsupported(
            "the program joined a second time through the SDK, and one DRC protects one join\n\
             help: start each federate as a process of its own, behind its own `drc wrap`"
                .into(),
        )
    }

    pub fn member(&self) -> Member {
        self.member.unwrap_or_default()
    }

    pub fn receive(&mut self, Frame { header, body }: Frame) -> Result<FromLife, Violation> {
        let garbled = |how: String| Err(Violation::Garbled(how));
        if self.member.get_or_insert(Member(header.session)).0 != header.session {
            return Err(Self::second_join());
        }
        let sequence = header.sequence.unwrap_or(Sequence::ZERO);
        Ok(match header.kind {
            Kind::Call => {
                let is_next = header.sequence == Some(Sequence::wrapping(self.calls));
                let Some(consumed) = header.last_received.filter(|_| is_next && !body.is_empty())
                else {
                    return garbled("a call that is empty or out of its count".into());
                };
                self.calls += bundle::count(&body);
                self.consumed = consumed.unwrap_near(self.consumed);
                let ticket = Ticket { channel: CALLS, sequence };
                FromLife::Call(LifeCall { ticket, body, consumed: self.consumed })
            }
            Kind::Lookup => {
                let ticket = Ticket { channel: LOOKUPS, sequence };
                FromLife::Unreplayed(LifeCall { ticket, body, consumed: self.consumed })
            }
            Kind::Heartbeat => FromLife::Prompt,
            Kind::Value => FromLife::Value(body),
            Kind::Chunk => FromLife::Chunk(body),
            Kind::Note => match wire::read_note(&body) {
                Ok(note) => FromLife::Note(note),
                Err(error) => return garbled(format!("a note that cannot be read: {error}")),
            },
            kind => return garbled(format!("a {kind:?} frame on the SDK's link")),
        })
    }

    pub fn respond(&self, ticket: Ticket, response: &[u8], out: &mut BytesMut) {
        let kind = if ticket.channel == LOOKUPS { Kind::Lookup } else { Kind::Response };
        self.member().write(kind, Some(ticket.sequence), response, out);
    }

    pub fn call_back(&mut self, callback: &[u8], out: &mut BytesMut) {
        self.member().write(Kind::Callback, Some(Sequence::wrapping(self.given)), callback, out);
        self.given += 1;
    }

    pub fn tell(&mut self, note: &ToFederate, out: &mut BytesMut) {
        if let ToFederate::Restored { checkpoint: Some(counts), .. }
        | ToFederate::HistoryEnd(counts) = note
        {
            (self.calls, self.consumed, self.given) =
                (counts.calls, counts.callbacks, counts.callbacks);
        }
        self.member().write_note(note, out).expect("a note to the federate holds no path");
    }
}
