//! Generates our ambassador of each binding, and the standard binding's `RTIambassador`.

use std::collections::BTreeSet;

use super::binding::{Binding, Sources};
use super::codec::{self, Value};
use crate::facts::Row;
use crate::older;
use crate::sources::{join, lists};

/// The RTI would take an empty text for their names and labels, so null cannot be written as one.
const REQUIRED: &str = "createFederationExecution requestFederationSave
    requestFederationRestore registerFederationSynchronizationPoint";

/// These declare ConcurrentAccessAttempted in neither binding.
const REENTRANT: &str = "getObjectClassHandle getObjectClassName getAttributeHandle
    getAttributeName getInteractionClassHandle getInteractionClassName getParameterHandle
    getParameterName getObjectInstanceHandle getObjectInstanceName getObjectClass";

const REGION_TOKEN: &str = "int getRegionToken(Region region) throws FederateNotExecutionMember,
    RegionNotKnown, ConcurrentAccessAttempted, RTIinternalError";

/// One Java method.
struct Method {
    name: String,
    parameters: String,
    /// Statements that come before the call.
    prelude: &'static str,
    /// Whether only our class has it, for the vendors whose interface or class adds it.
    is_extra: bool,
}

/// Returns the names of the exceptions that the methods declare.
pub fn generate(services: &[Row], sources: &mut Sources) -> BTreeSet<String> {
    let binding = sources.binding;
    let (mut declared, mut defined, mut raised) = (String::new(), String::new(), BTreeSet::new());
    for row in services {
        let raises = raises(row, binding);
        let names = raises.iter().filter_map(|it| it.rsplit('=').next().map(str::to_owned));
        let throws = names.clone().collect::<Vec<_>>().join(", ");
        raised.extend(names);
        let result = row.result.as_ref().map_or("void", |it| codec::java_type(it, binding, true));
        let body = shorter_form(row, services, binding) + &body(row, binding, &raises);
        for Method { name, parameters, prelude, is_extra } in methods(row, binding) {
            let signature = format!("{result} {name}({parameters}) throws {throws}");
            if !is_extra {
                declared += &format!("{signature};\n");
            }
            defined += &format!("public {signature} {{\n{prelude}{body}\n}}\n\n");
        }
    }

    let interface = binding.pick("implements hla.rti.jlc.RTIambassadorEx", "");
    let class = format!(
        "public class Ambassador extends Binding {interface} {{
           protected Ambassador(Vendor vendor) {{ super(vendor); }}

           {defined}
           public {REGION_TOKEN} {{ return Shape.token(getRegion(Shape.token(region))); }}
         }}"
    );
    sources.add_library("Ambassador", &class);
    if binding == Binding::Standard {
        let tick = "void tick() throws RTIinternalError, ConcurrentAccessAttempted";
        let interface =
            format!("public interface RTIambassador {{\n{declared}{REGION_TOKEN};\n{tick};\n}}");
        sources.add_api("RTIambassador", &interface);
    }
    raised.extend(binding.pick(None, Some("SpecifiedSaveLabelDoesNotExist".to_owned())));
    raised
}

fn methods(row: &Row, binding: Binding) -> Vec<Method> {
    let mut values = codec::in_java_order(codec::values(row), binding);
    let has_passive = values.pop_if(|it| it.name == "active").is_some();
    let parameters = codec::parameters(&values, binding, false);
    let method = |name: &str, parameters: &str, prelude| Method {
        name: name.to_owned(),
        parameters: parameters.to_owned(),
        prelude,
        is_extra: false,
    };
    let name = row.method.as_str();
    match (name, binding) {
        _ if has_passive => {
            let (stem, region) = name.split_at(name.find("With").unwrap_or(name.len()));
            vec![
                method(name, &parameters, "boolean active = true;"),
                method(&format!("{stem}Passively{region}"), &parameters, "boolean active = false;"),
            ]
        }
        ("createFederationExecution", Binding::Standard) => {
            let taking = |kind| method(name, &parameters.replace("URL", kind), "");
            let extras =
                ["String", "java.io.File"].map(|it| Method { is_extra: true, ..taking(it) });
            [taking("URL")].into_iter().chain(extras).collect()
        }
        ("joinFederationExecution", _) => {
            let short = format!("{parameters}, FederateAmbassador federate");
            let long = format!("{short}, MobileFederateServices services");
            match binding {
                Binding::Standard => vec![
                    method(name, &short, "Callbacks recipient = recipient(federate, null);"),
                    method(name, &long, "Callbacks recipient = recipient(federate, services);"),
                ],
                Binding::Java1 => {
                    vec![method(name, &short, "Callbacks recipient = recipient(federate);")]
                }
            }
        }
        ("notifyAboutRegionModification", Binding::Standard) => {
            vec![method("notifyOfRegionModification", &parameters, "")]
        }
        _ => vec![method(name, &parameters, "")],
    }
}

