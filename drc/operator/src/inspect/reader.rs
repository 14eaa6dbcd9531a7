//! Turns the records of one journal into entries.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use drc_control::StateDir;
use drc_journal::{Cursor, Journal};
use drc_relay::History;
use drc_relay::describe::{Message, Names, Node};
use drc_relay::record::{Call, Lifecycle, Record};
use rti_fom::{Model, Value};
use rti_protocol::Role;

use super::arguments::{Arguments, learn_modules};
use super::{Entry, Error, Kind};

/// The callbacks whose time becomes the federate's.
const GRANTS: [&str; 4] =
    ["TimeAdvanceGrant", "FlushQueueGrant", "TimeRegulationEnabled", "TimeConstrainedEnabled"];

/// `model` with the modules that these federates gave up to their first join.
///
/// Often only one federate of a run brings the modules that all use. A journal that cannot be read
/// adds nothing here; its own [`Reader`] will say why.
pub fn model_of(federates: &[StateDir], mut model: Model) -> Model {
    for mut journal in federates.iter().flat_map(|dir| Journal::open_read_only(&dir.journal())) {
        let mut cursor = journal.cursor(0);
        while let Ok(Some(stored)) = journal.next(&mut cursor, Call::KIND)
            && let Ok(Record::Call(call)) = Record::decode(stored)
        {
            learn_modules(&mut model, &Message::call(&call.body));
            if Role::of_call(&call.body) == Role::Join {
                break;
            }
        }
    }
    model
}

/// Reads one federate's journal from its start.
pub struct Reader {
    federate: String,
    journal: Journal,
    cursor: Cursor,
    /// What is left of the last record, which may have been a bundle.
    unread: VecDeque<Record>,
    model: Model,
    names: Names,
    life: u32,
    running: BTreeSet<u32>,
    time: Option<f64>,
    ended: bool,
    /// The service and the class of each call that awaits its answer, by whether it is a lookup.
    open: BTreeMap<(bool, u64), (String, Option<String>)>,
    /// Hides what differs between runs that did the same.
    pub(super) disguise: Option<super::diff::Disguise>,
}

impl Reader {
    /// Values are decoded by `model`, and by the modules that the journal adds to it.
    pub fn open(dir: &StateDir, model: Model) -> Result<Self, Error> {
        let journal = Journal::open_read_only(&dir.journal())?;
        let mut names = Names::default();
        // The checkpoints remember the lookups of records that are gone.
        if !journal.is_whole()
            && let Ok(history) = History::open(Journal::open_read_only(&dir.journal())?)
        {
            names = Names::new(&history);
        }
        Ok(Self {
            federate: dir.name(),
            cursor: journal.cursor(0),
            unread: VecDeque::new(),
            journal,
            model,
            names,
            life: 0,
            running: BTreeSet::new(),
            time: None,
            ended: false,
            open: BTreeMap::new(),
            disguise: None,
        })
    }

    /// Takes in what the DRC has written since.
    pub fn refresh(&mut self) -> Result<(), Error> {
        Ok(self.journal.refresh()?)
    }

    /// Whether the entry that ends the run has been read.
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// The next entry, or `None` at the present end.
    pub fn read(&mut self) -> Result<Option<Entry>, Error> {
        loop {
            let expected = self.cursor.position();
            while let Some(record) = self.unread.pop_front() {
                let entry = self.entry(&record);
                self.names.observe(&record);
                if let Some(entry) = entry {
                    return Ok(Some(Entry { sequence: expected - 1, ..entry }));
                }
            }
            let Some(stored) = self.journal.next(&mut self.cursor, u32::MAX)? else {
                return Ok(None);
            };
            if stored.sequence != expected {
                return self.gap(expected, stored.sequence).map(Some);
            }
            self.unread.extend(Record::decode(stored)?.pieces());
        }
    }

    fn gap(&mut self, from: u64, to: u64) -> Result<Entry, Error> {
        self.cursor = self.journal.cursor(to);
        self.open.clear();
        self.time = None;
        self.running = self.running_at(to)?;
        self.choose_life();
        let records = vec![("records".into(), Value::Integer((to - from).into()))];
        Ok(Entry { sequence: from, ..self.plain(Kind::Gap, "Pruned", records) })
    }

    /// The lives that were running at `sequence`. Their starts may be gone, so their ends tell.
    fn running_at(&mut self, sequence: u64) -> Result<BTreeSet<u32>, Error> {
        let mut ahead = self.journal.cursor(sequence);
        let (mut running, mut newest) = (BTreeSet::new(), None);
        while let Some(stored) = self.journal.next(&mut ahead, Lifecycle::KIND)? {
            let Record::Note(note) = Record::decode(stored)? else { continue };
            match *note {
                Lifecycle::LifeStarted(life) => _ = newest.get_or_insert(life.saturating_sub(1)),
                Lifecycle::LifeEnded { life, .. } if newest.is_none_or(|newest| life <= newest) => {
                    running.insert(life);
                }
                _ => {}
            }
        }
        if running.is_empty() {
            running.extend(newest.or(self.journal.life_count().try_into().ok()));
        }
        Ok(running)
    }

