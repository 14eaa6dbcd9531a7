//! From Python values to the arguments of a call.

use heck::ToSnakeCase;
use prost_reflect::prost::encoding;
use prost_reflect::{FieldDescriptor, MessageDescriptor};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::PyString;
use rti_protocol::fields;
use rti_protocol::time::{Time, TimeType};

use crate::shape::Shape;
use crate::waiting::error;

/// `FomModule.url`, which the core reads.
const URL_FIELD: u32 = 3;

pub struct Encoder(pub TimeType);

fn nested(
    number: u32,
    out: &mut Vec<u8>,
    content: impl FnOnce(&mut Vec<u8>) -> PyResult<()>,
) -> PyResult<()> {
    let mut outcome = Ok(());
    fields::put_message(number, out, |out| outcome = content(out));
    outcome
}

impl Encoder {
    /// Writes a message as the field of this number, from a value for each of its own fields.
    pub fn message(
        &self,
        number: u32,
        message: &MessageDescriptor,
        values: &Bound<PyAny>,
        out: &mut Vec<u8>,
    ) -> PyResult<()> {
        if values.len()? != message.fields().len() {
            return Err(PyValueError::new_err(format!(
                "{} has {} fields",
                message.name(),
                message.fields().len()
            )));
        }
        nested(number, out, |out| {
            message.fields().zip(values.try_iter()?).try_for_each(|(field, value)| {
                self.field(&field, &value?, out).map_err(|cause| {
                    match cause.is_instance_of::<PyTypeError>(values.py()) {
                        true => PyTypeError::new_err(format!(
                            "{}: {}",
                            field.name().to_snake_case(),
                            cause.value(values.py())
                        )),
                        false => cause,
                    }
                })
            })
        })
    }

    fn field(
        &self,
        field: &FieldDescriptor,
        value: &Bound<PyAny>,
        out: &mut Vec<u8>,
    ) -> PyResult<()> {
        match field.is_list() {
            true if value.is_instance_of::<PyString>() => {
                Err(PyTypeError::new_err("give a list, and not one text"))
            }
            true => value.try_iter()?.try_for_each(|item| self.item(field, &item?, out)),
            false => self.item(field, value, out),
        }
    }

    fn item(
        &self,
        field: &FieldDescriptor,
        value: &Bound<PyAny>,
        out: &mut Vec<u8>,
    ) -> PyResult<()> {
        let number = field.number();
        match Shape::of(field) {
            Shape::Bool => fields::put_flag(number, value.is_truthy()?, out),
            Shape::Integer | Shape::Enumeration(_) => {
                encoding::uint32::encode(number, &value.extract()?, out)
            }
            Shape::Float => encoding::double::encode(number, &value.extract()?, out),
            Shape::Text => {
                let text: PyBackedStr = value.extract()?;
                fields::put_message(number, out, |out| out.extend(text.as_bytes()));
            }
            Shape::Bytes => fields::put_bytes(number, &value.extract::<PyBackedBytes>()?, out),
            Shape::Handle(_) => fields::put_data(number, &value.extract::<PyBackedBytes>()?, out),
            Shape::Time => fields::put_data(number, &self.time(field, value)?.octets(), out),
            Shape::Module => {
                let path: PyBackedStr =
                    value.py().import("os")?.call_method1("fspath", (value,))?.extract()?;
                fields::put_message(number, out, |out| {
                    fields::put_bytes(URL_FIELD, path.as_bytes(), out)
                });
            }
            Shape::List(item) => nested(number, out, |out| self.field(&item, value, out))?,
            Shape::Map(pair) => {
                nested(number, out, |out| self.field(&pair, &value.call_method0("items")?, out))?
            }
            Shape::Record(message) => self.message(number, &message, value, out)?,
            Shape::Optional(_) => {
                return Err(PyTypeError::new_err("only a result can be optional"));
            }
        }
        Ok(())
    }

    /// A time is never rounded. Infinity is the final time.
    fn time(&self, field: &FieldDescriptor, value: &Bound<PyAny>) -> PyResult<Time> {
        let float: f64 = value.extract()?;
        let time = match self.0 {
            kind if float == f64::INFINITY => Some(kind.last()),
            TimeType::Integer => {
                let whole =
                    value.extract().ok().or(value.eq(float as i64)?.then_some(float as i64));
                whole.and_then(|whole| Time::from_integer(whole).ok())
            }
            TimeType::Float => value.eq(float)?.then(|| Time::from_float(float).ok()).flatten(),
        };
        time.ok_or_else(|| {
            let class =
                if field.name() == "lookahead" { "InvalidLookahead" } else { "InvalidLogicalTime" };
            error(
                value.py(),
                "drc.hla",
                class,
                format!("{value} is no value of {}, the federation's time", self.0.name()),
            )
        })
    }
}
