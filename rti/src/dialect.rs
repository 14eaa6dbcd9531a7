//! What clients of HLA Evolved (IEEE 1516-2010) understand differently.

use bytes::Bytes;
use prost::Message;
use rti_protocol::messages::call_request::Request;
use rti_protocol::messages::fom_module::Source;
use rti_protocol::messages::{self as m};
use rti_protocol::{Exception, body};
use serde::{Deserialize, Serialize};

use crate::refusal::Refusal;
use crate::rules::Rules;

/// The edition of the standard that a client's program was written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Dialect {
    #[default]
    Hla4,
    Evolved,
}

impl Dialect {
    /// The vendor's Evolved adapters name their edition in the first line of the settings.
    pub fn of(configuration: Option<&m::RtiConfiguration>) -> Self {
        match configuration.and_then(|given| given.additional_settings.lines().next()) {
            Some(rti_protocol::extension::EVOLVED) => Self::Evolved,
            _ => Self::Hla4,
        }
    }

    /// The response that refuses `call`.
    pub fn refuse(
        self,
        rules: Rules,
        call: &Bytes,
        Refusal { exception, details }: Refusal,
    ) -> Bytes {
        use Exception::*;
        let name = match exception {
            _ if self == Self::Hla4 => exception.name(),
            InconsistentFom => "InconsistentFDD",
            InvalidTransportationTypeHandle => "InvalidTransportationType",
            InvalidMim => ErrorReadingMim.name(),
            CouldNotOpenFom if is_from_cpp(rules, call) => "CouldNotOpenFDD",
            ErrorReadingFom | InvalidFom if is_from_cpp(rules, call) => "ErrorReadingFDD",
            InvalidFom => ErrorReadingFom.name(),
            _ => exception.name(),
        };
        body::refusal(&m::ExceptionData { exception_name: name.into(), details })
    }
}

/// Whether a call that brings modules shows a habit of the C++ adapter.
///
/// The two adapters want different names for two exceptions, and neither says which it is. Java
/// always names a time type, zips what is above 1,024 bytes, drops a file's folder, and names by a
/// URL what it cannot open. A wrong guess turns the exception into an `RTIinternalError` with the
/// same details.
fn is_from_cpp(rules: Rules, call: &Bytes) -> bool {
    let all = |set: Option<m::FomModuleSet>| set.unwrap_or_default().fom_module;
    let request = m::CallRequest::decode(call.clone()).ok().and_then(|call| call.request);
    let (modules, time) = match request {
        Some(Request::CreateFederationExecutionWithTimeRequest(call)) => {
            (Vec::from_iter(call.fom_module), Some(call.logical_time_implementation_name))
        }
        Some(Request::CreateFederationExecutionWithModulesAndTimeRequest(call)) => {
            (all(call.fom_modules), Some(call.logical_time_implementation_name))
        }
        Some(Request::CreateFederationExecutionWithMimAndTimeRequest(call)) => {
            (all(call.fom_modules), Some(call.logical_time_implementation_name))
        }
        Some(Request::JoinFederationExecutionWithModulesRequest(call)) => {
            (all(call.additional_fom_modules), None)
        }
        Some(Request::JoinFederationExecutionWithNameAndModulesRequest(call)) => {
            (all(call.additional_fom_modules), None)
        }
        _ => return false,
    };
    time.is_some_and(|name| name.is_empty())
        || modules.iter().any(|module| match &module.source {
            Some(Source::File(file)) => file.content.len() > 1024 || file.name.contains('/'),
            Some(Source::Url(name)) => !name.contains(':') && !rules.are_first(),
            _ => false,
        })
}
