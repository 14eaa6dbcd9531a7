//! Joining, synchronizing, enabling time and leaving.

use bytes::Bytes;
use rti_protocol::extension::{BUNDLE_CALLBACKS, HOLD_RESPONSES};
use rti_protocol::messages::*;
use rti_protocol::time::TimeType;
use rti_protocol::{Call, CallbackKind, Exception, Service, body};

use super::callbacks::MEETING;
pub(crate) use super::callbacks::{expulsion, pick};
pub(super) use super::callbacks::{is_of_meeting, is_of_point};
use super::{Link, Wire, required};
use crate::{Error, Result, encoding};

/// How often the last member of an earlier execution may destroy it between create and join.
const JOIN_TRIES: u32 = 10;

/// Who joins which federation.
#[derive(Clone)]
#[non_exhaustive]
pub struct Membership {
    /// The federation execution, which is created if it does not exist.
    pub federation: String,
    /// The federate's name.
    pub name: String,
    /// The federate's type.
    pub federate_type: String,
    /// Its FOM modules.
    pub modules: Vec<FomModule>,
    /// The representation of time that it needs.
    pub time_type: TimeType,
    /// The RTI's password, if it has one.
    pub password: Option<String>,
}

impl Membership {
    /// A federate with no modules, in integer time.
    pub fn new(federation: &str, name: &str) -> Self {
        Self {
            federation: federation.into(),
            name: name.into(),
            federate_type: name.into(),
            modules: Vec::new(),
            time_type: TimeType::Integer,
            password: None,
        }
    }

    /// Adds a FOM module.
    pub fn add_module(&mut self, name: &str, content: impl Into<Bytes>) {
        let file = FileFomModule { name: name.into(), content: content.into() };
        self.modules.push(FomModule { source: Some(fom_module::Source::File(file)) });
    }
}

