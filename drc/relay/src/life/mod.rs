//! One start of the federate, from its first frame to the verdict on its end.

mod course;
mod following;
mod guesses;
mod inbox;
mod inlet;
mod placement;
mod port;
mod receipts;
mod saving;
mod script;
mod sdk;
mod standard;
mod trouble;
mod values;
mod watch;

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;
pub(crate) use course::{Course, Role};
use drc_control::Recovery;
pub(crate) use guesses::Guesses;
pub(crate) use port::Port;
use rti_protocol::frame::{Frame, Kind};
use sdk::Sdk;
use standard::Standard;
pub(crate) use trouble::{Progress, Trouble};

use crate::checkpoint::{Marks, Start};
use crate::reattach::Reattached;
use crate::shared::Shared;
use crate::{Exit, LifeAction, Link};

/// No more of a life's frames are read while this much waits to be dealt with, or to be read by it.
const MAX_QUEUED_BYTES: usize = 1 << 20;

const NOT_OPTIMIZED: &str = "optimized recovery needs a federate on one of the SDK's event kernels, \
    and this one is not\nhelp: use `--recovery basic`, or leave the option out";

pub(crate) struct Life {
    pub course: Course,
    talk: Talk,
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

enum Talk {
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
        guesses: Guesses,
    ) -> Self {
        let mut course = Course::new(shared, number, role, start, guesses);
        if shared.book.ledger.run.reattach {
            course.skip_to_end(shared);
        }
        let now = shared.now;
        Self {
            course,
            talk: Talk::NotYet,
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
        !matches!(self.talk, Talk::NotYet)
    }

    /// Whether it stands where the last life fell.
    pub fn has_caught_up(&self, shared: &Shared) -> bool {
        let is_through = self.course.limit.is_none() && self.course.script.is_at_end(&shared.book);
        match &self.talk {
            Talk::NotYet => false,
            Talk::Sdk(sdk) => is_through && sdk.has_caught_up(),
            Talk::Standard(_) => is_through,
            Talk::Reattached(life) => life.has_its_seat(),
        }
    }

    /// Whether nothing in the journal is still to be read for it.
    pub fn needs_no_history(&self) -> bool {
        !matches!(&self.talk, Talk::Reattached(life) if !life.is_current)
    }

    pub fn wants_frames(&self) -> bool {
        let queued = match (&self.talk, self.port()) {
            (Talk::Sdk(sdk), _) => sdk.inbox.bytes(),
            (_, Some(port)) => port.held_bytes,
            _ => 0,
        };
        // One callback may be larger than the bound, and a client acknowledges what it reads.
        let unread = self.port().map_or(0, Port::backlog) + self.course.out.len();
        queued < MAX_QUEUED_BYTES && unread < 256 * MAX_QUEUED_BYTES
    }

    pub fn take_figures(&mut self) -> BTreeMap<String, u64> {
        match &mut self.talk {
            Talk::Sdk(sdk) => std::mem::take(&mut sdk.figures),
            _ => BTreeMap::new(),
        }
    }

    /// Starts all its clocks anew, after a time in which it could not be heard.
    pub fn excuse(&mut self, now: Duration) {
        (self.heard, self.excused, self.course.script.active) = (now, now, now);
        self.stopped_since = None;
    }

    pub fn connected(&mut self, shared: &mut Shared, link: Link) -> Progress {
        if !self.has_connected() {
            shared.startup = shared.now.saturating_sub(self.started);
        }
        let ledger = &shared.book.ledger;
        (self.is_linked, self.heard) = (true, shared.now);
        self.course.out.clear();
        match (&self.talk, link) {
            (Talk::NotYet, Link::Sdk) => self.talk = Talk::Sdk(Box::new(Sdk::new(shared))),
            (Talk::NotYet, Link::Standard) if ledger.run.reattach => {
                self.talk = Talk::Reattached(Box::new(Reattached::new(shared)));
            }
            (Talk::NotYet, Link::Standard)
                if shared.config.options.recovery == Recovery::Optimized =>
            {
                return Err(Trouble::Fatal(NOT_OPTIMIZED.into()));
            }
            (Talk::NotYet, Link::Standard) if ledger.sdk.is_some() => {
                let why = "this journal is of a federate on the SDK, and this program is not\nhelp: start again with --fresh";
                return Err(Trouble::Fatal(why.into()));
            }
            (Talk::NotYet, Link::Standard) => {
                self.talk = Talk::Standard(Box::new(Standard::new(shared, &self.course)))
            }
            (Talk::Sdk(_), _) | (_, Link::Sdk) => {
                let why = "the program joined a second time through the SDK, and one DRC protects one join\n\
                    help: start each federate as a process of its own, behind its own `drc wrap`";
                return Err(Trouble::Fatal(why.into()));
            }
            (_, Link::Standard) => {}
        }
        self.port_mut().into_iter().for_each(Port::connected);
        Ok(())
    }

    pub fn closed(&mut self) {
        self.is_linked = false;
        self.port_mut().into_iter().for_each(Port::closed);
    }

    #[tracing::instrument(level = "trace", name = "life", skip_all, fields(number = self.course.life))]
    pub fn receive(&mut self, shared: &mut Shared, frame: Frame) -> Progress {
        // A frozen life that somebody continues must still be replaced, as its calls do not count.
        if !self.course.doomed {
            self.heard = shared.now;
        }
        let course = &mut self.course;
        // A client that lets the RTI hold its responses back asks for them by a heartbeat.
        if frame.header.kind == Kind::Heartbeat && course.has_a_say(shared) {
            shared.wants_answers = true;
        }
        match &mut self.talk {
            Talk::NotYet => Ok(()),
            Talk::Sdk(sdk) => sdk.receive(shared, course, frame),
            Talk::Standard(life) => life.receive(shared, course, frame),
            Talk::Reattached(life) => life.port.receive(shared, course, frame).map(drop),
        }
    }

    pub fn answer_aside(&mut self, aside: u64, response: &Bytes) {
        match &mut self.talk {
            Talk::Sdk(sdk) => sdk.answer(&mut self.course, aside, response),
            _ => self.port_mut().into_iter().for_each(|port| port.answer_aside(aside, response)),
        }
    }

    pub fn marked(&mut self, shared: &mut Shared, marks: Result<Marks, String>) {
        match &mut self.talk {
            Talk::Sdk(sdk) => sdk.marked(shared, &mut self.course, marks),
            Talk::Standard(life) => life.marked(shared, &mut self.course, marks),
            Talk::NotYet | Talk::Reattached(_) => {}
        }
        // Storing may have taken long, and it was waiting all that time.
        self.excuse(shared.now);
    }

    /// Moves everything that can move, then looks at how it is doing.
    #[tracing::instrument(level = "debug", name = "life", skip_all, fields(number = self.course.life))]
    pub fn turn(&mut self, shared: &mut Shared) -> Progress {
        if self.is_corrupt {
            self.corrupt();
        }
        let course = &mut self.course;
        match &mut self.talk {
            Talk::NotYet => {}
            Talk::Sdk(sdk) => sdk.pump(shared, course)?,
            Talk::Standard(life) => life.pump(shared, course)?,
            Talk::Reattached(life) => life.pump(shared, course)?,
        }
        if course.has_private_files
            && course.limit.is_none()
            && course.script.is_at_end(&shared.book)
        {
            course.has_private_files = false;
            shared.act(course.life, LifeAction::CaughtUp);
        }
        // The SDK batches its calls, so their count says nothing about when it reads.
        let calls = if shared.book.ledger.sdk.is_some() { u64::MAX } else { course.script.made };
        let limit = course.limit.map_or(u64::MAX, |limit| limit.inputs);
        course.inlet.pump(shared, course.life, calls, limit)?;
        self.deadline = None;
        match self.exit {
            Some(exit) => self.judge_exit(shared, exit),
            None => self.watch(shared),
        }
    }

    fn port(&self) -> Option<&Port> {
        match &self.talk {
            Talk::Standard(life) => Some(&life.port),
            Talk::Reattached(life) => Some(&life.port),
            Talk::NotYet | Talk::Sdk(_) => None,
        }
    }

    fn port_mut(&mut self) -> Option<&mut Port> {
        match &mut self.talk {
            Talk::Standard(life) => Some(&mut life.port),
            Talk::Reattached(life) => Some(&mut life.port),
            Talk::NotYet | Talk::Sdk(_) => None,
        }
    }
}
