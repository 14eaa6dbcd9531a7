//! One journal as calls that succeeded, and callbacks. It decodes no arguments, to keep up with a
//! federation at full speed.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use bytes::Bytes;
use drc_control::StateDir;
use drc_journal::{Cursor, Journal};
use drc_relay::History;
use drc_relay::record::{Call, Callback, Lifecycle, Record};
use rti_protocol::messages::JoinResult;
use rti_protocol::time::TimeType;
use rti_protocol::{CallbackKind, Role, body, bundle, fields};

use crate::homes::{self, Identity};
use crate::inspect::Error;

/// How many records one read takes.
const TURN: usize = 256;
/// Calls beyond these are taken to have lost their responses with a session.
const MAX_OPEN: usize = 1 << 16;

pub(super) enum Happening<'a> {
    /// A call that the RTI did not refuse.
    Done {
        call: &'a Bytes,
        response: &'a [u8],
    },
    Callback(&'a [u8]),
    /// Records were pruned here.
    Gap,
    /// The federate is in this federation under this handle, and its join was pruned.
    Seated {
        federation: Option<&'a str>,
        handle: &'a [u8],
    },
    Ended,
}

/// When something happened.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    time_type: TimeType,
    /// The federate's logical time.
    pub time: Option<f64>,
    /// That of its latest call that is done.
    pub unix_micros: u64,
}

impl Moment {
    /// The time in an argument, or else the federate's.
    pub fn stamp(&self, argument: Option<&[u8]>) -> Option<f64> {
        let decode = |it| self.time_type.decode(fields::data(Some(it)).ok()?).ok();
        argument.and_then(decode).map(|it| self.time_type.approximate(it)).or(self.time)
    }

    fn note_callback(&mut self, callback: &[u8]) {
        if body::kind_of(callback).is_some_and(CallbackKind::sets_time) {
            self.time = self.stamp(arguments::<1>(callback)[0]);
        }
    }
}

/// The first arguments of a message, which must all be bytes or messages.
pub(super) fn arguments<const N: usize>(message: &[u8]) -> [Option<&[u8]>; N] {
    body::open(message).and_then(|(_, it)| fields::first(it).ok()).unwrap_or([None; N])
}

pub(super) fn join_result(response: &[u8]) -> JoinResult {
    prost::Message::decode(arguments::<1>(response)[0].unwrap_or_default()).unwrap_or_default()
}

pub(super) struct Feed {
    dir: StateDir,
    name: String,
    identity: Option<Identity>,
    /// With the folder that it is in, which a migration changes.
    journal: Option<(PathBuf, Journal, Cursor)>,
    /// The calls that await their responses; the second has the lookups.
    open: [VecDeque<Call>; 2],
    moment: Moment,
    has_joined: bool,
}

impl Feed {
    pub fn new(dir: StateDir) -> Self {
        Self {
            name: dir.name(),
            identity: homes::identity(&dir),
            dir,
            journal: None,
            open: Default::default(),
            moment: Moment::default(),
            has_joined: false,
        }
    }

