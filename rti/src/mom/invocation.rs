//! Reports of the services that a federate calls, of its callbacks, and of its exceptions.

use bytes::Bytes;
use prost_reflect::{DynamicMessage, FieldDescriptor, Kind, ReflectMessage, Value};
use rti_fom::{DataType, Switch};
use rti_protocol::{CallbackKind, Service, body, descriptor};
use serde_json::json;

use super::datum::Datum;
use super::report_file::ReportFile;
use super::titles::Title;
use crate::federation::Federation;
use crate::handle::FederateId;
use crate::refusal::{Outcome, Refusal};
use crate::{ClientId, Output};

/// The last callback of each service group but time management, which comes after them.
const GROUP_ENDS: [CallbackKind; 4] = [
    CallbackKind::FederationRestoreStatusResponse,
    CallbackKind::TurnInteractionsOff,
    CallbackKind::ReportInteractionTransportationType,
    CallbackKind::AttributeIsOwnedByRti,
];
/// The clause of service group 0.
const FIRST_CLAUSE: u32 = 4;
/// Longer data, such as a FOM module, is cut.
const MAX_SHOWN_BYTES: usize = 1024;

/// What must be known of a member before its call, which may resign it or give it another id.
pub(super) struct Caller {
    id: FederateId,
    client: ClientId,
    services: bool,
    exceptions: bool,
    reported: u64,
    /// Where its service reports go, if not to the subscribers.
    file: Option<ReportFile>,
}

struct Invocation<'a> {
    title: Title,
    group: u32,
    supplied: Option<DynamicMessage>,
    outcome: Result<Option<DynamicMessage>, &'a Refusal>,
}

/// An `HLAargument`.
struct Argument {
    kind: Option<i32>,
    name: String,
    value: String,
}

impl Argument {
    fn datum(&self) -> Datum {
        let kind = self.kind.map_or(Datum::Absent, Datum::Integer);
        Datum::Record(vec![kind, Datum::text(&self.name), Datum::text(&self.value)])
    }

    fn json(&self) -> serde_json::Value {
        let Self { kind, name, value } = self;
        json!({ "HLAargumentType": kind, "HLAargumentName": name, "HLAargumentValue": value })
    }
}

/// The bare values, which HLA Evolved reports.
fn texts(arguments: &[Argument]) -> Datum {
    Datum::List(arguments.iter().map(|it| Datum::text(&it.value)).collect())
}

pub(super) fn depict(refusal: &Refusal) -> String {
    format!("{}: {}", refusal.exception.name(), refusal.details)
}

impl Federation {
    pub(super) fn caller(&self, id: FederateId) -> Caller {
        let member = &self.members[id];
        Caller {
            id,
            client: member.client,
            services: member.switches.contains(&Switch::ServiceReporting),
            exceptions: member.switches.contains(&Switch::ExceptionReporting),
            reported: member.mom.reported,
            file: member
                .mom
                .place
                .report_file
                .as_ref()
                .filter(|_| member.switches.contains(&Switch::SendServiceReportsToFile))
                .cloned(),
        }
    }

    pub(super) fn report_call(
        &mut self,
        caller: Caller,
        service: Service,
        call: &Bytes,
        outcome: &Outcome<Bytes>,
    ) {
        if !caller.services && (!caller.exceptions || outcome.is_ok()) {
            return;
        }
        let mut caller = Caller { id: self.seat(caller.client).unwrap_or(caller.id), ..caller };
        let title = Title::of_call(service, self.rules);
        if caller.services {
            let clause = service.clause().split('.').next().and_then(|it| it.parse().ok());
            let invocation = Invocation {
                title,
                group: clause.unwrap_or(FIRST_CLAUSE) - FIRST_CLAUSE,
                supplied: open("CallRequest", call),
                outcome: outcome.as_ref().map(|response| open("CallResponse", response)),
            };
            self.report_invocation(&mut caller, &invocation);
        }
        if let (true, Err(refusal)) = (caller.exceptions, outcome) {
            let values =
                [("HLAservice", title.datum()), ("HLAexception", Datum::Text(depict(refusal)))];
            self.report(Some(caller.id), "HLAreportException", values);
        }
    }

    /// Reports the callbacks of the present call. Those that carry these reports are not reported.
    pub(super) fn report_callbacks(&mut self) {
        let reported = |(client, output): &(ClientId, Output)| {
            let id = self.seat(*client).filter(|&id| self.is_on(id, Switch::ServiceReporting))?;
            match output {
                Output::Callback(callback) | Output::Revised { callback, .. } => {
                    Some((id, body::kind_of(callback)?, open("CallbackRequest", callback)))
                }
                Output::Spilled(_) if self.rules.are_first() => None,
                // The server holds its arguments.
                Output::Spilled(spilled) => {
                    Some((id, CallbackKind::from_field(spilled.kind)?, None))
                }
            }
        };
        for (id, kind, supplied) in Vec::from_iter(self.outputs.iter().filter_map(reported)) {
            let invocation = Invocation {
                title: Title::of_callback(kind, self.rules),
                group: GROUP_ENDS.iter().filter(|end| end.field() < kind.field()).count() as u32,
                supplied,
                outcome: Ok(None),
            };
            self.report_invocation(&mut self.caller(id), &invocation);
        }
    }

