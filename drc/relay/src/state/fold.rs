//! All that a DRC must know of its journal without reading it.
//!
//! [`HistoryState`] is a fold over the records. A running DRC and one that starts on old state build it
//! by the same code, which is why the second can take the RTI session over from the first.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use bytes::Bytes;
use drc_control::{Cause, Caveat};
use federate_link::wire::{Counts, Protocol};
use rti_protocol::session::ClientSession;
use rti_protocol::{Role, Sequence, Service, body, bundle};

use super::federate_status::FederateStatus;
use super::lookups::Lookups;
use super::record::{Ack, Call, Lifecycle, Record, Run};
use super::world::World;

/// The least distance between two entries of [`HistoryState::callback_index`], in records or in callbacks.
const INDEX_DISTANCE: u64 = 256;
const MAX_INDEX_ENTRIES: usize = 4096;

#[derive(Clone, Debug, Default)]
pub(crate) struct HistoryState {
    pub run: Run,
    pub counts: RecordCounts,
    pub unreplayed: u64,
    pub input_bytes: u64,
    pub input_ended: bool,
    /// The calls up to the last that is more than a goodbye.
    pub needed_calls: u64,
    /// The count of calls at the last join or resign.
    pub membership: u64,
    /// The callbacks that a checkpoint or an acknowledgement shows to have run.
    pub consumed: u64,
    pub first_call_micros: u64,
    pub last_call_micros: u64,

    pub session: ClientSession,
    /// Whether the federate has ended the session and the RTI has yet to.
    pub closing: bool,
    pub open: VecDeque<Open>,

    pub federate_status: FederateStatus,
    pub lookups: Lookups,
    pub world: Option<World>,
    /// The smallest and the largest window of each handler of callbacks.
    pub windows: BTreeMap<u64, (u64, u64)>,
    /// The places of the callbacks that took a second guess.
    pub places: BTreeMap<u64, u64>,
    /// Callback numbers and their sequence numbers, so that a checkpoint finds its unconsumed ones.
    pub callback_index: Vec<(u64, u64)>,

    pub sdk: Option<Protocol>,
    /// The end of the part that every life repeats before it restores a checkpoint.
    pub setup: Option<RecordCounts>,
    /// The sequence number from which no record bears on the set-up.
    pub setup_end: Option<u64>,
    pub jumped: bool,
    pub checkpoints: u64,
    /// The time and size of the last checkpoint.
    pub last_checkpoint: Option<(u64, u64)>,
    pub steps_at_checkpoint: u64,

    pub lives: u32,
    pub running: BTreeSet<u32>,
    pub crashes: u32,
    pub last_cause: Option<Cause>,
    pub figures: BTreeMap<String, u64>,
    pub injected: BTreeSet<usize>,
    /// The id and the life of the DRC that the federate now belongs to.
    pub handed_over: Option<(u64, u32)>,
    /// The id under which this journal's DRC adopted the federate.
    pub owner: Option<u64>,
    pub leaving: Option<u8>,
    pub ended: bool,
    pub paused: bool,
    pub caveats: Vec<Caveat>,
    pub failed_before_joining: bool,
    /// Whether a federate on the SDK takes its checkpoints through its HLA save code.
    pub saves_by_hla: bool,
}

/// How many messages there are of each kind that a life is given or must repeat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RecordCounts {
    pub calls: u64,
    pub responses: u64,
    pub callbacks: u64,
    pub values: u64,
    pub inputs: u64,
}

impl RecordCounts {
    /// A place that covers every record.
    pub const ALL: Self = Self {
        calls: u64::MAX,
        responses: u64::MAX,
        callbacks: u64::MAX,
        values: u64::MAX,
        inputs: u64::MAX,
    };

    pub fn counts(self) -> Counts {
        Counts { calls: self.calls, callbacks: self.callbacks, values: self.values }
    }

    /// Whether a life at this place has the record behind it, or the first piece of its bundle.
    pub fn covers<B>(self, record: &Record<B>) -> bool {
        match record {
            Record::Call(call) => call.number < self.calls,
            Record::Response(response) => response.call < self.calls,
            Record::Callback(callback) => callback.number < self.callbacks,
            Record::Ack(ack) => ack.callback < self.callbacks,
            Record::Value(value) => value.number < self.values,
            Record::Input(input) => input.number < self.inputs,
            _ => false,
        }
    }
}

/// A call, or a bundle of them, that the RTI has yet to answer.
#[derive(Clone, Debug)]
pub(crate) struct Open {
    pub sequence: Sequence,
    pub purpose: Purpose,
    pub body: Bytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Call(u64),
    Unreplayed { number: u64, membership: u64 },
}

