//! Generates `FederateAmbassador`, its null class, and the code that calls them.

use crate::codec;
use crate::edition::Edition;
use crate::facts::CallbackExceptions;
use crate::schema::{Message, Schema};
use crate::services::method_name;
use crate::sources::{Sources, join, lists, lower_first};

const NOT_OF_2010: &str = "ReportFederationExecutionMembers ReportFederationExecutionDoesNotExist
    FederateResigned ReceiveDirectedInteraction ReceiveDirectedInteractionWithTime";

const UNTAGGED_IN_2010: &str = "RequestDivestitureConfirmation AttributeOwnershipUnavailable";

/// `Overloads` delivers these before HLA 4, since their arguments differ from the schema's.
const RESHAPED: &str = "ReflectAttributeValues ReflectAttributeValuesWithTime ReceiveInteraction
    ReceiveInteractionWithTime RemoveObjectInstance RemoveObjectInstanceWithTime FlushQueueGrant
    InformAttributeOwnership AttributeIsNotOwned AttributeIsOwnedByRTI";

const NOT_OF_2000: &str = "ConnectionLost ReportFederationExecutions
    MultipleObjectInstanceNameReservationSucceeded MultipleObjectInstanceNameReservationFailed
    ConfirmAttributeTransportationTypeChange ReportAttributeTransportationType
    ConfirmInteractionTransportationTypeChange ReportInteractionTransportationType";

const FIELDS_NOT_OF_2000: &str =
    "failedToSyncSet federateName producingFederate updateRateDesignator";

pub fn generate(schema: &Schema, sources: &mut Sources) {
    let edition = sources.edition;
    let mut signatures = edition.pick(reshaped_signatures(edition), Vec::new());
    let (mut cases, mut deliveries) = (String::new(), String::new());
    for callback in &schema.callbacks {
        let (name, number) = (callback.name.as_str(), callback.number);
        let own = lower_first(name);
        let change = match name {
            "ConnectionLost" if edition.is_2000() => "session.lost(in.string(1));",
            "ConnectionLost" => "session.disconnected();",
            "FederateResigned" => "session.resigned();",
            _ => "",
        };
        let is_missing = !edition.is_hla4() && lists(NOT_OF_2010, name)
            || edition.is_2000() && lists(NOT_OF_2000, name);
        let call = if is_missing { String::new() } else { format!("{own}(in);") };
        cases += &format!("case {number}: {change} {call} break;\n");
        let is_reshaped = !edition.is_hla4() && lists(RESHAPED, name)
            || edition == Edition::Evolved && name == "DiscoverObjectInstance";
        if is_missing || is_reshaped {
            continue;
        }
        let (signature, call) = signature_and_call(callback, edition);
        if !signatures.contains(&signature) {
            signatures.push(signature);
        }
        // The JVM compiles no method that is as long as all of these together.
        deliveries +=
            &format!("private void {own}(BodyReader in) throws RTIexception {{ {call} }}\n");
    }

    let methods = |access: &str, body: &str| {
        join(&signatures, "\n", |it| format!("{access}void {it} {}{body}", throws(it, edition)))
    };
    let nested =
        if edition == Edition::Evolved { supplemental_interfaces() } else { String::new() };
    let interface =
        format!("public interface FederateAmbassador {{\n{nested}{}\n}}", methods("", ";"));
    sources.add_api("", "FederateAmbassador", &interface);
    let class = "public class NullFederateAmbassador implements FederateAmbassador";
    let class = format!("{class} {{\n{}\n}}", methods("public ", " {}"));
    sources.add_api(if edition.is_2000() { ".jlc" } else { "" }, "NullFederateAmbassador", &class);

    let parent = edition.pick("Overloads", "Recipient");
    let class = format!(
        "final class Callbacks extends {parent} {{
           Callbacks(Session session, FederateAmbassador federate) {{ super(session, federate); }}

           void deliver(int callback, BodyReader in) throws RTIexception {{
             switch (callback) {{\n{cases}}}
           }}

           {deliveries}
         }}"
    );
    sources.add_library("Callbacks", &class);
}

fn throws(signature: &str, edition: Edition) -> String {
    let (method, parameters) = signature.split_once('(').unwrap_or_default();
    let form = match parameters {
        _ if parameters.contains("MessageRetractionHandle") => "WithRetraction",
        _ if parameters.contains("LogicalTime") => "WithTime",
        _ => "",
    };
    let table =
        if edition.is_2000() { CallbackExceptions::OF_2000 } else { CallbackExceptions::OF_LATER };
    format!("throws {}", table.of(method, form).join(", "))
}

fn signature_and_call(callback: &Message, edition: Edition) -> (String, String) {
    let mut fields = callback.fields.clone();
    if !edition.is_hla4() && lists(UNTAGGED_IN_2010, &callback.name) {
        fields.retain(|field| field.name != "userSuppliedTag");
    }
    if edition.is_2000() {
        fields.retain(|field| !lists(FIELDS_NOT_OF_2000, &field.name));
    }
    let name = method_name(&callback.name, edition);
    let parameters =
        join(&fields, ", ", |it| format!("{} {}", codec::java_type(it, edition), it.name));
    let arguments = join(&fields, ", ", |it| codec::read(it, edition));
    (format!("{name}({parameters})"), format!("federate.{name}({arguments});"))
}

fn reshaped_signatures(edition: Edition) -> Vec<String> {
    let object = "ObjectInstanceHandle objectInstance";
    let attribute = format!("{object}, AttributeHandle attribute");
    let mut signatures = vec![
        format!("informAttributeOwnership({attribute}, FederateHandle owner)"),
        format!("attributeIsNotOwned({attribute})"),
        format!("attributeIsOwnedByRTI({attribute})"),
    ];
    if !edition.is_2000() {
        let discover =
            format!("discoverObjectInstance({object}, ObjectClassHandle objectClass, String name");
        signatures.push(format!("{discover})"));
        signatures.push(format!("{discover}, FederateHandle producingFederate)"));
    }
    let sent = "byte[] userSuppliedTag, OrderType sentOrder";
    let handle = if edition.is_2000() { "" } else { "Handle" };
    let carried = format!("{sent}, TransportationType{handle} transportationType");
    let interaction = "InteractionClassHandle interactionClass, ParameterHandleValueMap values";
    let messages = [
        (
            "Reflect",
            format!("reflectAttributeValues({object}, AttributeHandleValueMap values, {carried}"),
        ),
        ("Receive", format!("receiveInteraction({interaction}, {carried}")),
        ("Remove", format!("removeObjectInstance({object}, {sent}")),
    ];
    let timed = ", LogicalTime time, OrderType receivedOrder";
    for (kind, start) in messages {
        let info = format!(", Supplemental{kind}Info info");
        let ends = match kind {
            _ if !edition.is_2000() => vec![info.as_str()],
            "Remove" => vec![""],
            _ => vec!["", ", RegionHandleSet sentRegions"],
        };
        for timing in ["", timed, &format!("{timed}, MessageRetractionHandle retraction")] {
            signatures.extend(ends.iter().map(|end| format!("{start}{timing}{end})")));
        }
    }
    signatures
}

fn supplemental_interfaces() -> String {
    let producer = "boolean hasProducingFederate(); FederateHandle getProducingFederate();";
    let regions = "boolean hasSentRegions(); RegionHandleSet getSentRegions();";
    join([("Reflect", regions), ("Receive", regions), ("Remove", "")], "", |(kind, regions)| {
        format!("interface Supplemental{kind}Info {{ {producer} {regions} }}\n")
    })
}
