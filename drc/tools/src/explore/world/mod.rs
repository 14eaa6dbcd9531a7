//! What the journals of a federation add up to.
//!
//! They are read in no common order, so no fact may depend on which journal told of it first.
//! A handle means the same to every federate, so one federate's lookup names it for all.

mod declarations;
mod message;
mod names;
mod objects;

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use drc_relay::describe::Message;
use rti_fom::Model;
use rti_protocol::extension::member_of;
use rti_protocol::{CallbackKind, Role, Service, body, fields};
use rustc_hash::FxHashMap;

pub(super) use self::declarations::{Declaration, Declarations, Tree};
pub(super) use self::message::Handle;
use self::message::{data, text};
pub(super) use self::names::{Names, hex};
pub(super) use self::objects::{Claim, Latest, Object, Objects};
use super::feed::{Happening, Moment, arguments, join_result};

const MAX_POINTS: usize = 10_000;

pub(super) struct World {
    /// The federation that was asked for, and the one that is shown.
    wanted: Option<String>,
    pub federation: Option<String>,
    pub federations: BTreeSet<String>,
    pub names: Names,
    pub seats: Vec<Seat>,
    /// The seats of each journal's members.
    journals: Vec<Vec<(u16, usize)>>,
    pub seat_of_handle: FxHashMap<Handle, usize>,
    pub objects: Objects,
    /// By label, each with its place in the order of announcement.
    pub points: BTreeMap<String, (usize, BTreeMap<usize, Stage>)>,
    pub announced: usize,
    pub was_restored: bool,
    /// Whether the journals are known to be those of only some federates.
    pub is_partial: bool,
}

/// A federate.
#[derive(Default)]
pub(super) struct Seat {
    pub name: String,
    pub journal: usize,
    pub is_joined: bool,
    /// Whether its last join was to another federation.
    pub is_elsewhere: bool,
    pub has_gap: bool,
    pub declarations: Declarations,
    pub sent: Count,
    /// By the handle of the producer, which is empty if the RTI does not say.
    pub received: FxHashMap<Handle, Count>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    pub updates: u64,
    pub interactions: u64,
    pub bytes: u64,
}

/// How far a federate has come with a synchronization point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Announced,
    Achieved,
    Synchronized,
}

impl Count {
    fn add(&mut self, is_update: bool, values: Option<&[u8]>) {
        *(if is_update { &mut self.updates } else { &mut self.interactions }) += 1;
        _ = fields::read_values(values.unwrap_or_default(), |_, it| self.bytes += it.len() as u64);
    }
}

