//! Generates `FederateAmbassador`, its null class, and the code that calls them.

use crate::codec;
use crate::edition::Edition;
use crate::schema::{Message, Schema};
use crate::services::method_name;
use crate::sources::{Sources, join, lists, lower_first};

const NOT_OF_2010: &str = "ReportFederationExecutionMembers ReportFederationExecutionDoesNotExist
    FederateResigned ReceiveDirectedInteraction ReceiveDirectedInteractionWithTime";

const UNTAGGED_IN_2010: &str = "RequestDivestitureConfirmation AttributeOwnershipUnavailable";

/// `Overloads` delivers these in 2010, since their arguments differ from the schema's.
const RESHAPED_IN_2010: &str = "DiscoverObjectInstance ReflectAttributeValues
    ReflectAttributeValuesWithTime ReceiveInteraction ReceiveInteractionWithTime
    RemoveObjectInstance RemoveObjectInstanceWithTime InformAttributeOwnership AttributeIsNotOwned
    AttributeIsOwnedByRTI FlushQueueGrant";

pub fn generate(schema: &Schema, sources: &mut Sources) {
    let edition = sources.edition;
    let mut signatures = edition.pick(reshaped_signatures(), Vec::new());
    let (mut cases, mut deliveries) = (String::new(), String::new());
    for callback in &schema.callbacks {
        let (name, number) = (&callback.name, callback.number);
        let own = lower_first(name);
        let change = match name.as_str() {
            "ConnectionLost" => "session.disconnected();",
            "FederateResigned" => "session.resigned();",
            _ => "",
        };
        let is_present = edition.is_hla4() || !lists(NOT_OF_2010, name);
        let call = if is_present { format!("{own}(in);") } else { String::new() };
        cases += &format!("case {number}: {change} {call} break;\n");
        if !is_present || (!edition.is_hla4() && lists(RESHAPED_IN_2010, name)) {
            continue;
        }
        let (signature, call) = signature_and_call(callback, edition);
        signatures.push(signature);
        // The JVM compiles no method that is as long as all of these together.
        deliveries += &format!(
            "private void {own}(BodyReader in) throws FederateInternalError {{ {call} }}\n"
        );
    }

    let methods = |access: &str, body: &str| {
        join(&signatures, "\n", |it| {
            format!("{access}void {it} throws FederateInternalError{body}")
        })
    };
    let nested = edition.pick(supplemental_interfaces(), String::new());
    let interface =
        format!("public interface FederateAmbassador {{\n{nested}{}\n}}", methods("", ";"));
    sources.add_api("", "FederateAmbassador", &interface);
    let class = "public class NullFederateAmbassador implements FederateAmbassador";
    let class = format!("{class} {{\n{}\n}}", methods("public ", " {}"));
    sources.add_api("", "NullFederateAmbassador", &class);

    let parent = edition.pick("Overloads", "Recipient");
    let class = format!(
        "final class Callbacks extends {parent} {{
           Callbacks(Session session, FederateAmbassador federate) {{ super(session, federate); }}

           void deliver(int callback, BodyReader in) throws FederateInternalError {{
             switch (callback) {{\n{cases}}}
           }}

           {deliveries}
         }}"
    );
    sources.add_library("Callbacks", &class);
}

fn signature_and_call(callback: &Message, edition: Edition) -> (String, String) {
    let mut fields = callback.fields.clone();
    if !edition.is_hla4() && lists(UNTAGGED_IN_2010, &callback.name) {
        fields.retain(|field| field.name != "userSuppliedTag");
    }
    let name = method_name(&callback.name, edition);
    let parameters =
        join(&fields, ", ", |it| format!("{} {}", codec::java_type(it, edition), it.name));
    let arguments = join(&fields, ", ", codec::read);
    (format!("{name}({parameters})"), format!("federate.{name}({arguments});"))
}

fn reshaped_signatures() -> Vec<String> {
    let object = "ObjectInstanceHandle objectInstance";
    let discover =
        format!("discoverObjectInstance({object}, ObjectClassHandle objectClass, String name");
    let attribute = format!("{object}, AttributeHandle attribute");
    let mut signatures = vec![
        format!("{discover})"),
        format!("{discover}, FederateHandle producingFederate)"),
        format!("informAttributeOwnership({attribute}, FederateHandle owner)"),
        format!("attributeIsNotOwned({attribute})"),
        format!("attributeIsOwnedByRTI({attribute})"),
    ];
    let sent = "byte[] userSuppliedTag, OrderType sentOrder";
    let carried = format!("{sent}, TransportationTypeHandle transportationType");
    let interaction = "InteractionClassHandle interactionClass, ParameterHandleValueMap values";
    let messages = [
        (
            "Reflect",
            format!("reflectAttributeValues({object}, AttributeHandleValueMap values, {carried}"),
        ),
        ("Receive", format!("receiveInteraction({interaction}, {carried}")),
        ("Remove", format!("removeObjectInstance({object}, {sent}")),
    ];
    let timed = "LogicalTime time, OrderType receivedOrder, ";
    for (kind, start) in messages {
        for timing in ["", timed, &format!("{timed}MessageRetractionHandle retraction, ")] {
            signatures.push(format!("{start}, {timing}Supplemental{kind}Info info)"));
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
