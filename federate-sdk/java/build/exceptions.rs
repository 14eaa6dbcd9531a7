//! Generates the exceptions.

use std::collections::BTreeSet;

use crate::edition::Edition;
use crate::facts::CallbackExceptions;
use crate::schema::Schema;
use crate::services;
use crate::sources::{Sources, lists};

/// These are not among the exceptions that the schema's services raise.
const FROM_2010_ON: &str =
    "CouldNotDecode CouldNotEncode FederateInternalError IllegalTimeArithmetic
    InvalidLogicalTimeInterval InvalidResignAction";

const OF_2010: &str = "AttributeNotRecognized AttributeNotSubscribed InvalidLocalSettingsDesignator
    NoRequestToEnableTimeConstrainedWasPending NoRequestToEnableTimeRegulationWasPending
    UnableToPerformSave UnknownName";

const NOT_OF_2010: &str = "InvalidCredentials InvalidFOM InvalidMIM InvalidObjectInstanceHandle
    ReportServiceInvocationsAreSubscribed Unauthorized";

/// Of the exceptions of 2010, these belong to services that 2000 has too.
const NOT_OF_2000: &str = "NotConnected CallNotAllowedFromWithinCallback InconsistentFDD
    CouldNotCreateLogicalTimeFactory CouldNotOpenMIM ErrorReadingMIM InvalidResignAction
    AttributeAlreadyBeingChanged InteractionClassAlreadyBeingChanged InvalidUpdateRateDesignator";

/// Before HLA 4, each has a service that enables it, one that disables it, and an exception for each.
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
    .filter(|name| !edition.is_2000() || !lists(NOT_OF_2000, name))
}

pub fn generate(schema: &Schema, sources: &mut Sources) {
    let edition = sources.edition;
    let name = edition.pick("", "public String name() { return getClass().getSimpleName(); }");
    add(sources, "class", "RTIexception", "Exception", name);
    for name in &names(schema, edition) {
        let class = if name == "RTIinternalError" { "class" } else { "final class" };
        add(sources, class, name, "RTIexception", "");
    }
}

/// Portico adds the last two, so a program that was compiled against it may call them.
pub fn constructors(name: &str, takes_cause: bool, takes_nothing: bool) -> String {
    let mut text = format!(
        "public {name}(String message) {{ super(message); }}
         public {name}(String message, Throwable cause) {{ super(message, cause); }}"
    );
    if takes_cause {
        text += &format!("public {name}(Throwable cause) {{ super(cause); }}");
    }
    if takes_nothing {
        text += &format!("public {name}() {{}}");
    }
    text
}

fn names(schema: &Schema, edition: Edition) -> BTreeSet<String> {
    let methods = services::methods(schema, edition);
    let mut names: BTreeSet<_> = methods.into_iter().flat_map(|method| method.raises).collect();
    let others = match edition {
        Edition::Ieee2000 => {
            [CallbackExceptions::OF_2000.all(), vec!["CouldNotDecode IllegalTimeArithmetic"]]
                .concat()
        }
        Edition::Evolved => vec![FROM_2010_ON, OF_2010],
        Edition::Hla4 => vec![FROM_2010_ON],
    };
    names.extend(others.iter().flat_map(|list| list.split_whitespace()).map(str::to_owned));
    if !edition.is_2000() {
        let raised = schema.services.iter().flat_map(|service| &service.raises);
        names.extend(raised.filter_map(|name| name_in(edition, name)));
    }
    names
}

fn add(sources: &mut Sources, class: &str, name: &str, parent: &str, members: &str) {
    let constructors = constructors(name, !sources.edition.is_hla4(), sources.edition.is_2000());
    let declaration =
        format!("public {class} {name} extends {parent} {{\n{constructors}\n{members}\n}}");
    sources.add_api(".exceptions", name, &declaration);
}
