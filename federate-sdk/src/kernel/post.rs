//! Events as HLA interactions. Each federate has a class of its own, which it alone subscribes to.

use std::collections::BTreeMap;

use bytes::Bytes;
use rti_protocol::messages::*;
use rti_protocol::{CallbackKind, body};
use serde::de::DeserializeOwned;

use super::engine::{Letter, Slot};
use super::model::Stamp;
use super::{Simulation, Tick};
use crate::encoding::{self, Element};
use crate::link::{Link, Wire, expulsion, required};
use crate::{Error, Result, Time};

/// The parameters of `KernelEvent`, with their data types.
const PARAMETERS: [(&str, &str); 3] =
    [("Source", "KernelIndex"), ("Serial", "KernelSerial"), ("Payload", "HLAopaqueData")];

/// The FOM module of a simulation. Classes are numbered, since a name may be any text.
pub(super) fn fom(simulation: &Simulation) -> String {
    const TRAITS: &str = "<sharing>PublishSubscribe</sharing>\
        <transportation>HLAreliable</transportation><order>TimeStamp</order>";
    let mut members = String::new();
    for (name, data_type) in PARAMETERS {
        members +=
            &format!("<parameter><name>{name}</name><dataType>{data_type}</dataType></parameter>");
    }
    for index in 0..simulation.federates.len() {
        members += &format!("<interactionClass><name>To{index}</name>{TRAITS}</interactionClass>");
    }
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification><name>Event kernels</name><type>FOM</type></modelIdentification>
  <interactions><interactionClass><name>HLAinteractionRoot</name>
    <interactionClass><name>KernelEvent</name>{TRAITS}{members}</interactionClass>
  </interactionClass></interactions>
  <dataTypes><simpleDataTypes>
    <simpleData><name>KernelIndex</name><representation>HLAinteger32BE</representation></simpleData>
    <simpleData><name>KernelSerial</name><representation>HLAinteger64BE</representation></simpleData>
  </simpleDataTypes></dataTypes>
</objectModel>
"#
    )
}

/// A callback, as far as a kernel cares.
pub(super) enum Delivery<E> {
    Event(Stamp, E, Option<Bytes>),
    Retraction(Bytes),
    Grant(Tick),
    Other,
}

/// The handles of the module.
pub(super) struct Post {
    index: u32,
    classes: Vec<InteractionClassHandle>,
    addressees: BTreeMap<Bytes, u32>,
    parameters: Vec<ParameterHandle>,
}

impl Post {
    /// Subscribes to the federate's own class, and publishes the others'.
    pub(super) async fn declare<W: Wire>(
        link: &mut Link<W>,
        simulation: &Simulation,
        index: u32,
    ) -> Result<Self> {
        let (mut classes, mut parameters) = (Vec::new(), Vec::new());
        for to in 0..simulation.federates.len() {
            let interaction_class_name = format!("HLAinteractionRoot.KernelEvent.To{to}");
            let lookup = GetInteractionClassHandleRequest { interaction_class_name };
            classes.push(required(link.call(&lookup).await?.result, "a handle")?);
        }
        // An inherited parameter has one handle in all subclasses.
        for (name, _) in PARAMETERS {
            let interaction_class = Some(classes[index as usize].clone());
            let lookup =
                GetParameterHandleRequest { interaction_class, parameter_name: name.into() };
            parameters.push(required(link.call(&lookup).await?.result, "a handle")?);
        }
        for (to, class) in (0..).zip(&classes) {
            let interaction_class = Some(class.clone());
            if to == index {
                link.post(&SubscribeInteractionClassRequest { interaction_class }).await?;
            } else {
                link.post(&PublishInteractionClassRequest { interaction_class }).await?;
            }
        }
        let addressees = classes.iter().map(|class| class.data.clone()).zip(0..).collect();
        Ok(Self { index, classes, addressees, parameters })
    }

    pub(super) fn write(
        &self,
        slot: Slot,
        letter: &Letter,
    ) -> Result<SendInteractionWithTimeRequest> {
        let values = [
            encoding::encode(&self.index),
            encoding::encode(&slot.serial),
            encoding::encode(&letter.payload.to_vec()),
        ];
        let values = self.parameters.iter().zip(values).map(|(handle, value)| {
            ParameterHandleValue { parameter_handle: Some(handle.clone()), value: value.into() }
        });
        Ok(SendInteractionWithTimeRequest {
            interaction_class: Some(self.classes[slot.to as usize].clone()),
            parameter_values: Some(ParameterHandleValueMap {
                parameter_handle_value: values.collect(),
            }),
            user_supplied_tag: Bytes::new(),
            time: Some(raw_time(letter.time)?),
        })
    }