impl HistoryState {
    pub fn has_session(&self) -> bool {
        self.session.outbox.id() != 0
    }

    /// Whether the RTI has yet to answer a call to resign.
    pub fn is_resigning(&self) -> bool {
        self.open.iter().any(|open| Role::of_call(&open.body) == Role::Resign)
    }

    /// How many responses there will be once every call so far is answered.
    pub fn responses_due(&self) -> u64 {
        let open = self.open.iter().filter(|open| matches!(open.purpose, Purpose::Call(_)));
        self.counts.responses + open.map(|open| bundle::count(&open.body)).sum::<u64>()
    }

    /// Whether a federate on the link has begun to take its own checkpoints. On a foreign client, the
    /// set-up ends with the first request for time, and says nothing of that.
    pub fn saves_itself(&self) -> bool {
        self.saves_by_hla || self.sdk.is_some() && self.setup.is_some()
    }

    pub fn apply(&mut self, sequence: u64, record: &Record) {
        match record {
            Record::Call(call) => self.call(call),
            Record::Response(response) => {
                self.counts.responses += bundle::count(&response.body);
                let is_it = |purpose| purpose == Purpose::Call(response.call);
                self.answer(is_it, response.sequence, &response.body);
            }
            Record::Callback(callback) => {
                self.index_callback(callback.number, sequence);
                let received = Sequence::wrapping(callback.sequence);
                self.session.mark_received(received);
                self.session.accept(received, callback.body.len());
                for piece in bundle::pieces(&callback.body) {
                    self.counts.callbacks += 1;
                    self.federate_status.on_callback(piece);
                    if let Some(world) = &mut self.world {
                        world.on_callback(&callback.body.slice_ref(piece));
                    }
                }
            }
            Record::Ack(ack) => self.ack(sequence, ack),
            Record::Value(_) => self.counts.values += 1,
            Record::Input(input) => {
                self.counts.inputs += 1;
                self.input_bytes += input.body.len() as u64;
                self.input_ended = input.body.is_empty();
            }
            Record::UnreplayedCall(call) => {
                self.unreplayed += 1;
                let purpose =
                    Purpose::Unreplayed { number: call.number, membership: self.membership };
                self.send(purpose, &call.body);
            }
            Record::UnreplayedResponse(response) => {
                let is_it = |it| matches!(it, Purpose::Unreplayed { number, .. } if number == response.call);
                self.answer(is_it, response.sequence, &response.body);
            }
            Record::Tape(_) => {}
            Record::Note(note) => self.note(sequence, note),
        }
    }

    fn call(&mut self, call: &Call) {
        self.counts.calls += bundle::count(&call.body);
        self.last_call_micros = call.unix_micros;
        if call.number == 0 {
            self.first_call_micros = call.unix_micros;
        }
        if call.ends_session() {
            self.closing = self.has_session();
            return;
        }
        self.send(Purpose::Call(call.number), &call.body);
        let service = body::service_of(&call.body);
        if service != Some(Service::Disconnect) {
            self.needed_calls = self.counts.calls;
        }
        let Some(service) = service else { return };
        self.federate_status.on_call(call.number, service, &call.body);
        match Role::of(service) {
            Role::Join | Role::Resign => self.membership = self.counts.calls,
            // An unmodified federate's set-up is taken to end with its first request for time.
            Role::Advance if self.sdk.is_none() && self.setup.is_none() => {
                self.setup = Some(self.counts);
            }
            _ => {}
        }
    }

    fn send(&mut self, purpose: Purpose, body: &Bytes) {
        let sequence = self.session.call(body.clone());
        self.open.push_back(Open { sequence, purpose, body: body.clone() });
    }

    fn answer(&mut self, is_it: impl Fn(Purpose) -> bool, sequence: u64, response: &Bytes) {
        self.session.mark_received(Sequence::wrapping(sequence));
        let index = self.open.iter().position(|open| is_it(open.purpose));
        let Some(open) = index.and_then(|index| self.open.remove(index)) else { return };
        self.session.outbox.confirm(open.sequence);
        match open.purpose {
            Purpose::Call(number) => {
                self.federate_status.on_response(Some(number), &open.body, response);
                if let Some(world) = &mut self.world {
                    world.on_response(&open.body, response);
                }
            }
            Purpose::Unreplayed { membership, .. } if Role::of_call(&open.body) == Role::Lookup => {
                self.lookups.learn(membership, self.counts.calls, &open.body, response);
            }
            Purpose::Unreplayed { .. } => {
                self.federate_status.on_response(None, &open.body, response)
            }
        }
    }

