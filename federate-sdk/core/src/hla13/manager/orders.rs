//! Turns the texts in an interaction for the RTI into values of the MOM.

use bytes::BufMut;
use rti_protocol::Service;

use super::{added_name, enumerators, handle_type, letters, member};
use crate::hla13::Hla13Ambassador;
use crate::hla13::handles::{Handle, Kind};
use crate::hla13::names::TRANSPORTATIONS;
use crate::hla13::refusal::{Outcome, Refusal};
use crate::hla13::words::{Values, Writer};

fn put_array(bytes: &[u8], out: &mut Vec<u8>) {
    out.resize(out.len().next_multiple_of(4), 0);
    out.put_u32(bytes.len() as u32);
    out.put_slice(bytes);
}

fn put_text(text: &str, out: &mut Vec<u8>) {
    out.put_u32(text.encode_utf16().count() as u32);
    text.encode_utf16().for_each(|unit| out.put_u16(unit));
}

impl Hla13Ambassador {
    /// The same parameters, with the values that the MOM takes.
    pub(in crate::hla13) fn encode_order(&self, class: Handle, values: Values) -> Outcome<Writer> {
        let (name, mut order) = (self.manager_class(class)?.unwrap_or_default(), Writer::default());
        order.values(|out| {
            let mut count = 0;
            for (handle, value) in values.iter().filter(|it| added_name(&name, it.0).is_none()) {
                let encoded = match member(&name, &self.modern_member_name(class, handle)?) {
                    None => value.into(),
                    Some(row) => {
                        let text = String::from_utf8_lossy(
                            value.split(|&it| it == 0).next().unwrap_or(value),
                        );
                        self.encode_value(row.kind, &text).ok_or_else(|| {
                            Refusal::internal(format!("`{text}` is no valid text for {}", row.old))
                        })?
                    }
                };
                out.word(handle).value(&encoded);
                count += 1;
            }
            Ok(count)
        })?;
        Ok(order)
    }

    fn encode_value(&self, kind: &str, text: &str) -> Option<Vec<u8>> {
        let mut out = Vec::new();
        let handle =
            |kind: Kind, text: &str| Some(self.forms.bytes(kind.handle(text.trim().parse().ok()?)));
        match (kind, handle_type(kind)) {
            ("text", _) => put_text(text, &mut out),
            ("tag", _) => put_array(text.as_bytes(), &mut out),
            ("count", _) => out.put_i32(text.trim().parse().ok()?),
            ("time", _) => {
                put_array(&self.time(text.trim().parse().ok()?).ok()?.octets(), &mut out)
            }
            ("transportation", _) => {
                let is_reliable = TRANSPORTATIONS.handle(text).ok()? == 1;
                put_text(if is_reliable { "HLAreliable" } else { "HLAbestEffort" }, &mut out);
            }
            (_, Some((Kind::Object, _))) => {
                let named = self.ask_for(Kind::Object, Service::GetObjectInstanceHandle, &[&text]);
                let named = named.ok().map(|it| self.forms.bytes(Kind::Object.handle(it)));
                put_array(&named.or_else(|| handle(Kind::Object, text))?, &mut out);
            }
            (_, Some((kind, ""))) => put_array(&handle(kind, text)?, &mut out),
            (_, Some((kind, _))) => {
                let items = Vec::from_iter(text.split([',', ' ']).filter(|it| !it.is_empty()));
                out.put_u32(items.len() as u32);
                for item in items {
                    put_array(&handle(kind, item)?, &mut out);
                }
            }
            _ => out.put_i32(enumerators(kind).iter().find(|it| letters(it.1) == letters(text))?.0),
        }
        Some(out)
    }
}
