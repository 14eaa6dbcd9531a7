//! Generates the exceptions.

use std::collections::BTreeSet;

use crate::edition::Edition;
use crate::schema::Schema;
use crate::sources::{Sources, lists};

/// These are not among the exceptions that the schema's services raise.
const OF_BOTH: &str = "CouldNotDecode CouldNotEncode FederateInternalError IllegalTimeArithmetic
    InvalidLogicalTimeInterval InvalidResignAction";

const OF_2010: &str = "AttributeNotRecognized AttributeNotSubscribed InvalidLocalSettingsDesignator
    NoRequestToEnableTimeConstrainedWasPending NoRequestToEnableTimeRegulationWasPending
    UnableToPerformSave UnknownName";

const NOT_OF_2010: &str = "InvalidCredentials InvalidFOM InvalidMIM InvalidObjectInstanceHandle
    ReportServiceInvocationsAreSubscribed Unauthorized";

/// In 2010, each has a service that enables it, one that disables it, and an exception for each.
pub const SWITCHES_OF_2010: &str = "ObjectClassRelevanceAdvisorySwitch
    AttributeRelevanceAdvisorySwitch AttributeScopeAdvisorySwitch
    InteractionRelevanceAdvisorySwitch";

/// The edition's name for an exception of HLA 4, if it has that exception.
pub fn name_in(edition: Edition, name: &str) -> Option<String> {
    match name {
        _ if edition.is_hla4() => Some(name.to_owned()),
        _ if lists(NOT_OF_2010, name) => None,
        "InvalidTransportationTypeHandle" => Some("InvalidTransportationType".to_owned()),
        _ => Some(name.replace("FOM", "FDD")),
    }
}

pub fn generate(schema: &Schema, sources: &mut Sources) {
    let edition = sources.edition;
    let raised = schema.services.iter().flat_map(|service| &service.raises);
    let mut names: BTreeSet<_> = raised.filter_map(|name| name_in(edition, name)).collect();
    names.extend(OF_BOTH.split_whitespace().map(str::to_owned));
    if !edition.is_hla4() {
        names.extend(OF_2010.split_whitespace().map(str::to_owned));
        for switch in SWITCHES_OF_2010.split_whitespace() {
            names.extend([format!("{switch}IsOn"), format!("{switch}IsOff")]);
        }
    }

    let name = edition.pick("", "public String name() { return getClass().getSimpleName(); }");
    add(sources, "class", "RTIexception", "Exception", name);
    for name in &names {
        let class = if name == "RTIinternalError" { "class" } else { "final class" };
        add(sources, class, name, "RTIexception", "");
    }
}

fn add(sources: &mut Sources, class: &str, name: &str, parent: &str, members: &str) {
    // Portico adds this constructor, so a program that was compiled against it may call it.
    let from_cause = format!("public {name}(Throwable cause) {{ super(cause); }}");
    let from_cause = sources.edition.pick(from_cause.as_str(), "");
    let declaration = format!(
        "public {class} {name} extends {parent} {{
           public {name}(String message) {{ super(message); }}
           public {name}(String message, Throwable cause) {{ super(message, cause); }}
           {from_cause}{members}
         }}"
    );
    sources.add_api(".exceptions", name, &declaration);
}
