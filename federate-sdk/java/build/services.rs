//! Derives each edition's methods from the schema's services.

use crate::edition::Edition;
use crate::exceptions::{self, SWITCHES_OF_2010};
use crate::schema::{Field, Schema, Service};
use crate::sources::{lists, lower_first};

/// A form of a service that lacks the field cannot raise the exceptions that the field earns.
const EARNED_BY: [(&str, &str); 11] = [
    ("credentials", "InvalidCredentials"),
    ("logicalTimeImplementationName", "CouldNotCreateLogicalTimeFactory"),
    ("federateName", "FederateNameAlreadyInUse"),
    ("additionalFomModules", "InconsistentFOM InvalidFOM ErrorReadingFOM CouldNotOpenFOM"),
    ("synchronizationSet", "InvalidFederateHandle"),
    ("time", "InvalidLogicalTime LogicalTimeAlreadyPassed FederateUnableToUseTime"),
    ("interactionClasses", "InteractionClassNotDefined"),
    ("updateRateDesignator", "InvalidUpdateRateDesignator"),
    ("objectInstanceName", "ObjectInstanceNameInUse ObjectInstanceNameNotReserved"),
    ("objectInstance", "ObjectInstanceNotKnown"),
    ("objectClass", "ObjectClassNotDefined"),
];

/// 2010 also lacks directed interactions, and has the switches in another form.
const NOT_OF_2010: &str = "ConnectWithCredentials ConnectWithConfiguration
    ConnectWithConfigurationAndCredentials CreateFederationExecutionWithTime
    ListFederationExecutionMembers ChangeDefaultAttributeTransportationType
    ChangeDefaultAttributeOrderType NormalizeObjectClassHandle NormalizeInteractionClassHandle
    NormalizeObjectInstanceHandle";

/// A service of 2010 is missing from 2000 if its name has one of these words.
const NOT_OF_2000: &str = "Connect Disconnect WithModules WithMIM ExecutionWithName List Abort Rate
    ReleaseObjectInstanceName Multiple QueryAttributeTransportationType ReleaseDenied
    QueryInteractionTransportationType ResignDirective GetFederate";

const UNTAGGED_IN_2010: &str = "UnconditionalAttributeOwnershipDivestiture
    AttributeOwnershipAcquisitionIfAvailable AttributeOwnershipReleaseDenied
    AttributeOwnershipDivestitureIfWanted";

/// One Java method, which calls one service.
#[derive(Clone)]
pub struct Method<'a> {
    pub service: &'a Service,
    pub name: String,
    pub parameters: Vec<Field>,
    /// The Java expressions of the fields that are not the parameter of the same name.
    pub fixed: Vec<(&'static str, &'static str)>,
    pub raises: Vec<String>,
    /// A statement that comes before the call.
    pub prelude: &'static str,
}

pub fn methods(schema: &Schema, edition: Edition) -> Vec<Method<'_>> {
    let plain = schema.services.iter().map(|service| Method::new(schema, service, edition));
    let methods = plain.flat_map(split);
    match edition {
        Edition::Ieee2000 => methods.flat_map(for_2010).filter_map(for_2000).collect(),
        Edition::Evolved => methods.flat_map(for_2010).collect(),
        Edition::Hla4 => methods.collect(),
    }
}

impl<'a> Method<'a> {
    fn new(schema: &Schema, service: &'a Service, edition: Edition) -> Self {
        let forms: Vec<_> =
            schema.services.iter().filter(|it| it.clause == service.clause).collect();
        let is_of_another_form = |exception: &str| {
            EARNED_BY.iter().any(|(field, earned)| {
                lists(earned, exception)
                    && !service.request.has(field)
                    && forms.iter().any(|form| form.request.has(field))
            })
        };
        let raises = service.raises.iter().filter(|name| !is_of_another_form(name));
        Self {
            service,
            name: method_name(&service.request.name, edition),
            parameters: service.request.fields.clone(),
            fixed: Vec::new(),
            raises: raises.filter_map(|name| exceptions::name_in(edition, name)).collect(),
            prelude: match service.request.name.as_str() {
                "GetDimensionHandleSet" => {
                    "if (region instanceof ConveyedRegion)
                       return ((ConveyedRegion) region).dimensions();"
                }
                "GetRangeBounds" => {
                    "if (region instanceof ConveyedRegion)
                       return ((ConveyedRegion) region).bounds(dimension);"
                }
                _ => "",
            },
        }
    }

    fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Gives the field a value of its own, in place of a parameter.
    fn fixing(mut self, field: &'static str, value: &'static str) -> Self {
        self.parameters.retain(|it| it.name != field);
        self.fixed.push((field, value));
        self
    }

