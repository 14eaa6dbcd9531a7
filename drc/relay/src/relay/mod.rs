//! The state machine as its shell sees it.

mod clock;
mod inputs;
mod status;
mod step;

use std::time::Duration;

use bytes::{Bytes, BytesMut};
use drc_control::{EXIT_STOPPED, EXIT_UNRECOVERABLE, Event, Status};
use drc_journal::Journal;
use rti_protocol::frame::{Frame, FrameCodec, FrameError};

use crate::state::{History, Mode};
use crate::supervisor::deadline::Deadline;
use crate::supervisor::migration::Migration;
use crate::supervisor::{Supervisor, reap_strays};
use crate::turn::{Clock, Effects, Turn, View};
use crate::upstream::Upstream;
use crate::{Action, Config, Error, Peer, TapeReach};

/// The DRC of one federate.
///
/// Times are durations since 1970, from a clock that does not jump. The shell repeats:
///
/// 1. [`handle`](Self::handle) everything that has happened, reading only from peers that the
///    relay [`wants`](Self::wants);
/// 2. [`turn`](Self::turn), which appends records to the [`journal`](Self::journal) in memory;
/// 3. have a [`Committer`](drc_journal::Committer) store them, and report that as
///    [`Input::Stored`](crate::Input::Stored);
/// 4. do each [action](Self::poll_action), then send each peer its [`output`](Self::output);
/// 5. if that was an input, or made room in an output of [`BATCH_BYTES`](crate::BATCH_BYTES) or
///    more, go round again at once; else wait for an input or the [`deadline`](Self::deadline).
///
/// Nothing comes out while the journal has records that are not stored.
pub struct Relay {
    config: Config,
    history: History,
    clock: Clock,
    effects: Effects,
    parts: Parts,
    /// The position up to which the journal is safe.
    stored: u64,
    /// Why the rest cannot be stored.
    full_disk: Option<String>,
}

/// The parts that are lent a [`Turn`].
struct Parts {
    upstream: Upstream,
    supervisor: Supervisor,
    migration: Migration,
    deadline: Deadline,
    /// The status, once it is to exit without ending the run.
    giving_way: Option<u8>,
    has_exited: bool,
    /// The size of the journal at which a reattaching DRC next stores its picture of the world.
    compact_at: u64,
}

impl Relay {
    /// Carries on from the end of the history, in which a run must have begun.
    pub fn new(config: Config, mut history: History, now: Duration) -> Self {
        let (clock, mut effects) = (Clock { now, suspended: Duration::ZERO }, Effects::default());
        if config.is_offline() {
            // This replay has an end of its own to come to.
            history.mode = Mode::Offline;
            (history.state.leaving, history.state.ended, history.state.handed_over) =
                (None, false, None);
        } else if config.target.is_some() {
            history.mode = Mode::Mirror;
        }
        let stored = history.journal.committed();
        let mut turn = Turn::new(clock, &config, &mut history, &mut effects);
        if turn.history.mode == Mode::Live && turn.history.target().is_none() {
            reap_strays(&mut turn);
        }
        let parts = Parts {
            upstream: Upstream::new(turn.view()),
            supervisor: Supervisor::new(turn.view()),
            migration: config.target.map_or(Migration::None, Migration::arriving),
            deadline: Deadline::default(),
            giving_way: None,
            has_exited: false,
            compact_at: config.options.segment_size.0,
        };
        Self { config, history, clock, effects, parts, stored, full_disk: None }
    }

    /// The journal, for the shell to commit.
    pub fn journal(&mut self) -> &mut Journal {
        &mut self.history.journal
    }

    /// The next thing for the shell to do.
    pub fn poll_action(&mut self) -> Option<Action> {
        if self.is_stored() { self.effects.actions.pop_front() } else { None }
    }

    /// The bytes that are due for a peer. The shell takes off the front what it has sent.
    pub fn output(&mut self, peer: Peer) -> Option<&mut BytesMut> {
        let out = match peer {
            Peer::Rti if !self.parts.is_in_charge(&self.history) => return None,
            Peer::Rti => &mut self.parts.upstream.out,
            Peer::Life(_) if !self.is_stored() => return None,
            Peer::Life(life) => {
                &mut self.parts.supervisor.slot_of(life)?.living()?.replay.frontend.out
            }
        };
        (!out.is_empty()).then_some(out)
    }

    /// The next entries of earlier lives' tape, for the life of this number.
    pub fn next_tape(&mut self, life: u32) -> Result<Option<Bytes>, Error> {
        let mut turn = Turn::new(self.clock, &self.config, &mut self.history, &mut self.effects);
        let Supervisor { leader, followers, policies, .. } = &mut self.parts.supervisor;
        let slot =
            std::iter::once(leader).chain(followers).find(|slot| slot.number() == Some(life));
        slot.and_then(|it| it.living())
            .map_or(Ok(None), |it| it.replay.next_tape(&mut turn, policies))
    }

