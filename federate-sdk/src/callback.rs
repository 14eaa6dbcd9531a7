//! What the RTI tells a federate, raw and typed.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use bytes::Bytes;
use rti_protocol::body::{self, BodyError};
use rti_protocol::messages::*;
use rti_protocol::{CallbackKind, fields};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::handle::Handle;
use crate::link::{pick, required};
use crate::{
    Class, Error, Handles, Instance, Interaction, Object, Result, Subscribed, Time, Timeline,
};

/// An object that the federate has discovered or registered.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Known {
    pub(crate) handle: Handle,
    pub(crate) class: Handle,
    pub(crate) name: Arc<str>,
}

/// One callback. Each typed view of it is `None` unless the callback is of that kind and class.
#[derive(Clone, Debug)]
pub struct Callback<T = i64> {
    pub(crate) body: Bytes,
    /// The object that it discovers, reflects or removes, as it was known at that moment.
    pub(crate) object: Option<Arc<Known>>,
    pub(crate) timeline: PhantomData<T>,
}

/// An interaction, or an update of attributes. It dereferences to its values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Message<C, T = i64> {
    /// The parameters or attributes.
    pub values: C,
    /// Its timestamp, if it has one.
    pub time: Option<Time<T>>,
    /// The sender's tag.
    pub tag: Bytes,
    /// Who sent it.
    pub sender: Option<FederateHandle>,
    /// What a `RequestRetraction` would call it.
    pub retraction: Option<MessageRetractionHandle>,
}

impl<C, T> Deref for Message<C, T> {
    type Target = C;

    fn deref(&self) -> &C {
        &self.values
    }
}

/// An object of another federate.
#[derive(Debug)]
#[non_exhaustive]
pub struct Named<O> {
    /// Its handle.
    pub instance: Instance<O>,
    /// Its name in the federation.
    pub name: Arc<str>,
}

/// An object and the attributes that have come for it.
pub type Reflection<O, T = i64> = (Named<O>, Message<O, T>);

impl<T: Timeline> Callback<T> {
    /// Which callback it is, unless it is newer than this SDK.
    pub fn kind(&self) -> Option<CallbackKind> {
        body::kind_of(&self.body)
    }

    /// Its raw arguments, if it is of this kind: `callback.raw::<messages::FederationSaved>()`.
    pub fn raw<C: rti_protocol::Callback>(&self) -> Option<C> {
        pick(&self.body)
    }

    /// The interaction that it brings.
    pub fn received<I: Interaction>(&self, class: &Subscribed<I>) -> Result<Option<Message<I, T>>> {
        use CallbackKind::{ReceiveInteraction, ReceiveInteractionWithTime};
        let Some((timed, content)) = self.content(ReceiveInteraction, ReceiveInteractionWithTime)
        else {
            return Ok(None);
        };
        if subject(content)? != class.class {
            return Ok(None);
        }
        self.message(class, timed, content).map(Some)
    }

    /// The update that it brings.
    pub fn reflected<O: Object>(&self, class: &Subscribed<O>) -> Result<Option<Reflection<O, T>>> {
        use CallbackKind::{ReflectAttributeValues, ReflectAttributeValuesWithTime};
        if let Some((timed, content)) =
            self.content(ReflectAttributeValues, ReflectAttributeValuesWithTime)
            && let Some(object) = self.named(class)
        {
            return Ok(Some((object, self.message(class, timed, content)?)));
        }
        Ok(None)
    }

    /// The object that it makes known.
    pub fn discovered<O: Object>(&self, class: &Subscribed<O>) -> Option<Named<O>> {
        (self.kind()? == CallbackKind::DiscoverObjectInstance).then(|| self.named(class))?
    }

    /// The object that it removes.
    pub fn removed<O: Object>(&self, class: &Subscribed<O>) -> Option<Named<O>> {
        use CallbackKind::{RemoveObjectInstance, RemoveObjectInstanceWithTime};
        let removes = matches!(self.kind()?, RemoveObjectInstance | RemoveObjectInstanceWithTime);
        removes.then(|| self.named(class))?
    }

