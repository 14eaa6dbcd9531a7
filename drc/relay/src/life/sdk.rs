//! A life on the SDK. It says where it consumes each callback, so nothing needs guessing: it is
//! sent the journal as fast as it reads, and its calls are checked in order.

use std::collections::BTreeMap;

use bytes::Bytes;
use drc_control::Recovery;
use drc_control::printable;
use drc_journal::{CheckpointReader, CheckpointWriter};
use rti_protocol::frame::{Frame, Kind};
use rti_protocol::local::{self, Counts, Protocol, ToDrc, ToFederate, Welcome};
use rti_protocol::{Sequence, bundle};

use super::call_cursor::{CallCursor, Lookup};
use super::inbox::Inbox;
use super::replay::{Replay, Role};
use super::values::{propose, record};
use super::{EndReason, Progress};

use crate::checkpoint::{ResumePoint, StreamOffsets};
use crate::divergence::{Instead, Mismatch};
use crate::history::{History, RecordReader};
use crate::history_state::RecordCounts;
use crate::record::{Call, Callback, Lifecycle, Record, Response, Value};
use crate::shared::Shared;
use crate::{BATCH_BYTES, Error, LifeAction};

const FEED: u32 = Response::KIND | Callback::KIND | Value::KIND;
const MAX_FIGURES: usize = 256;

pub(crate) struct Sdk {
    pub inbox: Inbox,
    stage: Stage,
    feed: RecordReader,
    fed: RecordCounts,
    /// The values below this number are sent to it. The others are its own.
    old_values: u64,
    consumed: u64,
    /// Whether it will be handed its history, and has not yet said that it has caught up.
    jumping: bool,
    /// The aside that it waits for.
    asking: Option<u64>,
    /// The checkpoint that it is sending, or why that cannot be stored.
    draft: Option<Result<CheckpointWriter, Error>>,
    draft_bytes: u64,
    /// The place of that checkpoint, while the shell marks its streams.
    marking: Option<Counts>,
    pub figures: BTreeMap<String, u64>,
}

enum Stage {
    Greeting,
    Running,
    Restoring(CheckpointReader, Counts),
    History,
}

