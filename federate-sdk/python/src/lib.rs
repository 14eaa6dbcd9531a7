//! `drc._native`, the part of the Python package that is written in Rust.
//!
//! | Module | Job |
//! |---|---|
//! | `ambassador` | The shared core: calls, evokes and recovery |
//! | `waiting` | Letting go of the interpreter, and letting Ctrl-C through |
//! | `shape`, `arguments`, `results` | The Python values for the messages of the protocol |
//! | `model`, `values` | Object models, and the Python values for their data types |

mod ambassador;
mod arguments;
mod model;
mod results;
mod shape;
mod values;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    federate_link::interruption::install(waiting::is_interrupted);
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MODEL_LOOKUP", rti_protocol::extension::MODEL)?;
    module.add_class::<ambassador::Ambassador>()?;
    module.add_class::<model::Model>()?;
    module.add_function(wrap_pyfunction!(shape::describe_api, module)?)
}
