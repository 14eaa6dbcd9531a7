//! An index by which a reader jumps to a life, a time or a crash.
//!
//! A journal is divided into stretches. The catalogue says what each holds, and has copies of the few
//! records that a reader must see even if it skips the rest. It is a sled database beside the
//! journal, and a cache: each use extends it by a scan that decodes no arguments.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use bytes::Bytes;
use drc_journal::Journal;
use drc_relay::describe::Names;
use drc_relay::record::{Lifecycle, Record};
use rti_protocol::time::TimeType;
use rti_protocol::{CallbackKind, Role, Service, body, descriptor, fields};
use serde::{Deserialize, Serialize};

/// A stretch ends after so many messages, as soon as every call has its answer.
const STRETCH_MESSAGES: u64 = 2048;
/// A stretch with more to remember than this is always read.
const MAX_KEPT_BYTES: usize = 1 << 20;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Stretch {
    /// The sequence number after its last record, and that record's checksum.
    pub end: u64,
    checksum: u32,
    /// How many calls and callbacks it holds.
    pub messages: u64,
    /// The earliest and the latest logical time that any of them names.
    pub times: Option<(f64, f64)>,
    /// The federation's type of time at its end.
    time_type: TimeType,
    /// Whether a life begins, ends or is promoted in it, and whether one crashes.
    pub changes_life: bool,
    pub has_crash: bool,
    /// The records that name handles, bring modules or move the clock, by sequence number.
    pub kept: Option<BTreeMap<u64, (u8, Bytes)>>,
}

pub(super) struct Catalogue(sled::Tree);

impl Catalogue {
    /// `None` for a short journal, and while the folder cannot be written or another tool has it.
    /// `time_type` holds until the journal shows a join.
    pub fn open(dir: &Path, journal: &mut Journal, time_type: TimeType) -> Option<Self> {
        let config = sled::Config::new().path(dir.join("catalogue")).flush_every_ms(None);
        let open = || config.cache_capacity(1 << 20).open()?.open_tree("stretches-1");
        let tree = (journal.end() > STRETCH_MESSAGES).then(open)?;
        let catalogue =
            Self(tree.inspect_err(|error| tracing::debug!(%error, "no catalogue")).ok()?);
        catalogue.extend(journal, time_type).ok().map(|()| catalogue)
    }

    /// The stretch that begins at this sequence number.
    pub fn at(&self, sequence: u64) -> Option<Stretch> {
        rmp_serde::from_slice(&self.0.get(sequence.to_be_bytes()).ok()??).ok()
    }

    /// Where the next stretch begins, from this sequence number on.
    pub fn next_start(&self, sequence: u64) -> Option<u64> {
        let (key, _) = self.0.range(sequence.to_be_bytes()..).next()?.ok()?;
        Some(u64::from_be_bytes((*key).try_into().ok()?))
    }

    fn extend(
        &self,
        journal: &mut Journal,
        time_type: TimeType,
    ) -> Result<(), Box<dyn std::error::Error>> {
        let last =
            self.0.last()?.and_then(|(_, value)| rmp_serde::from_slice::<Stretch>(&value).ok());
        // A crash of the machine may have taken records away, and others have their numbers now.
        let mut cursor = journal.cursor(last.as_ref().map_or(0, |last| last.end - 1));
        let found = journal
            .next(&mut cursor, u32::MAX)?
            .map(|it| (it.sequence + 1, crc32fast::hash(&it.payload)));
        let mut scan = match last.filter(|last| found == Some((last.end, last.checksum))) {
            Some(last) => Scan::new(last.end, last.time_type),
            None => {
                self.0.clear()?;
                cursor = journal.cursor(0);
                Scan::new(cursor.position(), time_type)
            }
        };
        while let Some(stored) = journal.next(&mut cursor, u32::MAX)? {
            if stored.sequence != scan.stretch.end {
                scan = Scan::new(stored.sequence, scan.stretch.time_type);
            }
            scan.add(&stored)?;
            if scan.stretch.messages >= STRETCH_MESSAGES && scan.open.is_empty() {
                scan.stretch.checksum = crc32fast::hash(&stored.payload);
                self.0.insert(scan.start.to_be_bytes(), rmp_serde::to_vec(&scan.stretch)?)?;
                scan = Scan::new(scan.stretch.end, scan.stretch.time_type);
            }
        }
        Ok(self.0.flush().map(drop)?)
    }
}

