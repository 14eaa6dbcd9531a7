//! Clauses 4.2 to 4.11: what a client can do without being a member of a federation.

use rti_fom::{Model, Source};
use rti_protocol::extension::{OFFER, PRODUCER_BY_SWITCH, SAVES_WITHIN_STEP};
use rti_protocol::messages::{self as m, fom_module};
use rti_protocol::time::TimeType;
use rti_protocol::{Callback, Service, body};

use crate::dialect::Dialect;
use crate::dispatch::services;
use crate::federation::{Federation, Member};
use crate::handle::ToHandle;
use crate::machine::{Client, Rti};
use crate::output::{ClientId, Output};
use crate::refusal::{Outcome, Refusal, found, refusal, require};

services! {
    fn Rti::serve_executions(self, client: ClientId) |call| {
        ConnectRequest: self.connect(client, None)?;
        ConnectWithCredentialsRequest: self.connect(client, None)?;
        ConnectWithConfigurationRequest: self.connect(client, call.rti_configuration.as_ref())?;
        ConnectWithConfigurationAndCredentialsRequest:
            self.connect(client, call.rti_configuration.as_ref())?;
        DisconnectRequest => self.disconnect(client);
        CreateFederationExecutionRequest =>
            self.create(call.federation_name, &[call.fom_module.unwrap_or_default()], None, "");
        CreateFederationExecutionWithTimeRequest => self.create(
            call.federation_name,
            &[call.fom_module.unwrap_or_default()],
            None,
            &call.logical_time_implementation_name,
        );
        CreateFederationExecutionWithModulesRequest =>
            self.create(call.federation_name, all(&call.fom_modules), None, "");
        CreateFederationExecutionWithModulesAndTimeRequest => self.create(
            call.federation_name,
            all(&call.fom_modules),
            None,
            &call.logical_time_implementation_name,
        );
        CreateFederationExecutionWithMimRequest =>
            self.create(call.federation_name, all(&call.fom_modules), call.mim_module, "");
        CreateFederationExecutionWithMimAndTimeRequest => self.create(
            call.federation_name,
            all(&call.fom_modules),
            call.mim_module,
            &call.logical_time_implementation_name,
        );
        DestroyFederationExecutionRequest => self.destroy(&call.federation_name);
        ListFederationExecutionsRequest => self.list_federations(client);
        ListFederationExecutionMembersRequest => self.list_members(client, call.federation_name);
        JoinFederationExecutionRequest ->
            self.join(client, call.federation_name, "", call.federate_type, &[])?;
        JoinFederationExecutionWithModulesRequest -> self.join(
            client,
            call.federation_name,
            "",
            call.federate_type,
            all(&call.additional_fom_modules),
        )?;
        JoinFederationExecutionWithNameRequest ->
            self.join(client, call.federation_name, &call.federate_name, call.federate_type, &[])?;
        JoinFederationExecutionWithNameAndModulesRequest -> self.join(
            client,
            call.federation_name,
            &call.federate_name,
            call.federate_type,
            all(&call.additional_fom_modules),
        )?;
    }
}

impl Rti {
    /// Clause 4.2.
    fn connect(
        &mut self,
        client: ClientId,
        configuration: Option<&m::RtiConfiguration>,
    ) -> Outcome<m::ConfigurationResult> {
        require!(!self.clients.contains_key(&client), AlreadyConnected, "disconnect first");
        let settings = configuration.iter().flat_map(|given| given.additional_settings.lines());
        let [producer_by_switch, saves_within_step] = [PRODUCER_BY_SWITCH, SAVES_WITHIN_STEP]
            .map(|wanted| settings.clone().any(|line| line == wanted));
        let dialect = Dialect::of(configuration);
        self.clients.insert(
            client,
            Client { dialect, producer_by_switch, saves_within_step, federation: None },
        );
        Ok(m::ConfigurationResult { message: OFFER.into(), ..Default::default() })
    }

    /// Clause 4.3.
    fn disconnect(&mut self, client: ClientId) -> Outcome {
        require!(self.seat(client).is_none(), FederateIsExecutionMember, "resign first");
        self.clients.remove(&client);
        Ok(())
    }

    /// Clause 4.5.
    fn create(
        &mut self,
        name: String,
        modules: &[m::FomModule],
        mim: Option<m::FomModule>,
        time: &str,
    ) -> Outcome {
        let exists = self.federations.contains_key(&name);
        require!(!exists, FederationExecutionAlreadyExists, "`{name}` exists; join it");
        let time_type = found!(
            TimeType::from_name(time),
            CouldNotCreateLogicalTimeFactory,
            "`{time}` is neither HLAinteger64Time nor HLAfloat64Time"
        );
        let mim = mim.as_ref().map(mim_source).transpose()?;
        let model = Model::create(&sources(modules)?, mim, &self.fom_limits(&name))?;
        let federation =
            Federation::new(name.clone(), model, time_type, self.limits.rules, self.now);
        self.federations.insert(name, federation);
        Ok(())
    }

