//! From values to bytes. A value is never rounded, cut or filled in, but for a float to 32 bits.

use super::layout::{Layout, MAX_DEPTH, Unit, unknown};
use super::{EncodeError, Value};
use crate::error::suggestion;
use crate::{Array, Basic, DataType, Enumerated, Field, Model, Number, Record, Variant};

type Encoded<T = ()> = Result<T, EncodeError>;

/// A value in a message is cut here.
const MOST_SHOWN: usize = 60;

impl Model {
    /// The inverse of [`Self::decode_plain`]. An enumerator may be a text or a number too, and a
    /// record an array of its fields.
    pub fn encode(&self, data_type: &str, value: &Value) -> Result<Vec<u8>, EncodeError> {
        let mut encoder = Encoder { layout: Layout::new(self), out: Vec::new(), depth: 0 };
        encoder.value(data_type, value).map(|()| encoder.out)
    }
}

struct Encoder<'a> {
    layout: Layout<'a>,
    out: Vec<u8>,
    depth: usize,
}

/// [`Encoder::value`] fills in the data type.
fn fault(cause: impl Into<String>) -> EncodeError {
    EncodeError { path: String::new(), data_type: String::new(), cause: cause.into() }
}

fn expected(what: &str, value: &Value) -> EncodeError {
    let mut shown = value.to_string();
    if let Some((end, _)) = shown.char_indices().nth(MOST_SHOWN) {
        shown.replace_range(end.., "…");
    }
    fault(format!("it takes {what}, and not {shown}"))
}

fn within(step: String) -> impl FnOnce(EncodeError) -> EncodeError {
    |error| EncodeError { path: step + &error.path, ..error }
}

/// Names the type that the user sees at the place of the fault, and not one that it stands for.
fn of_type(name: &str) -> impl FnOnce(EncodeError) -> EncodeError {
    move |error| match error.path.is_empty() {
        true => EncodeError { data_type: name.into(), ..error },
        false => error,
    }
}

fn integer(value: &Value) -> Option<i128> {
    match *value {
        Value::Integer(integer) => Some(integer),
        Value::Bool(truth) => Some(truth.into()),
        Value::Float(float) => Some(float as i128).filter(|&whole| whole as f64 == float),
        _ => None,
    }
}

/// The bytes of the characters or octets in a value.
fn units(unit: Unit, value: &Value) -> Encoded<Vec<u8>> {
    match (unit, value) {
        (Unit::Byte, Value::Bytes(bytes)) => Ok(bytes.clone()),
        (Unit::Byte, Value::Array(items)) => {
            let octets = items.iter().map(|it| integer(it)?.try_into().ok());
            octets.collect::<Option<_>>().ok_or_else(|| expected("numbers from 0 to 255", value))
        }
        (Unit::Byte, _) => Err(expected("bytes", value)),
        (Unit::Ascii, Value::Text(text)) if text.is_ascii() => Ok(text.clone().into()),
        (Unit::Ascii, _) => Err(expected("text in ASCII", value)),
        (Unit::Unicode, Value::Text(text)) => {
            Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
        }
        (Unit::Unicode, _) => Err(expected("text", value)),
    }
}

fn flatten<'v>(items: &'v [Value], flat: &mut Vec<&'v Value>) {
    for item in items {
        match item {
            Value::Array(row) => flatten(row, flat),
            item => flat.push(item),
        }
    }
}

impl<'a> Encoder<'a> {
    fn value(&mut self, name: &'a str, value: &Value) -> Encoded {
        let boundary = self.layout.boundary(name);
        self.align(boundary);
        self.depth += 1;
        let outcome = match (name, self.layout.definition(name)) {
            _ if self.depth > MAX_DEPTH => {
                Err(fault(format!("it has more than {MAX_DEPTH} levels")))
            }
            (_, Err(cause)) => Err(fault(cause)),
            ("HLAASCIIchar", _) => self.character(Unit::Ascii, value),
            ("HLAunicodeChar", _) => self.character(Unit::Unicode, value),
            (_, Ok(DataType::Basic(basic))) => self.basic(basic, value),
            (_, Ok(DataType::Simple(representation))) => self.value(representation, value),
            (_, Ok(DataType::Enumerated(enumerated))) => {
                self.enumerated(enumerated, value).map(drop)
            }
            (_, Ok(DataType::Array(array))) => self.array(array, value),
            (_, Ok(DataType::Record(record))) => self.record(name, record, value),
            (_, Ok(DataType::Variant(variant))) => self.variant(variant, value),
        };
        self.depth -= 1;
        outcome.map_err(of_type(name))
    }

    fn align(&mut self, boundary: usize) {
        self.out.resize(self.out.len().next_multiple_of(boundary), 0);
    }

    fn count(&mut self, count: usize) -> Encoded {
        let count = i32::try_from(count).map_err(|_| fault("it is too long for its count"))?;
        self.align(4);
        self.out.extend(count.to_be_bytes());
        Ok(())
    }