    /// How far that has got. It must reach the life before its [`output`](Self::output) does.
    pub fn tape_reach(&self, life: u32) -> Option<TapeReach> {
        let mut replays = self.parts.supervisor.lives().map(|life| &life.replay);
        replays.find(|replay| replay.life == life).map(|replay| replay.tape_reach())
    }

    /// Whether there is room for more frames from a peer.
    pub fn wants(&self, peer: Peer) -> bool {
        let mut replays = self.parts.supervisor.lives().map(|life| &life.replay);
        match peer {
            _ if self.is_blocked() => false,
            Peer::Rti => self.parts.upstream.wants_frames(self.view()),
            Peer::Life(life) => replays.any(|replay| replay.life == life && replay.wants_frames()),
        }
    }

    /// Takes the first frame off what a peer has sent, if all of it is there.
    #[inline]
    pub fn take_frame(&self, received: &mut BytesMut) -> Result<Option<Frame>, FrameError> {
        let limit = self.config.options.max_frame.0;
        let codec = FrameCodec { max_frame_bytes: usize::try_from(limit).unwrap_or(usize::MAX) };
        let is_on_sdk = self.history.state.sdk.is_some();
        if is_on_sdk { codec.take_bundled(received) } else { codec.take(received) }
    }

    /// Whether a full disk holds everything back.
    pub fn is_blocked(&self) -> bool {
        self.full_disk.is_some()
    }

    /// Whether the next turn may take long, so that it should not share a thread with other relays.
    #[inline]
    pub fn has_long_work(&self) -> bool {
        let Supervisor { leader, followers, .. } = &self.parts.supervisor;
        // A life's start verifies a whole checkpoint.
        std::iter::once(leader).chain(followers).any(|slot| match &slot.life {
            Some(life) => life.replay.has_long_work(&self.history),
            None => self.history.state.checkpoints > 0,
        })
    }

    /// The history, as far as it has been written.
    pub fn history(&self) -> &History {
        &self.history
    }

    /// The lives that owe no heartbeats just now. Only a look at their processes shows a freeze.
    pub fn unwatched_lives(&self) -> Vec<u32> {
        let lives = self.parts.supervisor.lives().filter(|it| it.exit.is_none() && !it.beats());
        lives.map(|life| life.replay.life).collect()
    }

    /// Whether this life is the leader.
    pub fn leads(&self, life: u32) -> bool {
        let mut lives = self.parts.supervisor.lives();
        lives.any(|it| it.replay.life == life && it.replay.role == crate::replay::Role::Leader)
    }

    /// How the federate is doing, but for what only the shell knows of its processes.
    pub fn status(&mut self, now: Duration) -> Status {
        let (parts, mut turn) = self.lend(now);
        let mut status = status::status(&mut turn, &mut parts.supervisor);
        status.trouble = self.full_disk.clone().or_else(|| self.parts.upstream.reason());
        status
    }

    /// Gives the history back.
    pub fn into_history(self) -> History {
        self.history
    }

    #[inline]
    fn lend(&mut self, now: Duration) -> (&mut Parts, Turn<'_>) {
        self.advance_clock(now);
        (&mut self.parts, Turn::new(self.clock, &self.config, &mut self.history, &mut self.effects))
    }

    fn view(&self) -> View<'_> {
        View { now: self.clock.now, config: &self.config, state: &self.history.state }
    }

    fn is_stored(&self) -> bool {
        self.stored == self.history.journal.end()
    }
}

impl Parts {
    /// Whether the federate and its session are this DRC's to run.
    fn is_in_charge(&self, history: &History) -> bool {
        self.giving_way.is_none() && history.mode != Mode::Mirror && history.target().is_none()
    }

    /// Exits without ending the run, which a later DRC or another one may carry on.
    fn give_way(&mut self, turn: &mut Turn, reason: String) {
        self.begin_exit(turn, EXIT_UNRECOVERABLE, Event::GaveUp { reason });
    }

    /// As [`Self::give_way`], on request.
    fn stop(&mut self, turn: &mut Turn) {
        self.begin_exit(turn, EXIT_STOPPED, Event::Stopped);
    }

    /// Only the first reason to exit counts.
    fn begin_exit(&mut self, turn: &mut Turn, status: u8, event: Event) {
        if self.giving_way.is_none() && !self.has_exited {
            self.giving_way = Some(status);
            self.migration.dismiss(turn, &mut self.supervisor);
            self.supervisor.dismiss_all(turn);
            turn.emit(Action::DropRti);
            turn.log(event);
        }
    }
}
