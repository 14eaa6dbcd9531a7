//! Reports of the services that a federate calls, of its callbacks, and of its exceptions.

use bytes::Bytes;
use prost_reflect::{DynamicMessage, FieldDescriptor, Kind, ReflectMessage, Value};
use rti_fom::{DataType, Switch};
use rti_protocol::{CallbackKind, Service, body, descriptor};

use super::datum::Datum;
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
#[derive(Clone, Copy)]
pub(super) struct Caller {
    id: FederateId,
    client: ClientId,
    services: bool,
    exceptions: bool,
    reported: u64,
}

struct Invocation<'a> {
    name: &'a str,
    group: u32,
    supplied: Option<DynamicMessage>,
    outcome: Result<Option<DynamicMessage>, &'a Refusal>,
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
        let caller = Caller { id: self.seat(caller.client).unwrap_or(caller.id), ..caller };
        // The protocol's overloads of one service share its clause, and the first has its name.
        let first = Service::ALL.iter().find(|it| it.clause() == service.clause());
        let name = first.unwrap_or(&service).name();
        if caller.services {
            let clause = service.clause().split('.').next().and_then(|it| it.parse().ok());
            let invocation = Invocation {
                name,
                group: clause.unwrap_or(FIRST_CLAUSE) - FIRST_CLAUSE,
                supplied: open("CallRequest", call),
                outcome: outcome.as_ref().map(|response| open("CallResponse", response)),
            };
            self.report_invocation(caller, &invocation);
        }
        if let (true, Err(refusal)) = (caller.exceptions, outcome) {
            let values = [
                ("HLAservice", service_name(name)),
                ("HLAexception", Datum::Text(depict(refusal))),
            ];
            self.report(Some(caller.id), "HLAreportException", values);
        }
    }

    /// Reports the callbacks of the present call. Those that carry these reports are not reported.
    pub(super) fn report_callbacks(&mut self) {
        let reported = |(client, output): &(ClientId, Output)| {
            let (id, Output::Callback(callback) | Output::Revised { callback, .. }) =
                (self.seat(*client)?, output)
            else {
                return None;
            };
            self.is_on(id, Switch::ServiceReporting).then(|| (id, callback.clone()))
        };
        for (id, callback) in Vec::from_iter(self.outputs.iter().filter_map(reported)) {
            let Some(kind) = body::kind_of(&callback) else { continue };
            let invocation = Invocation {
                name: kind.name().trim_end_matches("WithTime").trim_end_matches("WithRate"),
                group: GROUP_ENDS.iter().filter(|end| end.field() < kind.field()).count() as u32,
                supplied: open("CallbackRequest", &callback),
                outcome: Ok(None),
            };
            self.report_invocation(self.caller(id), &invocation);
        }
    }

    fn report_invocation(&mut self, caller: Caller, invocation: &Invocation<'_>) {
        let Invocation { name, group, supplied, outcome } = invocation;
        let (supplied, supplied_texts) = self.arguments(supplied.as_ref());
        let (mut returned, returned_texts) = self.arguments(outcome.iter().flatten().next());
        let returned = returned.pop().unwrap_or_else(|| self.argument("Null", "", "null"));
        let exception = outcome.as_ref().err().map(|it| depict(it)).unwrap_or_default();
        let values = [
            ("HLAservice", service_name(name)),
            ("HLAserviceType", Datum::by_edition(Datum::Short(*group as i16), Datum::Absent)),
            ("HLAsuccessIndicator", Datum::flag(outcome.is_ok())),
            ("HLAsuppliedArguments", Datum::by_edition(Datum::List(supplied), supplied_texts)),
            ("HLAreturnedArgument", Datum::by_edition(returned, Datum::Absent)),
            ("HLAreturnedArguments", Datum::by_edition(Datum::Absent, returned_texts)),
            ("HLAexception", Datum::Text(exception)),
            ("HLAserialNumber", Datum::count(caller.reported)),
        ];
        if let Some(member) = self.members.get_mut(caller.id) {
            member.mom.reported = caller.reported + 1;
        }
        self.report_in_group(Some(caller.id), Some(*group), "HLAreportServiceInvocation", &values);
    }

    /// Each field as an `HLAargument`, and the list of their bare values that HLA Evolved reports.
    fn arguments(&self, message: Option<&DynamicMessage>) -> (Vec<Datum>, Datum) {
        let (mut arguments, mut texts) = (Vec::new(), Vec::new());
        if let Some(message) = message {
            for field in message.descriptor().fields() {
                let text = self.show_field(message, &field);
                arguments.push(self.argument(&type_name(&field), field.name(), &text));
                texts.push(Datum::Text(text));
            }
        }
        (arguments, Datum::List(texts))
    }

    /// An `HLAargument`.
    fn argument(&self, type_name: &str, name: &str, value: &str) -> Datum {
        Datum::Record(vec![self.argument_type(type_name), Datum::text(name), Datum::text(value)])
    }

    fn argument_type(&self, name: &str) -> Datum {
        let Some(DataType::Enumerated(types)) = self.model.data_type("HLAargumentType") else {
            return Datum::Absent;
        };
        let number = |name: &str| {
            types.enumerators.iter().find(|it| it.name == name)?.values.first()?.parse().ok()
        };
        Datum::Integer(number(name).or_else(|| number("BinaryData")).unwrap_or_default())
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
fn open(envelope: &str, bytes: &[u8]) -> Option<DynamicMessage> {
    let (field, content) = body::open(bytes)?;
    let described = descriptor(envelope)?.get_field(field)?.kind().as_message()?.clone();
    DynamicMessage::decode(described, content).ok()
}

/// Monitors of IEEE 1516-2010, NATO's IVCT among them, compare it with the name of the API's method.
fn service_name(name: &str) -> Datum {
    let (first, rest) = name.split_at(1);
    Datum::by_edition(Datum::text(name), Datum::Text(first.to_lowercase() + rest))
}
