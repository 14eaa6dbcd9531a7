//! From bytes to values.

use super::layout::{Layout, MAX_DEPTH, Unit, unknown};
use super::{DecodeError, Value};
use crate::{Array, Basic, DataType, Enumerated, Model, Number, Record, Variant};

/// Elements may take no bytes, so the size of the input is no bound.
const MAX_PARTS: usize = 1 << 18;

type Decoded<T> = Result<T, String>;

impl Model {
    /// Decodes `bytes` as one value of the data type of this name, to be shown.
    pub fn decode(&self, data_type: &str, bytes: &[u8]) -> Result<Value, DecodeError> {
        self.decode_within(data_type, bytes, false)
    }

    /// The same for a program: `HLAboolean` is a truth value, a record has no padding fields, and
    /// an array may be as long as its bytes allow.
    pub fn decode_plain(&self, data_type: &str, bytes: &[u8]) -> Result<Value, DecodeError> {
        self.decode_within(data_type, bytes, true)
    }

    fn decode_within(
        &self,
        name: &str,
        bytes: &[u8],
        is_plain: bool,
    ) -> Result<Value, DecodeError> {
        let parts_left = MAX_PARTS + if is_plain { 8 * bytes.len() } else { 0 };
        let layout = Layout::new(self);
        let value =
            Decoder { layout, bytes, offset: 0, depth: 0, parts_left, is_plain }.whole(name);
        value.map_err(|cause| DecodeError { data_type: name.to_owned(), cause })
    }
}

struct Decoder<'a> {
    layout: Layout<'a>,
    bytes: &'a [u8],
    offset: usize,
    depth: usize,
    parts_left: usize,
    is_plain: bool,
}

fn text_or_bytes(unit: Unit, bytes: &[u8]) -> Decoded<Value> {
    Ok(match unit {
        Unit::Byte => Value::Bytes(bytes.to_vec()),
        Unit::Ascii => Value::Text(bytes.iter().copied().map(char::from).collect()),
        Unit::Unicode => {
            let units = bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
            let text: Result<String, _> = char::decode_utf16(units).collect();
            Value::Text(text.map_err(|_| "the text is not UTF-16")?)
        }
    })
}

impl<'a> Decoder<'a> {
    fn whole(&mut self, name: &'a str) -> Decoded<Value> {
        let value = self.value(name)?;
        // Some encoders pad the last field too.
        let rest = &self.bytes[self.offset..];
        let padded = self.offset.next_multiple_of(self.layout.boundary(name)) == self.bytes.len();
        if rest.is_empty() || padded && rest.iter().all(|&byte| byte == 0) {
            Ok(value)
        } else {
            Err(format!("it ends after {} of the {} bytes", self.offset, self.bytes.len()))
        }
    }

    fn value(&mut self, name: &'a str) -> Decoded<Value> {
        self.count_part()?;
        let boundary = self.layout.boundary(name);
        self.align(boundary)?;
        self.depth += 1;
        let value = match (name, self.layout.definition(name)?) {
            ("HLAASCIIchar", _) => text_or_bytes(Unit::Ascii, self.take(1)?),
            ("HLAunicodeChar", _) => text_or_bytes(Unit::Unicode, self.take(2)?),
            ("HLAboolean", DataType::Enumerated(it)) if self.is_plain => {
                self.value(&it.representation).map(|number| match number {
                    Value::Integer(number @ (0 | 1)) => Value::Bool(number == 1),
                    other => other,
                })
            }
            (_, DataType::Basic(basic)) => self.basic(basic),
            (_, DataType::Simple(representation)) => self.value(representation),
            (_, DataType::Enumerated(enumerated)) => self.enumerated(enumerated),
            (_, DataType::Array(array)) => self.array(array, array.length),
            (_, DataType::Record(record)) => self.record(name, record),
            (_, DataType::Variant(variant)) => self.variant(variant),
        };
        self.depth -= 1;
        value
    }

    fn count_part(&mut self) -> Decoded<()> {
        let left = self.parts_left.checked_sub(1).filter(|_| self.depth < MAX_DEPTH);
        self.parts_left = left
            .ok_or_else(|| format!("it has more than {MAX_DEPTH} levels or {MAX_PARTS} parts"))?;
        Ok(())
    }