    fn taking(mut self, kind: &str, name: &str) -> Self {
        let (kind, name) = (kind.to_owned(), name.to_owned());
        self.parameters.push(Field { name, number: 0, kind, is_enumeration: false });
        self
    }

    fn raising(mut self, names: &str) -> Self {
        let new = |name: &&str| !self.raises.iter().any(|it| it == name);
        let added: Vec<_> = names.split_whitespace().filter(new).map(str::to_owned).collect();
        self.raises.splice(..0, added);
        self
    }

    fn never_raising(mut self, names: &str) -> Self {
        self.raises.retain(|name| !lists(names, name));
        self
    }

    fn allowed_in_saves(self) -> Self {
        self.never_raising("SaveInProgress RestoreInProgress")
    }
}

/// The schema names each overload, as in `...WithNameAndRegions`. Java keeps few such words.
pub fn method_name(message: &str, edition: Edition) -> String {
    let (stem, words) = message.split_once("With").unwrap_or((message, ""));
    let kept = words.split("And").find(|word| lists(edition.pick("Regions", "Regions MIM"), word));
    let stem = stem.replace("RequestInstance", "Request").replace("RequestClass", "Request");
    lower_first(&stem) + &kept.map(|word| format!("With{word}")).unwrap_or_default()
}

/// Some flags of the schema are two methods in Java.
fn split(method: Method) -> Vec<Method> {
    if method.service.request.has("active") {
        let passively = method.name.replace("With", "PassivelyWith");
        let passive = method.clone().fixing("active", "false").named(passively);
        vec![method.fixing("active", "true"), passive]
    } else if method.service.request.has("successfully") {
        vec![method.clone().fixing("successfully", "true"), method]
    } else {
        vec![method]
    }
}

fn for_2010(method: Method) -> Vec<Method> {
    let service = method.service.request.name.as_str();
    if let Some(switch) = service.strip_prefix("Set").filter(|it| lists(SWITCHES_OF_2010, it)) {
        let forms = [("enable", "true", "On"), ("disable", "false", "Off")];
        return Vec::from(forms.map(|(verb, value, state)| {
            let method = method.clone().named(format!("{verb}{switch}"));
            method.fixing("value", value).raising(&format!("{switch}Is{state}"))
        }));
    }
    if lists(NOT_OF_2010, service) || service.contains("Directed") || service.ends_with("Switch") {
        return Vec::new();
    }
    vec![match service {
        "Connect" => {
            let method = method.raising("InvalidLocalSettingsDesignator");
            return vec![method.clone().taking("string", "localSettingsDesignator"), method];
        }
        "ReserveMultipleObjectInstanceNames" => method.named("reserveMultipleObjectInstanceName"),
        "ReleaseMultipleObjectInstanceNames" => method.named("releaseMultipleObjectInstanceName"),
        "QueryAttributeOwnership" => method
            .fixing("attributes", "Collections.singleton(attribute)")
            .taking("AttributeHandle", "attribute"),
        // In HLA 4 the dimensions belong to the class, so the attribute is only checked.
        "GetAvailableDimensionsForObjectClass" => {
            Method { prelude: "getAttributeName(objectClass, attribute);", ..method }
                .named("getAvailableDimensionsForClassAttribute")
                .taking("AttributeHandle", "attribute")
                .raising("AttributeNotDefined InvalidAttributeHandle")
        }
        "GetAutomaticResignDirective" => method.allowed_in_saves(),
        "SetAutomaticResignDirective" => method.allowed_in_saves().raising("InvalidResignAction"),
        _ if lists(UNTAGGED_IN_2010, service) => method.fixing("userSuppliedTag", "null"),
        _ => method,
    }]
}

fn for_2000(method: Method) -> Option<Method> {
    let service = method.service.request.name.as_str();
    let takes_success = method.parameters.iter().any(|it| it.name == "successfully");
    if takes_success || NOT_OF_2000.split_whitespace().any(|word| service.contains(word)) {
        return None;
    }
    // Looking up the RTI's handle is a call too, so it cannot come while this one is written.
    let method = match method.service.request.has("transportationType") {
        true => {
            Method { prelude: "byte[] handle = transports.handleOf(transportationType);", ..method }
        }
        false => method,
    };
    Some(match service {
        "RequestAttributeTransportationTypeChange" => method
            .named("changeAttributeTransportationType")
            .never_raising("InvalidTransportationType"),
        "RequestInteractionTransportationTypeChange" => method
            .named("changeInteractionTransportationType")
            .never_raising("InvalidTransportationType"),
        "RegisterFederationSynchronizationPointWithSet" => {
            method.never_raising("InvalidFederateHandle")
        }
        "GetTransportationTypeHandle" => method.named("getTransportationType"),
        "GetTransportationTypeName" => method.named("getTransportationName"),
        _ => method,
    })
}
