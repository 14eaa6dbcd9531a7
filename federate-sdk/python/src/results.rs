//! From results and callbacks to Python values.

use prost_reflect::{DynamicMessage, FieldDescriptor, MessageDescriptor, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyList, PyTuple};
use rti_protocol::time::TimeType;

use crate::shape::Shape;
use crate::waiting::error;

pub struct Decoder<'py> {
    pub py: Python<'py>,
    pub time_type: TimeType,
}

type Object<'py> = PyResult<Bound<'py, PyAny>>;

impl<'py> Decoder<'py> {
    /// The class of this name in `drc.hla`.
    pub fn class(&self, name: &str) -> Object<'py> {
        static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
        let module =
            MODULE.get_or_try_init(self.py, || self.py.import("drc.hla").map(Bound::unbind))?;
        module.bind(self.py).getattr(name)
    }

    fn malformed(&self, cause: impl std::fmt::Display) -> PyErr {
        error(
            self.py,
            "drc.hla",
            "RTIinternalError",
            format!("the RTI sent a malformed message: {cause}"),
        )
    }

    pub fn read(
        &self,
        described: Option<MessageDescriptor>,
        content: &[u8],
    ) -> PyResult<DynamicMessage> {
        let described = described.ok_or_else(|| self.malformed("its kind is unknown"))?;
        DynamicMessage::decode(described, content).map_err(|cause| self.malformed(cause))
    }

    /// An instance of the class that has the message's name.
    pub fn record(&self, described: &MessageDescriptor, message: &DynamicMessage) -> Object<'py> {
        let values = described.fields().map(|field| self.field(&field, message));
        self.class(described.name())?
            .call1(PyTuple::new(self.py, values.collect::<PyResult<Vec<_>>>()?)?)
    }

    pub fn field(&self, field: &FieldDescriptor, message: &DynamicMessage) -> Object<'py> {
        if field.name().starts_with("optional") && !message.has_field(field) {
            return Ok(self.py.None().into_bound(self.py));
        }
        match &*message.get_field(field) {
            Value::List(items) => {
                let items = items.iter().map(|item| self.item(field, item));
                PyList::new(self.py, items.collect::<PyResult<Vec<_>>>()?).map(Bound::into_any)
            }
            value => self.item(field, value),
        }
    }

    fn item(&self, field: &FieldDescriptor, value: &Value) -> Object<'py> {
        let py = self.py;
        let bytes = |message: &DynamicMessage, number| {
            message
                .get_field_by_number(number)
                .and_then(|it| it.as_bytes().cloned())
                .unwrap_or_default()
        };
        match (Shape::of(field), value) {
            (_, Value::Bool(truth)) => truth.into_bound_py_any(py),
            (_, Value::U32(number)) => number.into_bound_py_any(py),
            (_, Value::F64(number)) => number.into_bound_py_any(py),
            (_, Value::String(text)) => text.into_bound_py_any(py),
            (_, Value::Bytes(bytes)) => Ok(PyBytes::new(py, bytes).into_any()),
            (Shape::Enumeration(it), Value::EnumNumber(number)) => {
                self.class(it.name())?.call1((number,))
            }
            (Shape::Handle(_), Value::Message(handle)) => {
                Ok(PyBytes::new(py, &bytes(handle, 1)).into_any())
            }
            (Shape::Time, Value::Message(time)) => {
                let time =
                    self.time_type.decode(&bytes(time, 1)).map_err(|it| self.malformed(it))?;
                match self.time_type {
                    TimeType::Integer => time.as_integer().into_bound_py_any(py),
                    TimeType::Float => time.as_float().into_bound_py_any(py),
                }
            }
            (Shape::List(item), Value::Message(list)) => self.field(&item, list),
            (Shape::Map(pair), Value::Message(map)) => {
                let (pairs, values) = (map.get_field(&pair), PyDict::new(py));
                for pair in pairs.as_list().unwrap_or_default().iter().filter_map(Value::as_message)
                {
                    let handle =
                        pair.get_field_by_number(1).and_then(|it| Some(bytes(it.as_message()?, 1)));
                    values.set_item(
                        PyBytes::new(py, &handle.unwrap_or_default()),
                        PyBytes::new(py, &bytes(pair, 2)),
                    )?;
                }
                Ok(values.into_any())
            }
            (Shape::Optional(value), Value::Message(it)) if it.has_field_by_number(1) => {
                self.field(&value, it)
            }
            (Shape::Optional(_), _) => Ok(py.None().into_bound(py)),
            (Shape::Record(described), Value::Message(record)) => self.record(&described, record),
            _ => Err(self.malformed(format!("`{}` has a type that no result has", field.name()))),
        }
    }
}
