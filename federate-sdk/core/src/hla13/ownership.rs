//! The transfers of ownership that HLA 1.3 does in fewer steps.

use rti_protocol::Service;

use super::Hla13Ambassador;
use super::handles::{Handle, Handles, Kind};
use super::refusal::{Outcome, require};
use super::table::Callback;
use crate::arguments::content;

impl Hla13Ambassador {
    /// Returns the attributes that were released.
    pub(super) fn release(&self, object: Handle, attributes: &Handles) -> Outcome<Vec<u32>> {
        let response =
            self.ask(Service::AttributeOwnershipDivestitureIfWanted, &[&object, attributes])?;
        let released = self.attributes(content(&response, 1))?;
        require!(
            !released.is_empty() || attributes.numbers.is_empty(),
            FederateWasNotAskedToReleaseAttribute,
            "no federate wants these attributes at present"
        );
        Ok(released)
    }

    /// Confirms a negotiated divestiture, and queues the news of it for the program.
    pub(super) fn confirm_divestiture(&self, object: u32, mut attributes: Vec<u32>) -> Outcome {
        let confirm = |attributes: &[u32]| {
            let set = Kind::Attribute.handles(attributes.iter().copied());
            let outcome =
                self.tell(Service::ConfirmDivestiture, &[&Kind::Object.handle(object), &set]);
            if outcome.as_ref().is_err_and(|it| it.is_suspension()) {
                _ = self.state(|it| it.unconfirmed.entry(object).or_default().extend(attributes));
            }
            outcome.is_ok()
        };
        // Either side may have withdrawn from a part of it meanwhile.
        if !confirm(&attributes) {
            let is_divisible = attributes.len() > 1;
            attributes.retain(|&attribute| is_divisible && confirm(&[attribute]));
        }
        if !attributes.is_empty() {
            self.queue(Callback::AttributeOwnershipDivestitureNotification, |out| {
                out.word(object).words(&attributes)
            });
        }
        Ok(())
    }

    /// One that has succeeded or failed meanwhile is refused, and needs no cancelling.
    pub(super) fn cancel_acquisitions(&self) -> Outcome {
        for (object, attributes) in self.mirror(|it| it.wanted())? {
            let object = Kind::Object.handle(self.forms.number(Kind::Object, &object)?);
            for attribute in attributes {
                let set =
                    Kind::Attribute.handles([self.forms.number(Kind::Attribute, &attribute)?]);
                _ = self.tell(Service::CancelAttributeOwnershipAcquisition, &[&object, &set]);
            }
        }
        Ok(())
    }
}
