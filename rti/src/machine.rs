//! The state machine as its server sees it.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bytes::Bytes;
use rti_protocol::{Exception, body, bundle};
use serde::{Deserialize, Serialize};

use crate::dialect::Dialect;
use crate::federation::{Federation, Save};
use crate::handle::FederateId;
use crate::message::Backlog;
use crate::mom::ReportFolder;
use crate::output::{ClientId, Output, ServiceReport};
use crate::refusal::{Outcome, Refusal, found, refusal, require};
use crate::rules::Rules;

/// What clients may ask of the RTI's memory, and the rules by which they are served.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    /// The size and depth of an object-model module.
    pub fom: rti_fom::Limits,
    /// How many saves are kept of the federations of one name. The oldest goes first.
    pub saves: usize,
    /// The revision of the rules.
    #[serde(default)]
    pub rules: Rules,
}

impl Default for Limits {
    fn default() -> Self {
        Self { fom: rti_fom::Limits::default(), saves: 16, rules: Rules::LATEST }
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Client {
    pub dialect: Dialect,
    #[serde(default)]
    pub producer_by_switch: bool,
    #[serde(default)]
    pub saves_within_step: bool,
    /// The federation that it joined last. That federation knows whether it is still a member.
    pub federation: Option<String>,
}

/// Any number of federations, and the clients that are connected.
///
/// Outputs are not serialized: drain them before a snapshot.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rti {
    pub(crate) limits: Limits,
    pub(crate) clients: BTreeMap<ClientId, Client>,
    pub(crate) federations: BTreeMap<String, Federation>,
    /// The oldest is first.
    saves: Vec<Save>,
    pub(crate) now: Duration,
    /// The computer on which each client runs, where the server has told it.
    #[serde(default)]
    pub(crate) hosts: BTreeMap<ClientId, String>,
    #[serde(default)]
    pub(crate) report_folder: ReportFolder,
    #[serde(skip)]
    reports: VecDeque<ServiceReport>,
    #[serde(skip)]
    pub(crate) outputs: VecDeque<(ClientId, Output)>,
    #[serde(skip)]
    new_saves: VecDeque<Save>,
}

impl Rti {
    /// An RTI with no clients and no federations.
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Applies other limits from now on.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
        for federation in self.federations.values_mut() {
            federation.adopt_rules(limits.rules);
        }
    }

    /// Names the computer on which a client runs, for the federates that it joins as.
    pub fn set_host(&mut self, client: ClientId, host: String) {
        self.hosts.insert(client, host);
    }

    /// The folder in which the server stores what [`Self::poll_report`] gives.
    pub fn report_folder(&self) -> Option<&str> {
        self.report_folder.path.as_deref()
    }

    /// Without a folder, federates that join from now on cannot have their reports sent to a file.
    pub fn set_report_folder(&mut self, path: Option<String>) {
        self.report_folder.path = path;
    }

    /// The next line for a file of service reports.
    pub fn poll_report(&mut self) -> Option<ServiceReport> {
        if self.reports.is_empty() {
            for federation in self.federations.values_mut() {
                self.reports.extend(federation.mom.lines.drain(..));
            }
        }
        self.reports.pop_front()
    }

    /// Removes a federation, and keeps the reports that it has not handed out.
    pub(crate) fn remove_federation(&mut self, name: &str) {
        self.reports.extend(self.federations.remove(name).into_iter().flat_map(|it| it.mom.lines));
    }

    /// How the modules of a federation are read. A save can be restored only where handles mean what
    /// they meant in it, so one with a nested root class keeps that class for its federation.
    pub(crate) fn fom_limits(&self, federation: &str) -> rti_fom::Limits {
        let is_nested = |save: &Save| save.federation() == federation && save.has_nested_root();
        if self.saves.iter().any(is_nested) {
            self.limits.fom.keeping_nested_roots()
        } else {
            self.limits.fom
        }
    }

