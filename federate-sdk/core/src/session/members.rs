//! Connects ambassadors, and gives each its number in the session.
//!
//! Without a DRC each ambassador has a session of its own. A DRC keeps one session, which all
//! ambassadors of the process share. Each becomes a [member](rti_protocol::extension::member_of) of it when it first
//! needs callbacks. Threads may race for the numbers, so the outcome is recorded.

use std::hash::BuildHasher;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc, Mutex, Weak};

use bytes::Bytes;
use federate_link::Channel;
use federate_link::wire::SOCKET_VARIABLE;
use federate_sdk::Connection;
use rti_protocol::messages::DisconnectRequest;
use rti_protocol::{Exception, Service, body};
use rustc_hash::FxBuildHasher;
use rustix::event::{EventfdFlags, eventfd};

use super::link::Link;
use super::state::State;
use super::{Session, lock, process, timer};
use crate::edition::exception_in;
use crate::mirror::{LocalHandle, Sends, Settings};

const SENDS_VARIABLE: &str = "DRC_SENDS";
const CHOICES: Channel = Channel { thread: 0, source: 2 };
const MOST_MEMBERS: u16 = 1 << 10;

/// The session with the DRC, which lasts as long as the process.
static SHARED: Mutex<Option<Arc<Session>>> = Mutex::new(None);
static ALL: Mutex<Vec<Weak<Session>>> = Mutex::new(Vec::new());

impl Session {
    /// The session for an ambassador that is connecting.
    pub(crate) fn find(connection: &Connection, is_immediate: bool) -> Result<Arc<Self>, String> {
        let socket = std::env::var_os(SOCKET_VARIABLE);
        if socket.as_ref().is_none_or(|name| name.is_empty()) {
            // A DRC that names no socket reattaches its federate.
            return Self::open(Link::open(connection, false, is_immediate)?, socket.is_some());
        }
        let mut shared = lock(&SHARED);
        match &*shared {
            Some(session) if session.process != process::identity() => {
                Err("a child of the federate cannot connect; give it a `drc wrap` of its own"
                    .into())
            }
            Some(session) => Ok(session.clone()),
            None => Ok(shared
                .insert(Self::open(Link::open(connection, true, is_immediate)?, false)?)
                .clone()),
        }
    }

    fn open(link: Link, reattaches: bool) -> Result<Arc<Self>, String> {
        static OPENED: AtomicU32 = AtomicU32::new(0);
        let sends = match &*std::env::var(SENDS_VARIABLE).unwrap_or_default() {
            _ if reattaches => Sends::Never,
            "" | "auto" => Sends::UnderLease,
            "ahead" => Sends::Always,
            "wait" => Sends::Never,
            other => {
                return Err(format!(
                    "{SENDS_VARIABLE} is {other:?}; set it to `auto`, `wait` or `ahead`"
                ));
            }
        };
        let owner = OPENED.fetch_add(MOST_MEMBERS.into(), Relaxed);
        let waker = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK);
        let session = Arc::new(Self {
            state: Mutex::new(State::new(
                link,
                Settings { owner, sends, inherits_objects: reattaches },
            )),
            changed: Default::default(),
            waker: waker.map_err(|error| error.to_string())?,
            first_thread: AtomicUsize::new(process::this_thread()),
            has_threads: false.into(),
            set_up: Mutex::default(),
            alarm: timer::new_alarm().map_err(|error| error.to_string())?,
            process: process::identity(),
        });
        session.start_timer().map_err(|error| format!("cannot start a thread: {error}"))?;
        let mut all = lock(&ALL);
        all.retain(|other| other.strong_count() > 0);
        all.push(Arc::downgrade(&session));
        Ok(session)
    }

    /// Only the first ambassador's call goes to the RTI.
    pub(crate) fn connect(&self, service: Service, call: &[u8]) -> Bytes {
        let _alone = lock(&self.set_up);
        let known = Some(self.enter()).filter(|it| it.connected > 0).map(|it| it.greeting.clone());
        let response = known.unwrap_or_else(|| self.call(0, service, call));
        if !body::is_exception(&response) {
            let mut state = self.enter();
            (state.connected, state.greeting) = (state.connected + 1, response.clone());
        }
        response
    }

    /// Gives an ambassador a member, for the call that needs one. `connect` is its own first call.
    pub(crate) fn claim(&self, call: &[u8], connect: (Service, &[u8])) -> Result<u16, Bytes> {
        let refusal = |details: &str| body::exception(Exception::RtiInternalError, details);
        let member = self.choose_member(FxBuildHasher.hash_one(call));
        let member =
            member.ok_or_else(|| refusal("the process has too many federates for one DRC"))?;
        let response = (member > 0).then(|| self.call(member, connect.0, connect.1));
        let Some((exception, response)) = response.and_then(|it| Some((exception_in(&it)?, it)))
        else {
            return Ok(member);
        };
        self.enter().member(member).is_claimed = false;
        Err(match exception.exception_name == Exception::AlreadyConnected.name() {
            true => refusal(
                "on this RTI a DRC protects one federate; use `drc rti`, or a process for each federate",
            ),
            false => response,
        })
    }

    fn choose_member(&self, key: u64) -> Option<u16> {
        let (mut state, recorded) =
            self.wait(self.enter(), None, |state| state.recorded_choice(key));
        let member = match recorded.flatten() {
            Some(member) => member,
            None => {
                let member = (0..MOST_MEMBERS).find(|&it| !state.member(it).is_claimed)?;
                if state.link.records() && !state.link.client.awaits_values() {
                    state.record_polls();
                    let value = [&key.to_be_bytes()[..], &member.to_be_bytes()].concat();
                    state.link.client.push_value(CHOICES, &value);
                }
                member
            }
        };
        state.member(member).is_claimed = true;
        Some(member)
    }

    /// Returns the response. The last ambassador's call ends the session's connection.
    pub(crate) fn disconnect(&self, member: Option<u16>) -> Bytes {
        let (_alone, call) = (lock(&self.set_up), body::call(&DisconnectRequest {}));
        let mut state = self.enter();
        let is_lost = state.link.failure().is_some();
        if let Some(member) = member.map(|it| state.member(it)) {
            if member.running == Some(process::this_thread()) {
                let details = "Disconnect cannot be called from a callback";
                return body::exception(Exception::CallNotAllowedFromWithinCallback, details);
            }
            if member.mirror.is_joined() && !is_lost {
                return body::exception(Exception::FederateIsExecutionMember, "resign first");
            }
            member.is_claimed = false;
        }
        state.connected -= 1;
        let is_last = state.connected == 0;
        drop(state);
        for member in member.filter(|&it| it > 0).into_iter().chain(is_last.then_some(0)) {
            self.call(member, Service::Disconnect, &call);
        }
        body::empty_reply(Service::Disconnect)
    }

    /// Writes what is gathered. A session without a DRC then ends, so that the RTI keeps no seat.
    pub(crate) fn release(&self) {
        if self.process == process::identity() {
            let mut state = lock(&self.state);
            state.link.flush();
            if !state.link.has_drc {
                state.link.end("the ambassador has disconnected");
                self.set_alarm(&mut state, Some(timer::LONGEST_DELAY));
            }
            self.wake(&state);
        }
    }
}

