//! Turns the values of the MOM into the texts that HLA 1.3 has for them.

use bytes::Buf;
use rti_protocol::{CallbackKind, Service};

use super::{added_handle, enumerators, handle_type, member};
use crate::arguments::content;
use crate::hla13::Hla13Ambassador;
use crate::hla13::handles::{Handle, Kind};
use crate::hla13::refusal::{Outcome, Refusal};
use crate::hla13::words::Writer;

/// A value of the MOM. Whatever that nests has an octet boundary of 4.
struct Value<'a>(&'a [u8]);

impl<'a> Value<'a> {
    fn integer(&mut self) -> Option<i32> {
        self.0.try_get_i32().ok()
    }

    /// The bytes of an array whose elements have this size.
    fn array(&mut self, size: usize) -> Option<&'a [u8]> {
        let length = usize::try_from(self.integer()?).ok()? * size;
        let bytes = self.0.split_off(..length)?;
        self.0 = self.0.get(length.next_multiple_of(4) - length..).unwrap_or_default();
        Some(bytes)
    }

    fn text(&mut self) -> Option<String> {
        let units = self.array(2)?.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
        Some(String::from_utf16_lossy(&Vec::from_iter(units)))
    }

    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Option<String>) -> Option<Vec<String>> {
        (0..self.integer()?).map(|_| item(self)).collect()
    }
}

impl Hla13Ambassador {
    /// Writes a value of the MOM as HLA 1.3 has it, and returns how many values that makes.
    pub(in crate::hla13) fn decode_report(
        &self,
        class: Handle,
        handle: u32,
        value: &[u8],
        out: &mut Writer,
    ) -> Outcome<u32> {
        let name = self.manager_class(class)?.unwrap_or_default();
        let Some(row) = member(&name, &self.modern_member_name(class, handle)?) else {
            // Of an object, the program gets only what it has subscribed to, under any name.
            let is_wanted = class.kind == Kind::ObjectClass;
            return Ok(is_wanted.then(|| out.word(handle).value(value)).is_some().into());
        };
        let malformed =
            || Refusal::internal(format!("the RTI's value of {} is malformed", row.modern));
        let added = |old: &str, text: String| Some((added_handle(&name, old)?, text));
        let mut texts = Vec::new();
        if row.kind == "arguments" {
            let arguments = Value(value).list(Value::text).ok_or_else(malformed)?;
            texts.extend(
                (1..)
                    .zip(arguments)
                    .filter_map(|(at, it)| added(&format!("SuppliedArgument{at}"), it)),
            );
        } else {
            let text = self.decode_value(row.kind, &mut Value(value)).ok_or_else(malformed)?;
            if row.old == "Service" {
                let is_callback =
                    CallbackKind::ALL.iter().any(|it| it.name().eq_ignore_ascii_case(&text));
                texts.extend(added("Initiator", if is_callback { "RTI" } else { "FED" }.into()));
                texts.extend(added("AlertSeverity", "RTI exception".into()));
            }
            // An alert names no service.
            texts.extend(
                (row.old != "Service" || !name.ends_with("Exception")).then_some((handle, text)),
            );
        }
        for (handle, text) in &texts {
            out.word(*handle).value(format!("{text}\0").as_bytes());
        }
        Ok(texts.len() as u32)
    }

    fn decode_value(&self, kind: &str, value: &mut Value) -> Option<String> {
        let number = |kind, value: &mut Value| self.forms.number(kind, value.array(1)?).ok();
        let pair = |kind, second, value: &mut Value| {
            Some(format!("{}/{}", number(kind, value)?, self.decode_value(second, value)?))
        };
        Some(match (kind, handle_type(kind)) {
            ("text", _) => value.text()?,
            ("texts", _) => value.list(Value::text)?.join(","),
            ("tag", _) => String::from_utf8_lossy(value.array(1)?).into(),
            ("count", _) => value.integer()?.to_string(),
            ("time" | "bound", _) => match value.array(1)? {
                [] if kind == "time" => "0".into(),
                [] => "Infinity".into(),
                time => self.double(time).ok()?.to_string().replace("inf", "Infinity"),
            },
            ("transportation", _) => {
                if value.text()? == "HLAbestEffort" { "Best Effort" } else { "Reliable" }.into()
            }
            ("subscriptions", _) => {
                value.list(|it| pair(Kind::InteractionClass, "flag", it))?.join(",")
            }
            (_, Some((Kind::Object, _))) => {
                let object = Kind::Object.handle(number(Kind::Object, value)?);
                let name = self.ask(Service::GetObjectInstanceName, &[&object]);
                name.map_or(object.number.to_string(), |it| {
                    String::from_utf8_lossy(content(&it, 1)).into()
                })
            }
            (_, Some((kind, ""))) => number(kind, value)?.to_string(),
            (_, Some((kind, "[]"))) => {
                value.list(|it| Some(number(kind, it)?.to_string()))?.join(",")
            }
            (_, Some((kind, _))) => value.list(|it| pair(kind, "count", it))?.join(","),
            _ => {
                let number = value.integer()?;
                enumerators(kind)
                    .iter()
                    .find(|it| it.0 == number)
                    .map_or(number.to_string(), |it| it.1.into())
            }
        })
    }
}
