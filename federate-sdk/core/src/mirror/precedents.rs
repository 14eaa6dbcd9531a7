//! Sends that the RTI has accepted. A like send succeeds too, until the federate itself gives
//! something up. So the rules of publication and ownership stay in the RTI alone.

use rti_protocol::time::Time;
use rustc_hash::FxHashMap;

use crate::arguments::{Handle, Send};

/// For one object or class, no more sets of members are remembered as going in timestamp order.
const MOST_ORDERED_SETS: usize = 64;

#[derive(Default)]
pub(super) struct Precedents {
    objects: FxHashMap<Handle, Precedent>,
    classes: FxHashMap<Handle, Precedent>,
    /// The least stamp that has been accepted in timestamp order.
    floor: Option<Time>,
    /// Counts the times that something was forgotten. A send from before proves nothing now.
    pub epoch: u64,
}

#[derive(Default)]
struct Precedent {
    members: Vec<Handle>,
    /// The members of timed sends that went in receive order, if there was such a send.
    unordered: Option<Vec<Handle>>,
    /// The members of each send that went in timestamp order. One of them prefers that order.
    ordered: Vec<Vec<Handle>>,
}

/// How a send will go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Receive,
    /// In timestamp order, if its stamp is late enough for the federate's present time.
    Timestamp,
}

impl Precedents {
    #[inline]
    pub fn prove(&self, send: &Send, stamp: Option<Time>) -> Option<Order> {
        let known = if send.is_update { &self.objects } else { &self.classes }.get(send.subject)?;
        let are_among = |all: &[Handle]| send.members.iter().all(|it| contains(all, it));
        if !are_among(&known.members) {
            return None;
        }
        // An interaction's order is its class's, whatever its parameters.
        let is_unordered = |all: &Vec<Handle>| !send.is_update || are_among(all);
        let is_ordered = |set: &Vec<Handle>| set.iter().all(|it| send.members.contains(&&it[..]));
        match stamp {
            None => Some(Order::Receive),
            Some(_) if known.unordered.as_ref().is_some_and(is_unordered) => Some(Order::Receive),
            Some(stamp) => (stamp >= self.floor? && known.ordered.iter().any(is_ordered))
                .then_some(Order::Timestamp),
        }
    }

    pub fn learn(&mut self, send: &Send, timed: Option<(Time, Order)>) {
        let all = if send.is_update { &mut self.objects } else { &mut self.classes };
        let known = all.entry(send.subject.into()).or_default();
        let add_to = |all: &mut Vec<Handle>| {
            for member in &send.members {
                all.extend((!contains(all, member)).then(|| Handle::from(*member)));
            }
        };
        add_to(&mut known.members);
        match timed {
            None => {}
            Some((_, Order::Receive)) => add_to(known.unordered.get_or_insert_default()),
            Some((stamp, Order::Timestamp)) => {
                self.floor = Some(self.floor.map_or(stamp, |floor| floor.min(stamp)));
                let members = send.members.iter().filter(|_| send.is_update);
                let set = members.map(|it| Handle::from(*it)).collect();
                if known.ordered.len() < MOST_ORDERED_SETS && !known.ordered.contains(&set) {
                    known.ordered.push(set);
                }
            }
        }
    }

    pub fn forget_object(&mut self, object: &[u8]) {
        self.objects.remove(object);
        self.epoch += 1;
    }

    /// The least stamp that the RTI accepts may have risen beyond time plus lookahead.
    pub fn forget_floor(&mut self) {
        (self.floor, self.epoch) = (None, self.epoch + 1);
    }

    pub fn forget_all(&mut self) {
        *self = Self { epoch: self.epoch + 1, ..Self::default() };
    }
}

#[inline]
fn contains(all: &[Handle], handle: &[u8]) -> bool {
    all.iter().any(|it| it[..] == *handle)
}
