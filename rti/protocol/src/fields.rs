//! Protobuf a field at a time, for the messages that carry values.
//!
//! The generated structs own each handle and each value, which costs more than all the rest of an
//! update. These functions borrow, and write the same bytes as the structs do.

use prost::encoding::{
    DecodeContext, WireType, decode_key, decode_varint, encode_varint, skip_field,
};

/// A field's number, and its content if that is a message or bytes.
pub type Field<'a> = (u32, Option<&'a [u8]>);

/// The fields of a message. Nothing follows an error.
#[derive(Clone, Debug)]
pub struct Fields<'a>(&'a [u8]);

/// Walks through `message`.
#[inline]
pub fn of(message: &[u8]) -> Fields<'_> {
    Fields(message)
}

impl<'a> Iterator for Fields<'a> {
    type Item = Result<Field<'a>, BodyError>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.0.is_empty() {
            return None;
        }
        let message = std::mem::take(&mut self.0);
        let (field, rest) = match split_short(message) {
            Some(split) => split,
            None => match split_any(message) {
                Ok(split) => split,
                Err(error) => return Some(Err(error)),
            },
        };
        self.0 = rest;
        Some(Ok(field))
    }
}

/// Nearly every field has a key and a length or number of at most two bytes each.
#[inline(always)]
fn split_short(message: &[u8]) -> Option<(Field<'_>, &[u8])> {
    const BYTES: u32 = WireType::LengthDelimited as u32;
    const NUMBER: u32 = WireType::Varint as u32;
    let (key, rest) = short_varint(message).filter(|&(key, _)| key >= 8)?;
    let (number, rest) = short_varint(rest)?;
    match key & 7 {
        BYTES => {
            let (content, rest) = rest.split_at_checked(number as usize)?;
            Some(((key >> 3, Some(content)), rest))
        }
        NUMBER => Some(((key >> 3, None), rest)),
        _ => None,
    }
}

#[inline(always)]
fn short_varint(bytes: &[u8]) -> Option<(u32, &[u8])> {
    match *bytes {
        [only @ ..0x80, ref rest @ ..] => Some((only.into(), rest)),
        [low, high @ ..0x80, ref rest @ ..] => {
            Some((u32::from(low & 0x7f) | u32::from(high) << 7, rest))
        }
        _ => None,
    }
}

#[cold]
fn split_any(mut message: &[u8]) -> Result<(Field<'_>, &[u8]), BodyError> {
    match decode_key(&mut message)? {
        (field, WireType::LengthDelimited) => {
            let length = usize::try_from(decode_varint(&mut message)?).unwrap_or(usize::MAX);
            let (content, rest) = message.split_at_checked(length).ok_or(BodyError::Truncated)?;
            Ok(((field, Some(content)), rest))
        }
        (field, other) => {
            skip_field(other, field, &mut message, DecodeContext::default())?;
            Ok(((field, None), message))
        }
    }
}

/// The fields 1 to `N`, which must be messages or bytes. Of one that comes twice, the last counts.
#[inline(always)]
pub fn first<const N: usize>(message: &[u8]) -> Result<[Option<&[u8]>; N], BodyError> {
    let mut found = [None; N];
    for field in of(message) {
        let (field, content) = field?;
        if let Some(slot) = found.get_mut(field as usize - 1) {
            let Some(content) = content else { return Err(BodyError::WrongType(field)) };
            *slot = Some(content);
        }
    }
    Ok(found)
}

/// Calls `visit` with each handle and value in a map of attributes or parameters.
#[inline]
pub fn read_values<'a>(
    map: &'a [u8],
    mut visit: impl FnMut(&'a [u8], &'a [u8]),
) -> Result<(), BodyError> {
    for field in of(map) {
        match field? {
            (1, Some(pair)) => {
                let [handle, value] = first(pair)?;
                visit(data(handle)?, value.unwrap_or_default());
            }
            (1, None) => return Err(BodyError::WrongType(1)),
            _ => {}
        }
    }
    Ok(())
}

