//! What an operator may want to know.

use rti_protocol::time::{Time, TimeType};

use crate::federation::Federation;
use crate::handle::FederateId;
use crate::{Backlog, ClientId, Rti};

/// A federation at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct FederationStatus {
    /// Its name.
    pub name: String,
    /// How to read its times.
    pub time_type: TimeType,
    /// How many object instances it has.
    pub objects: usize,
    /// Its members, in the order of joining.
    pub members: Vec<MemberStatus>,
}

/// A joined federate at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct MemberStatus {
    /// The name of its federation.
    pub federation: String,
    /// Its name.
    pub name: String,
    /// Its logical time.
    pub time: Time,
    /// The time that it has asked for and not been granted.
    pub requested: Option<Time>,
    /// Its lookahead, if it is regulating.
    pub lookahead: Option<Time>,
    /// Whether it is constrained.
    pub constrained: bool,
    /// Its greatest available logical time, if another federate is regulating.
    pub galt: Option<Time>,
    /// The federate that holds its grant back most.
    pub waits_for: Option<String>,
    /// What waits for its next advances.
    pub backlog: Backlog,
}

impl Rti {
    /// Every federation, by name.
    pub fn status(&self) -> Vec<FederationStatus> {
        let status = |federation: &Federation| FederationStatus {
            name: federation.name.clone(),
            time_type: federation.time_type,
            objects: federation.objects.len() - federation.managed_objects(),
            members: federation.members.keys().map(|&id| federation.member_status(id)).collect(),
        };
        self.federations.values().map(status).collect()
    }

    /// The federate that a client has joined as, or the first of several.
    pub fn member(&self, client: ClientId) -> Option<MemberStatus> {
        let seat = self.members_of(client).find_map(|member| self.seat(member));
        seat.map(|(federation, me)| federation.member_status(me))
    }
}

impl Federation {
    fn member_status(&self, id: FederateId) -> MemberStatus {
        let member = &self.members[id];
        MemberStatus {
            federation: self.name.clone(),
            name: member.name.to_string(),
            time: member.clock.time,
            requested: member.clock.pending.map(|request| request.time),
            lookahead: member.clock.lookahead(self.time_type),
            constrained: member.clock.constrained,
            galt: self.galt(id).map(|galt| galt.time),
            waits_for: self.blocker(id).map(|blocker| self.members[blocker].name.to_string()),
            backlog: member.inbox.backlog(),
        }
    }
}
