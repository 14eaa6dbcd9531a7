//! The state machine as its shell sees it.

mod inputs;
mod turn;

use std::time::Duration;

use bytes::BytesMut;
use drc_control::{Event, Status};
use rti_protocol::frame::{Frame, FrameCodec, FrameError};

use crate::book::Mode;
use crate::deadline::Deadline;
use crate::migration::Migration;
use crate::shared::Shared;
use crate::supervisor::{Supervisor, bury_strays};
use crate::upstream::{Loss, Upstream};
use crate::{Action, Book, Config, Peer};

/// The DRC of one federate.
///
/// Times are durations since 1970, from a clock that does not jump. The shell repeats:
///
/// 1. [`handle`](Self::handle) everything that has happened, reading only from peers that the
///    relay [`wants`](Self::wants);
/// 2. [`turn`](Self::turn), which commits the journal;
/// 3. do each [action](Self::poll_action), then send each peer its [`output`](Self::output);
/// 4. if that was an input, or made room in an output of [`BATCH_BYTES`](crate::BATCH_BYTES) or
///    more, go round again at once; else wait for an input or the [`deadline`](Self::deadline).
///
/// Nothing comes out while the journal has records that are not safe.
pub struct Relay {
    shared: Shared,
    upstream: Upstream,
    supervisor: Supervisor,
    migration: Migration,
    deadline: Deadline,
    /// Why the journal cannot be committed, and when to try again.
    blocked: Option<(String, Duration)>,

    /// Whether it exits without ending the run.
    is_giving_way: bool,
    has_exited: bool,
    /// The size of the journal at which a reattaching DRC next stores its picture of the world.
    compact_at: u64,
}

impl Relay {
    /// Carries on from the end of the book, in which a run must have begun.
    pub fn new(config: Config, book: Book, now: Duration) -> Self {
        let mut shared = Shared::new(config, book, now);
        shared.wants_session = shared.book.ledger.lives == 0;
        let mut upstream = Upstream::default();
        upstream.lacks_secret = shared.book.ledger.has_open_secret();
        let migration = shared.config.guest.map_or(Migration::None, Migration::arriving);
        match migration {
            Migration::Arriving(_) => shared.book.mode = Mode::Mirror,
            _ if shared.is_alone() || shared.book.ledger.handed_over.is_some() => {}
            _ => bury_strays(&mut shared),
        }
        let supervisor = Supervisor::new(&shared);
        let compact_at = shared.config.options.segment_size.0;
        Self {
            shared,
            upstream,
            supervisor,
            migration,
            deadline: Deadline::default(),
            blocked: None,
            is_giving_way: false,
            has_exited: false,
            compact_at,
        }
    }

    /// The next thing for the shell to do.
    pub fn poll_action(&mut self) -> Option<Action> {
        if self.is_committed() { self.shared.actions.pop_front() } else { None }
    }

    /// The bytes that are due for a peer. The shell takes off the front what it has sent.
    pub fn output(&mut self, peer: Peer) -> Option<&mut BytesMut> {
        let out = match peer {
            Peer::Rti if !self.is_in_charge() => return None,
            Peer::Rti => &mut self.upstream.out,
            Peer::Life(_) if !self.is_committed() => return None,
            Peer::Life(number) => &mut self.supervisor.seat_of(number)?.living()?.course.out,
        };
        (!out.is_empty()).then_some(out)
    }

    /// Whether there is room for more frames from a peer.
    pub fn wants(&self, peer: Peer) -> bool {
        self.blocked.is_none()
            && match peer {
                Peer::Rti => self.upstream.wants_frames(&self.shared),
                Peer::Life(number) => self
                    .supervisor
                    .lives()
                    .any(|life| life.course.life == number && life.wants_frames()),
            }
    }

    /// Takes the first frame off what a peer has sent, if all of it is there.
    #[inline]
    pub fn take_frame(&self, received: &mut BytesMut) -> Result<Option<Frame>, FrameError> {
        let limit = self.shared.config.options.max_frame.0;
        let codec = FrameCodec { max_frame_bytes: usize::try_from(limit).unwrap_or(usize::MAX) };
        let is_on_sdk = self.shared.book.ledger.sdk.is_some();
        if is_on_sdk { codec.take_bundled(received) } else { codec.take(received) }
    }

    /// Whether a full disk holds everything back.
    pub fn is_blocked(&self) -> bool {
        self.blocked.is_some()
    }

    /// When the next turn is due if nothing happens.
    pub fn deadline(&self) -> Option<Duration> {
        if let Some((_, retry_at)) = self.blocked {
            return Some(retry_at);
        }
        if !self.is_in_charge() {
            return self.supervisor.leader.deadline(false).filter(|_| !self.has_exited);
        }
        let shared = &self.shared;
        let pace = Some(shared.gate.due).filter(|&due| due > shared.now);
        let all = [self.upstream.deadline(shared), self.supervisor.deadline(shared), pace];
        all.into_iter().flatten().min().filter(|_| !self.has_exited)
    }

    /// How the federate is doing, but for what only the shell knows of its processes.
    pub fn status(&mut self, now: Duration) -> Status {
        self.shared.now = now;
        let mut status = crate::status::status(&mut self.shared, &mut self.supervisor);
        status.trouble =
            self.blocked.as_ref().map(|(why, _)| why.clone()).or_else(|| self.upstream.trouble());
        status
    }

    /// Gives the book back.
    pub fn into_book(self) -> Book {
        self.shared.book
    }

    /// Whether the federate and its session are this DRC's to run.
    fn is_in_charge(&self) -> bool {
        let book = &self.shared.book;
        !self.is_giving_way && book.mode != Mode::Mirror && book.heir().is_none()
    }

    fn lose(&mut self, loss: Loss) {
        match loss {
            Loss::Session(reason) => self.supervisor.abort(&mut self.shared, reason),
            Loss::Unreachable(reason) => self.give_way(reason),
        }
    }

    /// Exits without ending the run, which a later DRC or another one may carry on.
    fn give_way(&mut self, reason: String) {
        if !std::mem::replace(&mut self.is_giving_way, true) {
            self.supervisor.dismiss_all(&mut self.shared);
            self.shared.actions.push_back(Action::DropRti);
            self.shared.log(Event::GaveUp { reason });
        }
    }

    fn is_committed(&self) -> bool {
        self.shared.book.journal.pending_bytes() == 0
    }
}
