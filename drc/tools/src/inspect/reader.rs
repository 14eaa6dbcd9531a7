//! Turns the records of one journal into entries.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use drc_control::StateDir;
use drc_journal::{Cursor, Journal};
use drc_relay::History;
use drc_relay::describe::{Message, Names, Node};
use drc_relay::record::{Call, Lifecycle, Record};
use rti_fom::{Model, Value};
use rti_protocol::time::TimeType;
use rti_protocol::{CallbackKind, Role, body};

use super::arguments::{Arguments, learn_modules};
use super::catalogue::{Catalogue, Stretch};
use super::disguise::Disguise;
use super::{Entry, Error, Filter, Kind};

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
    pub(super) disguise: Option<Disguise>,
    /// Whether values are [for a program](Model::decode_plain).
    pub(super) is_plain: bool,
    jumps: Option<Jumps>,
}

/// What a reader needs in order to skip the stretches in which nothing is wanted.
struct Jumps {
    catalogue: Catalogue,
    filter: Filter,
    /// How many entries are wanted before each crash, if only those are.
    before_crashes: Option<usize>,
    next_start: Option<u64>,
}

impl Jumps {
    /// `life` and `time` are the reader's at the stretch's start.
    fn may_skip(&self, stretch: &Stretch, life: u32, time: f64) -> bool {
        let (earliest, latest) = stretch.times.unwrap_or((time, time));
        let Filter { from, to, lives, .. } = &self.filter;
        let is_unwanted = from.is_some_and(|from| latest.max(time) < from)
            || to.is_some_and(|to| earliest.min(time) > to)
            || !(lives.is_empty() || stretch.changes_life || lives.contains(&life));
        let Some(count) = self.before_crashes else { return is_unwanted };
        let is_far_from_a_crash = self.filter.passes_every_message()
            && self
                .catalogue
                .at(stretch.end)
                .is_some_and(|next| !next.has_crash && next.messages >= count as u64);
        !stretch.has_crash && (is_unwanted || is_far_from_a_crash)
    }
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
            is_plain: false,
            jumps: None,
        })
    }

    /// Lets it jump over entries that `filter` would not pass. With `before_crashes`, it may also
    /// leave out all but so many entries before each crash.
    pub fn jump_for(&mut self, dir: &StateDir, filter: &Filter, before_crashes: Option<usize>) {
        if (filter.from, filter.to, before_crashes) == (None, None, None) && filter.lives.is_empty()
        {
            return;
        }
        let catalogue = Catalogue::open(&dir.journal(), &mut self.journal, self.names.time_type());
        self.jumps = catalogue.map(|catalogue| Jumps {
            catalogue,
            filter: filter.clone(),
            before_crashes,
            next_start: Some(0),
        });
    }

    /// Skips the stretch that begins here, if nothing in it is wanted.
    fn jump(&mut self) -> Result<bool, Error> {
        let here = self.cursor.position();
        let is_due = |it: &&mut Jumps| it.next_start.is_some_and(|start| start <= here);
        let Some(jumps) = self.jumps.as_mut().filter(is_due) else { return Ok(false) };
        jumps.next_start = jumps.catalogue.next_start(here + 1);
        let is_whole = |it: &Stretch| {
            self.journal.pruned().iter().all(|gap| gap.end <= here || gap.start >= it.end)
        };
        let stretch = jumps.catalogue.at(here).filter(is_whole);
        let stretch = stretch.filter(|it| jumps.may_skip(it, self.life, self.time.unwrap_or(0.0)));
        let Some(Stretch { end, kept: Some(kept), .. }) = stretch else { return Ok(false) };
        for (sequence, (kind, payload)) in kept {
            for record in Record::decode(drc_journal::Record { sequence, kind, payload })?.pieces()
            {
                self.entry(&record);
                self.names.observe(&record);
            }
        }
        self.cursor = self.journal.cursor(end);
        Ok(true)
    }

    pub(super) fn model(&self) -> &Model {
        &self.model
    }

    pub(super) fn time_type(&self) -> TimeType {
        self.names.time_type()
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
            if self.jump()? {
                continue;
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
                let entry = self.asked(Kind::Call, call.number, &call.body);
                (call.number, Entry { unix_micros: Some(call.unix_micros), ..entry })
            }
            Record::UnreplayedCall(call) => {
                (call.number, self.asked(Kind::Lookup, call.number, &call.body))
            }
            Record::Response(it) => (it.call, self.answered(Kind::Response, it.call, &it.body)),
            Record::UnreplayedResponse(it) => {
                (it.call, self.answered(Kind::Lookup, it.call, &it.body))
            }
            Record::Callback(callback) => {
                let entry = self.message(Kind::Callback, Message::callback(&callback.body));
                if body::kind_of(&callback.body).is_some_and(CallbackKind::sets_time) {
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
                let arguments = vec![("text".into(), text)];
                (input.number, self.plain(Kind::Input, "StandardInput", arguments))
            }
            Record::Note(note) => return self.note(note),
            _ => return None,
        };
        Some(Entry { number: Some(number + 1), ..entry })
    }

    fn asked(&mut self, kind: Kind, number: u64, body: &bytes::Bytes) -> Entry {
        let call = Message::call(body);
        if matches!(Role::of_call(body), Role::Create | Role::Join) {
            learn_modules(&mut self.model, &call);
        }
        let entry = self.message(kind, call);
        self.open.insert((kind == Kind::Lookup, number), (entry.name.clone(), entry.class.clone()));
        entry
    }

    fn answered(&mut self, kind: Kind, number: u64, body: &bytes::Bytes) -> Entry {
        let call = self.open.remove(&(kind == Kind::Lookup, number));
        let mut entry = self.message(kind, Message::response(body));
        if body::is_exception(body) {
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
        let (model, is_plain) = (&self.model, self.is_plain);
        let arguments = Arguments { model, class: class.as_deref(), is_plain }.of(&message.fields);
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
                let entry = self.plain(Kind::Crash, "LifeCrashed", cause);
                return Some(Entry { life: *life, ..entry });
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