    /// Beside followers, the leader is the life that was last promoted, or else the oldest.
    fn choose_life(&mut self) {
        if !self.running.contains(&self.life) {
            self.life = self.running.first().copied().unwrap_or(self.life);
        }
    }

    fn entry(&mut self, record: &Record) -> Option<Entry> {
        let (number, entry) = match record {
            Record::Call(call) => {
                let entry = self.asked(Kind::Call, call.number, Message::call(&call.body));
                (call.number, Entry { unix_micros: Some(call.unix_micros), ..entry })
            }
            Record::UnreplayedCall(aside) => {
                (aside.number, self.asked(Kind::Lookup, aside.number, Message::call(&aside.body)))
            }
            Record::Response(it) => (it.call, self.answered(Kind::Response, it.call, &it.body)),
            Record::UnreplayedResponse(it) => {
                (it.call, self.answered(Kind::Lookup, it.call, &it.body))
            }
            Record::Callback(callback) => {
                let entry = self.message(Kind::Callback, Message::callback(&callback.body));
                if GRANTS.contains(&entry.name.as_str()) {
                    self.time = entry.time;
                }
                (callback.number, entry)
            }
            Record::Value(value) => {
                let bytes = vec![("value".into(), Value::Bytes(value.body.to_vec()))];
                (value.number, self.plain(Kind::Input, "Recorded", bytes))
            }
            Record::Input(input) => {
                let text = Value::Text(String::from_utf8_lossy(&input.body).into());
                (
                    input.number,
                    self.plain(Kind::Input, "StandardInput", vec![("text".into(), text)]),
                )
            }
            Record::Note(note) => return self.note(note),
            _ => return None,
        };
        Some(Entry { number: Some(number + 1), ..entry })
    }

    fn asked(&mut self, kind: Kind, number: u64, call: Message) -> Entry {
        if call.name.starts_with("CreateFederation") || call.name.starts_with("Join") {
            learn_modules(&mut self.model, &call);
        }
        let entry = self.message(kind, call);
        self.open.insert((kind == Kind::Lookup, number), (entry.name.clone(), entry.class.clone()));
        entry
    }

    fn answered(&mut self, kind: Kind, number: u64, body: &bytes::Bytes) -> Entry {
        let call = self.open.remove(&(kind == Kind::Lookup, number));
        let mut entry = self.message(kind, Message::response(body));
        if rti_protocol::body::is_exception(body) {
            entry.kind = Kind::Exception;
            entry.arguments.insert(0, ("exception".into(), Value::Enumerator(entry.name.clone())));
        }
        if let Some(call) = call {
            (entry.name, entry.class) = call;
        }
        entry
    }

    fn message(&mut self, kind: Kind, mut message: Message) -> Entry {
        let class = self.names.class_of(&message).map(str::to_owned);
        self.names.resolve(&mut message);
        if let Some(disguise) = &mut self.disguise {
            disguise.apply(kind, &mut message);
        }
        let stamp = match message.field("time") {
            Some(Node::Word(time)) => time.parse().ok(),
            _ => None,
        };
        let arguments =
            Arguments { model: &self.model, class: class.as_deref() }.of(&message.fields);
        Entry { time: stamp.or(self.time), class, ..self.plain(kind, &message.name, arguments) }
    }

    fn note(&mut self, note: &Lifecycle) -> Option<Entry> {
        let number =
            |name: &str, number: u64| vec![(name.to_owned(), Value::Integer(number.into()))];
        let (name, arguments) = match note {
            Lifecycle::LifeStarted(life) => {
                self.running.insert(*life);
                self.choose_life();
                ("LifeStarted", number("life", (*life).into()))
            }
            Lifecycle::LifeEnded { life, cause, .. } => {
                self.running.remove(life);
                self.choose_life();
                let cause = vec![("cause".into(), Value::Text(cause.as_ref()?.to_string()))];
                return Some(Entry {
                    life: *life,
                    ..self.plain(Kind::Crash, "LifeCrashed", cause)
                });
            }
            Lifecycle::Checkpoint { unix_micros, bytes, .. } => {
                let entry = self.plain(Kind::Note, "Checkpoint", number("bytes", *bytes));
                return Some(Entry { unix_micros: Some(*unix_micros), ..entry });
            }
            Lifecycle::Promoted(life) => {
                self.life = *life;
                ("Promoted", number("life", (*life).into()))
            }
            Lifecycle::HandedOver { .. } => ("HandedOver", Vec::new()),
            Lifecycle::TookOver => ("TookOver", Vec::new()),
            Lifecycle::Jumped => ("RecoveredWithoutReplay", Vec::new()),
            Lifecycle::Leaving(status) => ("Leaving", number("status", (*status).into())),
            Lifecycle::Ended => {
                self.ended = true;
                ("Ended", Vec::new())
            }
            // The rest is the session's bookkeeping, and its id is a secret.
            _ => return None,
        };
        Some(self.plain(Kind::Note, name, arguments))
    }

    fn plain(&self, kind: Kind, name: &str, arguments: Vec<(String, Value)>) -> Entry {
        Entry {
            federate: self.federate.clone(),
            sequence: 0,
            life: self.life,
            time: self.time,
            unix_micros: None,
            kind,
            number: None,
            name: name.to_owned(),
            class: None,
            arguments,
        }
    }
}