    fn ack(&mut self, sequence: u64, ack: &Ack) {
        self.consumed = ack.callback + 1;
        let (smallest, largest) = self.windows.entry(ack.handler).or_insert((u64::MAX, 0));
        (*smallest, *largest) = (ack.window.min(*smallest), ack.window.max(*largest));
        // The set-up's callbacks are placed by acknowledgements up to the first that is past it.
        let is_past =
            |setup: RecordCounts| ack.callback >= setup.callbacks && ack.responses >= setup.calls;
        if self.setup.is_some_and(is_past) {
            self.setup_end.get_or_insert(sequence + 1);
        }
    }

    fn index_callback(&mut self, callback: u64, sequence: u64) {
        let is_near = |&(last_callback, last_sequence): &(u64, u64)| {
            callback < last_callback + INDEX_DISTANCE && sequence < last_sequence + INDEX_DISTANCE
        };
        if self.callback_index.last().is_some_and(is_near) {
            return;
        }
        if self.callback_index.len() == MAX_INDEX_ENTRIES {
            self.callback_index = self.callback_index.iter().copied().step_by(2).collect();
        }
        self.callback_index.push((callback, sequence));
    }

    fn note(&mut self, sequence: u64, note: &Lifecycle) {
        match note {
            Lifecycle::Began(run) => {
                self.world = run.reattach.then(World::default);
                self.setup_end = run.reattach.then_some(sequence + 1);
                self.run = run.clone();
            }
            // A running DRC's session has seen the opening itself.
            Lifecycle::SessionOpened(id) if self.has_session() => {
                debug_assert_eq!(*id, self.session.outbox.id())
            }
            Lifecycle::SessionOpened(id) => self.session = ClientSession::with_id(*id),
            Lifecycle::Offered => self.session.accept_offer(),
            Lifecycle::Heartbeat => _ = self.session.heartbeat(),
            Lifecycle::Confirmed(frame) => self.session.outbox.confirm(*frame),
            Lifecycle::Terminating => _ = self.session.terminate(),
            Lifecycle::SessionClosed => {
                (self.session, self.closing) = (ClientSession::default(), false);
                self.open.clear();
                self.federate_status.leave(self.federate_status.resigned);
                self.world = self.run.reattach.then(World::default);
            }
            Lifecycle::LifeStarted(life) => {
                self.lives = *life;
                self.running.insert(*life);
            }
            Lifecycle::LifeEnded { life, cause, figures } => {
                self.running.remove(life);
                self.crashes += u32::from(cause.is_some());
                self.last_cause = cause.clone().or(self.last_cause.take());
                for (name, figure) in figures {
                    let sum = self.figures.entry(name.clone()).or_default();
                    *sum = sum.saturating_add(*figure);
                }
            }
            Lifecycle::Sdk(protocol) => self.sdk = Some(*protocol),
            Lifecycle::SetupEnded(counts) => {
                self.setup = Some(RecordCounts { callbacks: counts.callbacks, ..self.counts });
                self.setup_end = Some(sequence + 1);
            }
            Lifecycle::SavesByHla => self.saves_by_hla = true,
            Lifecycle::Promoted(_) => {}
            Lifecycle::Jumped => self.jumped = true,
            Lifecycle::Placed(placed) => {
                self.places.extend(placed.callbacks.clone().map(|n| (n, placed.place)))
            }
            Lifecycle::Checkpoint { unix_micros, bytes, callbacks } => {
                self.checkpoints += 1;
                self.steps_at_checkpoint = self.federate_status.steps;
                self.last_checkpoint = Some((*unix_micros, *bytes));
                self.consumed = self.consumed.max(*callbacks);
                let passed =
                    self.callback_index.partition_point(|&(callback, _)| callback <= *callbacks);
                self.callback_index.drain(..passed.saturating_sub(1));
            }
            Lifecycle::Injected(index) => _ = self.injected.insert(*index),
            Lifecycle::HandedOver { target, life } => {
                self.handed_over = Some((*target, *life));
                self.running.remove(life);
            }
            Lifecycle::TookOver => {
                let target = self.handed_over.take();
                self.owner = target.map(|(id, _)| id);
                self.running.extend(target.map(|(_, life)| life));
            }
            Lifecycle::Leaving(status) => self.leaving = Some(*status),
            Lifecycle::Ended => self.ended = true,
            Lifecycle::Paused(paused) => self.paused = *paused,
            Lifecycle::Caveat(caveat) => _ = caveat.clone().add_to(&mut self.caveats),
            Lifecycle::FailedBeforeJoining => self.failed_before_joining = true,
        }
    }
}
