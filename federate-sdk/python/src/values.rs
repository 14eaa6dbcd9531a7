//! Between Python values and the values of an object model.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMemoryView, PyString, PyTuple,
};
use rti_fom::Value;

/// A list may contain itself.
const MAX_DEPTH: usize = 128;

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Integer(integer) => match i64::try_from(*integer) {
            Ok(integer) => integer.into_bound_py_any(py),
            Err(_) => integer.into_bound_py_any(py),
        },
        Value::Float(float) => float.into_bound_py_any(py),
        Value::Enumerator(text) | Value::Text(text) => text.into_bound_py_any(py),
        Value::Bytes(bytes) => Ok(PyBytes::new(py, bytes).into_any()),
        Value::Array(items) => {
            let items = items.iter().map(|item| to_python(py, item));
            PyList::new(py, items.collect::<PyResult<Vec<_>>>()?).map(Bound::into_any)
        }
        Value::Record(fields) => {
            let record = PyDict::new(py);
            fields.iter().try_for_each(|(name, it)| record.set_item(name, to_python(py, it)?))?;
            Ok(record.into_any())
        }
        other => other.to_string().into_bound_py_any(py),
    }
}

/// An error is a `TypeError`, or what the value's own code raises.
pub fn from_python(value: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    let inner = |item: PyResult<Bound<PyAny>>| from_python(&item?, depth + 1);
    Ok(if depth > MAX_DEPTH {
        return Err(PyTypeError::new_err("it contains itself"));
    } else if value.is_instance_of::<PyFloat>() {
        Value::Float(value.extract()?)
    } else if value.is_instance_of::<PyBool>() {
        Value::Bool(value.extract()?)
    } else if value.is_instance_of::<PyInt>() {
        let integer = value.extract::<i64>().map(Into::into).or_else(|_| value.extract());
        integer.map(Value::Integer).or_else(|_| value.extract().map(Value::Float))?
    } else if value.is_instance_of::<PyString>() {
        Value::Text(value.extract()?)
    } else if let Ok(bytes) = value.cast::<PyBytes>() {
        Value::Bytes(bytes.as_bytes().into())
    } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
        Value::Array(value.try_iter()?.map(inner).collect::<PyResult<_>>()?)
    } else if value.is_instance_of::<PyByteArray>() || value.is_instance_of::<PyMemoryView>() {
        inner(value.py().get_type::<PyBytes>().call1((value,)))?
    } else if let Some(array) = from_numpy(value)? {
        array
    } else if value.hasattr("items")? {
        let field = |pair: PyResult<Bound<PyAny>>| {
            let (name, value): (String, Bound<PyAny>) = pair?.extract()?;
            Ok((name, inner(Ok(value))?))
        };
        Value::Record(value.call_method0("items")?.try_iter()?.map(field).collect::<PyResult<_>>()?)
    } else if value.hasattr("tolist")? {
        inner(value.call_method0("tolist"))?
    } else if value.is_instance(&value.py().import("enum")?.getattr("Enum")?)? {
        inner(value.getattr("name"))?
    } else if value.is_instance(&value.py().import("collections.abc")?.getattr("Sequence")?)? {
        Value::Array(value.try_iter()?.map(inner).collect::<PyResult<_>>()?)
    } else {
        return Err(PyTypeError::new_err(format!("{} has no encoding", value.repr()?)));
    })
}

/// An array of numbers, read from its bytes and without a Python object for each.
fn from_numpy(value: &Bound<PyAny>) -> PyResult<Option<Value>> {
    let Some(dtype) = value.getattr_opt("dtype")? else { return Ok(None) };
    let kind = dtype.getattr_opt("kind")?.map(|kind| kind.extract::<char>()).transpose()?;
    let (wide, read): (_, fn([u8; 8]) -> Value) = match kind {
        Some('f') => ("<f8", |it| Value::Float(f64::from_le_bytes(it))),
        Some('i' | 'b') => ("<i8", |it| Value::Integer(i64::from_le_bytes(it).into())),
        Some('u') => ("<u8", |it| Value::Integer(u64::from_le_bytes(it).into())),
        _ => return Ok(None),
    };
    let numpy = value.py().import("numpy")?;
    if numpy.getattr("ma")?.call_method1("is_masked", (value,))?.is_truthy()? {
        return Err(PyTypeError::new_err("a masked element has no encoding; fill it first"));
    }
    let array = numpy.call_method1("asarray", (value, wide))?;
    let (shape, bytes) =
        (array.getattr("shape")?.extract::<Vec<usize>>()?, array.call_method0("tobytes")?);
    let mut numbers = bytes.cast::<PyBytes>()?.as_bytes().as_chunks().0.iter().map(|&it| read(it));
    Ok(nest(&shape, &mut numbers))
}

fn nest(shape: &[usize], numbers: &mut impl Iterator<Item = Value>) -> Option<Value> {
    match shape {
        [] => numbers.next(),
        [length] => Some(Value::Array(numbers.take(*length).collect())),
        [length, rest @ ..] => {
            (0..*length).map(|_| nest(rest, numbers)).collect::<Option<_>>().map(Value::Array)
        }
    }
}