    pub fn dir(&self) -> &StateDir {
        &self.dir
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_of_an_earlier_run(&self) -> bool {
        homes::identity(&self.dir) != self.identity && !homes::has_been(&self.dir, self.identity)
    }

    /// How many records are left, as of the last refresh.
    pub fn unread(&self) -> u64 {
        self.journal
            .as_ref()
            .map_or(0, |(_, it, cursor)| it.end().saturating_sub(cursor.position()))
    }

    pub fn refresh(&mut self) -> Result<(), Error> {
        let Ok(home) = self.dir.journal().canonicalize() else { return Ok(()) };
        match &mut self.journal {
            Some((known, journal, _)) if *known == home => journal.refresh()?,
            // A journal keeps its numbers when it migrates.
            earlier => {
                let journal = Journal::open_read_only(&home)?;
                let cursor = journal.cursor(earlier.as_ref().map_or(0, |it| it.2.position()));
                (self.journal, self.identity) =
                    (Some((home, journal, cursor)), homes::identity(&self.dir));
            }
        }
        Ok(())
    }

    /// Reads a few records, and says whether there may be more.
    pub fn read(&mut self, mut take: impl FnMut(&Moment, Happening)) -> Result<bool, Error> {
        for _ in 0..TURN {
            let Some((_, journal, cursor)) = &mut self.journal else { return Ok(false) };
            let expected = cursor.position();
            let Some(stored) = journal.next(cursor, u32::MAX)? else { return Ok(false) };
            if stored.sequence != expected {
                self.bridge_gap(&mut take)?;
            }
            self.pass(Record::decode(stored)?, &mut take);
        }
        Ok(true)
    }

    /// The checkpoints remember the join and the lookups of records that are gone.
    fn bridge_gap(&mut self, take: &mut impl FnMut(&Moment, Happening)) -> Result<(), Error> {
        self.open = Default::default();
        let history = History::open(Journal::open_read_only(&self.dir.journal())?)?;
        if !std::mem::replace(&mut self.has_joined, true) {
            let (federation, handle) = history.seat();
            self.moment.time_type = history.time_type();
            take(&self.moment, Happening::Seated { federation, handle });
        }
        take(&self.moment, Happening::Gap);
        for (call, response) in history.lookups() {
            take(&self.moment, Happening::Done { call, response });
        }
        Ok(())
    }

    fn pass(&mut self, record: Record, take: &mut impl FnMut(&Moment, Happening)) {
        match &record {
            Record::Call(call) if call.ends_session() => {}
            Record::Call(_) => {
                for piece in record.pieces() {
                    let Record::Call(call) = piece else { continue };
                    self.ask(false, call);
                }
            }
            Record::UnreplayedCall(it) => {
                let (number, body, unix_micros) =
                    (it.number, it.body.clone(), self.moment.unix_micros);
                self.ask(true, Call { number, callbacks: 0, unix_micros, gap_micros: 0, body });
            }
            Record::Response(it) => {
                for (number, response) in (it.call..).zip(bundle::pieces(&it.body)) {
                    self.answer(false, number, response, take);
                }
            }
            Record::UnreplayedResponse(it) => self.answer(true, it.call, &it.body, take),
            Record::Callback(it) => {
                for callback in bundle::pieces(&it.body) {
                    self.moment.note_callback(callback);
                    take(&self.moment, Happening::Callback(callback));
                }
            }
            Record::Note(note) if **note == Lifecycle::Ended => {
                take(&self.moment, Happening::Ended)
            }
            _ => {}
        }
    }

    fn ask(&mut self, is_lookup: bool, call: Call) {
        let open = &mut self.open[usize::from(is_lookup)];
        if open.len() == MAX_OPEN {
            open.pop_front();
        }
        open.push_back(call);
    }

    fn answer(
        &mut self,
        is_lookup: bool,
        number: u64,
        response: &[u8],
        take: &mut impl FnMut(&Moment, Happening),
    ) {
        let open = &mut self.open[usize::from(is_lookup)];
        let call = open.iter().position(|it| it.number == number).and_then(|at| open.remove(at));
        let Some(call) = call.filter(|_| !body::is_exception(response)) else { return };
        if Role::of_call(&call.body) == Role::Join {
            let name = join_result(response).logical_time_implementation_name;
            let time_type = TimeType::from_name(&name).unwrap_or_default();
            (self.moment, self.has_joined) = (Moment { time_type, ..Moment::default() }, true);
        }
        self.moment.unix_micros = call.unix_micros;
        take(&self.moment, Happening::Done { call: &call.body, response });
    }

    /// The first grant from this record on, with the wall time of the call after it.
    fn sample(&mut self, sequence: u64) -> Option<(u64, f64)> {
        let (_, journal, _) = self.journal.as_mut()?;
        let mut cursor = journal.cursor(sequence);
        self.moment.time = None;
        for _ in 0..16 * TURN {
            let stored = journal.next(&mut cursor, Call::KIND | Callback::KIND).ok()??;
            match (Record::decode(stored).ok()?, self.moment.time) {
                (Record::Call(call), Some(time)) => return Some((call.unix_micros, time)),
                (Record::Callback(it), _) => {
                    bundle::pieces(&it.body).for_each(|piece| self.moment.note_callback(piece))
                }
                _ => {}
            }
        }
        None
    }
}

/// Wall times in microseconds and logical times, from all over a federate's journal. A long one
/// gives fewer, so that it does not take much more than `patience`.
pub(crate) fn sample_course(dir: &StateDir, patience: Duration) -> Vec<(u64, f64)> {
    let (mut feed, began) = (Feed::new(dir.clone()), Instant::now());
    _ = feed.refresh();
    let end = feed.unread();
    while !feed.has_joined && feed.read(|_, _| {}).unwrap_or(false) {}
    // Reversed bits give halves, then quarters, and so on.
    let places = (0..128_u8).map(|step| end * u64::from(step.reverse_bits()) / 256);
    let wanted = places.enumerate().take_while(|&(step, _)| step < 4 || began.elapsed() < patience);
    wanted.filter_map(|(_, sequence)| feed.sample(sequence)).collect()
}