/// A stretch that is being summed up.
#[derive(Default)]
struct Scan {
    start: u64,
    stretch: Stretch,
    /// Is shown only joins, to learn the type of time.
    joins: Names,
    /// The calls that await their answers, by whether they are lookups, and those that are kept.
    open: BTreeSet<(bool, u64)>,
    open_and_kept: BTreeSet<(bool, u64)>,
    kept_bytes: usize,
    /// The last grant, unless its record is kept for another reason too.
    last_grant: Option<u64>,
    /// The number of the argument `time`, for each kind of call and callback that has been seen.
    time_fields: HashMap<(&'static str, u32), Option<u32>>,
}

impl Scan {
    fn new(start: u64, time_type: TimeType) -> Self {
        let stretch =
            Stretch { end: start, time_type, kept: Some(BTreeMap::new()), ..Stretch::default() };
        Self { start, stretch, joins: Names::with_time_type(time_type), ..Self::default() }
    }

    fn add(&mut self, stored: &drc_journal::Record) -> Result<(), drc_relay::record::Unreadable> {
        let (mut is_kept, mut grants) = (false, false);
        for piece in Record::decode(stored.clone())?.pieces() {
            if matches!(&piece, Record::Call(call) if Role::of_call(&call.body) == Role::Join)
                || matches!(piece, Record::Response(_))
            {
                self.joins.observe(&piece);
                self.stretch.time_type = self.joins.time_type();
            }
            is_kept |= match &piece {
                Record::Call(call) if call.ends_session() => false,
                Record::Call(call) => self.ask((false, call.number), &call.body),
                Record::UnreplayedCall(call) => self.ask((true, call.number), &call.body),
                Record::Response(it) => self.answer((false, it.call)),
                Record::UnreplayedResponse(it) => self.answer((true, it.call)),
                Record::Callback(callback) => {
                    use CallbackKind::*;
                    self.count("CallbackRequest", &callback.body);
                    let kind = body::kind_of(&callback.body);
                    grants |= kind.is_some_and(CallbackKind::sets_time);
                    let of_objects = [
                        DiscoverObjectInstance,
                        RemoveObjectInstance,
                        RemoveObjectInstanceWithTime,
                    ];
                    kind.is_some_and(|kind| of_objects.contains(&kind))
                }
                Record::Note(note) => self.note(note),
                _ => false,
            };
        }
        self.stretch.end = stored.sequence + 1;
        self.kept_bytes += if is_kept { stored.payload.len() } else { 0 };
        self.stretch.kept.take_if(|_| self.kept_bytes > MAX_KEPT_BYTES);
        if let Some(kept) = self.stretch.kept.as_mut().filter(|_| is_kept || grants) {
            if grants
                && let Some(earlier) =
                    std::mem::replace(&mut self.last_grant, (!is_kept).then_some(stored.sequence))
            {
                kept.remove(&earlier);
            }
            kept.insert(stored.sequence, (stored.kind, Bytes::copy_from_slice(&stored.payload)));
        }
        Ok(())
    }

    fn ask(&mut self, key: (bool, u64), call: &[u8]) -> bool {
        use Service::{DeleteObjectInstance, DeleteObjectInstanceWithTime};
        self.count("CallRequest", call);
        self.stretch.messages -= u64::from(key.0);
        self.open.insert(key);
        let roles = [Role::Lookup, Role::Query, Role::Create, Role::Join, Role::Register];
        let deletes = matches!(
            body::service_of(call),
            Some(DeleteObjectInstance | DeleteObjectInstanceWithTime)
        );
        (deletes || roles.contains(&Role::of_call(call))) && self.open_and_kept.insert(key)
    }

    fn answer(&mut self, key: (bool, u64)) -> bool {
        self.open.remove(&key);
        self.open_and_kept.remove(&key)
    }

    fn note(&mut self, note: &Lifecycle) -> bool {
        use Lifecycle::*;
        let changes_life = matches!(note, LifeStarted(_) | LifeEnded { .. } | Promoted(_));
        self.stretch.changes_life |= changes_life;
        self.stretch.has_crash |= matches!(note, LifeEnded { cause: Some(_), .. });
        if *note == SessionClosed {
            self.open.clear();
        }
        changes_life || *note == Ended
    }

    fn count(&mut self, envelope: &'static str, message: &[u8]) {
        self.stretch.messages += 1;
        let mut time = || {
            let (kind, arguments) = body::open(message)?;
            let number = (*self.time_fields.entry((envelope, kind)).or_insert_with(|| {
                let arguments = descriptor(envelope)?.get_field(kind)?.kind();
                Some(arguments.as_message()?.get_field_by_name("time")?.number())
            }))?;
            let (_, time) = fields::of(arguments).flatten().find(|(field, _)| *field == number)?;
            let time_type = self.stretch.time_type;
            Some(time_type.approximate(time_type.decode(fields::data(time).ok()?).ok()?))
        };
        if let Some(time) = time() {
            let (earliest, latest) = self.stretch.times.unwrap_or((time, time));
            self.stretch.times = Some((earliest.min(time), latest.max(time)));
        }
    }
}
