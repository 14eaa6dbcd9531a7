//! The two ways in which a life talks: our own link, and the Federate Protocol.
//!
//! Each front end decodes frames into [`FromLife`], and encodes responses and callbacks. Its feeds
//! decide in which order a life is given the journal.

mod fedpro;
mod inbox;
mod link;
mod link_feeds;
mod message;

use std::time::Duration;

use bytes::{Bytes, BytesMut};
use federate_link::wire::ToFederate;
pub(crate) use fedpro::{FedProSession, GuessedFeed, Stall};
pub(crate) use inbox::Inbox;
pub(crate) use link::LinkFrontend;
pub(crate) use link_feeds::{EagerFeed, PacedFeed};
pub(crate) use message::{FromLife, LifeCall, Ticket, ToLife, Violation};
use rti_protocol::Sequence;
use rti_protocol::frame::{Frame, Kind};

use crate::BATCH_BYTES;

#[derive(Default)]
pub(crate) struct Frontend {
    /// The bytes for the life.
    pub out: BytesMut,
    pub wire: Wire,
}

#[derive(Default)]
pub(crate) enum Wire {
    #[default]
    Unconnected,
    Link(LinkFrontend),
    FedPro(Box<FedProSession>),
}

impl Frontend {
    pub fn fedpro(&self) -> Option<&FedProSession> {
        if let Wire::FedPro(session) = &self.wire { Some(session) } else { None }
    }

    pub fn receive(&mut self, now: Duration, frame: Frame) -> Result<Option<FromLife>, Violation> {
        match &mut self.wire {
            Wire::Unconnected => Ok(None),
            Wire::Link(link) => link.receive(frame).map(Some),
            Wire::FedPro(session) => session.receive(now, frame, &mut self.out),
        }
    }

    pub fn closed(&mut self) {
        match &mut self.wire {
            Wire::Unconnected => {}
            Wire::Link(link) => link.is_closed = true,
            Wire::FedPro(session) => session.closed(),
        }
    }

    /// Whether the life can be reached, so that heartbeats are due from it.
    pub fn is_open(&self) -> bool {
        match &self.wire {
            Wire::Unconnected => false,
            Wire::Link(link) => !link.is_closed,
            Wire::FedPro(session) => session.is_open(),
        }
    }

    /// Whether the life has ended a session, and the journal does not say so yet.
    pub fn is_ending(&self) -> bool {
        self.fedpro().is_some_and(|session| session.ended_at.is_some())
    }

    /// Whether the life should be given more from the journal.
    pub fn has_room(&self) -> bool {
        match self.fedpro() {
            Some(session) => session.has_room(),
            None => self.out.len() < BATCH_BYTES,
        }
    }

    /// How much is queued for the life.
    pub fn backlog(&self) -> usize {
        self.out.len() + self.fedpro().map_or(0, FedProSession::backlog)
    }

    /// A Federate Protocol session returns the number of the frame.
    pub fn respond(&mut self, ticket: Ticket, response: Bytes) -> Option<Sequence> {
        match &mut self.wire {
            Wire::Unconnected => {}
            Wire::Link(link) => link.respond(ticket, &response, &mut self.out),
            Wire::FedPro(session) => return session.respond(ticket, response),
        }
        None
    }

    /// A Federate Protocol session returns the number of the frame.
    pub fn call_back(&mut self, callback: Bytes) -> Option<Sequence> {
        match &mut self.wire {
            Wire::Unconnected => {}
            Wire::Link(link) => link.call_back(&callback, &mut self.out),
            Wire::FedPro(session) => return session.call_back(callback),
        }
        None
    }

    /// Gives a callback of a save or a restore that the DRC plays to this life alone.
    pub fn call_back_in_dialog(&mut self, callback: Bytes) {
        match &mut self.wire {
            Wire::FedPro(session) => session.dialog_frame = session.call_back(callback),
            _ => self.tell(&ToFederate::Callback(callback)),
        }
    }

    /// Only a life on the link is given values.
    pub fn give_value(&mut self, value: &[u8]) {
        self.write_on_link(Kind::Value, value);
    }

    /// Only a life on the link is given the bytes of a checkpoint.
    pub fn give_chunk(&mut self, chunk: &[u8]) {
        self.write_on_link(Kind::Chunk, chunk);
    }

    fn write_on_link(&mut self, kind: Kind, body: &[u8]) {
        if let Wire::Link(link) = &self.wire {
            link.member().write(kind, None, body, &mut self.out);
        }
    }

    /// Only a life on the link is told anything.
    pub fn tell(&mut self, note: &ToFederate) {
        if let Wire::Link(link) = &mut self.wire {
            link.tell(note, &mut self.out);
        }
    }

    /// Moves what a session has queued into `out`.
    pub fn flush(&mut self) {
        if let Wire::FedPro(session) = &mut self.wire {
            session.write(&mut self.out);
        }
    }
}
