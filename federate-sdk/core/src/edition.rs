//! Where IEEE 1516-2010 differs from HLA 4, on whose protocol it runs.

use bytes::Bytes;
use rti_protocol::messages::{DisconnectResponse, ExceptionData};
use rti_protocol::{Service, body, fields};

use crate::arguments::content;

/// The edition of the standard that a program was written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edition {
    /// IEEE 1516-2010.
    Evolved,
    /// IEEE 1516-2025.
    Hla4,
}

impl Edition {
    /// The response, with an exception under the name that this edition has for it.
    #[inline]
    pub(crate) fn translate(self, response: Bytes) -> Bytes {
        let Some(refusal) = exception_in(&response).filter(|_| self == Self::Evolved) else {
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

    /// The same lookup under the standard's name, if the call has a name of HLA 1.3. Some RTIs of this
    /// edition take those, so programs have kept them.
    pub(crate) fn modernize(self, service: Service, call: &[u8]) -> Option<Vec<u8>> {
        let (field, old, new) = match service {
            _ if self != Self::Evolved => return None,
            Service::GetObjectClassHandle => (1, "ObjectRoot", "HLAobjectRoot"),
            Service::GetInteractionClassHandle => (1, "InteractionRoot", "HLAinteractionRoot"),
            Service::GetAttributeHandle => (2, "privilegeToDelete", "HLAprivilegeToDeleteObject"),
            _ => return None,
        };
        let rest = content(call, field).strip_prefix(old.as_bytes());
        let name = [new.as_bytes(), rest.filter(|it| matches!(it, [] | [b'.', ..]))?].concat();
        let mut modern = Vec::new();
        fields::put_message(service.field(), &mut modern, |out| {
            (1..field).for_each(|class| fields::put_bytes(class, content(call, class), out));
            fields::put_bytes(field, &name, out);
        });
        Some(modern)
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
        (self == Self::Evolved).then(|| (getter, &service.name()["Set".len()..]))
    }
}

/// The exception in a response, which has the same form whatever the result would have been.
#[inline]
pub(crate) fn exception_in(response: &Bytes) -> Option<ExceptionData> {
    body::is_exception(response)
        .then(|| body::decode_reply::<DisconnectResponse>(response).ok()?.err())
        .flatten()
}