/// The bytes in a handle or a time, which are none if it is absent.
#[inline(always)]
pub fn data(handle: Option<&[u8]>) -> Result<&[u8], BodyError> {
    match handle.unwrap_or_default() {
        [0x0a, length @ ..0x80, data @ ..] if data.len() == usize::from(*length) => Ok(data),
        other => data_of_any(other),
    }
}

#[cold]
fn data_of_any(handle: &[u8]) -> Result<&[u8], BodyError> {
    Ok(first::<1>(handle)?[0].unwrap_or_default())
}

/// Appends a message whose fields `content` writes.
#[inline(always)]
pub fn put_message(field: u32, out: &mut Vec<u8>, content: impl FnOnce(&mut Vec<u8>)) {
    match key(field, WireType::LengthDelimited) {
        key @ ..0x80 => out.extend_from_slice(&[key as u8, 0]),
        key => {
            put_varint(key, out);
            out.push(0);
        }
    }
    let at = out.len() - 1;
    content(out);
    match out.len() - at - 1 {
        length @ ..0x80 => out[at] = length as u8,
        length => widen(out, at, length),
    }
}

/// Makes room for a length of more than one byte.
fn widen(out: &mut Vec<u8>, at: usize, length: usize) {
    if length < 1 << 14 {
        out[at] = length as u8 | 0x80;
        return out.insert(at + 1, (length >> 7) as u8);
    }
    let (mut varint, bytes) = ([0; 10], prost::length_delimiter_len(length));
    encode_varint(length as u64, &mut &mut varint[..]);
    let end = out.len();
    out.resize(end + bytes - 1, 0);
    out.copy_within(at + 1..end, at + bytes);
    out[at..at + bytes].copy_from_slice(&varint[..bytes]);
}

/// Appends bytes, unless there are none.
#[inline(always)]
pub fn put_bytes(field: u32, bytes: &[u8], out: &mut Vec<u8>) {
    if !bytes.is_empty() {
        put_message(field, out, |out| out.extend_from_slice(bytes));
    }
}

/// Appends a handle or a time.
#[inline(always)]
pub fn put_data(field: u32, data: &[u8], out: &mut Vec<u8>) {
    match (key(field, WireType::LengthDelimited), data.len()) {
        (key @ ..0x80, length @ 1..0x7e) => {
            out.extend_from_slice(&[key as u8, length as u8 + 2, 0x0a, length as u8]);
            out.extend_from_slice(data);
        }
        _ => put_any_data(field, data, out),
    }
}

#[cold]
fn put_any_data(field: u32, data: &[u8], out: &mut Vec<u8>) {
    put_message(field, out, |out| put_bytes(1, data, out));
}

/// Appends a flag, or an enum of two values, unless it is the default.
#[inline]
pub fn put_flag(field: u32, flag: bool, out: &mut Vec<u8>) {
    if flag {
        put_varint(key(field, WireType::Varint), out);
        out.push(1);
    }
}

/// Appends a map of attribute or parameter handles to their values.
#[inline]
pub fn put_values<'a>(
    field: u32,
    values: impl Iterator<Item = (impl AsRef<[u8]>, &'a [u8])>,
    out: &mut Vec<u8>,
) {
    put_message(field, out, |out| {
        for (handle, value) in values {
            put_message(1, out, |out| {
                put_data(1, handle.as_ref(), out);
                put_bytes(2, value, out);
            });
        }
    });
}

/// Appends a number, seven bits a byte.
#[inline]
pub fn put_varint(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Takes such a number off the front of `bytes`.
#[inline(always)]
pub fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let Some((number, rest)) = short_varint(bytes) else { return take_long_varint(bytes) };
    *bytes = rest;
    Some(number.into())
}

