//! An ambassador of the shared core.

use std::collections::HashMap;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use bytes::Bytes;
use drc_core::{Edition, Intended, Session};
use prost_reflect::{MessageDescriptor, ReflectMessage};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};
use rti_protocol::messages::JoinFederationExecutionResponse;
use rti_protocol::time::TimeType;
use rti_protocol::{CallbackKind, Exception, Role, Service, body};

use crate::arguments::Encoder;
use crate::results::Decoder;
use crate::shape::message_in;
use crate::waiting::{error, in_core};

/// The longest that one evoke takes the callbacks that have come.
const LONGEST_EVOKE: Duration = Duration::from_millis(50);

/// A service, and the messages of its call and of its response.
type Described = (Service, MessageDescriptor, MessageDescriptor);

static SERVICES: LazyLock<HashMap<&str, Described>> = LazyLock::new(|| {
    let described = |&service: &Service| {
        let call = message_in("CallRequest", service.field())?;
        Some((service.name(), (service, call, message_in("CallResponse", service.reply_field())?)))
    };
    Service::ALL.iter().filter_map(described).collect()
});

#[pyclass(frozen, module = "drc._native")]
pub struct Ambassador {
    /// It is `None` only while it is dropped.
    core: Option<drc_core::Ambassador>,
    has_integer_time: AtomicBool,
}

/// Whether a wait for a grant cannot go on past this callback.
fn ends_a_step(callback: &[u8]) -> bool {
    use CallbackKind::*;
    matches!(
        body::kind_of(callback),
        Some(
            TimeAdvanceGrant
                | FlushQueueGrant
                | ConnectionLost
                | FederateResigned
                | InitiateFederateSave
                | InitiateFederateSaveWithTime
                | InitiateFederateRestore
        )
    )
}

impl Ambassador {
    fn core(&self) -> &drc_core::Ambassador {
        self.core.as_ref().expect("it is taken only when it is dropped")
    }

    fn decoder<'py>(&self, py: Python<'py>) -> Decoder<'py> {
        let is_integer = self.has_integer_time.load(Relaxed);
        Decoder { py, time_type: if is_integer { TimeType::Integer } else { TimeType::Float } }
    }

    /// Raises the exception in a response.
    fn check(&self, py: Python, response: &Bytes) -> PyResult<()> {
        let refusal = body::is_exception(response)
            .then(|| body::decode_reply::<JoinFederationExecutionResponse>(response));
        let Some(Ok(Err(it))) = refusal else { return Ok(()) };
        Err(match Exception::from_name(&it.exception_name) {
            Some(known) => error(py, "drc.hla", known.name(), it.details),
            None => error(
                py,
                "drc.hla",
                "RTIinternalError",
                format!("{}: {}", it.exception_name, it.details),
            ),
        })
    }

    fn recover<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(Arc<Session>) -> Result<T, String> + Send,
    ) -> PyResult<T> {
        let outcome =
            in_core(py, || work(self.core().membership().ok_or("the federate has left")?.0))?;
        outcome.map_err(|cause| error(py, "drc.errors", "Error", cause))
    }
}

#[pymethods]
impl Ambassador {
    #[new]
    fn new() -> Self {
        Self {
            core: Some(drc_core::Ambassador::new(Edition::Hla4)),
            has_integer_time: false.into(),
        }
    }

