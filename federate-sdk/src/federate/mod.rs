//! The blocking API.

mod advance;
mod builder;
mod objects;
mod timing;

use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub use advance::Advance;
pub use builder::Builder;
use bytes::Bytes;
use rti_protocol::messages::*;
use rti_protocol::{Call, CallbackKind, body};
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
pub(crate) use timing::time_in;

use crate::callback::{Known, decode, subject};
use crate::handle::Handle;
use crate::link::{Acted, Link, Output, Role, required};
use crate::socket::{Socket, block_on};
use crate::{Callback, Error, Result, Timeline, ValueWriter};

/// A joined federate. `T` is its representation of time.
///
/// Methods that *wait* block until the RTI has answered. The others gather their calls for one
/// write, which happens at the next wait, poll or [`flush`](Self::flush), or at 32 KiB. If the RTI
/// refuses such a call, the next wait reports that as [`Error::RefusedEarlier`].
pub struct Federate<T = i64> {
    link: Link<Socket>,
    federation: String,
    name: String,
    handle: FederateHandle,
    view: View,
    values: ValueWriter,
    timeline: PhantomData<T>,
}

/// What the federate has been told. It is part of each checkpoint.
#[derive(Default, Serialize, Deserialize)]
struct View {
    time: rti_protocol::time::Time,
    /// The request for time that awaits its grant.
    advancing: Option<(Advance, Bytes)>,
    has_advanced: bool,
    objects: FxHashMap<Handle, Arc<Known>>,
}

impl View {
    fn learn(
        &mut self,
        object: &ObjectInstanceHandle,
        class: &ObjectClassHandle,
        name: String,
    ) -> Arc<Known> {
        let [handle, class] = [&object.data, &class.data].map(|it| Handle::new(it));
        let known = Arc::new(Known { handle: handle.clone(), class, name: name.into() });
        self.objects.insert(handle, known.clone());
        known
    }
}

/// Membership.
impl<T: Timeline> Federate<T> {
    /// The federate's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The federate's handle, for a raw call.
    pub fn handle(&self) -> &FederateHandle {
        &self.handle
    }

    /// Waits until each of the federates `names` has called `meet` as often as this one.
    ///
    /// Call it after publishing, subscribing and enabling time, so that none starts without the
    /// others. They may join in any order. All of them must be on this SDK.
    pub fn meet(&mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<()> {
        let mut names: Vec<String> = names.into_iter().map(Into::into).collect();
        names.push(self.name.clone());
        names.sort();
        names.dedup();
        block_on(self.link.meet(&self.name, &names, Bytes::new())).map(drop)
    }

    /// Achieves the synchronization point `label`, and waits until all members have.
    ///
    /// The point is registered if nobody has done so. Other callbacks are kept for later.
    pub fn synchronize(&mut self, label: &str) -> Result<()> {
        block_on(self.link.synchronize(label))
    }

    /// Flushes the output files, resigns, and destroys the federation if nobody is left in it.
    ///
    /// Its objects are deleted. For another resign action, use [`Self::call`].
    pub fn resign(mut self) -> Result<()> {
        block_on(self.link.leave(&self.federation))
    }
}

/// Any service and any callback.
impl<T: Timeline> Federate<T> {
    /// Calls any service of the standard, and waits for its result.
    ///
    /// If this reports an earlier refusal, the call has not been made.
    pub fn call<C: Call>(&mut self, arguments: &C) -> Result<C::Reply> {
        self.values.check()?;
        block_on(self.link.call(arguments))
    }

    /// Calls any service of the standard without waiting, and drops its result.
    pub fn post<C: Call>(&mut self, arguments: &C) -> Result<()> {
        self.values.check()?;
        block_on(self.link.post(arguments))
    }

    /// Writes the calls that have been gathered. Call it before sleeping or computing for long.
    pub fn flush(&mut self) -> Result<()> {
        self.link.flush()
    }

    /// Waits until the RTI has answered every call.
    pub fn settle(&mut self) -> Result<()> {
        block_on(self.link.settle())
    }

    /// Waits for the next callback.
    pub fn next_callback(&mut self) -> Result<Callback<T>> {
        block_on(self.link.offer_hla_save(&mut self.view))?;
        self.await_callback()
    }

    fn await_callback(&mut self) -> Result<Callback<T>> {
        let body = block_on(self.link.next_callback())?;
        self.deliver(body)
    }

    /// The next callback, if one is there. The outcome is recorded, and the same in replay.
    pub fn poll(&mut self) -> Result<Option<Callback<T>>> {
        self.poll_for(Duration::ZERO)
    }

    /// As [`Self::poll`], but it waits as long as `patience`. A replay does not wait.
    pub fn poll_for(&mut self, patience: Duration) -> Result<Option<Callback<T>>> {
        block_on(self.link.offer_hla_save(&mut self.view))?;
        block_on(self.link.poll(patience))?.map(|body| self.deliver(body)).transpose()
    }

