//! The objects, with their owners and latest values.

use std::collections::BTreeSet;
use std::sync::Arc;

use drc_relay::describe::Message;
use rti_protocol::fields;
use rustc_hash::FxHashMap;

use super::Names;
use super::message::{Handle, handles};

const MAX_OBJECTS: usize = 1_000_000;
/// Between this many deleted objects and twice as many are kept.
const MAX_DELETED: usize = 100_000;
const MAX_VALUE_BYTES: usize = 64 << 10;
const MAX_ALL_VALUE_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(crate) struct Objects {
    /// In the order in which they were first seen, so that a page of them stays the same.
    pub all: Vec<Object>,
    places: FxHashMap<Handle, usize>,
    deleted: usize,
    value_bytes: usize,
    /// Whether a bound has left some out.
    pub is_cut: bool,
}

#[derive(Default)]
pub(crate) struct Object {
    pub handle: Handle,
    pub name: Option<Box<str>>,
    /// As registered, or else as discovered.
    pub class: Option<Handle>,
    pub registrar: Option<usize>,
    /// The handle that its discovery gave for its registrar, if any.
    pub producer: Handle,
    pub is_deleted: bool,
    pub claims: Vec<Claim>,
    pub values: Vec<(Handle, Latest)>,
    /// The seats that have sent or reflected values of it, and whether each has sent.
    pub sources: Vec<(usize, bool)>,
}

/// What one federate owns of an object, as far as its own journal tells.
pub(crate) struct Claim {
    pub seat: usize,
    pub attributes: Arc<BTreeSet<Handle>>,
    pub has_resigned: bool,
    /// A registrar may delete its object without ever naming that privilege.
    has_given_up: BTreeSet<Handle>,
}

#[derive(Clone, Default)]
pub(crate) struct Latest {
    /// Empty if `length` was beyond a bound.
    pub bytes: Vec<u8>,
    pub length: usize,
    pub time: Option<f64>,
    pub seat: usize,
    /// When the seat sent it. A value that the seat reflected has none.
    pub sent_micros: Option<u64>,
}

impl Latest {
    pub(super) fn sent(seat: usize, time: Option<f64>, unix_micros: u64) -> Self {
        Self { sent_micros: Some(unix_micros), ..Self::reflected(seat, time) }
    }

    pub(super) fn reflected(seat: usize, time: Option<f64>) -> Self {
        Self { time, seat, ..Self::default() }
    }

    /// Only within one journal is the order known. Between two, the times decide.
    fn replaces(&self, old: &Self) -> bool {
        self.seat == old.seat || (self.time, self.sent_micros) > (old.time, old.sent_micros)
    }
}

impl Object {
    fn claim(&mut self, seat: usize) -> &mut Claim {
        let at = self.claims.iter().position(|claim| claim.seat == seat).unwrap_or_else(|| {
            let (attributes, has_given_up) = Default::default();
            self.claims.push(Claim { seat, attributes, has_resigned: false, has_given_up });
            self.claims.len() - 1
        });
        &mut self.claims[at]
    }

    fn may_be_deleted_by(&self, claim: &Claim, names: &Names) -> bool {
        let class = self.class.as_deref().unwrap_or_default();
        let has = |all: &BTreeSet<Handle>| all.iter().any(|it| names.is_privilege(class, it));
        (self.registrar == Some(claim.seat) && !has(&claim.has_given_up)) || has(&claim.attributes)
    }
}

impl Objects {
    fn place(&mut self, handle: &[u8]) -> Option<usize> {
        if let Some(&place) = self.places.get(handle) {
            return Some(place);
        }
        if self.deleted > 2 * MAX_DELETED {
            self.forget_deleted();
        }
        if self.all.len() == MAX_OBJECTS {
            self.is_cut = true;
            return None;
        }
        self.places.insert(handle.into(), self.all.len());
        self.all.push(Object { handle: handle.into(), ..Object::default() });
        Some(self.all.len() - 1)
    }

    fn entry(&mut self, handle: &[u8]) -> Option<&mut Object> {
        self.place(handle).map(|place| &mut self.all[place])
    }

    pub fn get(&self, handle: &[u8]) -> Option<&Object> {
        self.places.get(handle).map(|&place| &self.all[place])
    }

