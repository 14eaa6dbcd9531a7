//! HLA 1.3 in terms of HLA 4. Its calls and callbacks are rows of words, so that a library for a
//! language has nothing to do but to write and read those.
//!
//! | File | Job |
//! |---|---|
//! | `table.rs`, `words.rs` | The services and callbacks, and their encoding |
//! | `services.rs`, `callbacks.rs` | What each of them becomes |
//! | `request.rs`, `handles.rs`, `refusal.rs` | Calls, handles and exceptions of HLA 4 |
//! | `federation.rs` to `time.rs` | The services that are more than one call, by group |
//! | `arrival.rs` | The region through which a message came |
//! | `names.rs` | Lookups, in any letter case |
//! | `manager/` | The `Manager` classes, served from the MOM |

mod arrival;
mod callbacks;
mod declarations;
mod federation;
mod handles;
mod manager;
mod memory;
mod names;
mod objects;
mod ownership;
mod refusal;
mod regions;
mod request;
mod services;
mod table;
mod time;
mod words;

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use rti_protocol::Service;

use self::handles::{Forms, Kind};
use self::refusal::{Outcome, Refusal};
use self::request::Argument;
use self::table::Request;
use self::words::{Reader, Writer};
use crate::arguments::data;
use crate::edition::exception_in;
use crate::mirror::Mirror;
use crate::mirror::hla13::Hla13State;
use crate::{Ambassador, Edition};

const SUCCESS: &[u8] = &[0; 4];
const NOT_JOINED: &str = "join a federation first";

/// An RTI ambassador of HLA 1.3. Any thread may call any method.
pub struct Hla13Ambassador {
    inner: Ambassador,
    forms: Forms,
    /// The federate's handle.
    me: AtomicU32,
    has_integer_time: AtomicBool,
    names: Mutex<memory::Cache>,
    saves: Mutex<memory::Saves>,
    /// Where one callback of HLA 4 becomes several, those that follow the first.
    queued: Mutex<VecDeque<Bytes>>,
}

impl Default for Hla13Ambassador {
    fn default() -> Self {
        let (forms, me, has_integer_time, names, saves, queued) = Default::default();
        let inner = Ambassador::new(Edition::Hla13);
        Self { inner, forms, me, has_integer_time, names, saves, queued }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Hla13Ambassador {
    /// The ambassador beneath, on which an evoke begins and ends.
    #[inline]
    pub fn inner(&self) -> &Ambassador {
        &self.inner
    }

    /// Calls a service, and returns its response.
    #[inline]
    pub fn call(&self, call: &[u8]) -> Bytes {
        let (mut words, mut result) = (Reader(call), Writer::default());
        let number = words.word().unwrap_or(0);
        let listed = table::exceptions(number);
        let outcome = Request::read(number, &mut words).and_then(|request| {
            if !request.is_frequent() {
                self.check_state(listed)?;
            }
            self.serve(request, &mut result)
        });
        match outcome {
            Ok(()) if result.0.is_empty() => Bytes::from_static(SUCCESS),
            Ok(()) => [SUCCESS, &result.0].concat().into(),
            Err(refusal) => thrown(&refusal, listed),
        }
    }

    /// The same as a response of [`Self::inner`] that holds no result.
    pub fn response(response: &Bytes) -> Bytes {
        exception_in(response).map_or(Bytes::from_static(SUCCESS), |it| thrown(&it.into(), &[]))
    }

    /// Makes the checks that come before those of any argument.
    fn check_state(&self, listed: &[&str]) -> Outcome {
        if listed.contains(&"FederateNotExecutionMember") {
            let suspension = self.mirror(|mirror| mirror.suspension())?;
            if let Some(name) = suspension.map(|it| it.name()).filter(|it| listed.contains(it)) {
                return Err(Refusal::new(name, "wait for the callback that ends it"));
            }
        }
        Ok(())
    }

    /// Makes a call of HLA 4, and returns its response.
    #[inline]
    fn ask(&self, service: Service, arguments: &[&dyn Argument]) -> Outcome<Bytes> {
        self.ask_encoded(&request::encode(service, arguments, &self.forms))
    }

    #[inline]
    fn ask_encoded(&self, call: &[u8]) -> Outcome<Bytes> {
        let response = self.inner.call(call);
        exception_in(&response).map_or(Ok(response), |exception| Err(exception.into()))
    }

    /// The same, for a service that has no result.
    #[inline]
    fn tell(&self, service: Service, arguments: &[&dyn Argument]) -> Outcome {
        self.ask(service, arguments).map(drop)
    }

    /// The same, for a service whose result is a handle.
    fn ask_for(&self, kind: Kind, service: Service, arguments: &[&dyn Argument]) -> Outcome<u32> {
        self.forms.number(kind, data(&self.ask(service, arguments)?, 1))
    }

    /// Makes a call that the program knows nothing of, and so cannot repeat after a save.
    fn insist(&self, service: Service, arguments: &[&dyn Argument]) -> Outcome {
        self.insist_encoded(request::encode(service, arguments, &self.forms))
    }

    fn insist_encoded(&self, call: Vec<u8>) -> Outcome {
        match self.ask_encoded(&call) {
            Err(refusal) if refusal.is_suspension() => self.state(|it| it.postponed.push(call)),
            outcome => outcome.map(drop),
        }
    }

    /// Lends the mirror of a joined federate. `work` must make no call.
    #[inline]
    fn mirror<T>(&self, work: impl FnOnce(&mut Mirror) -> T) -> Outcome<T> {
        let lend = |mirror: &mut Mirror| mirror.is_joined().then(|| work(mirror));
        let done = self.inner.membership().and_then(|(session, at)| session.with_mirror(at, lend));
        done.ok_or_else(|| Refusal::new("FederateNotExecutionMember", NOT_JOINED))
    }

    #[inline]
    fn state<T>(&self, work: impl FnOnce(&mut Hla13State) -> T) -> Outcome<T> {
        self.mirror(|mirror| work(&mut mirror.hla13))
    }

    fn me(&self) -> u32 {
        self.me.load(Relaxed)
    }
}

fn thrown(refusal: &Refusal, listed: &[&'static str]) -> Bytes {
    let ((name, reason), mut out) = (refusal.thrown(listed), Writer::default());
    out.word(1).text(name).text(reason);
    out.0.into()
}