    /// Brings the view up to date with a callback that the program is about to get.
    fn deliver(&mut self, body: Bytes) -> Result<Callback<T>> {
        use CallbackKind as Kind;
        let (field, content) = body::open(&body).unwrap_or((0, &[]));
        let subject = || subject(content);
        let content = || body.slice_ref(content);
        let mut object = None;
        match Kind::from_field(field) {
            Some(Kind::ReflectAttributeValues | Kind::ReflectAttributeValuesWithTime) => {
                let known = self.known(subject()?);
                object = Some(known.inspect_err(|_| self.link.give_back(body.clone()))?);
            }
            Some(Kind::RemoveObjectInstance | Kind::RemoveObjectInstanceWithTime) => {
                object = self.view.objects.remove(subject()?);
            }
            Some(Kind::DiscoverObjectInstance) => {
                let found: DiscoverObjectInstance = decode(content())?;
                let handle = required(found.object_instance, "an object's handle")?;
                let class = required(found.object_class, "an object's class")?;
                object = Some(self.view.learn(&handle, &class, found.object_instance_name));
            }
            // In each of these the first field is the federate's time.
            Some(Kind::TimeAdvanceGrant | Kind::FlushQueueGrant) => {
                self.set_time(decode::<TimeAdvanceGrant>(content())?.time)?;
                self.view.advancing = None;
            }
            Some(Kind::TimeRegulationEnabled | Kind::TimeConstrainedEnabled) => {
                self.set_time(decode::<TimeAdvanceGrant>(content())?.time)?;
            }
            _ => {}
        }
        Ok(Callback { body, object, timeline: PhantomData })
    }

    /// An object that the federate registered itself is reflected only once it has lost some
    /// attribute, so the RTI is asked about it only then.
    fn known(&mut self, handle: &[u8]) -> Result<Arc<Known>> {
        if let Some(known) = self.view.objects.get(handle) {
            return Ok(known.clone());
        }
        let handle = ObjectInstanceHandle { data: Bytes::copy_from_slice(handle) };
        let object_instance = Some(handle.clone());
        let class = GetKnownObjectClassHandleRequest { object_instance: object_instance.clone() };
        let answers = self.call(&class).and_then(|class| {
            Ok((class.result, self.call(&GetObjectInstanceNameRequest { object_instance })?.result))
        });
        match answers {
            Ok((class, name)) => Ok(self.view.learn(&handle, &class.unwrap_or_default(), name)),
            // The object has been deleted since, and is left to the raw view.
            Err(Error::Refused(_)) => {
                let handle = Handle::new(&handle.data);
                Ok(Known { handle, class: Handle::default(), name: "".into() }.into())
            }
            Err(error) => Err(error),
        }
    }

    fn set_time(&mut self, time: Option<LogicalTime>) -> Result<()> {
        self.view.time = T::TYPE.decode(&time.unwrap_or_default().data).map_err(Error::protocol)?;
        Ok(())
    }
}

/// Recovery.
impl<T: Timeline> Federate<T> {
    /// Ends the set-up, and returns the state in the last checkpoint if there is one.
    ///
    /// Every life repeats what comes before this call. With a checkpoint, the federate's time and
    /// callbacks go on from there, so the code after this call must do what follows a checkpoint.
    pub fn restore<S: Serialize + DeserializeOwned>(&mut self) -> Result<Option<S>> {
        let Some((view, state)) = block_on(self.link.restore())? else { return Ok(None) };
        self.view = view;
        Ok(Some(state))
    }

    /// Saves `state` if `--checkpoint-every` asks for a checkpoint now.
    ///
    /// A step is a request for time, or a call of this method if there has been no such request.
    pub fn checkpoint_if_due(&mut self, state: &impl Serialize) -> Result<()> {
        if !self.view.has_advanced {
            self.link.count_step();
        }
        if self.link.is_checkpoint_due()? { self.checkpoint(state) } else { Ok(()) }
    }

    /// Saves `state` now, unless this life is still repeating an earlier one.
    pub fn checkpoint(&mut self, state: &impl Serialize) -> Result<()> {
        block_on(self.link.checkpoint(&(&self.view, state))).map(drop)
    }

    /// Calls `draw` and journals its value. A replay gets the same value, and `draw` is not called.
    ///
    /// It is for whatever would differ next time: a clock, an unseeded generator, a sensor.
    ///
    /// Under `--vote` each life may call `draw`, and one result counts for all: the leader's, unless
    /// that is late. What only the leader may read belongs in [`Self::act`].
    pub fn record<V: Serialize + DeserializeOwned>(
        &mut self,
        draw: impl FnOnce() -> V,
    ) -> Result<V> {
        block_on(self.link.record(draw))
    }

    /// Acts on the real world at most once, whatever dies. `what` names the action in the journal.
    ///
    /// Only the leader runs `action`, and never in replay: every other life gets its result from the
    /// journal. If the life that ran it died before that was journaled, the outcome is
    /// [`Acted::Unknown`], and the program must find out or decide what to do.
    pub fn act<V: Serialize + DeserializeOwned>(
        &mut self,
        what: &str,
        action: impl FnOnce() -> V,
    ) -> Result<Acted<V>> {
        block_on(self.link.act(what, action))
    }

    /// Whether this life leads or follows. The federate's calls must not depend on it.
    pub fn role(&self) -> Role {
        self.link.role()
    }

    /// Creates a file that ends up as in a run without faults.
    pub fn output(&mut self, path: impl AsRef<Path>) -> Result<Output> {
        block_on(self.link.output(path.as_ref()))
    }

    /// Gives the DRC a figure to show in its reports. It replaces this life's last of that name.
    pub fn report(&mut self, name: &str, value: u64) -> Result<()> {
        self.link.report([(name.into(), value)].into())
    }

    /// The number of this life, from 1. The federate's calls must not depend on it.
    pub fn life(&self) -> u32 {
        self.link.life()
    }

    /// Whether another life got further, so that a pause for real time can be left out.
    ///
    /// The federate's calls must not depend on it.
    pub fn is_replaying(&self) -> bool {
        self.link.is_replaying()
    }
}