fn take_long_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for (at, &byte) in bytes.iter().enumerate().take(10) {
        number |= u64::from(byte & 0x7f) << (7 * at);
        if byte < 0x80 {
            *bytes = &bytes[at + 1..];
            return Some(number);
        }
    }
    None
}

#[inline(always)]
fn key(field: u32, wire_type: WireType) -> u64 {
    u64::from(field) << 3 | wire_type as u64
}

/// Why a body is not the message that it should be.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BodyError {
    /// The body does not hold exactly one message.
    #[error("the body is no Federate Protocol envelope")]
    NoEnvelope,
    /// The body holds another message.
    #[error("the envelope holds field {found} in place of field {expected}")]
    WrongMessage {
        /// The field that was awaited.
        expected: u32,
        /// The field that came.
        found: u32,
    },
    /// A field is longer than the message that holds it.
    #[error("a field runs past the end of its message")]
    Truncated,
    /// A field is a number where a message or bytes belong.
    #[error("field {0} has the wrong type")]
    WrongType(u32),
    /// The message is damaged.
    #[error(transparent)]
    Malformed(#[from] prost::DecodeError),
}

#[cfg(test)]
mod tests {
    use bytes::Bytes;

    use super::*;
    use crate::messages::*;
    use crate::{Callback, body};

    fn reflection(value: &Bytes) -> Bytes {
        let attribute_handle = Some(AttributeHandle { data: "attribute".into() });
        let pair = AttributeHandleValue { attribute_handle, value: value.clone() };
        body::callback(&ReflectAttributeValuesWithTime {
            object_instance: Some(ObjectInstanceHandle { data: "object".into() }),
            attribute_values: Some(AttributeHandleValueMap {
                attribute_handle_value: vec![pair; 2],
            }),
            sent_order_type: OrderType::Timestamp.into(),
            optional_retraction: Some(MessageRetractionHandle::default()),
            ..Default::default()
        })
    }

    #[test]
    fn the_bytes_are_those_of_the_generated_structs_at_every_width_of_a_length() {
        for length in (0..140).chain(16_360..16_390).chain([1 << 21]) {
            let (value, mut out) = (Bytes::from_iter((0..length).map(|n| n as u8)), Vec::new());
            put_message(ReflectAttributeValuesWithTime::KIND.field(), &mut out, |out| {
                put_data(1, b"object", out);
                put_values(2, [(&b"attribute"[..], &value[..]); 2].into_iter(), out);
                put_bytes(3, b"", out);
                put_flag(8, true, out);
                put_flag(9, false, out);
                put_data(10, b"", out);
            });
            assert!(out == reflection(&value), "with a value of {length} bytes");

            let [_, map] = first(body::open(&out).unwrap().1).unwrap();
            let mut pairs = Vec::new();
            read_values(map.unwrap(), |handle, value| pairs.push((handle, value))).unwrap();
            assert!(pairs == [(&b"attribute"[..], &value[..]); 2]);

            let (mut handle, data) = (Vec::new(), value.clone());
            put_data(1, &value, &mut handle);
            assert!(handle == body::seal(1, &AttributeHandle { data }));
            assert!(super::data(first::<1>(&handle).unwrap()[0]).unwrap() == value);
        }
    }

    #[test]
    fn fields_are_found_past_numbers_and_a_cut_message_is_refused() {
        let body = reflection(&"value".into());
        let (_, message) = body::open(&body).unwrap();
        let found = Result::<Vec<_>, _>::from_iter(of(message)).unwrap();
        assert_eq!(data(found[0].1).unwrap(), b"object");
        assert_eq!(found[2..], [(8, None), (10, Some(&[][..]))]);
        assert!(matches!(first::<10>(message), Err(BodyError::WrongType(8))));
        assert!(matches!(first::<1>(&message[..5]), Err(BodyError::Truncated)));
        assert!(first::<1>(&[0x02, 0]).is_err(), "there is no field 0");
    }
}
