//! Where the older editions differ from HLA 4, on whose protocol they run. `hla13` has the rest of
//! HLA 1.3.

use bytes::Bytes;
use prost::Message;
use rti_protocol::hla13::{Class, SUMMARY, Summary};
use rti_protocol::messages::{DisconnectResponse, ExceptionData};
use rti_protocol::{Role, Service, body, fields};

use crate::arguments::{content, data};

/// The edition of the standard that a program was written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edition {
    /// HLA 1.3.
    Hla13,
    /// IEEE 1516-2000.
    Ieee2000,
    /// IEEE 1516-2010.
    Evolved,
    /// IEEE 1516-2025.
    Hla4,
}

impl Edition {
    /// Whether its programs connect, and give their federates names.
    pub(crate) fn has_connect(self) -> bool {
        matches!(self, Self::Evolved | Self::Hla4)
    }

    /// The same call with the federation's name alone, if that is a URL. OpenRTI takes its address
    /// from there, since these editions have no other place for one.
    pub(crate) fn without_url(self, service: Service, call: &[u8]) -> Option<Vec<u8>> {
        let field = match (Role::of(service), service) {
            _ if self.has_connect() => return None,
            (Role::Create, _) | (_, Service::DestroyFederationExecution) => 1,
            (_, Service::JoinFederationExecution) => 2,
            _ => return None,
        };
        let (scheme, rest) = str::from_utf8(content(call, field)).ok()?.split_once("://")?;
        let (_, name) =
            rest.rsplit_once('/').filter(|_| scheme.chars().all(char::is_alphabetic))?;
        Some(with_field(service, call, field, name.as_bytes()))
    }

    /// A join that asks for its type as its name. Messages of equal time come in the order of their
    /// senders' names, so a name that the RTI chose would make a run depend on who joined first.
    pub(crate) fn with_name(self, service: Service, call: &[u8]) -> Option<Vec<u8>> {
        (!self.has_connect() && service == Service::JoinFederationExecution).then(|| {
            let mut named = Vec::new();
            fields::put_message(
                Service::JoinFederationExecutionWithName.field(),
                &mut named,
                |out| {
                    (1..)
                        .zip([1, 1, 2])
                        .for_each(|(to, from)| fields::put_bytes(to, content(call, from), out));
                },
            );
            named
        })
    }

    /// The response, with an exception under the name that IEEE 1516-2010 has for it.
    #[inline]
    pub(crate) fn translate(self, response: Bytes) -> Bytes {
        let Some(refusal) = exception_in(&response).filter(|_| self != Self::Hla4) else {
            return response;
        };
        let name = match &*refusal.exception_name {
            "CouldNotOpenFOM" => "CouldNotOpenFDD",
            "ErrorReadingFOM" | "InvalidFOM" => "ErrorReadingFDD",
            "InconsistentFOM" => "InconsistentFDD",
            "InvalidMIM" => "ErrorReadingMIM",
            "InvalidTransportationTypeHandle" => "InvalidTransportationType",
            "Unauthorized" | "InvalidCredentials" => "ConnectionFailed",
            _ => return response,
        };
        body::refusal(&ExceptionData { exception_name: name.into(), ..refusal })
    }

    /// The same lookup under the standard's name, if the call has a name of HLA 1.3. Some RTIs of
    /// IEEE 1516 take those, so programs have kept them.
    pub(crate) fn modernize(self, service: Service, call: &[u8]) -> Option<Vec<u8>> {
        let (field, old, new) = match service {
            _ if matches!(self, Self::Hla13 | Self::Hla4) => return None,
            Service::GetObjectClassHandle => (1, "ObjectRoot", "HLAobjectRoot"),
            Service::GetInteractionClassHandle => (1, "InteractionRoot", "HLAinteractionRoot"),
            Service::GetAttributeHandle => (2, "privilegeToDelete", "HLAprivilegeToDeleteObject"),
            _ => return None,
        };
        let rest = content(call, field).strip_prefix(old.as_bytes());
        let name = [new.as_bytes(), rest.filter(|it| matches!(it, [] | [b'.', ..]))?].concat();
        Some(with_field(service, call, field, &name))
    }

    /// The same lookup under the full name of the only class that ends in the call's name. The RTIs
    /// of IEEE 1516-2000 find a class in that way. `ask` makes the call for the model's summary.
    pub(crate) fn with_superclasses(
        self,
        service: Service,
        call: &[u8],
        ask: impl FnOnce(&[u8]) -> Bytes,
    ) -> Option<Vec<u8>> {
        let classes: fn(Summary) -> Vec<Class> = match service {
            _ if self != Self::Ieee2000 => return None,
            Service::GetObjectClassHandle => |summary| summary.objects,
            Service::GetInteractionClassHandle => |summary| summary.interactions,
            _ => return None,
        };
        let response = ask(&with_field(Service::GetDimensionHandle, call, 1, SUMMARY.as_bytes()));
        let summary = (!body::is_exception(&response)).then(|| data(&response, 1))?;
        let ending = [b".", content(call, 1)].concat();
        let mut found = classes(Summary::decode(summary).ok()?);
        found.retain(|class| class.name.as_bytes().ends_with(&ending));
        let [class] = &found[..] else { return None };
        Some(with_field(service, call, 1, class.name.as_bytes()))
    }

    /// If this edition refuses to set a switch to the value that it has: the service that reads the
    /// switch, and the start of the exception's name.
    pub(crate) fn guarded_switch(self, service: Service) -> Option<(Service, &'static str)> {
        use Service::*;
        let getter = match service {
            SetObjectClassRelevanceAdvisorySwitch => GetObjectClassRelevanceAdvisorySwitch,
            SetAttributeRelevanceAdvisorySwitch => GetAttributeRelevanceAdvisorySwitch,
            SetAttributeScopeAdvisorySwitch => GetAttributeScopeAdvisorySwitch,
            SetInteractionRelevanceAdvisorySwitch => GetInteractionRelevanceAdvisorySwitch,
            _ => return None,
        };
        matches!(self, Self::Ieee2000 | Self::Evolved)
            .then(|| (getter, &service.name()["Set".len()..]))
    }
}

/// The same call with another value for one argument. None of its arguments may be a number.
fn with_field(service: Service, call: &[u8], field: u32, value: &[u8]) -> Vec<u8> {
    let mut changed = Vec::new();
    fields::put_message(service.field(), &mut changed, |out| {
        for (number, old) in fields::of(body::open(call).unwrap_or_default().1).flatten() {
            let content = if number == field { value } else { old.unwrap_or_default() };
            fields::put_message(number, out, |out| out.extend(content));
        }
    });
    changed
}

/// The exception in a response, which has the same form whatever the result would have been.
#[inline]
pub(crate) fn exception_in(response: &Bytes) -> Option<ExceptionData> {
    body::is_exception(response)
        .then(|| body::decode_reply::<DisconnectResponse>(response).ok()?.err())
        .flatten()
}