    fn take(&mut self, length: usize) -> Decoded<&'a [u8]> {
        let (offset, all) = (self.offset, self.bytes.len());
        let short = || format!("it needs {length} bytes at offset {offset}, but has {all} in all");
        let taken = self.bytes[offset..].get(..length).ok_or_else(short)?;
        self.offset += length;
        Ok(taken)
    }

    /// Padding may be missing at the very end, where only empty parts can follow.
    fn align(&mut self, boundary: usize) -> Decoded<()> {
        if self.offset < self.bytes.len() {
            self.take(self.offset.next_multiple_of(boundary) - self.offset)?;
        }
        Ok(())
    }

    fn count(&mut self) -> Decoded<usize> {
        self.align(4)?;
        Ok(self.take(4)?.iter().fold(0, |count, &byte| count << 8 | usize::from(byte)))
    }

    fn basic(&mut self, basic: &Basic) -> Decoded<Value> {
        let bytes = self.take((basic.bits as usize).div_ceil(8))?;
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = match basic.little_endian {
            true => bytes.iter().rev().fold(0, append),
            false => bytes.iter().fold(0, append),
        };
        Ok(match (basic.number, bytes.len()) {
            (Number::Unsigned, 1..=8) => Value::Integer(bits.into()),
            (Number::Signed, size @ 1..=8) => {
                let unused = 64 - 8 * size;
                Value::Integer(((bits << unused).cast_signed() >> unused).into())
            }
            (Number::Float, 4) => {
                // By way of its digits, so that 0.1 does not become 0.10000000149.
                let single = f32::from_bits(bits as u32);
                Value::Float(single.to_string().parse().unwrap_or(single.into()))
            }
            (Number::Float, 8) => Value::Float(f64::from_bits(bits)),
            _ => Value::Bytes(bytes.to_vec()),
        })
    }

    /// A value without a name stays a number: enumerations often grow faster than their modules.
    fn enumerated(&mut self, enumerated: &'a Enumerated) -> Decoded<Value> {
        let value = self.value(&enumerated.representation)?;
        let text = match &value {
            Value::Text(text) => text.clone(),
            other => other.to_string(),
        };
        let named = enumerated.enumerators.iter().find(|named| named.values.contains(&text));
        Ok(named.map_or(value, |named| Value::Enumerator(named.name.clone())))
    }

    fn array(&mut self, array: &'a Array, length: Option<u64>) -> Decoded<Value> {
        let unit = self.layout.unit(&array.element);
        let count = match (array.encoding.as_str(), length) {
            ("HLAvariableArray", _) => Some(self.count()?),
            ("HLAfixedArray" | "RPRlengthlessArray", Some(length)) => {
                Some(usize::try_from(length).unwrap_or(usize::MAX))
            }
            ("RPRlengthlessArray", None) => None,
            ("RPRnullTerminatedArray", _) => {
                let end = self.bytes[self.offset..].iter().position(|&byte| byte == 0);
                let bytes = self.take(end.ok_or("the terminating zero is missing")? + 1)?;
                return text_or_bytes(Unit::Ascii, &bytes[..bytes.len() - 1]);
            }
            ("RPRpaddingTo32Array", _) => return self.align(4).map(|()| Value::Bytes(Vec::new())),
            ("RPRpaddingTo64Array", _) => return self.align(8).map(|()| Value::Bytes(Vec::new())),
            (encoding, _) => return Err(unknown(encoding)),
        };
        if let Some(unit) = unit {
            let count = count.unwrap_or((self.bytes.len() - self.offset) / unit.size());
            return text_or_bytes(unit, self.take(count.saturating_mul(unit.size()))?);
        }
        let (mut elements, number) = (Vec::new(), self.layout.number(&array.element));
        while count.map_or(self.offset < self.bytes.len(), |count| elements.len() < count) {
            elements.push(match number.filter(|_| !elements.is_empty()) {
                Some(basic) => self.count_part().and_then(|()| self.basic(basic))?,
                None => self.value(&array.element)?,
            });
        }
        Ok(Value::Array(elements))
    }

    fn record(&mut self, name: &str, record: &'a Record) -> Decoded<Value> {
        if record.encoding != "HLAfixedRecord" {
            return Err(unknown(&record.encoding));
        }
        let mut fields = Vec::with_capacity(record.fields.len());
        for field in &record.fields {
            let length =
                record.length_of(name, &field.name).and_then(|(count, length)| {
                    match fields.iter().find(|(name, _)| name == count)? {
                        (_, Value::Integer(count)) => Some(length.at(u64::try_from(*count).ok()?)),
                        _ => None,
                    }
                });
            let value = match length.zip(self.layout.lengthless(&field.data_type)) {
                Some((length, array)) => {
                    let boundary = self.layout.boundary(&field.data_type);
                    self.align(boundary)?;
                    self.array(array, Some(length))?
                }
                None => self.value(&field.data_type)?,
            };
            if !(self.is_plain && self.layout.is_padding(&field.data_type)) {
                fields.push((field.name.clone(), value));
            }
        }
        Ok(Value::Record(fields))
    }

    fn variant(&mut self, variant: &'a Variant) -> Decoded<Value> {
        let discriminant = self.value(&variant.discriminant.data_type)?;
        let selected = self.layout.select(variant, &discriminant);
        let mut fields = vec![(variant.discriminant.name.clone(), discriminant)];

        if variant.is_extendable() {
            let length = self.count()?;
            self.align(8)?;
            let start = self.offset;
            let content = self.take(length)?;
            fields.extend(match selected {
                Some(field) => Some((field.name.clone(), self.bounded(start, &field.data_type)?)),
                None if content.is_empty() => None,
                None => Some(("HLAunknown".to_owned(), Value::Bytes(content.to_vec()))),
            });
        } else if variant.encoding != "HLAvariantRecord" {
            return Err(unknown(&variant.encoding));
        } else {
            // The padding is there even if no alternative follows.
            let boundary = self.layout.alternative_boundary(variant);
            self.align(boundary)?;
            if let Some(field) = selected {
                fields.push((field.name.clone(), self.value(&field.data_type)?));
            }
        }
        Ok(Value::Record(fields))
    }

    /// Decodes again, as a `name`, the bytes from `start` up to the present offset.
    fn bounded(&mut self, start: usize, name: &'a str) -> Decoded<Value> {
        let (all, end) = (self.bytes, self.offset);
        (self.bytes, self.offset) = (&all[..end], start);
        let value = self.whole(name);
        (self.bytes, self.offset) = (all, end);
        value
    }
}
