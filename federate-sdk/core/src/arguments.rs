//! Reads arguments where they lie in a call, a response or a callback.

use bytes::Bytes;
use rti_protocol::{Service, body, fields};
use smallvec::SmallVec;

/// The bytes in a handle.
pub(crate) type Handle = SmallVec<[u8; 8]>;

/// The content of an argument that is a message, text or bytes. It is empty if that is absent.
#[inline]
pub(crate) fn content(envelope: &[u8], number: u32) -> &[u8] {
    let fields = fields::of(body::open(envelope).unwrap_or_default().1).flatten();
    { fields }.find(|field| field.0 == number).and_then(|field| field.1).unwrap_or_default()
}

/// The bytes in an argument that is a handle or a time.
#[inline]
pub(crate) fn data(envelope: &[u8], number: u32) -> &[u8] {
    fields::data(Some(content(envelope, number))).unwrap_or_default()
}

/// Whether an argument that is a flag is true. A false one is left out.
#[inline]
pub(crate) fn flag(envelope: &[u8], number: u32) -> bool {
    fields::of(body::open(envelope).unwrap_or_default().1).flatten().any(|field| field.0 == number)
}

/// The number that is a response's result.
pub(crate) fn number(response: &[u8]) -> u32 {
    prost::Message::decode(body::open(response).unwrap_or_default().1).unwrap_or_default()
}

/// The handles in an argument that is a set of them.
pub(crate) fn handles(envelope: &[u8], number: u32) -> impl Iterator<Item = &[u8]> {
    let members = fields::of(content(envelope, number)).flatten();
    members.filter_map(|(_, handle)| fields::data(handle).ok())
}

/// The response whose result is a handle or a time.
pub(crate) fn reply_with_data(service: Service, data: &[u8]) -> Bytes {
    reply(service, |out| fields::put_data(1, data, out))
}

pub(crate) fn reply(service: Service, result: impl FnOnce(&mut Vec<u8>)) -> Bytes {
    let mut response = Vec::with_capacity(32);
    fields::put_message(service.reply_field(), &mut response, result);
    response.into()
}

/// An update or an interaction.
pub(crate) struct Send<'a> {
    pub is_update: bool,
    /// The object or the interaction class.
    pub subject: &'a [u8],
    /// The attributes or the parameters.
    pub members: SmallVec<[&'a [u8]; 16]>,
    pub time: Option<&'a [u8]>,
}

impl<'a> Send<'a> {
    /// `service` must have the role of a send.
    #[inline]
    pub fn read(service: Service, call: &'a [u8]) -> Option<Self> {
        use Service::*;
        let [subject, values, _tag, time] = fields::first(body::open(call)?.1).ok()?;
        let mut members = SmallVec::new();
        fields::read_values(values.unwrap_or_default(), |handle, _| members.push(handle)).ok()?;
        let is_timed = matches!(service, UpdateAttributeValuesWithTime | SendInteractionWithTime);
        Some(Self {
            is_update: matches!(service, UpdateAttributeValues | UpdateAttributeValuesWithTime),
            subject: fields::data(subject).ok()?,
            members,
            time: is_timed.then(|| fields::data(time)).transpose().ok()?,
        })
    }
}
