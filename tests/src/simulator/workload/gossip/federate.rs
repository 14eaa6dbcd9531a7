//! One life of a federate, written as a program on a vendor's library would be.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;

use bytes::Bytes;
use drc_relay::LinkKind;
use federate_sdk::kernel::Random;
use prost::Message;
use rti_protocol::Sequence;
use rti_protocol::messages::callback_request::Callback;
use rti_protocol::messages::*;

use super::{Gossip, Mind, Model};
use crate::simulator::client::{Client, Thread};
use crate::simulator::{SimulatedWire, Story, Verdict};

const FEDERATION: &str = "gossip";
const FOM: &str = include_str!("gossip.xml");

struct Federate {
    gossip: Gossip,
    index: usize,
    client: Client,
    handles: OnceCell<Handles>,
    /// Its own object. A request for an update may come before it knows that.
    object: OnceCell<Option<ObjectInstanceHandle>>,
    /// The name of each other federate's object.
    others: RefCell<BTreeMap<Bytes, String>>,
    mind: RefCell<Mind>,
    /// How many grants and the like it waits for.
    awaited: Cell<u32>,
    is_reserved: Cell<bool>,
    /// How many calls its second thread has yet to make in this step.
    chores: Cell<u32>,
}

struct Handles {
    class: Option<ObjectClassHandle>,
    value: Option<AttributeHandle>,
    number: Option<AttributeHandle>,
    shout: Option<InteractionClassHandle>,
    echo: Option<InteractionClassHandle>,
    whisper: Option<InteractionClassHandle>,
}

pub(super) async fn run(
    gossip: Gossip,
    index: usize,
    random: Random,
    wire: SimulatedWire,
) -> Verdict<Story> {
    let has_threads = matches!(gossip.habits[index].model, Model::Immediate | Model::TwoThreads);
    let client =
        if gossip.link == LinkKind::Sdk { Client::on_link(has_threads) } else { Client::default() };
    let (handles, object, others, awaited, is_reserved, chores) = Default::default();
    let mind = RefCell::new(Mind::new(index));
    let federate = Federate {
        gossip,
        index,
        client,
        handles,
        object,
        others,
        mind,
        awaited,
        is_reserved,
        chores,
    };
    let mut threads: Vec<Thread> = vec![Box::pin(federate.main()), Box::pin(federate.do_chores())];
    if federate.is_immediate() {
        threads.push(Box::pin(federate.run_callbacks()));
    }
    federate.client.run(wire, random, threads).await?;
    Ok(federate.gossip.story(federate.mind.take()))
}

impl Federate {
    async fn main(&self) -> Verdict {
        self.client.await_note().await;
        self.join().await?;
        self.meet().await?;
        let time = || self.mind.borrow().time;
        while time() < self.gossip.steps {
            self.step(time() + 1).await?;
        }
        let resign_action = ResignAction::UnconditionallyDivestAttributes.into();
        self.client.call(ResignFederationExecutionRequest { resign_action }).await?;
        self.client.call(DisconnectRequest {}).await?;
        self.client.terminate().await;
        Ok(())
    }

    async fn join(&self) -> Verdict {
        let client = &self.client;
        client.call(ConnectRequest {}).await?;
        let file = FileFomModule { name: "gossip.xml".into(), content: FOM.into() };
        let create = CreateFederationExecutionWithTimeRequest {
            federation_name: FEDERATION.into(),
            fom_module: Some(FomModule { source: Some(fom_module::Source::File(file)) }),
            logical_time_implementation_name: "HLAinteger64Time".into(),
        };
        // It is refused if another federate was first.
        _ = client.try_call(create).await?;
        let (federate_name, federate_type) = (self.name(), "gossip".into());
        client
            .call(JoinFederationExecutionWithNameRequest {
                federate_name,
                federate_type,
                federation_name: FEDERATION.into(),
            })
            .await?;

        let class = client
            .call(GetObjectClassHandleRequest { object_class_name: "Talker".into() })
            .await?
            .result;
        let attribute = |name: &str| {
            client.call(GetAttributeHandleRequest {
                object_class: class.clone(),
                attribute_name: name.into(),
            })
        };
        let (value, number) = (attribute("Value").await?.result, attribute("Number").await?.result);
        let declare = async |name: &str| -> Verdict<_> {
            let handle = client
                .call(GetInteractionClassHandleRequest { interaction_class_name: name.into() })
                .await?
                .result;
            client
                .call(PublishInteractionClassRequest { interaction_class: handle.clone() })
                .await?;
            Ok(handle)
        };
        let (shout, echo, whisper) =
            (declare("Shout").await?, declare("Echo").await?, declare("Whisper").await?);
        let handles =
            self.handles.get_or_init(|| Handles { class, value, number, shout, echo, whisper });
        for interaction_class in [&handles.shout, &handles.echo, &handles.whisper].map(Clone::clone)
        {
            client.call(SubscribeInteractionClassRequest { interaction_class }).await?;
        }
        Ok(())
    }

