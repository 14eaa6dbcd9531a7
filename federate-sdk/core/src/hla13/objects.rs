//! Registering objects, and sending interactions.

use rti_protocol::Service;
use rti_protocol::time::Time;

use super::Hla13Ambassador;
use super::handles::{Handle, Kind};
use super::names::TRANSPORTATIONS;
use super::refusal::{Outcome, Refusal};
use super::request::Pairs;
use super::words::{Reader, Retraction, Values};
use crate::arguments::data;
use crate::mirror::{LocalHandle, handle_in};

impl Hla13Ambassador {
    /// With an empty name, the RTI chooses one.
    pub(super) fn register(
        &self,
        class: Handle,
        name: &str,
        regions: Option<&Pairs>,
    ) -> Outcome<u32> {
        use Service::*;
        let register = || match (name, regions) {
            ("", None) => self.ask_for(Kind::Object, RegisterObjectInstance, &[&class]),
            ("", Some(pairs)) => {
                self.ask_for(Kind::Object, RegisterObjectInstanceWithRegions, &[&class, pairs])
            }
            (_, None) => {
                self.ask_for(Kind::Object, RegisterObjectInstanceWithName, &[&class, &name])
            }
            (_, Some(pairs)) => self.ask_for(
                Kind::Object,
                RegisterObjectInstanceWithNameAndRegions,
                &[&class, pairs, &name],
            ),
        };
        if name.is_empty() {
            return register();
        }
        // The RTI keeps the names that begin with `HLA` for the objects that it names itself.
        self.tell(ReserveObjectInstanceName, &[&name]).map_err(|it| {
            match it.is("IllegalName") {
                true => Refusal::new("ObjectAlreadyRegistered", it.reason),
                false => it,
            }
        })?;
        let mut outcome = register();
        // Our RTI has reserved the name by now if it ever will. Another may take longer.
        if outcome.as_ref().is_err_and(|it| it.is("ObjectInstanceNameNotReserved")) {
            self.inner
                .membership()
                .inspect(|(session, _)| session.await_reservation(name.as_bytes()));
            outcome = register();
        }
        // In HLA 1.3, anyone may use the name once the object is gone.
        _ = self.insist(ReleaseObjectInstanceName, &[&name]);
        outcome
    }

    pub(super) fn class_of(&self, object: Handle) -> Outcome<Handle> {
        let number =
            self.ask_for(Kind::ObjectClass, Service::GetKnownObjectClassHandle, &[&object])?;
        Ok(Kind::ObjectClass.handle(number))
    }

    pub(super) fn forget_object(&self, object: u32) -> Outcome {
        self.state(|it| {
            it.associations.remove(&object);
            it.managed.remove(&object);
        })
    }

    #[inline]
    pub(super) fn send(
        &self,
        class: Handle,
        values: Values,
        tag: &[u8],
        time: Option<f64>,
        token: Option<u32>,
    ) -> Outcome<Retraction> {
        use Service::*;
        let order =
            self.manager_class(class)?.map(|_| self.encode_order(class, values)).transpose()?;
        let values =
            order.as_ref().map_or(Ok(values), |it| Reader(&it.0).values(Kind::Parameter))?;
        let regions = token.map(|token| self.for_interaction(token, class)).transpose()?;
        let Some(time) = time.map(|time| self.time(time)).transpose()? else {
            match regions {
                None => self.tell(SendInteraction, &[&class, &values, &tag]),
                Some(regions) => {
                    self.tell(SendInteractionWithRegions, &[&class, &values, &regions, &tag])
                }
            }?;
            return Ok(Retraction::default());
        };
        let response = match regions {
            None => self.ask(SendInteractionWithTime, &[&class, &values, &tag, &time]),
            Some(regions) => self
                .ask(SendInteractionWithRegionsAndTime, &[&class, &values, &regions, &tag, &time]),
        };
        self.receipt(&response?, time)
    }

    /// The handle for the program, from the response to a timed message.
    #[inline]
    pub(super) fn receipt(&self, response: &[u8], stamp: Time) -> Outcome<Retraction> {
        let Some(handle) = handle_in(response) else { return Ok(Retraction::default()) };
        let local = LocalHandle::read(handle)
            .map_or_else(|| self.mirror(|it| it.adopt(stamp, handle)), Ok)?;
        Ok(Retraction { serial: local.number as u32, sender: self.me() })
    }

    /// The RTI's handle for a transportation type.
    pub(super) fn transportation(&self, number: u32) -> Outcome<Vec<u8>> {
        let name = ["HLAreliable", "HLAbestEffort"][TRANSPORTATIONS.index(number)?];
        Ok(data(&self.ask(Service::GetTransportationTypeHandle, &[&name])?, 1).into())
    }
}
