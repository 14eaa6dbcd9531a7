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

use super::course::{Course, Role};
use super::inbox::Inbox;
use super::script::{Lookup, Script};
use super::values::{propose, record};
use super::{Progress, Trouble};

use crate::book::{Book, Track};
use crate::checkpoint::{Marks, Place};
use crate::divergence::{Instead, Mismatch};
use crate::ledger::Tally;
use crate::record::{Call, Callback, Note, Record, Response, Value};
use crate::shared::Shared;
use crate::{BATCH_BYTES, Error, LifeAction};

const FEED: u32 = Response::KIND | Callback::KIND | Value::KIND;
const MAX_FIGURES: usize = 256;

pub(crate) struct Sdk {
    pub inbox: Inbox,
    stage: Stage,
    feed: Track,
    fed: Tally,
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
            feed: shared.book.track(&Place::default(), FEED),
            fed: Tally::default(),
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

    pub fn position(&mut self, book: &mut Book) -> u64 {
        self.feed.position(book)
    }

    pub fn promote(&mut self, shared: &Shared, course: &mut Course) {
        if !matches!(self.stage, Stage::Greeting) {
            let Tally { calls, values, .. } = shared.book.ledger.tally;
            if !shared.config.options.vote {
                self.old_values = values;
            }
            tell(course, &ToFederate::Promoted { calls, values });
        }
    }

