//! The encodings of IEEE 1516.2 and of the RPR FOM.
//!
//! Every part starts at a multiple of its octet boundary, counted from the start of the value.

use std::collections::HashMap;

use super::{DecodeError, Value};
use crate::{Alternative, Array, Basic, DataType, Enumerated, Model, Number, Record, Variant};

/// Data types may be defined in terms of themselves.
const MAX_DEPTH: usize = 64;
/// Elements may take no bytes, so the size of the input is no bound.
const MAX_PARTS: usize = 1 << 18;

type Decoded<T> = Result<T, String>;

impl Model {
    /// Decodes `bytes` as one value of the data type of this name.
    pub fn decode(&self, data_type: &str, bytes: &[u8]) -> Result<Value, DecodeError> {
        let boundaries = HashMap::new();
        let mut decoder = Decoder { model: self, bytes, offset: 0, depth: 0, parts: 0, boundaries };
        let value = decoder.whole(data_type);
        value.map_err(|cause| DecodeError { data_type: data_type.to_owned(), cause })
    }
}

struct Decoder<'a> {
    model: &'a Model,
    bytes: &'a [u8],
    offset: usize,
    depth: usize,
    parts: usize,
    boundaries: HashMap<&'a str, usize>,
}

/// What an array of some element is shown as.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Byte,
    Ascii,
    Unicode,
}

impl Unit {
    fn size(self) -> usize {
        if self == Self::Unicode { 2 } else { 1 }
    }

    fn value(self, bytes: &[u8]) -> Decoded<Value> {
        Ok(match self {
            Self::Byte => Value::Bytes(bytes.to_vec()),
            Self::Ascii => Value::Text(bytes.iter().copied().map(char::from).collect()),
            Self::Unicode => {
                let units = bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
                let text: Result<String, _> = char::decode_utf16(units).collect();
                Value::Text(text.map_err(|_| "the text is not UTF-16")?)
            }
        })
    }
}

impl<'a> Decoder<'a> {
    fn whole(&mut self, name: &'a str) -> Decoded<Value> {
        let value = self.value(name)?;
        // Some encoders pad the last field too.
        let rest = &self.bytes[self.offset..];
        let padded = self.offset.next_multiple_of(self.boundary(name)) == self.bytes.len();
        if rest.is_empty() || padded && rest.iter().all(|&byte| byte == 0) {
            Ok(value)
        } else {
            Err(format!("it ends after {} of the {} bytes", self.offset, self.bytes.len()))
        }
    }

    fn value(&mut self, name: &'a str) -> Decoded<Value> {
        self.parts += 1;
        if self.depth >= MAX_DEPTH || self.parts > MAX_PARTS {
            return Err(format!("it has more than {MAX_DEPTH} levels or {MAX_PARTS} parts"));
        }
        let boundary = self.boundary(name);
        self.align(boundary)?;
        self.depth += 1;
        let value = match (name, self.definition(name)?) {
            ("HLAASCIIchar", _) => Unit::Ascii.value(self.take(1)?),
            ("HLAunicodeChar", _) => Unit::Unicode.value(self.take(2)?),
            (_, DataType::Basic(basic)) => self.basic(basic),
            (_, DataType::Simple(representation)) => self.value(representation),
            (_, DataType::Enumerated(enumerated)) => self.enumerated(enumerated),
            (_, DataType::Array(array)) => self.array(array),
            (_, DataType::Record(record)) => self.record(record),
            (_, DataType::Variant(variant)) => self.variant(variant),
        };
        self.depth -= 1;
        value
    }