    /// Calls a service by its name in the standard, and returns its result.
    fn call<'py>(
        &self,
        name: &str,
        arguments: &Bound<'py, PyTuple>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, mut call) = (arguments.py(), Vec::with_capacity(256));
        let (service, request, reply) = SERVICES
            .get(name)
            .ok_or_else(|| error(py, "drc.errors", "Error", format!("{name} is no service")))?;
        Encoder(self.decoder(py).time_type).message(
            service.field(),
            request,
            arguments,
            &mut call,
        )?;
        let role = Role::of(*service);
        let response = in_core(py, || match role {
            Role::Connect => self.core().connect(&call, false),
            _ => self.core().call(&call),
        })?;
        self.check(py, &response)?;
        let Some(field) = reply.get_field(1) else { return Ok(None) };
        let decoder = self.decoder(py);
        let reply =
            decoder.read(Some(reply.clone()), body::open(&response).unwrap_or_default().1)?;
        let result = decoder.field(&field, &reply)?;
        if role == Role::Join {
            let is_integer = result.get_item(1)?.eq(TimeType::Integer.name())?;
            self.has_integer_time.store(is_integer, Relaxed);
        }
        Ok(Some(result))
    }

    /// Appends callbacks to `found`, so that none is lost if a signal handler raises afterwards.
    ///
    /// It waits as long as `seconds` for the first. With `is_step` it takes all up to a grant, and
    /// otherwise one.
    fn evoke(&self, seconds: f64, is_step: bool, found: &Bound<PyAny>) -> PyResult<()> {
        let (py, least) = (found.py(), Duration::try_from_secs_f64(seconds).unwrap_or_default());
        let callbacks = in_core(py, || {
            let (core, mut callbacks) = (self.core(), Vec::new());
            core.begin_evoke(least.min(LONGEST_EVOKE), is_step.then_some(LONGEST_EVOKE))?;
            while callbacks.last().is_none_or(|last: &Bytes| !ends_a_step(last))
                && let Some(callback) = core.next_callback()
            {
                callbacks.push(callback);
            }
            core.end_callbacks();
            Ok(callbacks)
        })?;
        let decoder = self.decoder(py);
        for callback in
            callbacks.or_else(|refusal| self.check(py, &refusal).map(|()| Vec::new()))?
        {
            let (field, content) = body::open(&callback).unwrap_or_default();
            let message = decoder.read(message_in("CallbackRequest", field), content)?;
            found.call_method1(
                pyo3::intern!(py, "append"),
                (decoder.record(&message.descriptor(), &message)?,),
            )?;
        }
        Ok(())
    }

    /// Ends the connection without resigning.
    fn close(&self, py: Python) -> PyResult<()> {
        in_core(py, || self.core().detach())
    }

    fn restore<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyBytes>>> {
        Ok(self.recover(py, |it| it.restore())?.map(|state| PyBytes::new(py, &state)))
    }

    fn wants_checkpoint(&self, py: Python, if_due: bool) -> PyResult<bool> {
        self.recover(py, |it| it.wants_checkpoint(if_due))
    }

    fn checkpoint(&self, py: Python, state: &[u8]) -> PyResult<()> {
        self.recover(py, |it| it.checkpoint(state))
    }

    fn recorded_value<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyBytes>>> {
        Ok(self.recover(py, |it| it.recorded_value())?.map(|value| PyBytes::new(py, &value)))
    }

    fn record_value<'py>(&self, py: Python<'py>, value: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(
            py,
            &self.recover(py, |it| it.record_value(Bytes::copy_from_slice(value)))?,
        ))
    }

    /// Whether this life must run the action, and if not, its result if that is known.
    fn intend<'py>(
        &self,
        py: Python<'py>,
        what: &str,
    ) -> PyResult<(bool, Option<Bound<'py, PyBytes>>)> {
        Ok(match self.recover(py, |it| it.intend(what))? {
            Intended::Due => (true, None),
            Intended::Done(result) => (false, Some(PyBytes::new(py, &result))),
            Intended::Unknown => (false, None),
        })
    }

    fn end_action(&self, py: Python, result: &[u8]) -> PyResult<()> {
        self.recover(py, |it| it.end_action(Bytes::copy_from_slice(result)))
    }

    fn is_replaying(&self, py: Python) -> PyResult<bool> {
        self.recover(py, |it| Ok(it.is_replaying()))
    }

    fn give_up(&self, py: Python, reason: String) -> PyResult<()> {
        self.recover(py, |it| it.give_up(reason))
    }
}

/// The collector frees an ambassador at no fixed place, so that must not make a call.
impl Drop for Ambassador {
    fn drop(&mut self) {
        let core = self.core.take();
        Python::try_attach(|py| in_core(py, || core.inspect(|core| core.detach()).map(drop)));
    }
}