    pub fn receive(&mut self, shared: &mut Shared, course: &Course, frame: Frame) -> Progress {
        match frame.header.kind {
            Kind::Heartbeat if !course.has_a_say(shared) => return Ok(()),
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
                    return Err(Trouble::Fatal(format!("federate `{}`: {reason}", shared.name())));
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

    pub fn answer(&mut self, course: &mut Course, aside: u64, response: &[u8]) {
        if self.asking.take_if(|asking| *asking == aside).is_some() {
            local::write(Kind::Lookup, response, &mut course.out);
        }
    }

    pub fn pump(&mut self, shared: &mut Shared, course: &mut Course) -> Progress {
        while self.marking.is_none()
            && let Some(frame) = self.inbox.pop(|calls| course.may_bundle(shared, calls))
        {
            if !self.take(shared, course, &frame)? {
                self.inbox.put_back(frame);
                break;
            }
        }
        while course.out.len() < BATCH_BYTES && self.give(shared, course)? {}
        Ok(())
    }

    /// Acts on a frame, unless that has to wait.
    fn take(&mut self, shared: &mut Shared, course: &mut Course, frame: &Frame) -> Progress<bool> {
        match (frame.header.kind, &self.stage) {
            (Kind::Note, _) => return self.note(shared, course, read_note(frame)?),
            (kind, Stage::Greeting) => {
                return Err(Trouble::Garbled(format!("a {kind:?} frame before the greeting")));
            }
            (Kind::Heartbeat, _) => shared.wants_answers = true,
            (Kind::Lookup, _) => {
                match course.script.look_up(shared, &frame.body, course.has_a_say(shared)) {
                    Lookup::Answered(response) => {
                        local::write(Kind::Lookup, &response, &mut course.out)
                    }
                    Lookup::Asked(aside) => self.asking = Some(aside),
                    Lookup::Blocked => return Ok(false),
                }
            }
            (_, Stage::Restoring(..) | Stage::History) => return Ok(false),
            (Kind::Call, _) => return self.call(shared, course, frame),
            (Kind::Value | Kind::Chunk, _) if course.role == Role::Follower => {
                return Err(Trouble::Garbled("a value or a checkpoint from a follower".into()));
            }
            (Kind::Value, _) => {
                expect_end(shared, course, "recorded a value that no earlier life did")?;
                record(shared, frame.body.clone());
            }
            (Kind::Chunk, _) => self.chunk(shared, course, &frame.body),
            (kind, _) => {
                return Err(Trouble::Garbled(format!("a {kind:?} frame on the SDK's link")));
            }
        }
        Ok(true)
    }

    fn call(&mut self, shared: &mut Shared, course: &mut Course, frame: &Frame) -> Progress<bool> {
        let is_next = frame.header.sequence == Some(Sequence::wrapping(course.script.made));
        let Some(consumed) =
            frame.header.last_received.filter(|_| is_next && !frame.body.is_empty())
        else {
            return Err(Trouble::Garbled("a call that is empty or out of its count".into()));
        };
        self.consumed = consumed.unwrap_near(self.consumed);
        if course.awaits_restore() {
            return Err(course.skipped_restore(shared, "made another call"));
        }
        let Some(recorded) = course.script.expected(&mut shared.book)? else {
            if !course.may_call(shared, &frame.body, self.consumed)? {
                return Ok(false);
            }
            course.send(shared, &frame.body, self.consumed);
            return Ok(true);
        };

        let replayed = if !shared.is_same_call(&recorded.body, &frame.body) {
            Instead::Call(frame.body.clone())
        } else if recorded.callbacks != self.consumed {
            let (now, then) = (self.consumed, recorded.callbacks);
            Instead::Other(format!("made this call after {now} callbacks, not {then}"))
        } else {
            course.script.pass(&recorded.body, shared.now);
            return Ok(true);
        };
        Err(Trouble::Diverged(Box::new(Mismatch { recorded, replayed }), Vec::new()))
    }

    fn note(&mut self, shared: &mut Shared, course: &mut Course, note: ToDrc) -> Progress<bool> {
        match (note, &self.stage) {
            (ToDrc::Hello { version, optimized }, Stage::Greeting) => {
                self.greet(shared, course, version, optimized)?
            }
            (ToDrc::Restore(_), _)
                if shared.book.ledger.setup.is_none()
                    && !course.has_a_say(shared)
                    && course.script.is_at_end(&shared.book) =>
            {
                return Ok(false);
            }
            (ToDrc::Propose(proposal), Stage::Running) if shared.config.options.vote => {
                return propose(shared, course, proposal);
            }
            (ToDrc::Propose(_), Stage::Restoring(..)) => return Ok(false),
            (ToDrc::Secure, _) if shared.is_alone() => return Err(Trouble::PastTheEnd),
            (ToDrc::Secure, _) if course.doomed => return Ok(false),
            (ToDrc::Secure, _) => tell(course, &ToFederate::Noted),
            (ToDrc::Restore(counts), Stage::Running) => self.restore(shared, course, counts)?,
            (ToDrc::Checkpoint(_), Stage::Running) if shared.is_alone() => {
                tell(course, &ToFederate::Noted)
            }
            (ToDrc::Checkpoint(counts), Stage::Running) => {
                let ledger = &shared.book.ledger;
                let callbacks = counts.callbacks.min(self.fed.callbacks);
                // Under a vote the others may have gone on.
                let behind =
                    Some(counts.values.min(self.fed.values)).filter(|_| shared.config.options.vote);
                let values = behind.unwrap_or(ledger.tally.values);
                let here = Counts { calls: course.script.made, callbacks, values };
                if counts != here || self.fed.responses < counts.calls || ledger.setup.is_none() {
                    return Err(Trouble::Garbled(
                        "a checkpoint of a place where it does not stand".into(),
                    ));
                }
                self.marking = Some(counts);
                course.mark(shared);
            }
            (ToDrc::AbandonCheckpoint, _) => (self.draft, self.draft_bytes) = (None, 0),
            (ToDrc::Output(path), _) => {
                shared.act(course.life, LifeAction::Protect(path));
                tell(course, &ToFederate::Noted);
            }
            (ToDrc::CaughtUp, _) => self.jumping = false,
            (note, _) => return Err(Trouble::Garbled(format!("the note {note:?} out of turn"))),
        }
        Ok(true)
    }

    fn greet(
        &mut self,
        shared: &mut Shared,
        course: &mut Course,
        version: u32,
        optimized: bool,
    ) -> Progress {
        let protocol = choose_protocol(shared, version, optimized).map_err(Trouble::Fatal)?;
        if shared.book.ledger.sdk.is_none() {
            shared.book.write(Note::Sdk(protocol));
        }
        let ledger = &shared.book.ledger;
        // A replay alone repeats the calls exactly, where the journal allows that.
        let is_exact = shared.is_alone() && course.start.is_none() && !ledger.jumped;
        self.jumping = protocol == Protocol::Optimized && ledger.setup.is_some() && !is_exact;
        if self.jumping {
            course.limit = ledger.setup;
        }
        let (calls, values) = match course.role {
            Role::Leader => (ledger.tally.calls, ledger.tally.values),
            Role::Follower => (local::FOLLOWING, local::FOLLOWING),
        };
        let vote = shared.config.options.vote.then(|| ledger.tally.counts());
        (self.stage, self.old_values) = (Stage::Running, vote.map_or(values, |_| u64::MAX));
        let welcome = Welcome {
            life: course.life,
            protocol,
            calls,
            values,
            vote,
            checkpoint_every: shared.checkpoint_every(),
            heartbeat: shared.heartbeat_timeout().map(|timeout| timeout / 4),
        };
        tell(course, &ToFederate::Welcome(welcome));
        Ok(())
    }

    fn restore(&mut self, shared: &mut Shared, course: &mut Course, counts: Counts) -> Progress {
        match shared.book.ledger.setup {
            None => {
                expect_end(
                    shared,
                    course,
                    "ended its set-up, which earlier lives did not do here",
                )?;
                shared.book.write(Note::SetupEnded(counts));
            }
            Some(setup) if setup.counts() == counts => {}
            Some(setup) => {
                let what = format!(
                    "ended its set-up at {counts:?}, and earlier lives at {:?}",
                    setup.counts()
                );
                expect_end(shared, course, &what)?;
                return Err(Trouble::Fatal(format!(
                    "federate `{}` diverged: it {what}",
                    shared.name()
                )));
            }
        }
        let setup = course.limit;
        let kinds = if self.jumping { FEED | Call::KIND } else { FEED };
        if let Some((place, state)) = course.restore(shared) {
            (self.feed, self.fed) = (shared.book.track(&place, kinds), place.tally);
            self.consumed = place.tally.callbacks;
            self.stage = Stage::Restoring(state, place.tally.counts());
            return Ok(());
        }
        if let Some(tally) = setup {
            (self.feed, self.fed) =
                (shared.book.track(&Place { tally, ..Place::default() }, kinds), tally);
        }
        self.restored(course, None);
        Ok(())
    }

    fn restored(&mut self, course: &mut Course, checkpoint: Option<Counts>) {
        self.stage = if self.jumping { Stage::History } else { Stage::Running };
        tell(course, &ToFederate::Restored { checkpoint, history: self.jumping });
    }

    /// Sends the next thing that is due, if there is one.
    fn give(&mut self, shared: &mut Shared, course: &mut Course) -> Progress<bool> {
        let in_history = match &mut self.stage {
            Stage::Greeting => return Ok(false),
            Stage::Restoring(state, counts) => {
                let counts = *counts;
                match state.read_chunk().map_err(Error::from)? {
                    Some(chunk) => local::write(Kind::Chunk, &chunk, &mut course.out),
                    None => self.restored(course, Some(counts)),
                }
                course.script.active = shared.now;
                return Ok(true);
            }
            stage => matches!(stage, Stage::History),
        };
        let fed = &mut self.fed;
        if let Some(limit) = course.limit
            && (fed.responses, fed.callbacks, fed.values)
                == (limit.responses, limit.callbacks, limit.values)
        {
            return Ok(false);
        }
        let (out, now) = (&mut course.out, shared.now);
        let in_pieces = in_history || course.limit.is_some();
        let mut give = |record: Record<&[u8]>| {
            match record {
                _ if course.limit.is_some_and(|limit| !limit.covers(&record)) => {}
                Record::Call(call) if in_history => {
                    local::write_call(call.number, call.callbacks, call.body, out);
                    course.script.pass(call.body, now);
                }
                Record::Response(response) => {
                    count_all(&mut fed.responses, response.number, response.body, "response")?;
                    local::write_numbered(Kind::Response, response.call, response.body, out);
                    course.script.active = now;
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
        let has_given = self.feed.visit(&mut shared.book, |record| {
            if in_pieces {
                record.pieces_with(|body| body).try_for_each(&mut give)
            } else {
                give(record)
            }
        })?;
        if !has_given && in_history && course.role == Role::Leader {
            return self.end_history(shared, course);
        }
        Ok(has_given)
    }

    fn end_history(&mut self, shared: &mut Shared, course: &mut Course) -> Progress<bool> {
        let ledger = &shared.book.ledger;
        if ledger.responses_due() > ledger.tally.responses {
            shared.wants_answers = true;
            return if shared.is_alone() { Err(Trouble::PastTheEnd) } else { Ok(false) };
        }
        let tally = ledger.tally;
        course.script = Script::new(&shared.book, &shared.book.end(), shared.now);
        shared.book.write(Note::Jumped);
        (self.stage, self.consumed) = (Stage::Running, tally.callbacks);
        tell(course, &ToFederate::HistoryEnd(tally.counts()));
        Ok(true)
    }

    fn chunk(&mut self, shared: &mut Shared, course: &mut Course, chunk: &Bytes) {
        course.script.active = shared.now;
        if shared.is_alone() {
            return;
        }
        let draft = self.draft.get_or_insert_with(|| Ok(shared.book.journal.begin_checkpoint()?));
        self.draft_bytes += chunk.len() as u64;
        if let Ok(Err(error)) = draft.as_mut().map(|writer| writer.write(chunk)) {
            *draft = Err(error.into());
        }
    }

    /// A checkpoint that cannot be stored costs nothing but a longer replay.
    pub fn marked(
        &mut self,
        shared: &mut Shared,
        course: &mut Course,
        marks: Result<Marks, String>,
    ) {
        let Some(Counts { calls, callbacks, values }) = self.marking.take() else { return };
        let draft =
            self.draft.take().unwrap_or_else(|| Ok(shared.book.journal.begin_checkpoint()?));
        let (tally, bytes) = (
            Tally { responses: calls, callbacks, values, ..Tally::default() },
            std::mem::take(&mut self.draft_bytes),
        );
        let stored = marks.and_then(|marks| {
            let place = Place { tally, marks, bytes, ..Place::default() };
            draft
                .and_then(|state| course.checkpoint(shared, state, place))
                .map_err(|error| error.to_string())
        });
        if let Err(why) = stored {
            shared.warn(format!("a checkpoint was not stored: {why}"));
        }
        course.script.active = shared.now;
        tell(course, &ToFederate::Noted);
    }
}

fn choose_protocol(shared: &Shared, version: u32, optimized: bool) -> Result<Protocol, String> {
    let ledger = &shared.book.ledger;
    let offered = if optimized { Protocol::Optimized } else { Protocol::Basic };
    match (ledger.sdk, shared.config.options.recovery) {
        _ if version != local::VERSION => Err(format!(
            "the federate's SDK speaks version {version} of the local link, and this drc version {}\n\
             help: build both from one release",
            local::VERSION
        )),
        (None, _) if ledger.tally.calls > 0 => Err(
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
pub(super) fn expect_end(shared: &mut Shared, course: &mut Course, what: &str) -> Progress {
    if course.awaits_restore() {
        return Err(course.skipped_restore(shared, what));
    }
    let Some(recorded) = course.script.expected(&mut shared.book)? else { return Ok(()) };
    Err(Trouble::Diverged(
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
        .map_err(|error| Trouble::Garbled(format!("a note that cannot be read: {error}")))
}

fn tell(course: &mut Course, note: &ToFederate) {
    local::write_note(note, &mut course.out).expect("a note to the federate holds no path");
}
