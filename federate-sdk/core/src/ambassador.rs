//! One RTI ambassador, whose calls and callbacks are encoded as in the Federate Protocol.

use std::path::Path;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use federate_link::interruption;
use federate_link::wire::START_VARIABLE;
use federate_sdk::{Connection, encoding};
use prost::Message;
use rti_protocol::extension::{
    BUNDLE_CALLBACKS, EVOLVED, HOLD_RESPONSES, PRODUCER_BY_SWITCH, SAVES_WITHIN_STEP,
};
use rti_protocol::messages::{self as m, ExceptionData};
use rti_protocol::{Exception, Role, Service, body};
use smallvec::SmallVec;

use crate::arguments::content;
use crate::edition::{Edition, exception_in};
use crate::modules;
use crate::session::process::{identity, this_thread};
use crate::session::{Evoke, Listener, Session};

/// An evoke waits no longer, so that no time can overflow.
const LONGEST_WAIT: Duration = Duration::from_secs(100 * 365 * 86_400);

/// An RTI ambassador. Any thread may call any method.
pub struct Ambassador {
    edition: Edition,
    listener: Listener,
    shared: Mutex<Shared>,
    /// The process that has connected it, or 0.
    process: AtomicU32,
    /// Held while a call connects it.
    connecting: Mutex<()>,
}

#[derive(Default)]
struct Shared {
    attachment: Option<Arc<Attachment>>,
    evokes: SmallVec<[Evoking; 1]>,
}

/// What a connected ambassador has.
struct Attachment {
    session: Arc<Session>,
    is_immediate: bool,
    connect: (Service, Bytes),
    /// Held while it claims its member.
    claiming: Mutex<()>,
}

/// A thread's evoke. It is in this list between the steps of the evoke, so while a callback runs.
struct Evoking {
    thread: usize,
    /// `None` if the evoke can take no callbacks.
    attachment: Option<Arc<Attachment>>,
    evoke: Evoke,
}

impl Ambassador {
    /// One that is not connected.
    pub fn new(edition: Edition) -> Self {
        let (listener, shared, process, connecting) = Default::default();
        Self { edition, listener, shared, process, connecting }
    }

    /// Calls any form of `Connect`. The response has the form of one of them.
    pub fn connect(&self, call: &[u8], is_immediate: bool) -> Bytes {
        if let Err(refusal) = self.check_process() {
            return refusal;
        }
        if self.is_in_callback() {
            return not_from_a_callback("Connect");
        }
        if self.shared().attachment.is_some() && !self.listener.knows_of_loss.load(Relaxed) {
            return body::exception(Exception::AlreadyConnected, "disconnect first");
        }
        self.detach();
        let (connection, connect) = self.own_connect(call);
        let session = match Session::find(&connection, is_immediate) {
            Ok(session) => session,
            Err(why) => return body::exception(Exception::ConnectionFailed, why),
        };
        let response = session.connect(connect.0, &connect.1);
        if body::is_exception(&response) {
            session.release();
            return self.edition.translate(response);
        }
        self.listener.knows_of_loss.store(false, Relaxed);
        self.process.store(identity(), Relaxed);
        let attachment = Attachment { session, is_immediate, connect, claiming: Mutex::default() };
        self.shared().attachment = Some(Arc::new(attachment));
        // The RTI's message is meant for the library.
        body::reply(&m::ConnectResponse { configuration_result: Some(Default::default()) })
    }

    /// Keeps only the credentials of the program's call. Its address counts if no DRC has given one.
    fn own_connect(&self, call: &[u8]) -> (Connection, (Service, Bytes)) {
        let (configuration, credentials) = match body::service_of(call) {
            Some(Service::ConnectWithCredentials) => (0, 1),
            _ => (1, 2),
        };
        let given = m::RtiConfiguration::decode(content(call, configuration)).unwrap_or_default();
        let mut connection = Connection::default();
        connection.address = Some(given.rti_address).filter(|address| !address.is_empty());
        let password = connection.password().map(|password| m::Credentials {
            r#type: "HLAplainTextPassword".into(),
            data: encoding::encode(&password).into(),
        });
        let credentials = m::Credentials::decode(content(call, credentials)).ok();
        let credentials = credentials.filter(|it| !it.data.is_empty()).or(password);

        let of_edition: &[_] = match self.edition {
            Edition::Hla13 => &[EVOLVED, PRODUCER_BY_SWITCH, SAVES_WITHIN_STEP],
            Edition::Ieee2000 | Edition::Evolved => &[EVOLVED, PRODUCER_BY_SWITCH],
            Edition::Hla4 => &[],
        };
        let additional_settings =
            [of_edition, &[HOLD_RESPONSES, BUNDLE_CALLBACKS]].concat().join("\n");
        let rti_configuration =
            Some(m::RtiConfiguration { additional_settings, ..Default::default() });
        let connect = match credentials {
            None => (
                Service::ConnectWithConfiguration,
                body::call(&m::ConnectWithConfigurationRequest { rti_configuration }),
            ),
            credentials => (
                Service::ConnectWithConfigurationAndCredentials,
                body::call(&m::ConnectWithConfigurationAndCredentialsRequest {
                    rti_configuration,
                    credentials,
                }),
            ),
        };
        (connection, connect)
    }

