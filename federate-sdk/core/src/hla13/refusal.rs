//! Exceptions, and their names in HLA 1.3.

use std::borrow::Cow;

use rti_protocol::messages::ExceptionData;

pub(super) type Outcome<T = ()> = Result<T, Refusal>;

const INTERNAL: &str = "RTIinternalError";

/// An exception, under the name of any edition.
#[derive(Debug)]
pub(super) struct Refusal {
    name: Cow<'static, str>,
    pub reason: String,
}

impl Refusal {
    #[cold]
    pub fn new(name: &'static str, reason: impl Into<String>) -> Self {
        Self { name: name.into(), reason: reason.into() }
    }

    pub fn internal(reason: impl Into<String>) -> Self {
        Self::new(INTERNAL, reason)
    }

    pub fn is(&self, name: &str) -> bool {
        self.name == name
    }

    /// Whether the same call may succeed once a save or a restore has ended.
    pub fn is_suspension(&self) -> bool {
        self.is("SaveInProgress") || self.is("RestoreInProgress")
    }

    /// The name and the reason that a service throws, which may throw only what is `listed`.
    pub fn thrown(&self, listed: &[&'static str]) -> (&'static str, String) {
        let mut names = counterparts(&self.name).iter().copied().chain([&*self.name]);
        match names.find_map(|name| listed.iter().find(|it| **it == name)) {
            Some(name) => (name, self.reason.clone()),
            None if self.is("CallNotAllowedFromWithinCallback") => {
                ("ConcurrentAccessAttempted", self.reason.clone())
            }
            None if self.is(INTERNAL) => (INTERNAL, self.reason.clone()),
            None => (INTERNAL, format!("{}: {}", self.name, self.reason)),
        }
    }
}

impl From<ExceptionData> for Refusal {
    fn from(ExceptionData { exception_name, details }: ExceptionData) -> Self {
        Self { name: exception_name.into(), reason: details }
    }
}

/// Refuses unless a condition holds.
macro_rules! require {
    ($condition:expr, $name:ident, $($reason:tt)*) => {
        if !$condition {
            return Err($crate::hla13::refusal::Refusal::new(stringify!($name), format!($($reason)*)));
        }
    };
}
pub(super) use require;

/// The names in HLA 1.3 of an exception of IEEE 1516-2010, the most fitting first.
fn counterparts(name: &str) -> &'static [&'static str] {
    match name {
        "CouldNotOpenFDD" => &["CouldNotOpenFED"],
        "ErrorReadingFDD" | "InconsistentFDD" => &["ErrorReadingFED"],
        "SynchronizationPointLabelNotAnnounced" => &["SynchronizationPointLabelWasNotAnnounced"],
        "FederateHasNotBegunSave" => &["SaveNotInitiated"],
        "InvalidObjectClassHandle" => &["ObjectClassNotDefined"],
        "InvalidAttributeHandle" => &["AttributeNotDefined"],
        "InvalidInteractionClassHandle" => &["InteractionClassNotDefined"],
        "InvalidParameterHandle" => &["InteractionParameterNotDefined"],
        "FederateServiceInvocationsAreBeingReportedViaMOM" => &["FederateLoggingServiceCalls"],
        "ObjectInstanceNotKnown" | "InvalidObjectInstanceHandle" => &["ObjectNotKnown"],
        "ObjectInstanceNameInUse" | "ObjectInstanceNameNotReserved" => &["ObjectAlreadyRegistered"],
        "OwnershipAcquisitionPending" => &["OwnershipAcquisitionPending", "FederateOwnsAttributes"],
        "InvalidTransportationType" => &["InvalidTransportationHandle"],
        "InvalidOrderType" => &["InvalidOrderingHandle"],
        "InvalidLogicalTime" => &["InvalidFederationTime"],
        "LogicalTimeAlreadyPassed" | "FederateUnableToUseTime" => &["FederationTimeAlreadyPassed"],
        "InTimeAdvancingState" => &["TimeAdvanceAlreadyInProgress"],
        "RequestForTimeRegulationPending" => &["EnableTimeRegulationPending"],
        "RequestForTimeConstrainedPending" => &["EnableTimeConstrainedPending"],
        "TimeRegulationIsNotEnabled" => &["TimeRegulationWasNotEnabled", "InvalidRetractionHandle"],
        "TimeConstrainedIsNotEnabled" => &["TimeConstrainedWasNotEnabled"],
        "InvalidMessageRetractionHandle" | "MessageCanNoLongerBeRetracted" => {
            &["InvalidRetractionHandle"]
        }
        "InvalidRegion" | "RegionNotCreatedByThisFederate" => &["RegionNotKnown"],
        "RegionInUseForUpdateOrSubscription" => &["RegionInUse"],
        "InvalidRangeBound" => &["InvalidExtents"],
        _ => &[],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_service_throws_only_what_it_lists() {
        let refusal = Refusal::new("TimeRegulationIsNotEnabled", "enable it");
        assert_eq!(refusal.thrown(&["InvalidRetractionHandle"]).0, "InvalidRetractionHandle");
        assert_eq!(
            refusal.thrown(&["TimeRegulationWasNotEnabled"]).0,
            "TimeRegulationWasNotEnabled"
        );
        assert_eq!(refusal.thrown(&[]), (INTERNAL, "TimeRegulationIsNotEnabled: enable it".into()));
    }
}
