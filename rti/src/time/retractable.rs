//! The messages that a federate may still retract.

use std::collections::{BTreeMap, BTreeSet};

use rti_protocol::time::Time;
use serde::{Deserialize, Serialize};

use crate::handle::{FederateId, ObjectId, Serial};

/// A message that its sender may come to retract.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sent {
    pub time: Time,
    pub receivers: BTreeSet<FederateId>,
    /// The object that it deletes.
    pub deleted: Option<ObjectId>,
}

/// What one federate has sent with a stamp above its floor.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Retractable {
    pub(super) messages: BTreeMap<Serial, Sent>,
    pub(super) by_time: BTreeSet<(Time, Serial)>,
}

impl Retractable {
    pub fn insert(&mut self, serial: Serial, sent: Sent) {
        self.by_time.insert((sent.time, serial));
        self.messages.insert(serial, sent);
    }

    /// Notes that a message never reached one of its receivers.
    pub fn remove_receiver(&mut self, serial: Serial, receiver: FederateId) {
        if let Some(sent) = self.messages.get_mut(&serial) {
            sent.receivers.remove(&receiver);
        }
    }

    pub(super) fn remove(&mut self, serial: Serial) -> Option<Sent> {
        let sent = self.messages.remove(&serial)?;
        self.by_time.remove(&(sent.time, serial));
        Some(sent)
    }

    pub(super) fn pop_until(&mut self, time: Time) -> Option<Sent> {
        let &(_, serial) = self.by_time.first().filter(|(stamp, _)| *stamp <= time)?;
        self.remove(serial)
    }
}