impl<W: Wire> Link<W> {
    /// Connects, creates the federation if there is none, and joins it.
    pub async fn join(&mut self, membership: &Membership) -> Result<FederateHandle> {
        let additional_settings = [HOLD_RESPONSES, BUNDLE_CALLBACKS].join("\n");
        let rti_configuration =
            Some(RtiConfiguration { additional_settings, ..Default::default() });
        if let Some(password) = &membership.password {
            let data = encoding::encode(password).into();
            let credentials = Some(Credentials { r#type: "HLAplainTextPassword".into(), data });
            let connect =
                ConnectWithConfigurationAndCredentialsRequest { rti_configuration, credentials };
            self.call(&connect).await?;
        } else {
            self.call(&ConnectWithConfigurationRequest { rti_configuration }).await?;
        }
        let mut tries = if membership.modules.is_empty() { 1 } else { JOIN_TRIES };
        let joined = loop {
            tries -= 1;
            let gone = Some(Exception::FederationExecutionDoesNotExist);
            match self.create_and_join(membership).await {
                Err(error) if tries > 0 && error.exception() == gone => {}
                outcome => break required(outcome?, "the result of the join")?,
            }
        };
        let found = joined.logical_time_implementation_name;
        if TimeType::from_name(&found) != Some(membership.time_type) {
            self.leave(&membership.federation).await?;
            return Err(Error::Usage(format!(
                "federation `{}` does not keep time in {}, but in {found:?}\n\
                 help: call `float_time` on the builder for HLAfloat64Time, and only for that",
                membership.federation,
                membership.time_type.name(),
            )));
        }
        required(joined.federate_handle, "the federate's handle")
    }

    async fn create_and_join(&mut self, membership: &Membership) -> Result<Option<JoinResult>> {
        let Membership { federation, name, federate_type, modules, time_type, .. } =
            membership.clone();
        let modules = (!modules.is_empty()).then_some(FomModuleSet { fom_module: modules });
        let create = CreateFederationExecutionWithModulesAndTimeRequest {
            federation_name: federation.clone(),
            fom_modules: modules,
            logical_time_implementation_name: time_type.name().into(),
        };
        let exists = [Exception::FederationExecutionAlreadyExists];
        if create.fom_modules.is_none() || self.call_unless(&create, &exists).await? {
            let join = JoinFederationExecutionWithNameRequest {
                federate_name: name,
                federate_type,
                federation_name: federation,
            };
            return Ok(self.call(&join).await?.result);
        }
        let join = JoinFederationExecutionWithNameAndModulesRequest {
            federate_name: name,
            federate_type,
            federation_name: federation,
            additional_fom_modules: create.fom_modules,
        };
        Ok(self.call(&join).await?.result)
    }

    /// Resigns, destroys the federation if this was its last member, and disconnects.
    pub async fn leave(&mut self, federation: &str) -> Result<()> {
        self.flush_outputs()?;
        if !self.has_resigned() {
            let resign_action = ResignAction::CancelThenDeleteThenDivest.into();
            self.call(&ResignFederationExecutionRequest { resign_action }).await?;
        }
        if !self.farewells.contains(&Service::DestroyFederationExecution) {
            let destroy = DestroyFederationExecutionRequest { federation_name: federation.into() };
            let not_ours = [
                Exception::FederatesCurrentlyJoined,
                Exception::FederationExecutionDoesNotExist,
                Exception::Unauthorized,
            ];
            self.call_unless(&destroy, &not_ours).await?;
        }
        if !self.farewells.contains(&Service::Disconnect) {
            self.call(&DisconnectRequest {}).await?;
        }
        self.flush()
    }

    /// Whether the history showed that a dead life resigned.
    pub(crate) fn has_resigned(&self) -> bool {
        self.farewells.contains(&Service::ResignFederationExecution)
    }

    /// Makes a call, and says whether it succeeded or raised one of `harmless`.
    async fn call_unless<C: Call>(&mut self, call: &C, harmless: &[Exception]) -> Result<bool> {
        match self.call(call).await {
            Err(error) if error.exception().is_some_and(|it| harmless.contains(&it)) => Ok(false),
            outcome => outcome.map(|_| true),
        }
    }

    /// Becomes time-regulating, and returns the time at which that begins.
    pub async fn regulate(&mut self, lookahead: LogicalTimeInterval) -> Result<LogicalTime> {
        self.call(&EnableTimeRegulationRequest { lookahead: Some(lookahead) }).await?;
        required(self.await_callback(pick::<TimeRegulationEnabled>).await?.time, "a time")
    }

    /// Becomes time-constrained, and returns the time at which that begins.
    pub async fn constrain(&mut self) -> Result<LogicalTime> {
        self.call(&EnableTimeConstrainedRequest {}).await?;
        required(self.await_callback(pick::<TimeConstrainedEnabled>).await?.time, "a time")
    }

    /// Achieves a synchronization point, which it registers if nobody has, and waits for the rest.
    pub async fn synchronize(&mut self, label: &str) -> Result<()> {
        if !self.carried.announced.contains_key(label) {
            self.register_point(label, Bytes::new()).await?;
        }
        self.await_announcement(label).await?;
        self.achieve(label.into()).await?;
        let is_ours = |it: &FederationSynchronized| it.synchronization_point_label == label;
        self.await_callback(|callback| pick(callback).filter(is_ours)).await.map(drop)
    }

    /// Waits until each of `names` has come to this meeting, and returns the tags that they bring.
    ///
    /// Each registers a synchronization point, and waits to hear of the others'. None achieves any
    /// before that, so every point is still there to be announced to the last who joins.
    pub async fn meet(&mut self, own: &str, names: &[String], tag: Bytes) -> Result<Vec<Bytes>> {
        self.carried.meetings += 1;
        let meeting = self.carried.meetings;
        let label = |name: &str| format!("{MEETING}{meeting}/{name}");
        if !self.register_point(&label(own), tag).await? {
            return Err(Error::Usage(format!(
                "an earlier `{own}` has come to this meeting already\n\
                 help: end what is left of the last run of this federation"
            )));
        }
        let mut tags = Vec::new();
        for name in names {
            tags.push(self.await_announcement(&label(name)).await?);
        }
        for name in names {
            self.achieve(label(name)).await?;
        }
        self.settle().await?;
        Ok(tags)
    }

    /// Whether the point was new.
    async fn register_point(&mut self, label: &str, tag: Bytes) -> Result<bool> {
        let register = RegisterFederationSynchronizationPointRequest {
            synchronization_point_label: label.into(),
            user_supplied_tag: tag,
        };
        self.call(&register).await?;
        self.await_callback(|callback| {
            let new = pick::<SynchronizationPointRegistrationSucceeded>(callback)
                .map(|it| (it.synchronization_point_label, true));
            let old = pick::<SynchronizationPointRegistrationFailed>(callback)
                .map(|it| (it.synchronization_point_label, false));
            new.or(old).filter(|(answered, _)| answered == label).map(|(_, is_new)| is_new)
        })
        .await
    }

    async fn await_announcement(&mut self, label: &str) -> Result<Bytes> {
        loop {
            if let Some(tag) = self.carried.announced.get(label) {
                return Ok(tag.clone());
            }
            let callback = self.consume().await?;
            self.hold(callback)?;
        }
    }

    async fn achieve(&mut self, label: String) -> Result<()> {
        if self.carried.announced.remove(&label).is_none() {
            return Ok(());
        }
        let achieved = SynchronizationPointAchievedRequest {
            synchronization_point_label: label,
            successfully: true,
        };
        self.post(&achieved).await
    }

    #[cold]
    pub(super) fn note_announcement(&mut self, callback: &Bytes) -> Result<()> {
        match body::kind_of(callback) {
            Some(CallbackKind::AnnounceSynchronizationPoint) => {
                let point: AnnounceSynchronizationPoint =
                    body::decode_callback(callback).map_err(Error::protocol)?;
                let tag = Bytes::copy_from_slice(&point.user_supplied_tag);
                self.carried.announced.insert(point.synchronization_point_label, tag);
            }
            Some(CallbackKind::FederationSynchronized) => {
                let point: FederationSynchronized =
                    body::decode_callback(callback).map_err(Error::protocol)?;
                self.carried.announced.remove(&point.synchronization_point_label);
            }
            _ => {}
        }
        Ok(())
    }
}

pub(super) fn is_farewell(service: Service) -> bool {
    use Service::*;
    matches!(service, ResignFederationExecution | DestroyFederationExecution | Disconnect)
}
