//! What reports call a service. The protocol has several messages for some services of the standard.

use rti_protocol::{CallbackKind, Service};

use super::datum::Datum;
use crate::rules::Rules;

#[derive(Clone, Copy)]
pub(super) struct Title {
    /// The service's title in the standard, without its spaces.
    pub service: &'static str,
    /// The API's method, with a capital first letter.
    method: &'static str,
    /// The service's success indicator, which the protocol gives by its choice of message.
    pub success: Option<bool>,
}

impl Title {
    pub fn of_call(call: Service, rules: Rules) -> Self {
        use Service::*;
        // The overloads of one service share its clause, and most often the first has its name.
        let first = Service::ALL.iter().find(|it| it.clause() == call.clause()).unwrap_or(&call);
        let plain = |service| Self { service, method: service, success: None };
        let own = |service, success| Self { service, method: call.name(), success };
        match first {
            _ if rules.are_first() => plain(first.name()),
            FederateSaveComplete | FederateRestoreComplete => {
                own(first.name(), Some(call == *first))
            }
            UnpublishObjectClass => own(UnpublishObjectClassAttributes.name(), None),
            UnsubscribeObjectClass => own(UnsubscribeObjectClassAttributes.name(), None),
            RequestInstanceAttributeValueUpdate => plain("RequestAttributeValueUpdate"),
            _ => plain(first.name()),
        }
    }

    pub fn of_callback(kind: CallbackKind, rules: Rules) -> Self {
        use CallbackKind::*;
        let method = kind.name().trim_end_matches("WithTime").trim_end_matches("WithRate");
        let result = |service, good| (service, Some(kind == good));
        let (service, success) = match kind {
            _ if rules.are_first() => (method, None),
            SynchronizationPointRegistrationSucceeded | SynchronizationPointRegistrationFailed => {
                result(
                    "ConfirmSynchronizationPointRegistration",
                    SynchronizationPointRegistrationSucceeded,
                )
            }
            FederationSaved | FederationNotSaved => result("FederationSaved", FederationSaved),
            RequestFederationRestoreSucceeded | RequestFederationRestoreFailed => {
                result("ConfirmFederationRestorationRequest", RequestFederationRestoreSucceeded)
            }
            FederationRestored | FederationNotRestored => {
                result("FederationRestored", FederationRestored)
            }
            ObjectInstanceNameReservationSucceeded | ObjectInstanceNameReservationFailed => {
                result("ObjectInstanceNameReserved", ObjectInstanceNameReservationSucceeded)
            }
            MultipleObjectInstanceNameReservationSucceeded
            | MultipleObjectInstanceNameReservationFailed => result(
                "MultipleObjectInstanceNamesReserved",
                MultipleObjectInstanceNameReservationSucceeded,
            ),
            AttributeIsNotOwned | AttributeIsOwnedByRti => (InformAttributeOwnership.name(), None),
            _ => (method, None),
        };
        Self { service, method, success }
    }

    /// Monitors of IEEE 1516-2010, NATO's IVCT among them, compare it with the name of the method.
    pub fn datum(self) -> Datum {
        let (first, rest) = self.method.split_at(1);
        Datum::by_edition(Datum::text(self.service), Datum::Text(first.to_lowercase() + rest))
    }
}