    fn character(&mut self, unit: Unit, value: &Value) -> Encoded {
        let bytes = Some(units(unit, value)?).filter(|bytes| bytes.len() == unit.size());
        self.out.extend(bytes.ok_or_else(|| expected("one character", value))?);
        Ok(())
    }

    fn basic(&mut self, basic: &Basic, value: &Value) -> Encoded {
        let size = (basic.bits as usize).div_ceil(8);
        let float = || match *value {
            Value::Float(float) => Ok(float),
            _ => Ok(integer(value).ok_or_else(|| expected("a number", value))? as f64),
        };
        let bits = match (basic.number, size, value) {
            (Number::Signed | Number::Unsigned, 1..=8, _) => {
                let span = 1_i128 << (8 * size);
                let least = if basic.number == Number::Signed { -span / 2 } else { 0 };
                let whole = integer(value).filter(|it| (least..least + span).contains(it));
                let range = || format!("a whole number from {least} to {}", least + span - 1);
                whole.ok_or_else(|| expected(&range(), value))? as u64
            }
            (Number::Float, 4, _) => match float()? {
                float if float.is_finite() && !(float as f32).is_finite() => {
                    return Err(expected("a number that fits into 32 bits", value));
                }
                float => (float as f32).to_bits().into(),
            },
            (Number::Float, 8, _) => float()?.to_bits(),
            (_, _, Value::Bytes(bytes)) if bytes.len() == size => {
                self.out.extend(bytes);
                return Ok(());
            }
            _ => return Err(expected(&format!("{size} bytes"), value)),
        };
        match basic.little_endian {
            true => self.out.extend(&bits.to_le_bytes()[..size]),
            false => self.out.extend(&bits.to_be_bytes()[8 - size..]),
        }
        Ok(())
    }

    /// Returns the value as it would be decoded.
    fn enumerated(&mut self, enumerated: &'a Enumerated, value: &Value) -> Encoded<Value> {
        let (Value::Enumerator(name) | Value::Text(name)) = value else {
            self.value(&enumerated.representation, value)?;
            let number = integer(value).map_or_else(|| value.to_string(), |it| it.to_string());
            let named = enumerated.enumerators.iter().find(|it| it.values.contains(&number));
            return Ok(named.map_or(value.clone(), |it| Value::Enumerator(it.name.clone())));
        };
        let names = enumerated.enumerators.iter().map(|it| it.name.as_str());
        let named = enumerated.enumerators.iter().find(|it| it.name == *name);
        let text = named.and_then(|it| it.values.first());
        let is_text = matches!(
            self.layout.unit(&enumerated.representation),
            Some(Unit::Ascii | Unit::Unicode)
        );
        let text =
            text.or(is_text.then_some(name).filter(|it| it.chars().count() == 1)).ok_or_else(
                || fault(format!("it has no enumerator `{name}`{}", suggestion(name, names))),
            )?;
        let number = text.parse().map(Value::Integer).or_else(|_| text.parse().map(Value::Float));
        let plain = number.ok().filter(|_| !is_text).unwrap_or_else(|| Value::Text(text.clone()));
        self.value(&enumerated.representation, &plain)?;
        Ok(Value::Enumerator(name.clone()))
    }

    fn array(&mut self, array: &'a Array, value: &Value) -> Encoded {
        match (array.encoding.as_str(), self.layout.unit(&array.element), value) {
            ("RPRpaddingTo32Array", ..) => self.align(4),
            ("RPRpaddingTo64Array", ..) => self.align(8),
            ("RPRnullTerminatedArray", ..) => {
                let text = Some(units(Unit::Ascii, value)?).filter(|text| !text.contains(&0));
                self.out.extend(text.ok_or_else(|| expected("text without a zero", value))?);
                self.out.push(0);
            }
            (_, Some(unit), _) => {
                let bytes = units(unit, value)?;
                self.length(array, bytes.len() / unit.size())?;
                self.out.extend(bytes);
            }
            (_, None, Value::Array(items)) => self.elements(array, items)?,
            _ => return Err(expected("a list", value)),
        }
        Ok(())
    }

    fn length(&mut self, array: &Array, count: usize) -> Encoded {
        match (array.encoding.as_str(), array.length) {
            ("HLAvariableArray", _) => self.count(count),
            ("HLAfixedArray" | "RPRlengthlessArray", Some(length)) if length != count as u64 => {
                Err(fault(format!("it takes {length} elements, and not {count}")))
            }
            ("HLAfixedArray", Some(_)) | ("RPRlengthlessArray", _) => Ok(()),
            (encoding, _) => Err(fault(unknown(encoding))),
        }
    }