    /// Each registers its object once it is ready, and waits for all the others'.
    async fn meet(&self) -> Verdict {
        let (client, object_class) = (&self.client, || self.handles().class.clone());
        self.awaited.set(2);
        let lookahead = Some(LogicalTimeInterval { data: encoded(1) });
        client.call(EnableTimeRegulationRequest { lookahead }).await?;
        client.call(EnableTimeConstrainedRequest {}).await?;
        self.wait(|| self.awaited.get() == 0).await?;
        client.call(EnableAsynchronousDeliveryRequest {}).await?;
        client
            .call(PublishObjectClassAttributesRequest {
                object_class: object_class(),
                attributes: self.attributes(),
            })
            .await?;
        client
            .call(SubscribeObjectClassAttributesRequest {
                object_class: object_class(),
                attributes: self.attributes(),
            })
            .await?;
        client.call(ReserveObjectInstanceNameRequest { object_instance_name: self.name() }).await?;
        self.wait(|| self.is_reserved.get()).await?;
        let register = RegisterObjectInstanceWithNameRequest {
            object_class: object_class(),
            object_instance_name: self.name(),
        };
        _ = self.object.set(client.call(register).await?.result);
        self.wait(|| self.others.borrow().len() + 1 == self.gossip.names.len()).await
    }

    async fn step(&self, time: i64) -> Verdict {
        let model = self.gossip.habits[self.index].model;
        self.chores.set(if model == Model::TwoThreads { 2 } else { 0 });
        let digest = self.mind.borrow().digest;
        self.send(&self.handles().shout, digest, time).await?;
        if model == Model::Polled {
            while let Some(callback) = self.client.queued_callback() {
                self.run_callback(callback).await?;
            }
            let callbacks = self.mind.borrow().callbacks;
            self.whisper(callbacks).await?;
        }
        let update = UpdateAttributeValuesWithTimeRequest {
            object_instance: self.object.get().cloned().flatten(),
            attribute_values: values(&self.handles().value, time as u64),
            user_supplied_tag: Bytes::new(),
            time: at(time),
        };
        self.client.call(update).await?;
        self.client.wait(|| (self.chores.get() == 0).then_some(())).await;
        self.awaited.set(1);
        self.client.call(TimeAdvanceRequestRequest { time: at(time) }).await?;
        self.client.offer_hla_save().await;
        self.wait(|| self.awaited.get() == 0).await
    }

    async fn do_chores(&self) -> Verdict {
        loop {
            let left = self.client.wait(|| Some(self.chores.get()).filter(|&left| left > 0)).await;
            self.whisper(left.into()).await?;
            self.chores.set(left - 1);
        }
    }

    async fn run_callbacks(&self) -> Verdict {
        loop {
            self.run_callback(self.client.wait(|| self.client.queued_callback()).await).await?;
        }
    }

    /// Waits until its callbacks have made `holds` true.
    async fn wait(&self, holds: impl Fn() -> bool) -> Verdict {
        if self.is_immediate() {
            self.client.wait(|| holds().then_some(())).await;
        }
        while !holds() {
            self.run_callback(self.client.wait(|| self.client.queued_callback()).await).await?;
        }
        Ok(())
    }

    async fn run_callback(&self, (frame, callback): (Sequence, Bytes)) -> Verdict {
        let client = &self.client;
        match CallbackRequest::decode(callback)
            .ok()
            .and_then(|it| it.callback)
            .ok_or("an unknown callback")?
        {
            Callback::TimeRegulationEnabled(_) | Callback::TimeConstrainedEnabled(_) => {
                self.count_awaited()?
            }
            Callback::TimeAdvanceGrant(grant) => {
                self.mind.borrow_mut().time = decoded(&grant.time.unwrap_or_default().data)? as i64;
                self.count_awaited()?;
            }
            Callback::ObjectInstanceNameReservationSucceeded(_) => self.is_reserved.set(true),
            Callback::DiscoverObjectInstance(found) => {
                let handle = found.object_instance.clone().unwrap_or_default().data;
                let (object_instance, attributes) = (found.object_instance, self.attributes());
                client
                    .call(RequestInstanceAttributeValueUpdateRequest {
                        object_instance,
                        attributes,
                        user_supplied_tag: Bytes::new(),
                    })
                    .await?;
                if self.others.borrow_mut().insert(handle, found.object_instance_name).is_some() {
                    return Err("an object was discovered twice".into());
                }
            }
            Callback::ProvideAttributeValueUpdate(_) => self.provide().await?,
            Callback::ReflectAttributeValues(it) => {
                self.reflect(it.object_instance, it.attribute_values)?
            }
            Callback::ReflectAttributeValuesWithTime(it) => {
                self.reflect(it.object_instance, it.attribute_values)?
            }
            Callback::ReceiveInteractionWithTime(it) => self.hear(it).await?,
            Callback::ReceiveInteraction(_) => self.mind.borrow_mut().callbacks += 1,
            Callback::InitiateFederateSave(InitiateFederateSave { label }) => {
                client.call(FederateSaveBegunRequest {}).await?;
                self.gossip.saves[self.index]
                    .lock()
                    .unwrap()
                    .insert(label, self.mind.borrow().clone());
                client.call(FederateSaveCompleteRequest {}).await?;
            }
            Callback::InitiateFederateRestore(InitiateFederateRestore { label, .. }) => {
                let saved = self.gossip.saves[self.index].lock().unwrap().get(&label).cloned();
                self.mind.replace(saved.ok_or("there is no such save")?);
                client.call(FederateRestoreCompleteRequest {}).await?;
            }
            _ => {}
        }
        client.acknowledge(frame);
        Ok(())
    }

