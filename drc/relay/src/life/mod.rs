//! One start of the federate, from its first frame to the verdict on its end.

mod ack_tracker;
mod call_cursor;
mod end_reason;
mod fedpro_session;
mod following;
mod inbox;
mod placement;
mod placement_search;
mod replay;
mod saving;
mod sdk;
mod standard;
mod stdin_replay;
mod values;
mod watch;

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;
use drc_control::Recovery;
pub(crate) use end_reason::{EndReason, Progress};
pub(crate) use fedpro_session::FedProSession;
pub(crate) use placement_search::PlacementSearch;
pub(crate) use replay::{Replay, Role};
use rti_protocol::frame::{Frame, Kind};
use sdk::Sdk;
use standard::Standard;

use crate::checkpoint::{Start, StreamOffsets};
use crate::reattach::Reattached;
use crate::shared::Shared;
use crate::{Exit, LifeAction, Link};

/// No more of a life's frames are read while this much waits to be dealt with, or to be read by it.
const MAX_QUEUED_BYTES: usize = 1 << 20;

const NOT_OPTIMIZED: &str = "optimized recovery needs a federate on one of the SDK's event kernels, \
    and this one is not\nhelp: use `--recovery basic`, or leave the option out";

pub(crate) struct Life {
    pub replay: Replay,
    frontend: Frontend,
    pub pid: Option<u32>,
    pub started: Duration,
    /// When it last sent anything, or could not have been heard.
    heard: Duration,
    /// When it last had a reason to make no call.
    excused: Duration,
    was_excused: bool,
    /// Since when one of its processes has been seen to be stopped, while it sends no heartbeats.
    stopped_since: Option<Duration>,
    is_linked: bool,
    has_been_missed: bool,
    /// Whether its next call is to be falsified, as an injected fault.
    pub is_corrupt: bool,
    pub exit: Option<Exit>,
    pub deadline: Option<Duration>,
}

enum Frontend {
    NotYet,
    Sdk(Box<Sdk>),
    Standard(Box<Standard>),
    Reattached(Box<Reattached>),
}

impl Life {
    pub fn new(
        shared: &Shared,
        number: u32,
        role: Role,
        start: Option<Start>,
        search: PlacementSearch,
    ) -> Self {
        let mut replay = Replay::new(shared, number, role, start, search);
        if shared.history.state.run.reattach {
            replay.skip_to_end(shared);
        }
        let now = shared.now;
        Self {
            replay,
            frontend: Frontend::NotYet,
            pid: None,
            started: now,
            heard: now,
            excused: now,
            was_excused: false,
            stopped_since: None,
            is_linked: false,
            has_been_missed: false,
            is_corrupt: false,
            exit: None,
            deadline: None,
        }
    }

    pub fn has_connected(&self) -> bool {
        !matches!(self.frontend, Frontend::NotYet)
    }

    /// Whether it stands where the last life fell.
    pub fn has_caught_up(&self, shared: &Shared) -> bool {
        let is_through =
            self.replay.limit.is_none() && self.replay.cursor.is_at_end(&shared.history);
        match &self.frontend {
            Frontend::NotYet => false,
            Frontend::Sdk(sdk) => is_through && sdk.has_caught_up(),
            Frontend::Standard(_) => is_through,
            Frontend::Reattached(life) => life.has_its_seat(),
        }
    }

    /// Whether nothing in the journal is still to be read for it.
    pub fn needs_no_history(&self) -> bool {
        !matches!(&self.frontend, Frontend::Reattached(life) if !life.is_current)
    }

    pub fn wants_frames(&self) -> bool {
        let queued = match (&self.frontend, self.fedpro()) {
            (Frontend::Sdk(sdk), _) => sdk.inbox.bytes(),
            (_, Some(fedpro)) => fedpro.held_bytes,
            _ => 0,
        };
        // One callback may be larger than the bound, and a client acknowledges what it reads.
        let unread = self.fedpro().map_or(0, FedProSession::backlog) + self.replay.out.len();
        queued < MAX_QUEUED_BYTES && unread < 256 * MAX_QUEUED_BYTES
    }

    pub fn take_figures(&mut self) -> BTreeMap<String, u64> {
        match &mut self.frontend {
            Frontend::Sdk(sdk) => std::mem::take(&mut sdk.figures),
            _ => BTreeMap::new(),
        }
    }

    /// Starts all its clocks anew, after a time in which it could not be heard.
    pub fn reset_timeouts(&mut self, now: Duration) {
        (self.heard, self.excused, self.replay.cursor.active) = (now, now, now);
        self.stopped_since = None;
    }