    /// Calls any other service, and returns its response.
    #[inline]
    pub fn call(&self, call: &[u8]) -> Bytes {
        self.edition.translate(self.try_call(call).unwrap_or_else(|refusal| refusal))
    }

    #[inline]
    fn try_call(&self, call: &[u8]) -> Result<Bytes, Bytes> {
        self.check_process()?;
        let service = body::service_of(call).ok_or_else(|| {
            body::exception(Exception::RtiInternalError, "the call names no service")
        })?;
        let (role, connects_itself) = (Role::of(service), !self.edition.has_connect());
        let opens = matches!(role, Role::Create | Role::Join)
            || service == Service::DestroyFederationExecution;
        if opens && connects_itself {
            self.connect_if_needed()?;
        }
        let Some(attachment) = self.shared().attachment.clone() else {
            return match service {
                Service::Disconnect => Ok(body::empty_reply(service)),
                _ if connects_itself => Err(not_joined(service)),
                _ => Err(body::exception(
                    Exception::NotConnected,
                    format!("connect before calling {service}"),
                )),
            };
        };
        let session = &attachment.session;
        if service == Service::Disconnect {
            let response = session.disconnect(self.listener.member());
            if !body::is_exception(&response) {
                self.detach();
            }
            return Ok(response);
        }
        let without_url = opens.then(|| self.edition.without_url(service, call)).flatten();
        let call = without_url.as_deref().unwrap_or(call);
        // In HLA 1.3, a FED that is not here may be where the RTI is.
        let reads_modules = opens && self.edition != Edition::Hla13;
        let with_modules = reads_modules.then(|| modules::with_contents(call)).transpose()?;
        let call = with_modules.as_deref().unwrap_or(call);
        let member = match self.listener.member() {
            Some(member) => member,
            None if service.raises(Exception::FederateNotExecutionMember) => {
                return Err(not_joined(service));
            }
            // These need no callbacks, so any member may make them.
            None if role == Role::Create || service == Service::DestroyFederationExecution => 0,
            None => self.claim(&attachment, call)?,
        };
        if let Some((getter, name)) = self.edition.guarded_switch(service) {
            let now = session.call(member, getter, &body::seal(getter.field(), &()));
            // Either message holds nothing if its flag is false.
            let is_on =
                |message: &[u8]| body::open(message).is_some_and(|(_, flag)| flag.ends_with(&[1]));
            if !body::is_exception(&now) && is_on(&now) == is_on(call) {
                let exception_name = format!("{name}Is{}", if is_on(call) { "On" } else { "Off" });
                let details = "the switch has that value already".into();
                return Err(body::refusal(&ExceptionData { exception_name, details }));
            }
        }
        let named = self.edition.with_name(service, call).and_then(|named| {
            let response = session.call(member, Service::JoinFederationExecutionWithName, &named);
            let is_taken =
                |it: ExceptionData| it.exception_name == Exception::FederateNameAlreadyInUse.name();
            (!exception_in(&response).is_some_and(is_taken)).then_some(response)
        });
        let response = named.unwrap_or_else(|| session.call(member, service, call));
        if body::is_exception(&response) {
            let summary = |call: &[u8]| session.call(member, Service::GetDimensionHandle, call);
            let modern = self.edition.modernize(service, call);
            let modern = modern.or_else(|| self.edition.with_superclasses(service, call, summary));
            return Ok(modern.map_or(response, |call| session.call(member, service, &call)));
        } else if role == Role::Join {
            await_start();
        }
        Ok(response)
    }

    fn connect_if_needed(&self) -> Result<(), Bytes> {
        let _alone = self.connecting.lock().unwrap_or_else(PoisonError::into_inner);
        if self.shared().attachment.is_some() && !self.listener.knows_of_loss.load(Relaxed) {
            return Ok(());
        }
        let response = self.connect(&[], false);
        if body::is_exception(&response) { Err(response) } else { Ok(()) }
    }

    pub(crate) fn has_immediate_callbacks(&self) -> bool {
        self.shared().attachment.as_ref().is_some_and(|it| it.is_immediate)
    }

    /// Its session and its number there, once it has them.
    #[inline]
    pub fn membership(&self) -> Option<(Arc<Session>, u16)> {
        self.check_process().ok()?;
        Some((self.shared().attachment.as_ref()?.session.clone(), self.listener.member()?))
    }

    fn claim(&self, attachment: &Attachment, call: &[u8]) -> Result<u16, Bytes> {
        let _alone = attachment.claiming.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(member) = self.listener.member() {
            return Ok(member);
        }
        let Attachment { session, connect, .. } = attachment;
        let member = session.claim(call, (connect.0, &connect.1))?;
        self.listener.member.store(u32::from(member) + 1, Relaxed);
        session.wake_all();
        Ok(member)
    }

