//! The state of one federation execution, and clause 4 as far as it concerns members.

mod checks;
mod lease;
mod libraries;
mod member;
mod membership;
mod restore;
mod save;
mod synchronization;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use rti_fom::{Model, Switch};
use rti_protocol::extension::OpenRequest;
use rti_protocol::messages::{self as m, RestoreFailureReason, SaveFailureReason, SaveStatus};
use rti_protocol::time::{Time, TimeType};
use rti_protocol::{Callback, Exception, Service, body};
use serde::{Deserialize, Serialize};

pub(crate) use self::member::Member;
use crate::handle::{FederateId, Serial};
use crate::mom::Mom;
use crate::object::Objects;
use crate::refusal::{Outcome, require};
use crate::region::Regions;
use crate::roster::Roster;
use crate::routing::Routes;
use crate::rules::Rules;
use crate::time::Schedule;
use crate::{ClientId, Output};

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Federation {
    pub name: String,
    pub model: Arc<Model>,
    pub time_type: TimeType,
    #[serde(default)]
    pub rules: Rules,
    /// The switches that hold for the whole federation, and are on.
    pub switches: BTreeSet<Switch>,
    pub members: Roster,
    seats: BTreeMap<ClientId, FederateId>,
    pub last_federate: u32,
    pub objects: Objects,
    pub regions: Regions,
    pub schedule: Schedule,
    pub last_serial: Serial,
    pub points: BTreeMap<String, Point>,
    pub phase: Phase,
    /// A save that waits for its logical time.
    pub timed_save: Option<TimedSave>,
    #[serde(default)]
    pub deferred: Option<Deferred>,
    /// The wall-clock time, as far as the server has told it.
    pub now: Duration,
    /// Whether any member has ever subscribed with a limited update rate.
    pub has_rates: bool,
    pub mom: Mom,
    #[serde(skip)]
    pub routes: Routes,
    #[serde(skip)]
    pub outputs: VecDeque<(ClientId, Output)>,
    /// Where callbacks are encoded before their size is known.
    #[serde(skip)]
    pub scratch: Vec<u8>,
    #[serde(skip)]
    pub new_save: Option<Save>,
    /// What the present call says of a request for time that its program still takes for open.
    #[serde(skip)]
    pub open_request: Option<OpenRequest>,
    /// Whether an inbox has grown since [`Self::poll_overfull`] last looked at all of them.
    #[serde(skip)]
    pub backlog_grew: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Phase {
    Running,
    Saving(Saving),
    Restoring(Restoring),
}

/// What waits for the members' leases to come back. A save also waits for the constrained members.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Deferred {
    Save(String),
    TimedSave,
    /// A restore, and the member that asked for it.
    Restore(FederateId, Save),
}

impl Federation {
    pub fn new(
        name: String,
        model: Model,
        time_type: TimeType,
        rules: Rules,
        now: Duration,
    ) -> Self {
        let mut federation = Self {
            name,
            switches: switched_on(&model),
            model: Arc::new(model),
            time_type,
            rules,
            members: Roster::default(),
            seats: BTreeMap::new(),
            last_federate: 0,
            objects: Objects::default(),
            regions: Regions::default(),
            schedule: Schedule::default(),
            last_serial: Serial::default(),
            points: BTreeMap::new(),
            phase: Phase::Running,
            timed_save: None,
            deferred: None,
            now,
            has_rates: false,
            mom: Mom::default(),
            routes: Routes::default(),
            outputs: VecDeque::new(),
            scratch: Vec::new(),
            new_save: None,
            open_request: None,
            backlog_grew: false,
        };
        federation.register_managed(FederateId::RTI);
        federation
    }

    /// Moves state that was reached under other rules on to these.
    pub fn adopt_rules(&mut self, rules: Rules) {
        if std::mem::replace(&mut self.rules, rules) != rules {
            for object in self.objects.select(|_| true) {
                self.delete_if_orphaned(object);
            }
            self.note_scopes();
        }
    }

    /// The federate that a client has joined as.
    pub fn seat(&self, client: ClientId) -> Option<FederateId> {
        self.seats.get(&client).copied()
    }

