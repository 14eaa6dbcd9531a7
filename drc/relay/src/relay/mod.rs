//! The state machine as its shell sees it.

mod clock;
mod inputs;
mod turn;

use std::time::Duration;

use bytes::BytesMut;
use drc_control::{EXIT_STOPPED, EXIT_UNRECOVERABLE, Event, Status};
use rti_protocol::frame::{Frame, FrameCodec, FrameError};

use crate::deadline::Deadline;
use crate::history::Mode;
use crate::migration::Migration;
use crate::shared::Shared;
use crate::supervisor::{Supervisor, bury_strays};
use crate::upstream::{Loss, Upstream};
use crate::{Action, Config, History, Peer};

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

    /// The status, once it is to exit without ending the run.
    giving_way: Option<u8>,
    has_exited: bool,
    /// The size of the journal at which a reattaching DRC next stores its picture of the world.
    compact_at: u64,
}

impl Relay {
    /// Carries on from the end of the history, in which a run must have begun.
    pub fn new(config: Config, history: History, now: Duration) -> Self {
        let mut shared = Shared::new(config, history, now);
        shared.wants_session = shared.history.state.lives == 0;
        let mut upstream = Upstream::default();
        upstream.lacks_secret = shared.history.state.has_open_secret();
        let migration = shared.config.guest.map_or(Migration::None, Migration::arriving);
        match migration {
            Migration::Arriving(_) => shared.history.mode = Mode::Mirror,
            _ if shared.is_alone() || shared.history.state.handed_over.is_some() => {}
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
            giving_way: None,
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
            Peer::Life(number) => &mut self.supervisor.seat_of(number)?.living()?.replay.out,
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
                    .any(|life| life.replay.life == number && life.wants_frames()),
            }
    }

    /// Takes the first frame off what a peer has sent, if all of it is there.
    #[inline]
    pub fn take_frame(&self, received: &mut BytesMut) -> Result<Option<Frame>, FrameError> {
        let limit = self.shared.config.options.max_frame.0;
        let codec = FrameCodec { max_frame_bytes: usize::try_from(limit).unwrap_or(usize::MAX) };
        let is_on_sdk = self.shared.history.state.sdk.is_some();
        if is_on_sdk { codec.take_bundled(received) } else { codec.take(received) }
    }

    /// Whether a full disk holds everything back.
    pub fn is_blocked(&self) -> bool {
        self.blocked.is_some()
    }

    /// The lives that owe no heartbeats just now. Only a look at their processes shows a freeze.
    pub fn unwatched_lives(&self) -> Vec<u32> {
        let lives = self.supervisor.lives().filter(|life| life.exit.is_none() && !life.beats());
        lives.map(|life| life.replay.life).collect()
    }

    /// How the federate is doing, but for what only the shell knows of its processes.
    pub fn status(&mut self, now: Duration) -> Status {
        self.advance_clock(now);
        let mut status = crate::status::status(&mut self.shared, &mut self.supervisor);
        status.trouble =
            self.blocked.as_ref().map(|(why, _)| why.clone()).or_else(|| self.upstream.reason());
        status
    }

    /// Gives the history back.
    pub fn into_book(self) -> History {
        self.shared.history
    }

    /// Whether the federate and its session are this DRC's to run.
    fn is_in_charge(&self) -> bool {
        let history = &self.shared.history;
        self.giving_way.is_none() && history.mode != Mode::Mirror && history.heir().is_none()
    }

    fn lose(&mut self, Loss(reason): Loss) {
        self.give_way(reason);
    }

    /// Says whether the supervisor had a failure to report.
    fn give_way_on_failure(&mut self) -> bool {
        let help =
            "help: the run is kept; once the cause is mended, the same command carries it on";
        let failure = self.supervisor.failure.take();
        failure.map(|reason| self.give_way(format!("{reason}\n{help}"))).is_some()
    }

    /// Exits without ending the run, which a later DRC or another one may carry on.
    fn give_way(&mut self, reason: String) {
        if self.begin_exit(EXIT_UNRECOVERABLE) {
            self.shared.log(Event::GaveUp { reason });
        }
    }

    /// As [`Self::give_way`], on request.
    fn stop(&mut self) {
        if self.begin_exit(EXIT_STOPPED) {
            self.shared.log(Event::Stopped);
        }
    }

    /// Says whether this is the first reason to exit.
    fn begin_exit(&mut self, status: u8) -> bool {
        if self.giving_way.is_some() || self.has_exited {
            return false;
        }
        self.giving_way = Some(status);
        self.migration.dismiss(&mut self.shared, &mut self.supervisor);
        self.supervisor.dismiss_all(&mut self.shared);
        self.shared.actions.push_back(Action::DropRti);
        true
    }

    fn is_committed(&self) -> bool {
        self.shared.history.journal.pending_bytes() == 0
    }
}