    pub fn connected(&mut self, shared: &mut Shared, link: Link) -> Progress {
        if !self.has_connected() {
            shared.startup = shared.now.saturating_sub(self.started);
        }
        let state = &shared.history.state;
        (self.is_linked, self.heard) = (true, shared.now);
        self.replay.out.clear();
        match (&self.frontend, link) {
            (Frontend::NotYet, Link::Sdk) => {
                self.frontend = Frontend::Sdk(Box::new(Sdk::new(shared)))
            }
            (Frontend::NotYet, Link::Standard) if state.run.reattach => {
                self.frontend = Frontend::Reattached(Box::new(Reattached::new(shared)));
            }
            (Frontend::NotYet, Link::Standard)
                if shared.config.options.recovery == Recovery::Optimized =>
            {
                return Err(EndReason::Fatal(NOT_OPTIMIZED.into()));
            }
            (Frontend::NotYet, Link::Standard) if state.sdk.is_some() => {
                let why = "this journal is of a federate on the SDK, and this program is not\nhelp: start again with --fresh";
                return Err(EndReason::Fatal(why.into()));
            }
            (Frontend::NotYet, Link::Standard) => {
                self.frontend = Frontend::Standard(Box::new(Standard::new(shared, &self.replay)))
            }
            (Frontend::Sdk(_), _) | (_, Link::Sdk) => {
                let why = "the program joined a second time through the SDK, and one DRC protects one join\n\
                    help: start each federate as a process of its own, behind its own `drc wrap`";
                return Err(EndReason::Fatal(why.into()));
            }
            (_, Link::Standard) => {}
        }
        self.port_mut().into_iter().for_each(FedProSession::connected);
        Ok(())
    }

    pub fn closed(&mut self) {
        self.is_linked = false;
        self.port_mut().into_iter().for_each(FedProSession::closed);
    }

    #[tracing::instrument(level = "trace", name = "life", skip_all, fields(number = self.replay.life))]
    pub fn receive(&mut self, shared: &mut Shared, frame: Frame) -> Progress {
        // A frozen life that somebody continues must still be replaced, as its calls do not count.
        if !self.replay.doomed {
            self.heard = shared.now;
        }
        let replay = &mut self.replay;
        // A client that lets the RTI hold its responses back asks for them by a heartbeat.
        if frame.header.kind == Kind::Heartbeat && replay.has_a_say(shared) {
            shared.wants_answers = true;
        }
        match &mut self.frontend {
            Frontend::NotYet => Ok(()),
            Frontend::Sdk(sdk) => sdk.receive(shared, replay, frame),
            Frontend::Standard(life) => life.receive(shared, replay, frame),
            Frontend::Reattached(life) => life.fedpro.receive(shared, replay, frame).map(drop),
        }
    }

    pub fn answer_aside(&mut self, aside: u64, response: &Bytes) {
        match &mut self.frontend {
            Frontend::Sdk(sdk) => sdk.answer(&mut self.replay, aside, response),
            _ => {
                self.port_mut().into_iter().for_each(|fedpro| fedpro.answer_aside(aside, response))
            }
        }
    }

    pub fn marked(&mut self, shared: &mut Shared, marks: Result<StreamOffsets, String>) {
        match &mut self.frontend {
            Frontend::Sdk(sdk) => sdk.marked(shared, &mut self.replay, marks),
            Frontend::Standard(life) => life.marked(shared, &mut self.replay, marks),
            Frontend::NotYet | Frontend::Reattached(_) => {}
        }
        // Storing may have taken long, and it was waiting all that time.
        self.reset_timeouts(shared.now);
    }

    /// Moves everything that can move, then looks at how it is doing.
    #[tracing::instrument(level = "debug", name = "life", skip_all, fields(number = self.replay.life))]
    pub fn turn(&mut self, shared: &mut Shared) -> Progress {
        if self.is_corrupt {
            self.corrupt();
        }
        let replay = &mut self.replay;
        match &mut self.frontend {
            Frontend::NotYet => {}
            Frontend::Sdk(sdk) => sdk.pump(shared, replay)?,
            Frontend::Standard(life) => life.pump(shared, replay)?,
            Frontend::Reattached(life) => life.pump(shared, replay)?,
        }
        if replay.has_private_files
            && replay.limit.is_none()
            && replay.cursor.is_at_end(&shared.history)
        {
            replay.has_private_files = false;
            shared.act(replay.life, LifeAction::CaughtUp);
        }
        // The SDK batches its calls, so their count says nothing about when it reads.
        let calls = if shared.history.state.sdk.is_some() { u64::MAX } else { replay.cursor.made };
        let limit = replay.limit.map_or(u64::MAX, |limit| limit.inputs);
        replay.stdin.pump(shared, replay.life, calls, limit)?;
        self.deadline = None;
        match self.exit {
            Some(exit) => self.judge_exit(shared, exit),
            None => self.watch(shared),
        }
    }

    fn fedpro(&self) -> Option<&FedProSession> {
        match &self.frontend {
            Frontend::Standard(life) => Some(&life.fedpro),
            Frontend::Reattached(life) => Some(&life.fedpro),
            Frontend::NotYet | Frontend::Sdk(_) => None,
        }
    }

    fn port_mut(&mut self) -> Option<&mut FedProSession> {
        match &mut self.frontend {
            Frontend::Standard(life) => Some(&mut life.fedpro),
            Frontend::Reattached(life) => Some(&mut life.fedpro),
            Frontend::NotYet | Frontend::Sdk(_) => None,
        }
    }
}
