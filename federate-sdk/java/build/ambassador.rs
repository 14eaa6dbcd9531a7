//! Generates `RTIambassador`, and our class that implements it.

use crate::edition::Edition;
use crate::schema::{Field, Schema};
use crate::services::{self, Method};
use crate::sources::{Sources, join, lists};
use crate::{codec, values};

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
const LOCAL: &str = "
    boolean evokeCallback(double approximateMinimumTimeInSeconds)
        throws CallNotAllowedFromWithinCallback, RTIinternalError;
    boolean evokeMultipleCallbacks(
        double approximateMinimumTimeInSeconds, double approximateMaximumTimeInSeconds)
        throws CallNotAllowedFromWithinCallback, RTIinternalError;
    void enableCallbacks() throws SaveInProgress, RestoreInProgress, RTIinternalError;
    void disableCallbacks() throws SaveInProgress, RestoreInProgress, RTIinternalError;
    String getHLAversion();";

const IF_JOINED: &str = "throws FederateNotExecutionMember, NotConnected";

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
    for factory in values::factories(edition) {
        declared += &format!("{factory} get{factory}() {IF_JOINED};\n");
        let ours = match factory.as_str() {
            "TransportationTypeHandleFactory" => "transports".to_owned(),
            _ => format!("Drc{factory}.ONLY"),
        };
        defined += &format!("public {factory} get{factory}() {{ return {ours}; }}\n");
    }
    let times = edition.pick("LogicalTimeFactory", "LogicalTimeFactory<?, ?>");
    declared += &format!("{times} getTimeFactory() {IF_JOINED};");

    let interface = format!("public interface RTIambassador {{\n{declared}{LOCAL}\n}}");
    sources.add_api("", "RTIambassador", &interface);
    let class = "public final class Ambassador extends Session implements RTIambassador";
    sources.add_library("Ambassador", &format!("{class} {{\nAmbassador() {{}}\n\n{defined}}}"));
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
        codec::write(field, fixed.map_or(field.name.as_str(), |(_, value)| value))
    });
    let required = method.parameters.iter().filter(|field| is_required(method, field));
    let checks = join(required, "", |it| format!("Arguments.require({0}, {0:?});", it.name));
    let call = if is_connect(method) { "open(federate, model, " } else { "call(" };
    let end = match (request.name.as_str(), result(method, edition)) {
        (_, Some(field)) => format!("return {};", codec::read(field)),
        ("Disconnect", _) => "disconnected();".to_owned(),
        ("ResignFederationExecution", _) => "resigned();".to_owned(),
        _ => String::new(),
    };
    let (prelude, number, raises) = (method.prelude, request.number, method.raises.join(" "));
    format!(
        "{checks}{prelude}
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