    fn named<O: Object>(&self, class: &Subscribed<O>) -> Option<Named<O>> {
        let known = self.object.as_ref().filter(|known| *known.class == *class.class)?;
        Some(Named { instance: Instance::new(&known.handle), name: known.name.clone() })
    }

    /// Whether it is the timed one of two kinds, and its arguments.
    fn content(&self, plain: CallbackKind, timed: CallbackKind) -> Option<(bool, &[u8])> {
        let (field, content) = body::open(&self.body)?;
        (field == plain.field() || field == timed.field())
            .then(|| (field != plain.field(), content))
    }

    fn message<C: Class>(
        &self,
        class: &Handles<C>,
        timed: bool,
        content: &[u8],
    ) -> Result<Message<C, T>> {
        let mut parts = Parts::default();
        parts.read(content).map_err(Error::protocol)?;
        let time =
            timed.then(|| T::TYPE.decode(parts.time)).transpose().map_err(Error::protocol)?;
        let share = |part| self.body.slice_ref(part);
        Ok(Message {
            values: class.read(&parts.values)?,
            time: time.map(|time| Time(T::from_wire(time))),
            tag: share(parts.tag),
            sender: parts.sender.map(|data| FederateHandle { data: share(data) }),
            retraction: parts.retraction.map(|data| MessageRetractionHandle { data: share(data) }),
        })
    }
}

/// The arguments of an interaction or an update, timed or not. All four number them alike.
#[derive(Default)]
struct Parts<'a> {
    values: SmallVec<[(&'a [u8], &'a [u8]); 8]>,
    tag: &'a [u8],
    sender: Option<&'a [u8]>,
    time: &'a [u8],
    retraction: Option<&'a [u8]>,
}

impl<'a> Parts<'a> {
    fn read(&mut self, arguments: &'a [u8]) -> Result<(), BodyError> {
        for field in fields::of(arguments) {
            match field? {
                (2, Some(map)) => {
                    fields::read_values(map, |handle, value| self.values.push((handle, value)))?
                }
                (3, Some(tag)) => self.tag = tag,
                (5, sender @ Some(_)) => self.sender = Some(fields::data(sender)?),
                (7, time @ Some(_)) => self.time = fields::data(time)?,
                (10, retraction @ Some(_)) => self.retraction = Some(fields::data(retraction)?),
                _ => {}
            }
        }
        Ok(())
    }
}

/// The handle or time that is a callback's first argument.
#[inline]
pub(crate) fn subject(arguments: &[u8]) -> Result<&[u8]> {
    let handle = match body::open(arguments) {
        // Fields may come in any order, but every known RTI begins with the first.
        Some((1, handle)) => Some(handle),
        _ => fields::first::<1>(arguments).map_err(Error::protocol)?[0],
    };
    fields::data(Some(required(handle, "a callback's first argument")?)).map_err(Error::protocol)
}

pub(crate) fn decode<M: prost::Message + Default>(content: Bytes) -> Result<M> {
    M::decode(content).map_err(Error::protocol)
}

/// A granted time, and the callbacks that came before the grant, in the RTI's order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step<T = i64> {
    /// The time that was granted.
    pub time: Time<T>,
    /// Everything but the grant itself.
    pub callbacks: Vec<Callback<T>>,
}

impl<T: Timeline> Step<T> {
    /// The interactions of one class.
    pub fn received<I: Interaction>(&self, class: &Subscribed<I>) -> Result<Vec<Message<I, T>>> {
        self.callbacks.iter().filter_map(|callback| callback.received(class).transpose()).collect()
    }

    /// The updates of one class.
    pub fn reflected<O: Object>(&self, class: &Subscribed<O>) -> Result<Vec<Reflection<O, T>>> {
        self.callbacks.iter().filter_map(|callback| callback.reflected(class).transpose()).collect()
    }

    /// The new objects of one class.
    pub fn discovered<O: Object>(&self, class: &Subscribed<O>) -> Vec<Named<O>> {
        self.callbacks.iter().filter_map(|callback| callback.discovered(class)).collect()
    }

    /// The removed objects of one class.
    pub fn removed<O: Object>(&self, class: &Subscribed<O>) -> Vec<Named<O>> {
        self.callbacks.iter().filter_map(|callback| callback.removed(class)).collect()
    }
}