    fn definition(&self, name: &str) -> Decoded<&'a DataType> {
        self.model
            .data_type(name)
            .ok_or_else(|| format!("no module defines the data type `{name}`"))
    }

    fn boundary(&mut self, name: &'a str) -> usize {
        if let Some(&known) = self.boundaries.get(name) {
            return known;
        }
        let Some(data_type) = self.model.data_type(name).filter(|_| self.depth < MAX_DEPTH) else {
            return 1;
        };
        let own = match data_type {
            DataType::Basic(basic) => (basic.bits as usize).div_ceil(8).next_power_of_two(),
            DataType::Array(array) if array.encoding == "HLAvariableArray" => 4,
            DataType::Variant(variant) if variant.is_extendable() => 8,
            _ => 1,
        };
        // Noted first, to end the recursion of a type that contains itself.
        self.boundaries.insert(name, own);
        self.depth += 1;
        let boundary =
            data_type.parts().into_iter().map(|part| self.boundary(part)).fold(own, usize::max);
        self.depth -= 1;
        self.boundaries.insert(name, boundary);
        boundary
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

    fn unit(&self, mut name: &'a str) -> Option<Unit> {
        for _ in 0..MAX_DEPTH {
            match (name, self.model.data_type(name)?) {
                ("HLAASCIIchar", _) => return Some(Unit::Ascii),
                ("HLAunicodeChar", _) => return Some(Unit::Unicode),
                ("HLAoctet", _) => return Some(Unit::Byte),
                (_, DataType::Simple(representation)) => name = representation,
                _ => break,
            }
        }
        None
    }

    fn array(&mut self, array: &'a Array) -> Decoded<Value> {
        let unit = self.unit(&array.element);
        let count = match (array.encoding.as_str(), array.length) {
            ("HLAvariableArray", _) => Some(self.count()?),
            ("HLAfixedArray" | "RPRlengthlessArray", Some(length)) => {
                Some(usize::try_from(length).unwrap_or(usize::MAX))
            }
            ("RPRlengthlessArray", None) => None,
            ("RPRnullTerminatedArray", _) => {
                let end = self.bytes[self.offset..].iter().position(|&byte| byte == 0);
                let bytes = self.take(end.ok_or("the terminating zero is missing")? + 1)?;
                return Unit::Ascii.value(&bytes[..bytes.len() - 1]);
            }
            ("RPRpaddingTo32Array", _) => return self.align(4).map(|()| Value::Bytes(Vec::new())),
            ("RPRpaddingTo64Array", _) => return self.align(8).map(|()| Value::Bytes(Vec::new())),
            (encoding, _) => return Err(unknown(encoding)),
        };
        if let Some(unit) = unit {
            let count = count.unwrap_or((self.bytes.len() - self.offset) / unit.size());
            return unit.value(self.take(count.saturating_mul(unit.size()))?);
        }
        let mut elements = Vec::new();
        while count.map_or(self.offset < self.bytes.len(), |count| elements.len() < count) {
            elements.push(self.value(&array.element)?);
        }
        Ok(Value::Array(elements))
    }

    fn record(&mut self, record: &'a Record) -> Decoded<Value> {
        if record.encoding != "HLAfixedRecord" {
            return Err(unknown(&record.encoding));
        }
        let fields = record.fields.iter().map(|f| Ok((f.name.clone(), self.value(&f.data_type)?)));
        fields.collect::<Decoded<_>>().map(Value::Record)
    }

    fn variant(&mut self, variant: &'a Variant) -> Decoded<Value> {
        let discriminant = self.value(&variant.discriminant.data_type)?;
        let selected = self.select(variant, &discriminant).and_then(|case| case.field.as_ref());
        let mut fields = vec![(variant.discriminant.name.clone(), discriminant)];

        if variant.is_extendable() {
            let length = self.count()?;
            if length > 0 {
                self.align(8)?;
                let start = self.offset;
                let content = self.take(length)?;
                fields.push(match selected {
                    Some(field) => (field.name.clone(), self.bounded(start, &field.data_type)?),
                    None => ("HLAunknown".to_owned(), Value::Bytes(content.to_vec())),
                });
            }
        } else if variant.encoding != "HLAvariantRecord" {
            return Err(unknown(&variant.encoding));
        } else if let Some(field) = selected {
            let all = variant.alternatives.iter().filter_map(|case| case.field.as_ref());
            let boundary = all.map(|field| self.boundary(&field.data_type)).fold(1, usize::max);
            self.align(boundary)?;
            fields.push((field.name.clone(), self.value(&field.data_type)?));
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

    fn select(&self, variant: &'a Variant, discriminant: &Value) -> Option<&'a Alternative> {
        let with = |test: &dyn Fn(&str) -> bool| {
            variant.alternatives.iter().find(|case| case.enumerators.iter().any(|item| test(item)))
        };
        let listed = match (discriminant, self.model.data_type(&variant.discriminant.data_type)) {
            (Value::Enumerator(name), Some(DataType::Enumerated(enumerated))) => {
                with(&|item| item == name || in_range(enumerated, item, name) == Some(true))
            }
            _ => None,
        };
        listed.or_else(|| with(&|item| item == "HLAother"))
    }
}

/// Whether `name` lies in `range`, if that is of the form `[First..Last]`.
fn in_range(enumerated: &Enumerated, range: &str, name: &str) -> Option<bool> {
    let (first, last) = range.strip_prefix('[')?.strip_suffix(']')?.split_once("..")?;
    let position = |name| enumerated.enumerators.iter().position(|named| named.name == name);
    Some((position(first)?..=position(last)?).contains(&position(name)?))
}

fn unknown(encoding: &str) -> String {
    format!("the encoding `{encoding}` is not a standard one")
}