    async fn hear(&self, heard: ReceiveInteractionWithTime) -> Verdict {
        let value = decoded(&heard.user_supplied_tag)?;
        self.mind.borrow_mut().hear(value);
        match self.gossip.echo_of(value).filter(|_| heard.interaction_class == self.handles().shout)
        {
            Some(echo) => {
                let time = decoded(&heard.time.unwrap_or_default().data)? as i64;
                self.send(&self.handles().echo, echo, time + 1).await
            }
            None => Ok(()),
        }
    }

    /// It makes no call if it runs before the main thread has stored the object's handle.
    async fn provide(&self) -> Verdict {
        let Some(object_instance) = self.object.get().cloned() else { return Ok(()) };
        let update = UpdateAttributeValuesRequest {
            object_instance,
            attribute_values: values(&self.handles().number, self.index as u64),
            user_supplied_tag: Bytes::new(),
        };
        self.client.try_call(update).await.map(drop)
    }

    fn reflect(
        &self,
        object: Option<ObjectInstanceHandle>,
        values: Option<AttributeHandleValueMap>,
    ) -> Verdict {
        let name = self.others.borrow().get(&object.unwrap_or_default().data).cloned();
        let name = name.ok_or("an update of an unknown object")?;
        let values = values.unwrap_or_default().attribute_handle_value;
        if let Some(pair) = values.iter().find(|it| it.attribute_handle == self.handles().value) {
            self.mind.borrow_mut().latest.insert(name, decoded(&pair.value)?);
        }
        Ok(())
    }

    async fn send(&self, class: &Option<InteractionClassHandle>, value: u64, time: i64) -> Verdict {
        let (interaction_class, user_supplied_tag) = (class.clone(), encoded(value));
        let request = SendInteractionWithTimeRequest {
            interaction_class,
            parameter_values: None,
            user_supplied_tag,
            time: at(time),
        };
        self.client.call(request).await.map(drop)
    }

    async fn whisper(&self, value: u64) -> Verdict {
        let (interaction_class, user_supplied_tag) =
            (self.handles().whisper.clone(), encoded(value));
        self.client
            .call(SendInteractionRequest {
                interaction_class,
                parameter_values: None,
                user_supplied_tag,
            })
            .await
            .map(drop)
    }

    fn count_awaited(&self) -> Verdict {
        self.awaited.set(self.awaited.get().checked_sub(1).ok_or("a grant that nobody asked for")?);
        Ok(())
    }

    fn is_immediate(&self) -> bool {
        matches!(self.gossip.habits[self.index].model, Model::Immediate | Model::TwoThreads)
    }

    fn name(&self) -> String {
        self.gossip.names[self.index].clone()
    }

    fn handles(&self) -> &Handles {
        self.handles.get().expect("it looks its handles up before it subscribes")
    }

    fn attributes(&self) -> Option<AttributeHandleSet> {
        let Handles { value, number, .. } = self.handles();
        Some(AttributeHandleSet { attribute_handle: value.iter().chain(number).cloned().collect() })
    }
}

fn values(attribute: &Option<AttributeHandle>, value: u64) -> Option<AttributeHandleValueMap> {
    let value = AttributeHandleValue { attribute_handle: attribute.clone(), value: encoded(value) };
    Some(AttributeHandleValueMap { attribute_handle_value: vec![value] })
}

fn at(time: i64) -> Option<LogicalTime> {
    Some(LogicalTime { data: encoded(time as u64) })
}

fn encoded(value: u64) -> Bytes {
    Bytes::copy_from_slice(&value.to_be_bytes())
}

fn decoded(bytes: &[u8]) -> Verdict<u64> {
    bytes.try_into().map(u64::from_be_bytes).map_err(|_| "a value that is no number".into())
}
