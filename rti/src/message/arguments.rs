//! The arguments of an update or an interaction, borrowed from the call.
//!
//! These are most of all calls, and the generated structs would cost more than all their rules.

use bytes::Bytes;
use rti_protocol::body::{self, BodyError};
use rti_protocol::{Service, fields, messages as m};

use super::{Few, Receipt, When};
use crate::handle::{ToHandle, ToId};

/// An attribute or a parameter, and its value.
pub(crate) type Value<'a, I> = (I, &'a [u8]);

/// What a send says of an object or a class `S`, whose attributes or parameters are `I`.
pub(crate) struct Arguments<'a, S, I> {
    pub subject: S,
    pub values: Few<Value<'a, I>>,
    pub tag: &'a [u8],
    pub when: When<'a>,
}

impl<'a, S: ToHandle, I: ToHandle> Arguments<'a, S, I> {
    /// Reads a call that has a handle, values, a tag and, in its timed form, a time.
    #[inline(always)]
    pub fn read(service: Service, call: &'a [u8]) -> Result<Self, BodyError> {
        let is_timed = matches!(
            service,
            Service::UpdateAttributeValuesWithTime | Service::SendInteractionWithTime
        );
        let (mut subject, mut values, mut tag, mut time) = (None, Few::new(), &[][..], None);
        let (_, message) = body::open(call).ok_or(BodyError::NoEnvelope)?;
        for field in fields::of(message) {
            match field? {
                (1, Some(handle)) => subject = Some(handle),
                (2, Some(map)) => fields::read_values(map, |handle, value| {
                    values.push((I::from_data(handle), value));
                })?,
                (3, Some(bytes)) => tag = bytes,
                (4, _) if !is_timed => {}
                (4, Some(stamp)) => time = Some(stamp),
                (field @ 1..=4, None) => return Err(BodyError::WrongType(field)),
                _ => {}
            }
        }
        let when = is_timed.then(|| fields::data(time)).transpose()?;
        Ok(Self { subject: S::from_data(fields::data(subject)?), values, tag, when })
    }
}

/// The values of an interaction that was decoded whole.
pub(crate) fn parameters(
    map: &Option<m::ParameterHandleValueMap>,
) -> Few<Value<'_, rti_fom::ParameterId>> {
    let pairs = map.iter().flat_map(|map| &map.parameter_handle_value);
    pairs.map(|pair| (pair.parameter_handle.id(), &pair.value[..])).collect()
}

/// The response to a send. Those with a time have a receipt as their only field.
#[inline(always)]
pub(crate) fn response(service: Service, result: Receipt) -> Bytes {
    match result {
        None => body::empty_reply(service),
        result => {
            body::seal(service.reply_field(), &m::UpdateAttributeValuesWithTimeResponse { result })
        }
    }
}
