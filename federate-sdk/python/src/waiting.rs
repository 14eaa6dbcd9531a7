//! Every call into the core lets go of the interpreter, and a wait there runs the signal handlers.

use std::cell::{Cell, RefCell};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

thread_local! {
    static IS_IN_CORE: Cell<bool> = const { Cell::new(false) };
    /// What a signal handler has raised during the present call.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Does work in the core, unless a signal handler raises meanwhile.
pub fn in_core<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    if IS_IN_CORE.replace(true) {
        return Err(PyRuntimeError::new_err(
            "a signal handler cannot call the RTI while its thread waits for it; set a flag there",
        ));
    }
    let result = py.detach(|| drc_core::muted(work));
    IS_IN_CORE.set(false);
    RAISED.take().map_or(Ok(result), Err)
}

pub fn is_interrupted() -> bool {
    // The core's own thread must never wait for the interpreter.
    if IS_IN_CORE.try_with(Cell::get) != Ok(true) {
        return false;
    }
    if RAISED.with_borrow(Option::is_none) {
        RAISED.set(Python::try_attach(|py| py.check_signals().err()).flatten());
    }
    RAISED.with_borrow(Option::is_some)
}

/// The exception of this name in the package.
pub fn error(py: Python, module: &str, class: &str, message: impl Into<String>) -> PyErr {
    let made = py.import(module).and_then(|it| it.getattr(class)?.call1((message.into(),)));
    made.map_or_else(|error| error, PyErr::from_value)
}