impl World {
    pub fn new(federation: Option<String>, model: Model) -> Self {
        Self {
            wanted: federation.clone(),
            federation,
            federations: BTreeSet::new(),
            names: Names::new(model),
            seats: Vec::new(),
            journals: Vec::new(),
            seat_of_handle: FxHashMap::default(),
            objects: Objects::default(),
            points: BTreeMap::new(),
            announced: 0,
            was_restored: false,
            is_partial: false,
        }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.wanted.take(), self.names.given.clone());
    }

    pub fn add_journal(&mut self, name: String) {
        self.journals.push(vec![(0, self.seats.len())]);
        self.seats.push(Seat { name, journal: self.journals.len() - 1, ..Seat::default() });
    }

    /// Whether there may be federates with no journal here.
    pub fn has_outsiders(&self) -> bool {
        let mut producers = self.seats.iter().flat_map(|seat| seat.received.keys());
        self.is_partial
            || producers.any(|it| !it.is_empty() && !self.seat_of_handle.contains_key(it))
    }

    /// A process may hold several federates.
    fn seat(&mut self, journal: usize, message: &[u8]) -> usize {
        let (member, members) = (member_of(message), &mut self.journals[journal]);
        members.iter().find(|it| it.0 == member).map(|it| it.1).unwrap_or_else(|| {
            let name = format!("{} #{}", self.seats[members[0].1].name, u32::from(member) + 1);
            members.push((member, self.seats.len()));
            self.seats.push(Seat { name, journal, ..Seat::default() });
            self.seats.len() - 1
        })
    }

    /// Whether a message in this journal belongs to the federation that is shown.
    pub fn is_here(&self, journal: usize, message: &[u8]) -> bool {
        let member = member_of(message);
        let seat = self.journals[journal].iter().find(|it| it.0 == member);
        seat.is_none_or(|it| !self.seats[it.1].is_elsewhere)
    }

    pub fn note(&mut self, journal: usize, moment: &Moment, happening: Happening) {
        match happening {
            Happening::Done { call, response } => {
                let seat = self.seat(journal, call);
                if let Some(service) = body::service_of(call) {
                    self.done(seat, moment, service, call, response);
                }
            }
            Happening::Callback(callback) => {
                let seat = self.seat(journal, callback);
                if let Some(kind) =
                    body::kind_of(callback).filter(|_| !self.seats[seat].is_elsewhere)
                {
                    self.called_back(seat, moment, kind, callback);
                }
            }
            Happening::Seated { federation, handle } => {
                self.join(self.journals[journal][0].1, federation, handle)
            }
            Happening::Gap => {
                self.journals[journal].iter().for_each(|it| self.seats[it.1].has_gap = true)
            }
            Happening::Ended => {
                self.journals[journal].clone().iter().for_each(|it| self.leave(it.1, false))
            }
        }
    }

    fn join(&mut self, seat: usize, federation: Option<&str>, handle: &[u8]) {
        self.federations.extend(federation.map(String::from));
        let is_here = federation.is_none_or(|it| self.federation.get_or_insert(it.into()) == it);
        (self.seats[seat].is_joined, self.seats[seat].is_elsewhere) = (is_here, !is_here);
        if is_here {
            self.seats[seat].declarations.withdraw_all();
            self.seat_of_handle.insert(handle.into(), seat);
        }
    }

    fn leave(&mut self, seat: usize, deletes: bool) {
        if std::mem::take(&mut self.seats[seat].is_joined) {
            self.objects.resign(seat, deletes, &self.names);
        }
    }

    fn done(
        &mut self,
        seat: usize,
        moment: &Moment,
        service: Service,
        call: &Bytes,
        response: &[u8],
    ) {
        use Service::*;
        let role = Role::of(service);
        if matches!(role, Role::Create | Role::Join) {
            let call = Message::call(call);
            let federation = text(&call, "federationName");
            if role == Role::Join {
                self.join(
                    seat,
                    federation,
                    &join_result(response).federate_handle.unwrap_or_default().data,
                );
            }
            if self.federation.is_none() || self.federation.as_deref() == federation {
                self.names.learn_modules(&call);
            }
            return;
        }
        match service {
            _ if self.seats[seat].is_elsewhere || role == Role::Advance => {}
            UpdateAttributeValues | UpdateAttributeValuesWithTime => {
                let [object, values, _, time] = arguments(call);
                self.seats[seat].sent.add(true, values);
                let latest = Latest::sent(seat, moment.stamp(time), moment.unix_micros);
                self.objects.update(data(object), values.unwrap_or_default(), latest);
            }
            SendInteraction
            | SendInteractionWithTime
            | SendInteractionWithRegions
            | SendInteractionWithRegionsAndTime => {
                self.seats[seat].sent.add(false, arguments::<2>(call)[1])
            }
            SendDirectedInteraction | SendDirectedInteractionWithTime => {
                self.seats[seat].sent.add(false, arguments::<3>(call)[2])
            }
            DeleteObjectInstance | DeleteObjectInstanceWithTime => {
                self.objects.delete(data(arguments::<1>(call)[0]))
            }
            _ if role == Role::Register => {
                let ([class], [object]) = (arguments(call), arguments(response));
                let owned = self.seats[seat].declarations.published(data(class));
                let call = Message::call(call);
                let name = text(&call, "objectInstanceName");
                self.objects.register(data(object), data(class), name, seat, owned);
            }
            _ => {
                let response = Message::response(&Bytes::copy_from_slice(response));
                self.done_rarely(seat, service, &Message::call(call), &response)
            }
        }
    }

    fn done_rarely(&mut self, seat: usize, service: Service, call: &Message, response: &Message) {
        use Service::*;
        match service {
            ResignFederationExecution => {
                self.leave(seat, text(call, "resignAction").is_some_and(|it| it.contains("DELETE")))
            }
            SynchronizationPointAchieved => self.reach(seat, call, Stage::Achieved),
            UnconditionalAttributeOwnershipDivestiture | ConfirmDivestiture => {
                self.objects.transfer(call, call, seat, false)
            }
            AttributeOwnershipDivestitureIfWanted => {
                self.objects.transfer(call, response, seat, false)
            }
            GetObjectInstanceName | GetObjectInstanceHandle => {
                if let Some((handle, name)) = names::pair(call, response) {
                    self.objects.name(&handle.bytes, name);
                }
            }
            _ if matches!(Role::of(service), Role::Lookup | Role::Query) => {
                self.names.learn(call, response)
            }
            _ => {
                let declarations = &mut self.seats[seat].declarations;
                if let Some(class) = declarations.note(call) {
                    self.objects.unpublish(&class, seat, declarations.published(&class));
                }
            }
        }
    }

    fn called_back(&mut self, seat: usize, moment: &Moment, kind: CallbackKind, callback: &[u8]) {
        use CallbackKind::*;
        let message = || Message::callback(&Bytes::copy_from_slice(callback));
        match kind {
            ReflectAttributeValues | ReflectAttributeValuesWithTime => {
                let [object, values, _, _, producer, _, time] = arguments(callback);
                self.receive(seat, data(producer), true, values);
                // The sender's own journal has the value, unless that was pruned.
                let sender = self.seat_of_handle.get(data(producer));
                if sender.is_none_or(|&sender| self.seats[sender].has_gap) {
                    let latest = Latest::reflected(seat, moment.stamp(time));
                    self.objects.update(data(object), values.unwrap_or_default(), latest);
                }
            }
            ReceiveInteraction | ReceiveInteractionWithTime => {
                let [class, values, _, _, producer] = arguments(callback);
                self.receive(seat, data(producer), false, values);
                self.seats[seat].declarations.note_partner(Tree::Interactions, false, data(class));
            }
            ReceiveDirectedInteraction | ReceiveDirectedInteractionWithTime => {
                let [class, _, values, _, _, producer] = arguments(callback);
                self.receive(seat, data(producer), false, values);
                self.seats[seat].declarations.note_partner(Tree::Interactions, false, data(class));
            }
            DiscoverObjectInstance => {
                let [object, class, name, producer] = arguments(callback);
                let name = String::from_utf8_lossy(name.unwrap_or_default());
                self.objects.discover(data(object), data(class), &name, data(producer));
                self.seats[seat].declarations.note_partner(Tree::Objects, false, data(class));
            }
            RemoveObjectInstance | RemoveObjectInstanceWithTime => {
                self.objects.delete(data(arguments::<1>(callback)[0]))
            }
            StartRegistrationForObjectClass | TurnInteractionsOn => {
                let tree =
                    if kind == TurnInteractionsOn { Tree::Interactions } else { Tree::Objects };
                self.seats[seat].declarations.note_partner(
                    tree,
                    true,
                    data(arguments::<1>(callback)[0]),
                );
            }
            AttributeOwnershipAcquisitionNotification => {
                let notice = message();
                self.objects.transfer(&notice, &notice, seat, true)
            }
            AnnounceSynchronizationPoint => self.reach(seat, &message(), Stage::Announced),
            FederationSynchronized => self.reach(seat, &message(), Stage::Synchronized),
            FederationRestored => self.was_restored = true,
            FederateResigned | ConnectionLost => self.leave(seat, false),
            _ => {}
        }
    }

    fn receive(&mut self, seat: usize, producer: &[u8], is_update: bool, values: Option<&[u8]>) {
        let received = &mut self.seats[seat].received;
        match received.get_mut(producer) {
            Some(count) => count.add(is_update, values),
            None => received.entry(producer.into()).or_default().add(is_update, values),
        }
    }

    fn reach(&mut self, seat: usize, message: &Message, stage: Stage) {
        let label = text(message, "synchronizationPointLabel").unwrap_or_default();
        let (_, stages) = self.points.entry(label.into()).or_insert_with(|| {
            self.announced += 1;
            (self.announced, BTreeMap::new())
        });
        // The federation may be synchronized before the response comes.
        if stage != Stage::Achieved || stages.get(&seat) != Some(&Stage::Synchronized) {
            stages.insert(seat, stage);
        }
        if self.points.len() > 2 * MAX_POINTS {
            self.points.retain(|_, (place, _)| *place + MAX_POINTS > self.announced);
        }
    }
}