    fn report_invocation(&mut self, caller: &mut Caller, invocation: &Invocation<'_>) {
        let Invocation { title, group, supplied, outcome } = invocation;
        let mut supplied = self.arguments(supplied.as_ref());
        let supplied_texts = texts(&supplied);
        supplied
            .extend(title.success.map(|it| self.argument("Boolean", "success", it.to_string())));
        let mut returned = self.arguments(outcome.iter().flatten().next());
        let returned_texts = texts(&returned);
        let returned = returned.pop().unwrap_or_else(|| self.argument("Null", "", "null".into()));
        let exception = outcome.as_ref().err().map(|it| depict(it));
        if let Some(member) = self.members.get_mut(caller.id) {
            member.mom.reported = caller.reported + 1;
        }
        if let Some(file) = &mut caller.file {
            let record = json!({
                "HLAserialNumber": caller.reported,
                "HLAservice": title.service,
                "HLAsuppliedArguments": Vec::from_iter(supplied.iter().map(Argument::json)),
                "HLAreturnedArgument": returned.json(),
                "HLAsuccessIndicator": outcome.is_ok(),
                "HLAexception": exception,
            });
            // A member that has resigned by this call is gone, and its file takes this last line.
            let member = self.members.get_mut(caller.id);
            let file = member.and_then(|it| it.mom.place.report_file.as_mut()).unwrap_or(file);
            return self.mom.lines.push(file.append(&record));
        }
        let (supplied, returned) =
            (supplied.iter().map(Argument::datum).collect(), returned.datum());
        let exception = exception.unwrap_or_default();
        let values = [
            ("HLAservice", title.datum()),
            ("HLAserviceType", Datum::by_edition(Datum::Short(*group as i16), Datum::Absent)),
            ("HLAsuccessIndicator", Datum::flag(outcome.is_ok())),
            ("HLAsuppliedArguments", Datum::by_edition(Datum::List(supplied), supplied_texts)),
            ("HLAreturnedArgument", Datum::by_edition(returned, Datum::Absent)),
            ("HLAreturnedArguments", Datum::by_edition(Datum::Absent, returned_texts)),
            ("HLAexception", Datum::Text(exception)),
            ("HLAserialNumber", Datum::count(caller.reported)),
        ];
        self.report_in_group(Some(caller.id), Some(*group), "HLAreportServiceInvocation", &values);
    }

    fn arguments(&self, message: Option<&DynamicMessage>) -> Vec<Argument> {
        let Some(message) = message else { return Vec::new() };
        let argument = |field| {
            self.argument(&type_name(&field), field.name(), self.show_field(message, &field))
        };
        message.descriptor().fields().map(argument).collect()
    }

    fn argument(&self, type_name: &str, name: &str, value: String) -> Argument {
        Argument { kind: self.argument_type(type_name), name: name.into(), value }
    }

    fn argument_type(&self, name: &str) -> Option<i32> {
        let DataType::Enumerated(types) = self.model.data_type("HLAargumentType")? else {
            return None;
        };
        let number = |name: &str| {
            types.enumerators.iter().find(|it| it.name == name)?.values.first()?.parse().ok()
        };
        Some(number(name).or_else(|| number("BinaryData")).unwrap_or_default())
    }

    fn show_field(&self, message: &DynamicMessage, field: &FieldDescriptor) -> String {
        match field.supports_presence() && !message.has_field(field) {
            true => "null".to_owned(),
            false => self.show(field, &message.get_field(field)),
        }
    }

    /// In the manner of JSON, with handles and other bytes as strings of hex.
    fn show(&self, field: &FieldDescriptor, value: &Value) -> String {
        match value {
            Value::String(text) => format!("{text:?}"),
            Value::Bytes(bytes) => match self.time_type.decode(bytes) {
                Ok(time) if field.parent_message().name().starts_with("LogicalTime") => {
                    self.time_type.show(time)
                }
                _ => {
                    let shown = bytes.iter().take(MAX_SHOWN_BYTES);
                    let hex = String::from_iter(shown.map(|it| format!("{it:02x}")));
                    format!("\"{hex}{}\"", if bytes.len() > MAX_SHOWN_BYTES { "..." } else { "" })
                }
            },
            Value::EnumNumber(number) => {
                let member = field.kind().as_enum().and_then(|known| known.get_value(*number));
                member.map_or(number.to_string(), |member| format!("\"{}\"", member.name()))
            }
            Value::List(items) => {
                let items = Vec::from_iter(items.iter().map(|it| self.show(field, it)));
                format!("[{}]", items.join(","))
            }
            Value::Message(nested) => match &Vec::from_iter(nested.descriptor().fields())[..] {
                [only] => self.show_field(nested, only),
                fields => {
                    let pair = |it: &FieldDescriptor| {
                        format!("\"{}\":{}", it.name(), self.show_field(nested, it))
                    };
                    format!("{{{}}}", Vec::from_iter(fields.iter().map(pair)).join(","))
                }
            },
            other => other.to_string(),
        }
    }
}

/// What the MIM's `HLAargumentType` calls the type of a field.
fn type_name(field: &FieldDescriptor) -> String {
    match field.kind() {
        Kind::String if field.is_list() => "StringSet".to_owned(),
        Kind::String => "String".to_owned(),
        Kind::Bool => "Boolean".to_owned(),
        Kind::Bytes => "UserSuppliedTag".to_owned(),
        Kind::Enum(described) => described.name().to_owned(),
        Kind::Message(described) => described
            .name()
            .replace("FomModule", "FomDesignator")
            .replace("InformationSet", "Set")
            .replace("FederationExecutionSet", "FederationExecutionInformationSet")
            .replace("ConveyedRegionSet", "RegionHandleSet")
            .replace("Array", "Set"),
        _ => "Number".to_owned(),
    }
}

/// The message in an envelope.
pub(super) fn open(envelope: &str, bytes: &[u8]) -> Option<DynamicMessage> {
    let (field, content) = body::open(bytes)?;
    let described = descriptor(envelope)?.get_field(field)?.kind().as_message()?.clone();
    DynamicMessage::decode(described, content).ok()
}
