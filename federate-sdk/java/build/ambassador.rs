//! Generates `RTIambassador`, and our class that implements it.

use crate::edition::Edition;
use crate::schema::{Field, Schema};
use crate::services::{self, Method};
use crate::sources::{Sources, join, lists};
use crate::{codec, older, values};

/// The standard makes these arguments optional, so null chooses the overload that lacks them.
const OPTIONAL: &str = "rtiConfiguration credentials mimModule additionalFomModules time
    synchronizationSet updateRateDesignator objectInstanceName";

/// The names that each method creates, for which the RTI would accept an empty text.
const REQUIRED: [(&str, &str); 5] = [
    ("createFederationExecution", "federationName"),
    ("joinFederationExecution", "federateName"),
    ("joinFederationExecution", "federateType"),
    ("registerFederationSynchronizationPoint", "synchronizationPointLabel"),
    ("requestFederationSave", "label"),
];

/// The methods that `Session` implements, which are no service of the schema.
fn local_methods(edition: Edition) -> String {
    let (evoking, switching) = match edition {
        Edition::Ieee2000 => ("FederateNotExecutionMember,", "FederateNotExecutionMember,"),
        _ => ("CallNotAllowedFromWithinCallback,", ""),
    };
    let switching = format!("{switching} SaveInProgress, RestoreInProgress, RTIinternalError");
    format!(
        "boolean evokeCallback(double approximateMinimumTimeInSeconds)
             throws {evoking} RTIinternalError;
         boolean evokeMultipleCallbacks(
             double approximateMinimumTimeInSeconds, double approximateMaximumTimeInSeconds)
             throws {evoking} RTIinternalError;
         void enableCallbacks() throws {switching};
         void disableCallbacks() throws {switching};
         String getHLAversion();"
    )
}

pub fn generate(schema: &Schema, sources: &mut Sources) {
    let edition = sources.edition;
    let methods = services::methods(schema, edition);
    let (mut declared, mut defined) = (String::new(), String::new());
    for method in &methods {
        let signature = signature(method, edition);
        declared += &format!("{signature} throws {};\n", method.raises.join(", "));
        let body = shorter_forms(method, &methods, edition) + &body(method, edition);
        defined += &format!("public {signature} {{\n{body}\n}}\n\n");
    }
    let if_connected = if edition.is_2000() { "" } else { ", NotConnected" };
    let if_joined = format!("throws FederateNotExecutionMember{if_connected}");
    for factory in values::factories(edition) {
        declared += &format!("{factory} get{factory}() {if_joined};\n");
        let ours = match factory.as_str() {
            "TransportationTypeHandleFactory" => "transports".to_owned(),
            _ => format!("Drc{factory}.ONLY"),
        };
        defined += &format!("public {factory} get{factory}() {{ return {ours}; }}\n");
    }
    if edition.is_2000() {
        defined += &members_for_2000(&methods);
    } else {
        let times = edition.pick("LogicalTimeFactory", "LogicalTimeFactory<?, ?>");
        declared += &format!("{times} getTimeFactory() {if_joined};\n");
        defined += "Ambassador() {}\n";
    }

    declared += &local_methods(edition);
    let interface = format!("public interface RTIambassador {{\n{declared}\n}}");
    sources.add_api("", "RTIambassador", &interface);
    let class = "public final class Ambassador extends Session implements RTIambassador";
    sources.add_library("Ambassador", &format!("{class} {{\n{defined}}}"));
}

fn members_for_2000(methods: &[Method]) -> String {
    let lookup = methods.iter().filter(|it| it.name == "getTransportationType");
    let number = join(lookup, "", |it| it.service.request.number.to_string());
    format!(
        "Ambassador(drc.hla.older.Vendor vendor) {{ super(vendor); }}

         byte[] transportationHandle(String name) {{
           BodyWriter out = BodyWriter.begin({number});
           out.string(1, name);
           return call(out, \" FederateNotExecutionMember \").data(1);
         }}\n"
    )
}

/// 2000 has no connect, so its join takes the federate ambassador.
fn is_join_of_2000(method: &Method, edition: Edition) -> bool {
    edition.is_2000() && method.name == "joinFederationExecution"
}

fn is_connect(method: &Method) -> bool {
    method.name == "connect"
}

fn result<'a>(method: &Method<'a>, edition: Edition) -> Option<&'a Field> {
    method.service.result.as_ref().filter(|_| edition.is_hla4() || !is_connect(method))
}