impl State {
    /// The member that an earlier life chose here, if it did. It is `None` until that is known.
    fn recorded_choice(&mut self, key: u64) -> Option<Option<u16>> {
        let (has_threads, is_follower) = (self.link.client.has_threads(), self.link.is_follower());
        // Without threads the next value is this call's, and no later one may be counted yet.
        while (has_threads || self.choices.is_empty())
            && let Some(value) = self.link.client.poll_value(CHOICES)
            && let Some((key, &[high, low])) = value.split_first_chunk()
        {
            self.choices.push_back((u64::from_be_bytes(*key), u16::from_be_bytes([high, low])));
        }
        // A call may differ in what `--ignore` lets pass.
        let may_differ = !has_threads || !is_follower || self.connected == 1;
        let at = self.choices.iter().position(|choice| choice.0 == key).or(may_differ.then_some(0));
        let client = &self.link.client;
        match at.and_then(|at| self.choices.remove(at)) {
            Some((_, member)) => Some(Some(member)),
            None if self.link.records()
                && client.awaits_values()
                && !client.has_later_response() =>
            {
                None
            }
            None => Some(None),
        }
    }
}

fn all() -> Vec<Arc<Session>> {
    lock(&ALL).iter().filter_map(Weak::upgrade).collect()
}

/// Has this thread's federates give their leases back, without waiting until each evokes. Those of
/// several threads keep theirs, since a replay could not tell where this came.
pub(crate) fn forgo_leases() {
    let is_of_this_thread = |it: &Arc<Session>| {
        it.first_thread.load(Relaxed) == process::this_thread() && !it.has_threads.load(Relaxed)
    };
    for session in all().into_iter().filter(is_of_this_thread) {
        let mut state = session.enter();
        for member in 0..state.members.len() as u16 {
            state.member(member).mirror.forgo_lease();
            state.run_errands(member);
        }
    }
}

/// For the end of the process.
pub(crate) fn end_all() {
    all().iter().for_each(|session| session.release());
}

/// The RTI's own form of a retraction handle, as long as that is known.
pub(crate) fn encode_retraction(handle: &[u8]) -> Bytes {
    let resolve = |local: LocalHandle, session: &Session| {
        let mut state = session.enter();
        let member =
            local.owner.checked_sub(state.settings.owner).filter(|&it| it < MOST_MEMBERS.into())?;
        state = session.await_responses(state, 0);
        state.members.get(member as usize)?.mirror.resolve(local).map(Bytes::copy_from_slice)
    };
    let found =
        LocalHandle::read(handle).and_then(|local| all().iter().find_map(|it| resolve(local, it)));
    found.unwrap_or_else(|| Bytes::copy_from_slice(handle))
}