    /// The inverse of [`Self::write`].
    pub(super) fn read_call(&self, call: &Bytes) -> Result<(Slot, Letter)> {
        let call: SendInteractionWithTimeRequest =
            body::decode_call(call).map_err(Error::protocol)?;
        let to = call.interaction_class.and_then(|class| self.addressees.get(&class.data));
        let (_, serial, payload) = self.read_values(call.parameter_values)?;
        let letter = Letter { time: tick(call.time)?, payload: payload.into() };
        Ok((Slot { to: *required(to, "an event's addressee")?, serial }, letter))
    }

    pub(super) fn read_callback<E: DeserializeOwned>(
        &self,
        callback: &Bytes,
    ) -> Result<Delivery<E>> {
        Ok(match body::kind_of(callback) {
            Some(CallbackKind::ReceiveInteractionWithTime) => {
                self.read_event(arguments(callback)?)?
            }
            Some(CallbackKind::RequestRetraction) => {
                let handle = arguments::<RequestRetraction>(callback)?.retraction;
                Delivery::Retraction(required(handle, "a retraction's handle")?.data)
            }
            Some(CallbackKind::TimeAdvanceGrant) => {
                Delivery::Grant(tick(arguments::<TimeAdvanceGrant>(callback)?.time)?)
            }
            Some(CallbackKind::FlushQueueGrant) => {
                Delivery::Grant(tick(arguments::<FlushQueueGrant>(callback)?.time)?)
            }
            Some(CallbackKind::ReceiveInteraction) => {
                return Err(Error::protocol("an event came without a timestamp"));
            }
            _ => return expulsion(callback).map_or(Ok(Delivery::Other), Err),
        })
    }

    fn read_event<E: DeserializeOwned>(
        &self,
        raw: ReceiveInteractionWithTime,
    ) -> Result<Delivery<E>> {
        let (source, serial, payload) = self.read_values(raw.parameter_values)?;
        if source as usize >= self.classes.len() {
            return Err(Error::Protocol(format!("an event came from federate number {source}")));
        }
        let event = rmp_serde::from_slice(&payload).map_err(|error| {
            Error::Usage(format!(
                "an event from federate number {source} is not of this model's type: {error}\n\
                 help: all federates must share one `Event` type"
            ))
        })?;
        let stamp = Stamp { time: tick(raw.time)?, source, serial };
        Ok(Delivery::Event(stamp, event, raw.optional_retraction.map(|it| own(&it.data))))
    }

    fn read_values(&self, values: Option<ParameterHandleValueMap>) -> Result<(u32, u64, Vec<u8>)> {
        let values = values.unwrap_or_default().parameter_handle_value;
        Ok((self.value(&values, 0)?, self.value(&values, 1)?, self.value(&values, 2)?))
    }

    fn value<T: Element>(&self, values: &[ParameterHandleValue], parameter: usize) -> Result<T> {
        let handle = Some(&self.parameters[parameter]);
        let found = values.iter().find(|value| value.parameter_handle.as_ref() == handle);
        let (class, field) = ("KernelEvent", PARAMETERS[parameter].0);
        crate::Field::read_field(found.map(|found| &found.value[..]))
            .map_err(|cause| Error::Decode { class, field, cause })
    }
}

/// The handle in the result of a send.
pub(super) fn retraction(sent: SendInteractionWithTimeResponse) -> Option<Bytes> {
    let valid = sent.result.filter(|result| result.retraction_handle_is_valid)?;
    Some(own(&valid.message_retraction_handle?.data))
}

pub(super) fn raw_time(time: Tick) -> Result<LogicalTime> {
    Time(time as i64).to_raw()
}

pub(super) fn tick(time: Option<LogicalTime>) -> Result<Tick> {
    Ok(Time::<i64>::from_raw(time.as_ref())?.0 as Tick)
}

fn arguments<C: rti_protocol::Callback>(callback: &Bytes) -> Result<C> {
    body::decode_callback(callback).map_err(Error::protocol)
}

/// A handle that does not keep a read buffer alive.
fn own(handle: &[u8]) -> Bytes {
    Bytes::copy_from_slice(handle)
}