    fn forget_deleted(&mut self) {
        self.all.retain(|object| {
            let goes = object.is_deleted && self.deleted > MAX_DELETED;
            if goes {
                self.deleted -= 1;
                self.value_bytes -= object.values.iter().map(|it| it.1.bytes.len()).sum::<usize>();
            }
            !goes
        });
        self.places = self.all.iter().map(|it| it.handle.clone()).zip(0..).collect();
        self.is_cut = true;
    }

    pub(super) fn register(
        &mut self,
        handle: &[u8],
        class: &[u8],
        name: Option<&str>,
        seat: usize,
        owned: Arc<BTreeSet<Handle>>,
    ) {
        let Some(object) = self.entry(handle) else { return };
        (object.class, object.registrar) = (Some(class.into()), Some(seat));
        object.name = name.map(Into::into).or(object.name.take());
        object.claim(seat).attributes = owned;
    }

    pub(super) fn discover(&mut self, handle: &[u8], class: &[u8], name: &str, producer: &[u8]) {
        let Some(object) = self.entry(handle) else { return };
        object.class.get_or_insert_with(|| class.into());
        object.name.get_or_insert_with(|| name.into());
        if object.producer.is_empty() {
            object.producer = producer.into();
        }
    }

    pub(super) fn name(&mut self, handle: &[u8], name: &str) {
        if let Some(&place) = self.places.get(handle) {
            self.all[place].name = Some(name.into());
        }
    }

    pub(super) fn delete(&mut self, handle: &[u8]) {
        let is_news =
            self.entry(handle).is_some_and(|it| !std::mem::replace(&mut it.is_deleted, true));
        self.deleted += usize::from(is_news);
    }

    pub(super) fn update(&mut self, handle: &[u8], values: &[u8], new: Latest) {
        let Some(place) = self.place(handle) else { return };
        let (object, source) = (&mut self.all[place], (new.seat, new.sent_micros.is_some()));
        if !object.sources.contains(&source) {
            object.sources.push(source);
        }
        _ = fields::read_values(values, |attribute, value| {
            let at = object.values.iter().position(|it| *it.0 == *attribute).unwrap_or_else(|| {
                object.values.push((attribute.into(), new.clone()));
                object.values.len() - 1
            });
            let old = &mut object.values[at].1;
            if new.replaces(old) {
                let mut bytes = std::mem::take(&mut old.bytes);
                self.value_bytes -= bytes.len();
                bytes.clear();
                if value.len() <= MAX_VALUE_BYTES.min(MAX_ALL_VALUE_BYTES - self.value_bytes) {
                    bytes.extend_from_slice(value);
                }
                self.value_bytes += bytes.len();
                *old = Latest { bytes, length: value.len(), ..new };
            }
        });
    }

    /// A seat has gained or lost the attributes in one message, of the object in another.
    pub(super) fn transfer(
        &mut self,
        about: &Message,
        attributes: &Message,
        seat: usize,
        gains: bool,
    ) {
        let object = about.handle("ObjectInstance").and_then(|it| self.entry(&it.bytes));
        let Some(claim) = object.map(|it| it.claim(seat)) else { return };
        claim.has_resigned = false;
        for attribute in handles(attributes, "Attribute") {
            let owned = Arc::make_mut(&mut claim.attributes);
            if gains {
                owned.insert(attribute);
            } else {
                owned.remove(&attribute);
                claim.has_given_up.insert(attribute);
            }
        }
    }

    /// A federate owns only what it publishes.
    pub(super) fn unpublish(&mut self, class: &[u8], seat: usize, left: Arc<BTreeSet<Handle>>) {
        let objects =
            self.all.iter_mut().filter(|it| it.class.as_deref() == Some(class) && !it.is_deleted);
        for claim in objects.flat_map(|it| &mut it.claims).filter(|claim| claim.seat == seat) {
            claim.attributes = Arc::new(claim.attributes.intersection(&left).cloned().collect());
        }
    }

    pub(super) fn resign(&mut self, seat: usize, deletes: bool, names: &Names) {
        for object in self.all.iter_mut().filter(|it| !it.is_deleted) {
            let Some(at) = object.claims.iter().position(|claim| claim.seat == seat) else {
                continue;
            };
            object.is_deleted = deletes && object.may_be_deleted_by(&object.claims[at], names);
            object.claims[at].has_resigned = true;
            self.deleted += usize::from(object.is_deleted);
        }
    }
}