/// The method's exceptions. One that the core names otherwise is written `Theirs=Ours`.
fn raises(row: &Row, binding: Binding) -> Vec<String> {
    let (method, is_standard) = (row.method.as_str(), binding == Binding::Standard);
    let own = row.raises.iter().filter_map(|name| match (method, name.as_str()) {
        ("requestClassAttributeValueUpdateWithRegion", "InvalidRegionContext") => None,
        _ if !is_standard => Some(name.clone()),
        ("joinFederationExecution", "CouldNotOpenFED" | "ErrorReadingFED") => None,
        ("unsubscribeObjectClassWithRegion", "ObjectClassNotSubscribed") => {
            Some(format!("{name}=FederateNotSubscribed"))
        }
        (_, "SynchronizationPointLabelWasNotAnnounced") => {
            Some(format!("{name}=SynchronizationLabelNotAnnounced"))
        }
        _ => Some(name.clone()),
    });
    let is_support =
        method.starts_with("get") && method != "getRegion" || method.ends_with("Switch");
    let is_reentrant = binding.pick(is_support, lists(REENTRANT, method));
    let concurrent = (!is_reentrant).then_some("ConcurrentAccessAttempted");
    own.chain(concurrent.into_iter().chain(["RTIinternalError"]).map(str::to_owned)).collect()
}

/// A statement that passes the call on to the overload without the optional argument, if that is
/// null.
fn shorter_form(row: &Row, services: &[Row], binding: Binding) -> String {
    let is_shorter = |it: &&Row| it.method == row.method && it.form.is_empty();
    let Some(shorter) = services.iter().find(is_shorter).filter(|_| !row.form.is_empty()) else {
        return String::new();
    };
    let optional = row.parameters.iter().filter(|it| !shorter.parameters.contains(it));
    let optional = join(optional, "", |(_, name)| name.clone());
    let arguments = codec::in_java_order(codec::values(shorter), binding);
    let call = format!("{}({})", row.method, join(arguments, ", ", |it| it.name.to_owned()));
    let statement = match (&row.result, &shorter.result) {
        (None, _) => format!("{call}; return;"),
        (Some(_), None) => format!("{call}; return null;"),
        (Some(_), Some(_)) => format!("return {call};"),
    };
    format!("if ({optional} == null) {{ {statement} }}\n")
}

fn body(row: &Row, binding: Binding, raises: &[String]) -> String {
    let values = codec::values(row);
    let is_required = |it: &&Value| it.kind == "text" && lists(REQUIRED, &row.method);
    let checks =
        join(values.iter().filter(is_required), "", |it| format!("required({0}, {0:?});", it.name));
    let writes = join(values, "\n", |it| codec::write(it, binding));
    let declared = format!("\" {} \"", raises.join(" "));
    let call = format!("call(out, {declared});");
    let end = match (row.method.as_str(), &row.result) {
        ("joinFederationExecution", _) => format!("return join(out, recipient, {declared});"),
        ("resignFederationExecution", _) => format!("{call} left();"),
        (_, None) => call,
        (_, Some(kind)) => {
            format!("WordReader in = {call} return {};", codec::read(kind, binding, "this"))
        }
    };
    let opening = older::opening(&row.method);
    format!(
        "{checks}{opening}\nWordWriter out = WordWriter.begin({});\n{writes}\n{end}",
        row.number
    )
}