    /// Answers a `CallRequest` with a `CallResponse`, which goes out before the outputs it caused.
    ///
    /// A [`bundle`] of calls gets a bundle of responses. Credentials are the server's concern:
    /// every `Connect` is accepted.
    pub fn call(&mut self, client: ClientId, call: &Bytes) -> Bytes {
        let calls = bundle::split(call);
        if calls.len() == 1 {
            let client = client.caller(call);
            return self.serve(client, call).unwrap_or_else(|why| self.refuse(client, call, why));
        }
        bundle::of(calls.map(|call| {
            let client = client.caller(&call);
            let outcome = if bundle::is_for_call(&call) {
                self.serve(client, &call)
            } else {
                Err(refusal!(RtiInternalError, "only updates and interactions may be bundled"))
            };
            outcome.unwrap_or_else(|why| self.refuse(client, &call, why))
        }))
    }

    fn refuse(&self, client: ClientId, call: &Bytes, mut refusal: Refusal) -> Bytes {
        // The details may quote names of any length.
        if bundle::is_for_call(call) {
            let details = &mut refusal.details;
            details.truncate(details.floor_char_boundary(bundle::MAX_DETAILS_BYTES));
        }
        let dialect = self.clients.get(&client).map(|client| client.dialect);
        dialect.unwrap_or_default().refuse(self.limits.rules, call, refusal)
    }

    fn serve(&mut self, client: ClientId, call: &Bytes) -> Outcome<Bytes> {
        let service =
            found!(body::service_of(call), RtiInternalError, "the call names no HLA 4 service");
        let raises = |exception| service.raises(exception);
        let connected = self.clients.get(&client);
        require!(
            connected.is_some() || !raises(Exception::NotConnected),
            NotConnected,
            "connect before calling {service}"
        );
        let joined = connected.and_then(|client| client.federation.as_ref());
        let joined = joined.and_then(|name| self.federations.get_mut(name));
        if raises(Exception::FederateNotExecutionMember) {
            let (me, federation) = found!(
                joined.and_then(|federation| Some((federation.seat(client)?, federation))),
                FederateNotExecutionMember,
                "join a federation before calling {service}"
            );
            let response = federation.call_observed(me, &self.saves, service, call);
            if self.outputs.is_empty() {
                std::mem::swap(&mut self.outputs, &mut federation.outputs);
            }
            while let Some(output) = federation.outputs.pop_front() {
                self.outputs.push_back(output);
            }
            if let Some(save) = federation.new_save.take() {
                self.new_saves.retain(|older| !older.has_name_of(&save));
                self.new_saves.push_back(save.clone());
                self.add_save(save);
            }
            return response;
        }
        let response = self.serve_executions(client, service, call)?;
        Ok(found!(response, RtiInternalError, "{service} needs a federation"))
    }

    /// The next output. Those for one client come in the order in which it must get them.
    #[inline]
    pub fn poll_output(&mut self) -> Option<(ClientId, Output)> {
        let (client, output) = self.outputs.pop_front()?;
        Some(match client.split() {
            (_, 0) => (client, output),
            (session, member) => (session, output.for_member(member)),
        })
    }

    /// Forgets a client that is gone, and resigns it by its automatic resign directive.
    pub fn lose(&mut self, client: ClientId, reason: &str) {
        for client in Vec::from_iter(self.members_of(client)) {
            if let Some((federation, me)) = self.seat_mut(client) {
                federation.lose(me, reason);
                let mut outputs = std::mem::take(&mut federation.outputs);
                self.outputs.append(&mut outputs);
            }
            self.clients.remove(&client);
        }
        self.outputs.retain(|(to, _)| to.split().0 != client);
        self.hosts.remove(&client);
    }

    /// A client, and the further members of its session.
    pub(crate) fn members_of(&self, client: ClientId) -> impl Iterator<Item = ClientId> {
        let further = self.clients.range(ClientId::FIRST_FURTHER..).map(|(&id, _)| id);
        std::iter::once(client).chain(further.filter(move |id| id.split().0 == client))
    }