    /// Refuses the services that a save or a restore suspends.
    pub fn require_running(&self, service: Service) -> Outcome {
        let allows = |exception| !service.raises(exception);
        match &self.phase {
            Phase::Running => {}
            Phase::Saving(saving) => require!(
                allows(Exception::SaveInProgress),
                SaveInProgress,
                "wait until the save `{}` has ended",
                saving.label
            ),
            Phase::Restoring(restoring) => require!(
                allows(Exception::RestoreInProgress),
                RestoreInProgress,
                "wait until the restore of `{}` has ended",
                restoring.save.label()
            ),
        }
        Ok(())
    }

    /// Calls a member back at once, whatever its time.
    pub fn tell(&mut self, to: FederateId, callback: &impl Callback) {
        self.tell_each([to], callback);
    }

    pub fn tell_each(
        &mut self,
        to: impl IntoIterator<Item = FederateId>,
        callback: &impl Callback,
    ) {
        let body = body::callback(callback);
        let output = |id| (self.members[id].client, Output::Callback(body.clone()));
        self.outputs.extend(to.into_iter().map(output));
    }

    pub fn needs_clock(&self) -> bool {
        self.has_rates || self.next_periodic_update().is_some()
    }

    pub fn poll_overfull(&mut self, cap: usize) -> Option<ClientId> {
        if !self.backlog_grew {
            return None;
        }
        let mut members = self.members.values_mut();
        let client =
            members.find_map(|member| member.inbox.grew_past(cap).then_some(member.client));
        self.backlog_grew = client.is_some();
        client
    }

    pub fn has_spilled(&self) -> bool {
        self.members.values().any(|member| member.inbox.backlog().spilled_bytes > 0)
            || matches!(&self.phase, Phase::Restoring(restoring) if restoring.save.has_spilled())
    }
}

fn switched_on(model: &Model) -> BTreeSet<Switch> {
    Switch::ALL.iter().copied().filter(|&switch| model.switch(switch)).collect()
}

/// The RTI's part of a completed federation save, queued messages included.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Save {
    label: String,
    state: Arc<Federation>,
}

impl Save {
    /// The name of the federation that was saved.
    pub fn federation(&self) -> &str {
        &self.state.name
    }

    /// The label under which it can be restored.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Takes back the messages that were spilled, given by ticket and length, so that the save
    /// stands alone.
    pub fn unspill<E>(
        &mut self,
        mut load: impl FnMut(u64, usize) -> Result<Bytes, E>,
    ) -> Result<(), E> {
        if self.has_spilled() {
            for member in Arc::make_mut(&mut self.state).members.values_mut() {
                member.inbox.unspill(&mut load)?;
            }
        }
        Ok(())
    }

    pub(crate) fn has_spilled(&self) -> bool {
        self.state.has_spilled()
    }

    pub(crate) fn has_nested_root(&self) -> bool {
        self.state.model.has_nested_root()
    }

    pub(crate) fn has_name_of(&self, other: &Self) -> bool {
        self.label == other.label && self.federation() == other.federation()
    }
}

impl fmt::Debug for Save {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Save({:?} of {:?})", self.label, self.federation())
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TimedSave {
    pub label: String,
    pub time: Time,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Saving {
    pub label: String,
    pub time: Option<Time>,
    progress: BTreeMap<FederateId, SaveStatus>,
    /// The first reason why it cannot succeed. The others still get to finish their part.
    failure: Option<SaveFailureReason>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Restoring {
    pub save: Save,
    /// Which saved federate each member becomes.
    roles: BTreeMap<FederateId, FederateId>,
    awaited: BTreeSet<FederateId>,
    /// The first reason why it cannot succeed. The others still get to finish their part.
    failure: Option<RestoreFailureReason>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Point {
    tag: Bytes,
    /// Whether it is for all members, those that join later too.
    open: bool,
    /// The members to which it was announced.
    pub members: BTreeSet<FederateId>,
    /// Those of them that have not achieved it.
    pub awaited: BTreeSet<FederateId>,
    failed: BTreeSet<FederateId>,
}

impl Point {
    fn announcement(&self, label: &str) -> m::AnnounceSynchronizationPoint {
        m::AnnounceSynchronizationPoint {
            synchronization_point_label: label.to_owned(),
            user_supplied_tag: self.tag.clone(),
        }
    }
}