impl Sdk {
    pub fn new(shared: &Shared) -> Self {
        Self {
            inbox: Inbox::default(),
            stage: Stage::Greeting,
            feed: shared.history.track(&ResumePoint::default(), FEED),
            fed: RecordCounts::default(),
            old_values: 0,
            consumed: 0,
            jumping: false,
            asking: None,
            draft: None,
            draft_bytes: 0,
            marking: None,
            figures: BTreeMap::new(),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.inbox.is_empty()
    }

    /// Whether it is waiting for its DRC, or busy with a recovery that makes no calls.
    pub fn is_excused(&self) -> bool {
        !self.is_idle() || self.asking.is_some() || self.jumping
    }

    pub fn has_caught_up(&self) -> bool {
        matches!(self.stage, Stage::Running) && !self.jumping
    }

    /// Whether it is past its greeting and its checkpoint.
    pub fn is_under_way(&self) -> bool {
        matches!(self.stage, Stage::Running | Stage::History)
    }

    pub fn position(&mut self, history: &mut History) -> u64 {
        self.feed.position(history)
    }

    pub fn promote(&mut self, shared: &Shared, replay: &mut Replay) {
        if !matches!(self.stage, Stage::Greeting) {
            let RecordCounts { calls, values, .. } = shared.history.state.counts;
            if !shared.config.options.vote {
                self.old_values = values;
            }
            tell(replay, &ToFederate::Promoted { calls, values });
        }
    }

    pub fn receive(&mut self, shared: &mut Shared, replay: &Replay, frame: Frame) -> Progress {
        match frame.header.kind {
            Kind::Heartbeat if !replay.has_a_say(shared) => return Ok(()),
            Kind::Heartbeat => {
                shared.wants_answers = true;
                // Behind calls that are still queued, it must prompt for their answers too.
                if self.is_idle() {
                    return Ok(());
                }
            }
            Kind::Note => match read_note(&frame)? {
                ToDrc::Fatal(reason) => {
                    let parts: Vec<_> = reason.split("\nhelp: ").map(printable).collect();
                    let reason = parts.join("\nhelp: ");
                    return Err(EndReason::Fatal(format!(
                        "federate `{}`: {reason}",
                        shared.name()
                    )));
                }
                ToDrc::Figures(figures) => {
                    let room = MAX_FIGURES.saturating_sub(self.figures.len());
                    self.figures.extend(figures.into_iter().take(room));
                    return Ok(());
                }
                _ => {}
            },
            _ => {}
        }
        self.inbox.push(frame);
        Ok(())
    }

    pub fn answer(&mut self, replay: &mut Replay, aside: u64, response: &[u8]) {
        if self.asking.take_if(|asking| *asking == aside).is_some() {
            local::write(Kind::Lookup, response, &mut replay.out);
        }
    }

    pub fn pump(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress {
        while self.marking.is_none()
            && let Some(frame) = self.inbox.pop(|calls| replay.may_bundle(shared, calls))
        {
            if !self.take(shared, replay, &frame)? {
                self.inbox.put_back(frame);
                break;
            }
        }
        while replay.out.len() < BATCH_BYTES && self.give(shared, replay)? {}
        Ok(())
    }

    /// Acts on a frame, unless that has to wait.
    fn take(&mut self, shared: &mut Shared, replay: &mut Replay, frame: &Frame) -> Progress<bool> {
        match (frame.header.kind, &self.stage) {
            (Kind::Note, _) => return self.note(shared, replay, read_note(frame)?),
            (kind, Stage::Greeting) => {
                return Err(EndReason::Garbled(format!("a {kind:?} frame before the greeting")));
            }
            (Kind::Heartbeat, _) => shared.wants_answers = true,
            (Kind::Lookup, _) => {
                match replay.cursor.look_up(shared, &frame.body, replay.has_a_say(shared)) {
                    Lookup::Answered(response) => {
                        local::write(Kind::Lookup, &response, &mut replay.out)
                    }
                    Lookup::Asked(aside) => self.asking = Some(aside),
                    Lookup::Blocked => return Ok(false),
                }
            }
            (_, Stage::Restoring(..) | Stage::History) => return Ok(false),
            (Kind::Call, _) => return self.call(shared, replay, frame),
            (Kind::Value | Kind::Chunk, _) if replay.role == Role::Follower => {
                return Err(EndReason::Garbled("a value or a checkpoint from a follower".into()));
            }
            (Kind::Value, _) => {
                expect_end(shared, replay, "recorded a value that no earlier life did")?;
                record(shared, frame.body.clone());
            }
            (Kind::Chunk, _) => self.chunk(shared, replay, &frame.body),
            (kind, _) => {
                return Err(EndReason::Garbled(format!("a {kind:?} frame on the SDK's link")));
            }
        }
        Ok(true)
    }

    fn call(&mut self, shared: &mut Shared, replay: &mut Replay, frame: &Frame) -> Progress<bool> {
        let is_next = frame.header.sequence == Some(Sequence::wrapping(replay.cursor.made));
        let Some(consumed) =
            frame.header.last_received.filter(|_| is_next && !frame.body.is_empty())
        else {
            return Err(EndReason::Garbled("a call that is empty or out of its count".into()));
        };
        self.consumed = consumed.unwrap_near(self.consumed);
        if replay.awaits_restore() {
            return Err(replay.skipped_restore(shared, "made another call"));
        }
        let Some(recorded) = replay.cursor.expected(&mut shared.history)? else {
            if !replay.may_call(shared, &frame.body, self.consumed)? {
                return Ok(false);
            }
            replay.send(shared, &frame.body, self.consumed);
            return Ok(true);
        };

        let replayed = if !shared.is_same_call(&recorded.body, &frame.body) {
            Instead::Call(frame.body.clone())
        } else if recorded.callbacks != self.consumed {
            let (now, then) = (self.consumed, recorded.callbacks);
            Instead::Other(format!("made this call after {now} callbacks, not {then}"))
        } else {
            replay.cursor.pass(&recorded.body, shared.now);
            return Ok(true);
        };
        Err(EndReason::Diverged(Box::new(Mismatch { recorded, replayed }), Vec::new()))
    }

    fn note(&mut self, shared: &mut Shared, replay: &mut Replay, note: ToDrc) -> Progress<bool> {
        match (note, &self.stage) {
            (ToDrc::Hello { version, optimized }, Stage::Greeting) => {
                self.greet(shared, replay, version, optimized)?
            }
            (ToDrc::Restore(_), _)
                if shared.history.state.setup.is_none()
                    && !replay.has_a_say(shared)
                    && replay.cursor.is_at_end(&shared.history) =>
            {
                return Ok(false);
            }
            (ToDrc::Propose(proposal), Stage::Running) if shared.config.options.vote => {
                return propose(shared, replay, proposal);
            }
            (ToDrc::Propose(_), Stage::Restoring(..)) => return Ok(false),
            (ToDrc::Secure, _) if shared.is_alone() => return Err(EndReason::PastTheEnd),
            (ToDrc::Secure, _) if replay.doomed => return Ok(false),
            (ToDrc::Secure, _) => tell(replay, &ToFederate::Noted),
            (ToDrc::Restore(counts), Stage::Running) => self.restore(shared, replay, counts)?,
            (ToDrc::Checkpoint(_), Stage::Running) if shared.is_alone() => {
                tell(replay, &ToFederate::Noted)
            }
            (ToDrc::Checkpoint(counts), Stage::Running) => {
                let state = &shared.history.state;
                let callbacks = counts.callbacks.min(self.fed.callbacks);
                // Under a vote the others may have gone on.
                let behind =
                    Some(counts.values.min(self.fed.values)).filter(|_| shared.config.options.vote);
                let values = behind.unwrap_or(state.counts.values);
                let here = Counts { calls: replay.cursor.made, callbacks, values };
                if counts != here || self.fed.responses < counts.calls || state.setup.is_none() {
                    return Err(EndReason::Garbled(
                        "a checkpoint of a place where it does not stand".into(),
                    ));
                }
                self.marking = Some(counts);
                replay.mark(shared);
            }
            (ToDrc::AbandonCheckpoint, _) => (self.draft, self.draft_bytes) = (None, 0),
            (ToDrc::Output(path), _) => {
                shared.act(replay.life, LifeAction::Protect(path));
                tell(replay, &ToFederate::Noted);
            }
            (ToDrc::CaughtUp, _) => self.jumping = false,
            (note, _) => return Err(EndReason::Garbled(format!("the note {note:?} out of turn"))),
        }
        Ok(true)
    }

    fn greet(
        &mut self,
        shared: &mut Shared,
        replay: &mut Replay,
        version: u32,
        optimized: bool,
    ) -> Progress {
        let protocol = choose_protocol(shared, version, optimized).map_err(EndReason::Fatal)?;
        if shared.history.state.sdk.is_none() {
            shared.history.write(Lifecycle::Sdk(protocol));
        }
        let state = &shared.history.state;
        // A replay alone repeats the calls exactly, where the journal allows that.
        let is_exact = shared.is_alone() && replay.start.is_none() && !state.jumped;
        self.jumping = protocol == Protocol::Optimized && state.setup.is_some() && !is_exact;
        if self.jumping {
            replay.limit = state.setup;
        }
        let (calls, values) = match replay.role {
            Role::Leader => (state.counts.calls, state.counts.values),
            Role::Follower => (local::FOLLOWING, local::FOLLOWING),
        };
        let vote = shared.config.options.vote.then(|| state.counts.counts());
        (self.stage, self.old_values) = (Stage::Running, vote.map_or(values, |_| u64::MAX));
        let welcome = Welcome {
            life: replay.life,
            protocol,
            calls,
            values,
            vote,
            checkpoint_every: shared.checkpoint_every(),
            heartbeat: shared.heartbeat_timeout().map(|timeout| timeout / 4),
        };
        tell(replay, &ToFederate::Welcome(welcome));
        Ok(())
    }

    fn restore(&mut self, shared: &mut Shared, replay: &mut Replay, counts: Counts) -> Progress {
        match shared.history.state.setup {
            None => {
                expect_end(
                    shared,
                    replay,
                    "ended its set-up, which earlier lives did not do here",
                )?;
                shared.history.write(Lifecycle::SetupEnded(counts));
            }
            Some(setup) if setup.counts() == counts => {}
            Some(setup) => {
                let what = format!(
                    "ended its set-up at {counts:?}, and earlier lives at {:?}",
                    setup.counts()
                );
                expect_end(shared, replay, &what)?;
                return Err(EndReason::Fatal(format!(
                    "federate `{}` diverged: it {what}",
                    shared.name()
                )));
            }
        }
        let setup = replay.limit;
        let kinds = if self.jumping { FEED | Call::KIND } else { FEED };
        if let Some((place, state)) = replay.restore(shared) {
            (self.feed, self.fed) = (shared.history.track(&place, kinds), place.counts);
            self.consumed = place.counts.callbacks;
            self.stage = Stage::Restoring(state, place.counts.counts());
            return Ok(());
        }
        if let Some(counts) = setup {
            (self.feed, self.fed) = (
                shared.history.track(&ResumePoint { counts, ..ResumePoint::default() }, kinds),
                counts,
            );
        }
        self.restored(replay, None);
        Ok(())
    }

    fn restored(&mut self, replay: &mut Replay, checkpoint: Option<Counts>) {
        self.stage = if self.jumping { Stage::History } else { Stage::Running };
        tell(replay, &ToFederate::Restored { checkpoint, history: self.jumping });
    }

    /// Sends the next thing that is due, if there is one.
    fn give(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress<bool> {
        let in_history = match &mut self.stage {
            Stage::Greeting => return Ok(false),
            Stage::Restoring(state, counts) => {
                let counts = *counts;
                match state.read_chunk().map_err(Error::from)? {
                    Some(chunk) => local::write(Kind::Chunk, &chunk, &mut replay.out),
                    None => self.restored(replay, Some(counts)),
                }
                replay.cursor.active = shared.now;
                return Ok(true);
            }
            stage => matches!(stage, Stage::History),
        };
        let fed = &mut self.fed;
        if let Some(limit) = replay.limit
            && (fed.responses, fed.callbacks, fed.values)
                == (limit.responses, limit.callbacks, limit.values)
        {
            return Ok(false);
        }
        let (out, now) = (&mut replay.out, shared.now);
        let in_pieces = in_history || replay.limit.is_some();
        let mut give = |record: Record<&[u8]>| {
            match record {
                _ if replay.limit.is_some_and(|limit| !limit.covers(&record)) => {}
                Record::Call(call) if in_history => {
                    local::write_call(call.number, call.callbacks, call.body, out);
                    replay.cursor.pass(call.body, now);
                }
                Record::Response(response) => {
                    count_all(&mut fed.responses, response.number, response.body, "response")?;
                    local::write_numbered(Kind::Response, response.call, response.body, out);
                    replay.cursor.active = now;
                }
                Record::Callback(callback) => {
                    count_all(&mut fed.callbacks, callback.number, callback.body, "callback")?;
                    local::write_numbered(Kind::Callback, callback.number, callback.body, out);
                }
                Record::Value(value) if in_history || value.number < self.old_values => {
                    count(&mut fed.values, value.number, "recorded value")?;
                    local::write(Kind::Value, value.body, out);
                }
                _ => {}
            }
            Ok(())
        };
        let has_given = self.feed.visit(&mut shared.history, |record| {
            if in_pieces {
                record.pieces_with(|body| body).try_for_each(&mut give)
            } else {
                give(record)
            }
        })?;
        if !has_given && in_history && replay.role == Role::Leader {
            return self.end_history(shared, replay);
        }
        Ok(has_given)
    }

    fn end_history(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress<bool> {
        let state = &shared.history.state;
        if state.responses_due() > state.counts.responses {
            shared.wants_answers = true;
            return if shared.is_alone() { Err(EndReason::PastTheEnd) } else { Ok(false) };
        }
        let counts = state.counts;
        replay.cursor = CallCursor::new(&shared.history, &shared.history.end(), shared.now);
        shared.history.write(Lifecycle::Jumped);
        (self.stage, self.consumed) = (Stage::Running, counts.callbacks);
        tell(replay, &ToFederate::HistoryEnd(counts.counts()));
        Ok(true)
    }

    fn chunk(&mut self, shared: &mut Shared, replay: &mut Replay, chunk: &Bytes) {
        replay.cursor.active = shared.now;
        if shared.is_alone() {
            return;
        }
        let draft =
            self.draft.get_or_insert_with(|| Ok(shared.history.journal.begin_checkpoint()?));
        self.draft_bytes += chunk.len() as u64;
        if let Ok(Err(error)) = draft.as_mut().map(|writer| writer.write(chunk)) {
            *draft = Err(error.into());
        }
    }

    /// A checkpoint that cannot be stored costs nothing but a longer replay.
    pub fn marked(
        &mut self,
        shared: &mut Shared,
        replay: &mut Replay,
        marks: Result<StreamOffsets, String>,
    ) {
        let Some(Counts { calls, callbacks, values }) = self.marking.take() else { return };
        let draft =
            self.draft.take().unwrap_or_else(|| Ok(shared.history.journal.begin_checkpoint()?));
        let (counts, bytes) = (
            RecordCounts { responses: calls, callbacks, values, ..RecordCounts::default() },
            std::mem::take(&mut self.draft_bytes),
        );
        let stored = marks.and_then(|marks| {
            let place = ResumePoint { counts, marks, bytes, ..ResumePoint::default() };
            draft
                .and_then(|state| replay.checkpoint(shared, state, place))
                .map_err(|error| error.to_string())
        });
        if let Err(why) = stored {
            shared.warn(format!("a checkpoint was not stored: {why}"));
        }
        replay.cursor.active = shared.now;
        tell(replay, &ToFederate::Noted);
    }
}

fn choose_protocol(shared: &Shared, version: u32, optimized: bool) -> Result<Protocol, String> {
    let state = &shared.history.state;
    let offered = if optimized { Protocol::Optimized } else { Protocol::Basic };
    match (state.sdk, shared.config.options.recovery) {
        _ if version != local::VERSION => Err(format!(
            "the federate's SDK speaks version {version} of the local link, and this drc version {}\n\
             help: build both from one release",
            local::VERSION
        )),
        (None, _) if state.counts.calls > 0 => Err(
            "this journal is of a federate that is not on the SDK\nhelp: start again with --fresh"
                .into(),
        ),
        (Some(Protocol::Optimized), _) | (None, Recovery::Optimized) if !optimized => {
            Err(super::NOT_OPTIMIZED.into())
        }
        // Its checkpoints are of one protocol's kind, so a run keeps the protocol that it began with.
        (Some(protocol), _) => Ok(protocol),
        (None, Recovery::Basic) => Ok(Protocol::Basic),
        (None, _) if shared.config.options.vote => Ok(Protocol::Basic),
        (None, _) => Ok(offered),
    }
}

/// Something new may only happen at the journal's end.
pub(super) fn expect_end(shared: &mut Shared, replay: &mut Replay, what: &str) -> Progress {
    if replay.awaits_restore() {
        return Err(replay.skipped_restore(shared, what));
    }
    let Some(recorded) = replay.cursor.expected(&mut shared.history)? else { return Ok(()) };
    Err(EndReason::Diverged(
        Box::new(Mismatch { recorded, replayed: Instead::Other(what.into()) }),
        Vec::new(),
    ))
}

pub(super) fn count(given: &mut u64, number: u64, what: &'static str) -> Result<(), Error> {
    if number != *given {
        return Err(Error::Missing(what, *given + 1));
    }
    *given += 1;
    Ok(())
}

fn count_all(given: &mut u64, first: u64, body: &[u8], what: &'static str) -> Result<(), Error> {
    count(given, first, what)?;
    *given += bundle::count(body) - 1;
    Ok(())
}

fn read_note(frame: &Frame) -> Progress<ToDrc> {
    local::read_note(&frame.body)
        .map_err(|error| EndReason::Garbled(format!("a note that cannot be read: {error}")))
}

fn tell(replay: &mut Replay, note: &ToFederate) {
    local::write_note(note, &mut replay.out).expect("a note to the federate holds no path");
}