    /// Whether anything depends on [`Self::set_clock`] at present.
    pub fn needs_clock(&self) -> bool {
        self.federations.values().any(Federation::needs_clock)
    }

    /// When [`Self::set_clock`] has something to do, even if no call comes.
    pub fn poll_deadline(&self) -> Option<Duration> {
        self.federations.values().filter_map(Federation::next_periodic_update).min()
    }

    /// Tells the wall-clock time, from any origin. The RTI's clock never goes back.
    pub fn set_clock(&mut self, now: Duration) {
        self.now = self.now.max(now);
        for federation in self.federations.values_mut() {
            federation.tick(self.now);
            self.outputs.append(&mut federation.outputs);
        }
    }

    /// What waits for a client's next time advances.
    pub fn backlog(&self, client: ClientId) -> Backlog {
        let seats = self.members_of(client).filter_map(|member| self.seat(member));
        let backlogs = seats.map(|(federation, me)| federation.members[me].inbox.backlog());
        backlogs.fold(Backlog::default(), |all, it| Backlog {
            messages: all.messages + it.messages,
            resident_bytes: all.resident_bytes + it.resident_bytes,
            spilled_bytes: all.spilled_bytes + it.spilled_bytes,
        })
    }

    /// A client whose backlog has grown since it was last looked at, and keeps more than `cap`
    /// bytes in memory.
    pub fn poll_overfull(&mut self, cap: usize) -> Option<ClientId> {
        self.federations
            .values_mut()
            .find_map(|federation| Some(federation.poll_overfull(cap)?.split().0))
    }

    /// Hands the bytes of a client's backlog to `store`, which gives a ticket for each message.
    ///
    /// Those messages later come out as [`Output::Spilled`]. Nothing else changes.
    pub fn spill<E>(
        &mut self,
        client: ClientId,
        mut store: impl FnMut(&Bytes) -> Result<u64, E>,
    ) -> Result<(), E> {
        Vec::from_iter(self.members_of(client)).into_iter().try_for_each(|member| {
            let seat = self.seat_mut(member);
            seat.map_or(Ok(()), |(federation, me)| federation.members[me].inbox.spill(&mut store))
        })
    }

    /// Whether a federation or a save still holds a ticket.
    pub fn has_spilled(&self) -> bool {
        self.federations.values().any(Federation::has_spilled)
            || self.saves.iter().any(Save::has_spilled)
    }

    /// A save that has just been completed, for a server that keeps saves beyond this state.
    pub fn poll_save(&mut self) -> Option<Save> {
        self.new_saves.pop_front()
    }

    /// Offers a save to the federations of its name, in place of any with the same label.
    pub fn add_save(&mut self, save: Save) {
        self.saves.retain(|older| !older.has_name_of(&save));
        let is_sibling = |other: &Save| other.federation() == save.federation();
        let siblings = self.saves.iter().filter(|other| is_sibling(other)).count();
        if siblings >= self.limits.saves
            && let Some(oldest) = self.saves.iter().position(is_sibling)
        {
            let oldest = self.saves.remove(oldest);
            self.new_saves.retain(|new| !new.has_name_of(&oldest));
        }
        self.saves.push(save);
    }

    pub(crate) fn seat(&self, client: ClientId) -> Option<(&Federation, FederateId)> {
        let federation = self.federations.get(self.clients.get(&client)?.federation.as_ref()?)?;
        Some((federation, federation.seat(client)?))
    }

    fn seat_mut(&mut self, client: ClientId) -> Option<(&mut Federation, FederateId)> {
        let name = self.clients.get(&client)?.federation.as_ref()?;
        let federation = self.federations.get_mut(name)?;
        let me = federation.seat(client)?;
        Some((federation, me))
    }
}
