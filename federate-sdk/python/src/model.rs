//! An object model.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rti_fom::{Hierarchy, Id, Limits, Source, Value, suggestion};

use crate::values::{from_python, to_python};
use crate::waiting::error;

#[pyclass(frozen, module = "drc._native")]
pub struct Model(rti_fom::Model);

/// A class's full name, and the name and the data type of each member.
type Described = (String, Vec<(String, Option<String>)>);

fn describe<C: Id, M: Id>(tree: &Hierarchy<C, M>, name: &str) -> Option<Described> {
    let mut alike = tree.classes().filter(|it| it.name == name && !it.origin.is_standard());
    let only = alike.next().filter(|_| alike.next().is_none());
    let class = tree.find(name).filter(|_| !name.is_empty()).or(only)?.id;
    let members = tree.members(class).map(|it| (it.name.clone(), it.data_type().map(Into::into)));
    Some((tree.full_name(class), members.collect()))
}

fn names<C: Id, M: Id>(tree: &Hierarchy<C, M>) -> impl Iterator<Item = String> {
    tree.classes().filter(|it| !it.origin.is_standard()).map(|it| tree.short_name(it.id))
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, modules: Vec<(String, Bound<PyBytes>)>) -> PyResult<Self> {
        let sources =
            Vec::from_iter(modules.iter().map(|(name, it)| Source::new(name, it.as_bytes())));
        let model = rti_fom::Model::create(&sources, None, &Limits::default());
        model.map(Self).map_err(|cause| error(py, "drc.errors", "ModelError", cause.to_string()))
    }

    /// The object class and the interaction class of this name, or else whose name ends in it.
    fn find(&self, name: &str) -> (Option<Described>, Option<Described>) {
        (describe(self.0.objects(), name), describe(self.0.interactions(), name))
    }

    /// The end of a sentence that names the closest of `known`, or else of the classes.
    #[pyo3(signature = (name, known = None))]
    fn suggest(&self, name: &str, known: Option<Vec<String>>) -> String {
        let known = known.unwrap_or_else(|| {
            names(self.0.objects()).chain(names(self.0.interactions())).collect()
        });
        let ending = known.iter().find(|it| it.rsplit('.').next() == Some(name));
        ending.map_or_else(
            || suggestion(name, known.iter().map(String::as_str)),
            |it| format!("; did you mean `{it}`?"),
        )
    }

    /// `subject` is what an error calls the value. With no data type, a value is its bytes.
    fn encode<'py>(
        &self,
        subject: &str,
        data_type: Option<&str>,
        value: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let py = value.py();
        let refuse = |message| error(py, "drc.errors", "EncodeError", message);
        let value = from_python(value, 0).map_err(|cause| {
            match cause.is_instance_of::<PyTypeError>(py) {
                true => refuse(format!(
                    "{subject} is not a valid {}: {}",
                    data_type.unwrap_or("value"),
                    cause.value(py)
                )),
                false => cause,
            }
        })?;
        let bytes = match (data_type, value) {
            (Some(name), value) => {
                self.0.encode(name, &value).map_err(|it| refuse(format!("{subject}{it}")))?
            }
            (None, Value::Bytes(bytes)) => bytes,
            (None, _) => {
                return Err(refuse(format!(
                    "{subject} takes bytes, since the object model gives it no data type"
                )));
            }
        };
        Ok(PyBytes::new(py, &bytes))
    }

    fn decode<'py>(
        &self,
        subject: &str,
        data_type: Option<&str>,
        data: Bound<'py, PyBytes>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, Some(name)) = (data.py(), data_type) else { return Ok(data.into_any()) };
        let value = self.0.decode_plain(name, data.as_bytes());
        to_python(
            py,
            &value.map_err(|it| {
                error(py, "drc.errors", "DecodeError", format!("{subject} is {it}"))
            })?,
        )
    }
}