    fn elements(&mut self, array: &'a Array, items: &[Value]) -> Encoded {
        let (number, mut flat) = (self.layout.number(&array.element), Vec::new());
        // A fixed array of several dimensions is one row of numbers.
        match number.and(array.length) {
            Some(_) => flatten(items, &mut flat),
            None => flat.extend(items),
        }
        self.length(array, flat.len())?;
        for (at, item) in flat.into_iter().enumerate() {
            let outcome = match number.filter(|_| at > 0) {
                Some(basic) => self.basic(basic, item).map_err(of_type(&array.element)),
                None => self.value(&array.element, item),
            };
            outcome.map_err(|error| within(format!("[{at}]"))(error))?;
        }
        Ok(())
    }

    fn record(&mut self, name: &str, record: &'a Record, value: &Value) -> Encoded {
        if record.encoding != "HLAfixedRecord" {
            return Err(fault(unknown(&record.encoding)));
        }
        let own = Vec::from_iter(
            record.fields.iter().filter(|it| !self.layout.is_padding(&it.data_type)),
        );
        let given: Vec<_> = match value {
            Value::Record(fields) => {
                check_names(fields, &Vec::from_iter(&record.fields))?;
                own.iter().map(|field| find(fields, field)).collect::<Encoded<_>>()?
            }
            Value::Array(items) if items.len() == own.len() => items.iter().collect(),
            _ => return Err(expected(&format!("the fields {}", listed(&own)), value)),
        };
        for (field, value) in own.iter().zip(&given) {
            let Some((count, length)) = record.length_of(name, &field.name) else { continue };
            let at = own.iter().position(|it| it.name == count);
            let n = at.and_then(|at| u64::try_from(integer(given[at])?).ok());
            if let (Some(n), Value::Array(items)) = (n, value)
                && self.layout.lengthless(&field.data_type).is_some()
                && items.len() as u64 != length.at(n)
            {
                let (array, found, wanted) = (&field.name, items.len(), length.at(n));
                let cause =
                    format!("`{array}` has {found} elements, but `{count}` calls for {wanted}");
                return Err(fault(cause));
            }
        }
        let mut given = given.into_iter();
        record.fields.iter().try_for_each(|field| {
            let is_padding = self.layout.is_padding(&field.data_type);
            self.field(field, if is_padding { value } else { given.next().unwrap_or(value) })
        })
    }

    fn field(&mut self, field: &'a Field, value: &Value) -> Encoded {
        self.value(&field.data_type, value).map_err(|it| within(format!(".{}", field.name))(it))
    }

    fn variant(&mut self, variant: &'a Variant, value: &Value) -> Encoded {
        let (Value::Record(fields), discriminant) = (value, &variant.discriminant) else {
            return Err(expected(
                &format!("the field `{}` and what it selects", variant.discriminant.name),
                value,
            ));
        };
        let given = find(fields, discriminant)?;
        let named = match self.layout.definition(&discriminant.data_type) {
            Ok(DataType::Enumerated(enumerated)) => self
                .enumerated(enumerated, given)
                .map_err(of_type(&discriminant.data_type))
                .map_err(within(format!(".{}", discriminant.name)))?,
            _ => self.field(discriminant, given).map(|()| given.clone())?,
        };
        let selected = self.layout.select(variant, &named);
        // What a later module has added is passed on as it came.
        let opaque = Field { name: "HLAunknown".into(), data_type: String::new() };
        let other = selected.or(variant.is_extendable().then_some(&opaque));
        check_names(fields, &Vec::from_iter([discriminant].into_iter().chain(other)))?;
        if variant.is_extendable() {
            let content = match selected {
                Some(field) => {
                    let before = std::mem::take(&mut self.out);
                    self.field(field, find(fields, field)?)?;
                    std::mem::replace(&mut self.out, before)
                }
                None => find(fields, &opaque).map_or(Ok(Vec::new()), |it| units(Unit::Byte, it))?,
            };
            self.count(content.len())?;
            self.align(8);
            self.out.extend(content);
        } else if variant.encoding != "HLAvariantRecord" {
            return Err(fault(unknown(&variant.encoding)));
        } else {
            // The padding is there even if no alternative follows.
            let boundary = self.layout.alternative_boundary(variant);
            self.align(boundary);
            if let Some(field) = selected {
                self.field(field, find(fields, field)?)?;
            }
        }
        Ok(())
    }
}

fn listed(fields: &[&Field]) -> String {
    Vec::from_iter(fields.iter().map(|field| format!("`{}`", field.name))).join(", ")
}

fn find<'v>(given: &'v [(String, Value)], field: &Field) -> Encoded<&'v Value> {
    let found = given.iter().find(|(name, _)| *name == field.name).map(|(_, value)| value);
    found.ok_or_else(|| {
        fault(format!("its field `{}`, a {}, is missing", field.name, field.data_type))
    })
}

fn check_names(given: &[(String, Value)], fields: &[&Field]) -> Encoded {
    match given.iter().find(|(name, _)| fields.iter().all(|field| field.name != *name)) {
        Some((name, _)) => {
            Err(fault(format!("it has no field `{name}` here, but {}", listed(fields))))
        }
        None => Ok(()),
    }
}