    /// Clause 4.6.
    fn destroy(&mut self, name: &str) -> Outcome {
        let federation = self.federations.get(name).ok_or_else(|| no_such_federation(name))?;
        let joined: Vec<_> = federation.members.values().map(|member| &*member.name).collect();
        require!(joined.is_empty(), FederatesCurrentlyJoined, "joined: {}", joined.join(", "));
        self.remove_federation(name);
        Ok(())
    }

    /// Clause 4.7.
    fn list_federations(&mut self, client: ClientId) -> Outcome {
        let rows = self.federations.values().map(|federation| m::FederationExecutionInformation {
            federation_execution_name: federation.name.clone(),
            logical_time_implementation_name: federation.time_type.name().into(),
        });
        let federation_execution_information = rows.collect();
        let report = m::FederationExecutionInformationSet { federation_execution_information };
        self.tell(client, &m::ReportFederationExecutions { report: Some(report) });
        Ok(())
    }

    /// Clause 4.9.
    fn list_members(&mut self, client: ClientId, federation_name: String) -> Outcome {
        let evolved = self.clients[&client].dialect == Dialect::Evolved;
        require!(!evolved, RtiInternalError, "HLA Evolved has no callback for the report");
        let Some(federation) = self.federations.get(&federation_name) else {
            self.tell(client, &m::ReportFederationExecutionDoesNotExist { federation_name });
            return Ok(());
        };
        let rows =
            federation.members.values().map(|member| m::FederationExecutionMemberInformation {
                federate_name: member.name.to_string(),
                federate_type: member.federate_type.clone(),
            });
        let report = Some(m::FederationExecutionMemberInformationSet {
            federation_execution_member_information: rows.collect(),
        });
        self.tell(client, &m::ReportFederationExecutionMembers { federation_name, report });
        Ok(())
    }

    /// Clause 4.11. An empty `name` leaves the choice to the RTI.
    fn join(
        &mut self,
        client: ClientId,
        federation_name: String,
        name: &str,
        federate_type: String,
        modules: &[m::FomModule],
    ) -> Outcome<Option<m::JoinResult>> {
        require!(self.seat(client).is_none(), FederateAlreadyExecutionMember, "resign first");
        let limits = self.fom_limits(&federation_name);
        let federation = self.federations.get_mut(&federation_name);
        let federation = federation.ok_or_else(|| no_such_federation(&federation_name))?;
        federation.require_running(Service::JoinFederationExecution)?;
        let Client { dialect, producer_by_switch, saves_within_step, .. } = self.clients[&client];
        let mut applicant = Member {
            client,
            dialect,
            producer_by_switch,
            saves_within_step,
            name: name.into(),
            federate_type,
            ..Member::default()
        };
        applicant.mom.place.host = self.hosts.get(&client.split().0).cloned().unwrap_or_default();
        let me =
            federation.join(applicant, &sources(modules)?, &limits, &mut self.report_folder)?;

        self.outputs.append(&mut federation.outputs);
        self.clients.insert(
            client,
            Client {
                dialect,
                producer_by_switch,
                saves_within_step,
                federation: Some(federation_name),
            },
        );
        Ok(Some(m::JoinResult {
            federate_handle: me.handle(),
            logical_time_implementation_name: federation.time_type.name().into(),
        }))
    }

    fn tell(&mut self, client: ClientId, callback: &impl Callback) {
        self.outputs.push_back((client, Output::Callback(body::callback(callback))));
    }
}

fn no_such_federation(name: &str) -> Refusal {
    refusal!(FederationExecutionDoesNotExist, "there is no federation `{name}`; create it first")
}

fn all(modules: &Option<m::FomModuleSet>) -> &[m::FomModule] {
    modules.as_ref().map_or(&[], |set| &set.fom_module)
}

fn sources(modules: &[m::FomModule]) -> Outcome<Vec<Source<'_>>> {
    let open = |module| source(module).map_err(|cause| refusal!(CouldNotOpenFom, "{cause}"));
    modules.iter().map(open).collect()
}

fn mim_source(mim: &m::FomModule) -> Outcome<Source<'_>> {
    let standard = Some(fom_module::Source::Url(rti_fom::STANDARD_MIM.into()));
    require!(mim.source != standard, DesignatorIsHlaStandardMim, "it is built in; name no MIM");
    source(mim).map_err(|cause| refusal!(CouldNotOpenMim, "{cause}"))
}

fn source(module: &m::FomModule) -> Result<Source<'_>, String> {
    match &module.source {
        Some(fom_module::Source::File(file)) => Ok(Source::new(&file.name, &file.content)),
        Some(fom_module::Source::CompressedModule(zip)) => Ok(Source::new("zipped module", zip)),
        Some(fom_module::Source::Url(url)) => Err(format!(
            "the federate sent only the name `{url}`, and the RTI has no such module; check the path, \
             or give `drc rti` the module's folder with --fom-path"
        )),
        None => Err("the call holds an empty module".into()),
    }
}