    /// Ends its evokes and lets go of its session, without a call.
    pub fn detach(&self) {
        self.stop_callbacks();
        self.listener.member.store(0, Relaxed);
        self.process.store(0, Relaxed);
        let attachment = self.shared().attachment.take();
        attachment.iter().for_each(|attachment| attachment.session.release());
    }

    /// A child of `fork` must leave its parent's session alone, and may find its locks taken.
    #[inline]
    fn check_process(&self) -> Result<(), Bytes> {
        let details = "this ambassador belongs to the parent process; create another";
        let is_own = [0, identity()].contains(&self.process.load(Relaxed));
        if is_own { Ok(()) } else { Err(body::exception(Exception::NotConnected, details)) }
    }

    #[inline]
    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Callbacks.
impl Ambassador {
    /// Enables or disables callbacks.
    pub fn enable_callbacks(&self, is_enabled: bool) {
        self.listener.is_disabled.store(!is_enabled, Relaxed);
        self.wake();
    }

    /// Ends the evokes that are under way, the immediate thread's among them.
    pub fn stop_callbacks(&self) {
        self.listener.generation.fetch_add(1, Relaxed);
        self.wake();
    }

    fn wake(&self) {
        let attachment = self.check_process().ok().and_then(|()| self.shared().attachment.clone());
        attachment.iter().for_each(|attachment| attachment.session.wake_all());
    }

    /// Begins an evoke of this thread, which takes one callback if `most` is `None`. An error is
    /// the response that refuses it.
    pub fn begin_evoke(&self, least: Duration, most: Option<Duration>) -> Result<(), Bytes> {
        self.check_process()?;
        if self.is_in_callback() {
            return Err(not_from_a_callback("An evoke"));
        }
        let now = Instant::now();
        let after = |wait: Duration| now + wait.min(LONGEST_WAIT);
        self.begin(Some(after(least)), most.map(|most| after(most.max(least))));
        Ok(())
    }

    /// Makes this thread the one that runs immediate callbacks.
    pub fn begin_immediate(&self) {
        self.begin(None, None);
    }

    fn begin(&self, least: Option<Instant>, most: Option<Instant>) {
        let evoke = Evoke::new(least, most, self.listener.generation.load(Relaxed));
        let mut shared = self.shared();
        let attachment = shared.attachment.clone().filter(|it| it.is_immediate == least.is_none());
        shared.evokes.push(Evoking { thread: this_thread(), attachment, evoke });
    }

    /// Finishes this thread's last callback, and gives the next one of its evoke.
    #[inline]
    pub fn next_callback(&self) -> Option<Bytes> {
        let mut evoking = self.take_evoking()?;
        let callback = match (&evoking.attachment, evoking.evoke.least) {
            (Some(it), _) => it.session.next_callback(&self.listener, &mut evoking.evoke),
            (None, least) => {
                least.iter().for_each(|it| {
                    std::thread::sleep(it.saturating_duration_since(Instant::now()))
                });
                None
            }
        };
        self.shared().evokes.push(evoking);
        callback
    }

    /// Ends this thread's evoke, and returns whether more callbacks are waiting.
    pub fn end_callbacks(&self) -> bool {
        self.take_evoking().is_some_and(|Evoking { attachment, mut evoke, .. }| {
            attachment.iter().for_each(|attachment| attachment.session.end_evoke(&mut evoke));
            evoke.has_more
        })
    }

    #[inline]
    fn take_evoking(&self) -> Option<Evoking> {
        let (thread, evokes) = (this_thread(), &mut self.shared().evokes);
        Some(evokes.swap_remove(evokes.iter().position(|it| it.thread == thread)?))
    }

    fn is_in_callback(&self) -> bool {
        self.shared().evokes.iter().any(|it| it.thread == this_thread())
    }
}

/// A program may let go of an ambassador without disconnecting it.
impl Drop for Ambassador {
    fn drop(&mut self) {
        if self.check_process().is_err() {
            return std::mem::forget(std::mem::take(&mut self.shared));
        }
        self.call(&body::call(&m::DisconnectRequest {}));
        self.detach();
    }
}

fn not_joined(service: Service) -> Bytes {
    let details = format!("join a federation before calling {service}");
    body::exception(Exception::FederateNotExecutionMember, details)
}

fn not_from_a_callback(what: &str) -> Bytes {
    let details = format!("{what} cannot be called from a callback");
    body::exception(Exception::CallNotAllowedFromWithinCallback, details)
}

/// Holds a federate with no DRC until its launcher has seen all join. A DRC does that itself.
fn await_start() {
    let file = std::env::var_os(START_VARIABLE).filter(|file| !file.is_empty());
    while file.as_ref().is_some_and(|file| !Path::new(file).exists()) && !interruption::is_wanted()
    {
        std::thread::sleep(Duration::from_millis(10));
    }
}