fn signature(method: &Method, edition: Edition) -> String {
    let mut parameters = Vec::new();
    if is_connect(method) {
        parameters.push("FederateAmbassador federate, CallbackModel model".to_owned());
    }
    for field in &method.parameters {
        parameters.push(format!("{} {}", codec::java_type(field, edition), field.name));
    }
    if is_join_of_2000(method, edition) {
        parameters.push("FederateAmbassador federate, MobileFederateServices services".to_owned());
    }
    let result = result(method, edition).map(|field| codec::java_type(field, edition));
    format!("{} {}({})", result.as_deref().unwrap_or("void"), method.name, parameters.join(", "))
}

fn is_required(method: &Method, field: &Field) -> bool {
    let collections = ["HandleSet", "ValueMap", "PairList", "strings"];
    collections.iter().any(|end| field.kind.ends_with(end))
        || REQUIRED.iter().any(|(name, its)| method.name.starts_with(name) && field.name == *its)
}

fn body(method: &Method, edition: Edition) -> String {
    let request = &method.service.request;
    let writes = join(&request.fields, "\n", |field| {
        let fixed = method.fixed.iter().find(|(name, _)| *name == field.name);
        codec::write(field, fixed.map_or(field.name.as_str(), |(_, value)| value), edition)
    });
    let required = method.parameters.iter().filter(|field| is_required(method, field));
    let checks = join(required, "", |it| format!("Arguments.require({0}, {0:?});", it.name));
    let call = match method {
        _ if is_connect(method) => "open(federate, model, ",
        _ if is_join_of_2000(method, edition) => "join(federate, services, ",
        _ => "call(",
    };
    let end = match (request.name.as_str(), result(method, edition)) {
        (_, Some(field)) => format!("return {};", codec::read(field, edition)),
        ("Disconnect", _) => "disconnected();".to_owned(),
        ("ResignFederationExecution", _) => "resigned();".to_owned(),
        _ => String::new(),
    };
    let (prelude, number, mut raises) = (method.prelude, request.number, method.raises.join(" "));
    let opening = if edition.is_2000() { older::opening(&method.name) } else { "" };
    if edition.is_2000() && request.has("fomModule") {
        raises += " InconsistentFDD=ErrorReadingFDD";
    }
    format!(
        "{checks}{opening}{prelude}
         BodyWriter out = BodyWriter.begin({number});
         {writes}
         BodyReader in = {call}out, \" {raises} \");
         {end}"
    )
}

/// Statements that pass the call on to a shorter overload, if an optional argument is null.
fn shorter_forms(method: &Method, methods: &[Method], edition: Edition) -> String {
    fn names<'a>(method: &'a Method) -> Vec<&'a str> {
        method.parameters.iter().map(|field| field.name.as_str()).collect()
    }
    let stem = |method: &Method| method.name.replace("WithMIM", "");
    let mut statements = String::new();
    for optional in names(method).into_iter().filter(|name| lists(OPTIONAL, name)) {
        let mut rest = names(method);
        rest.retain(|name| *name != optional);
        let Some(shorter) = methods.iter().find(|it| stem(it) == stem(method) && names(it) == rest)
        else {
            continue;
        };
        if is_connect(method) {
            rest.insert(0, "federate, model");
        }
        let call = format!("{}({})", shorter.name, rest.join(", "));
        let statement = match (result(method, edition), result(shorter, edition)) {
            (None, _) => format!("{call}; return;"),
            (Some(_), None) => format!("{call}; return Results.noRetraction();"),
            (Some(_), Some(_)) => format!("return {call};"),
        };
        statements += &format!("if ({optional} == null) {{ {statement} }}\n");
    }
    statements
}
