//! The workload as HLA calls.

use std::ops::Range;
use std::time::Duration;

use bytes::{Buf, Bytes};
use federate_sdk::Result;
use federate_sdk::kernel::Device;
use federate_sdk::link::{Acted, Link, Membership};
use rti_protocol::messages::*;
use rti_protocol::{Callback, body};

use super::{Act, Mind, Services, Shout, command};
use crate::simulator::life::{SimulatedWire, Story};

const MODEL: &str = r#"<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025">
  <objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Token</name>
    <attribute><name>Value</name><order>TimeStamp</order></attribute>
  </objectClass></objectClass></objects>
  <interactions><interactionClass><name>HLAinteractionRoot</name>
    <interactionClass><name>Shout</name><order>TimeStamp</order>
      <dimensions><dimension>Place</dimension></dimensions></interactionClass>
  </interactionClass></interactions>
  <dimensions><dimension><name>Place</name><upperBound>8</upperBound></dimension></dimensions>
</objectModel>"#;

struct Federate {
    link: Link<SimulatedWire>,
    index: usize,
    names: Vec<String>,
    shout: Option<InteractionClassHandle>,
    place: Option<DimensionHandle>,
    value: Option<AttributeHandle>,
    token: Option<ObjectInstanceHandle>,
    ear: Option<RegionHandle>,
    mouth: Option<RegionHandle>,
}

impl Services {
    pub async fn run(self, index: usize, entropy: u64, wire: SimulatedWire) -> Result<Story> {
        let mut federate = Federate::join(wire, index, self.names).await?;
        let device = &self.devices[index];
        let (done, mut mind) = federate.link.restore().await?.unwrap_or((0, Mind::new(index)));
        for (step, &act) in self.script.iter().enumerate().skip(done) {
            if act == Act::PassToken && !is_announced(&self.script, step) {
                federate.ask_for_token(mind.core.owner).await?;
            }
            federate.perform(act, &mind, &format!("step {step}")).await?;
            mind.act(act, federate.names.len());
            // If replay drew this anew, the call that carries it would diverge.
            let stamp = federate.link.record(|| entropy).await?;
            federate.speak(&mind, stamp).await?;
            if let Some(command) = command(step) {
                let mut acted = federate.link.act(&command, || device.perform(&command)).await?;
                while acted == Acted::Unknown {
                    acted = federate.link.act("look", || device.doubt(&command)).await?;
                }
            }
            let asks_ahead = is_announced(&self.script, step + 1);
            if asks_ahead {
                federate.ask_for_token(mind.core.owner).await?;
            }
            federate.advance(&mut mind, step % 3 == 2 && !asks_ahead).await?;
            if federate.link.is_checkpoint_due()? {
                federate.link.checkpoint(&(step + 1, &mind)).await?;
            }
        }
        // The token goes with its owner, and must not go before all have heard its last update.
        federate.link.synchronize("end").await?;
        federate.link.leave("sim").await?;
        Ok([mind.story, device.story()].concat())
    }
}

/// Whether the token that passes in this step is asked for in the step before. The request then
/// waits in the owner's link across a time advance and a checkpoint.
fn is_announced(script: &[Act], step: usize) -> bool {
    step > 0 && script.get(step) == Some(&Act::PassToken) && script[step - 1] != Act::PassToken
}

fn at(time: i64) -> Option<LogicalTime> {
    Some(LogicalTime { data: time.to_be_bytes().to_vec().into() })
}

fn only(region: &Option<RegionHandle>) -> Option<RegionHandleSet> {
    Some(RegionHandleSet { region_handle: region.iter().cloned().collect() })
}

fn pick<C: Callback>(callback: &Bytes) -> Option<C> {
    body::decode_callback(callback).ok()
}

impl Federate {
    async fn join(wire: SimulatedWire, index: usize, names: Vec<String>) -> Result<Self> {
        let mut link = Link::open(wire, false).await?;
        let mut membership = Membership::new("sim", &names[index]);
        membership.add_module("services.xml", MODEL);
        link.join(&membership).await?;
        let lookup = GetObjectClassHandleRequest { object_class_name: "Token".into() };
        let class = link.call(&lookup).await?.result;
        let attribute_name = "Value".into();
        let lookup = GetAttributeHandleRequest { object_class: class.clone(), attribute_name };
        let value = link.call(&lookup).await?.result;
        let lookup = GetInteractionClassHandleRequest { interaction_class_name: "Shout".into() };
        let shout = link.call(&lookup).await?.result;
        let lookup = GetDimensionHandleRequest { dimension_name: "Place".into() };
        let place = link.call(&lookup).await?.result;
        let dimensions =
            Some(DimensionHandleSet { dimension_handle: Vec::from_iter(place.clone()) });
        let ear = link.call(&CreateRegionRequest { dimensions: dimensions.clone() }).await?.result;
        let mouth = link.call(&CreateRegionRequest { dimensions }).await?.result;
        let mut federate =
            Self { link, index, names, shout, place, value, token: None, ear, mouth };
        federate.declare(class).await?;
        Ok(federate)
    }

    async fn declare(&mut self, object_class: Option<ObjectClassHandle>) -> Result<()> {
        self.set_region(self.ear.clone(), Mind::new(self.index).range()).await?;
        let (class, attributes) = (|| object_class.clone(), self.attributes());
        let link = &mut self.link;
        link.post(&PublishInteractionClassRequest { interaction_class: self.shout.clone() })
            .await?;
        link.post(&SubscribeInteractionClassWithRegionsRequest {
            interaction_class: self.shout.clone(),
            active: true,
            regions: only(&self.ear),
        })
        .await?;
        let publish = PublishObjectClassAttributesRequest {
            object_class: class(),
            attributes: attributes.clone(),
        };
        link.post(&publish).await?;
        link.post(&SubscribeObjectClassAttributesRequest { object_class: class(), attributes })
            .await?;
        link.constrain().await?;
        link.regulate(LogicalTimeInterval { data: 1_i64.to_be_bytes().to_vec().into() }).await?;
        self.token = if self.index == 0 {
            link.call(&RegisterObjectInstanceRequest { object_class }).await?.result
        } else {
            link.await_callback(pick::<DiscoverObjectInstance>).await?.object_instance
        };
        link.meet(&self.names[self.index], &self.names, Bytes::new()).await.map(drop)
    }

    fn attributes(&self) -> Option<AttributeHandleSet> {
        Some(AttributeHandleSet { attribute_handle: Vec::from_iter(self.value.clone()) })
    }

    async fn set_region(&mut self, region: Option<RegionHandle>, range: Range<u32>) -> Result<()> {
        let (regions, dimension) = (only(&region), self.place.clone());
        let range_bounds = Some(RangeBounds { lower: range.start, upper: range.end });
        self.link.post(&SetRangeBoundsRequest { region, dimension, range_bounds }).await?;
        self.link.post(&CommitRegionModificationsRequest { regions }).await
    }

    async fn expect<C: Callback>(&mut self) -> Result<()> {
        self.link.await_callback(pick::<C>).await.map(drop)
    }

    async fn perform(&mut self, act: Act, mind: &Mind, label: &str) -> Result<()> {
        let leads = self.index == mind.core.owner;
        match act {
            Act::Nothing => Ok(()),
            Act::MoveRegions => {
                self.set_region(self.ear.clone(), mind.range()).await?;
                self.link.synchronize(label).await
            }
            Act::PassToken => self.pass_token(mind.core.owner).await,
            Act::Save => {
                self.link.synchronize(label).await?;
                if leads {
                    self.link.call(&RequestFederationSaveRequest { label: "save".into() }).await?;
                }
                // A constrained federate saves only while it advances, here to the time it is at.
                self.link.synchronize(&format!("{label} asked")).await?;
                self.link.post(&TimeAdvanceRequestRequest { time: at(mind.core.time) }).await?;
                self.expect::<InitiateFederateSave>().await?;
                self.link.post(&FederateSaveBegunRequest {}).await?;
                self.link.post(&FederateSaveCompleteRequest {}).await?;
                self.expect::<FederationSaved>().await?;
                self.expect::<TimeAdvanceGrant>().await
            }
            Act::Restore => {
                self.link.synchronize(label).await?;
                if leads {
                    let request = RequestFederationRestoreRequest { label: "save".into() };
                    self.link.call(&request).await?;
                }
                self.expect::<InitiateFederateRestore>().await?;
                self.link.post(&FederateRestoreCompleteRequest {}).await?;
                self.expect::<FederationRestored>().await?;
                self.expect::<TimeAdvanceGrant>().await
            }
        }
    }

    async fn ask_for_token(&mut self, owner: usize) -> Result<()> {
        if self.index == (owner + 1) % self.names.len() {
            let acquire = AttributeOwnershipAcquisitionRequest {
                object_instance: self.token.clone(),
                desired_attributes: self.attributes(),
                user_supplied_tag: Bytes::new(),
            };
            self.link.post(&acquire).await?;
        }
        Ok(())
    }

    async fn pass_token(&mut self, owner: usize) -> Result<()> {
        let (object_instance, attributes) = (self.token.clone(), self.attributes());
        let user_supplied_tag = Bytes::new();
        if self.index == owner {
            self.expect::<RequestAttributeOwnershipRelease>().await?;
            let release = AttributeOwnershipDivestitureIfWantedRequest {
                object_instance,
                attributes,
                user_supplied_tag,
            };
            self.link.post(&release).await?;
        } else if self.index == (owner + 1) % self.names.len() {
            self.expect::<AttributeOwnershipAcquisitionNotification>().await?;
        }
        Ok(())
    }

    async fn speak(&mut self, mind: &Mind, stamp: u64) -> Result<()> {
        let Shout { time, place, value } = mind.shout();
        let tag = Bytes::from([value, stamp].map(u64::to_be_bytes).concat());
        self.set_region(self.mouth.clone(), place..place + 1).await?;
        let shout = SendInteractionWithRegionsAndTimeRequest {
            interaction_class: self.shout.clone(),
            parameter_values: Some(ParameterHandleValueMap::default()),
            regions: only(&self.mouth),
            user_supplied_tag: tag.clone(),
            time: at(time),
        };
        self.link.post(&shout).await?;
        if mind.core.owner == self.index {
            let value =
                AttributeHandleValue { attribute_handle: self.value.clone(), value: tag.clone() };
            let update = UpdateAttributeValuesWithTimeRequest {
                object_instance: self.token.clone(),
                attribute_values: Some(AttributeHandleValueMap {
                    attribute_handle_value: vec![value],
                }),
                user_supplied_tag: tag,
                time: at(mind.core.time + 1),
            };
            self.link.post(&update).await?;
        }
        Ok(())
    }

    /// Callbacks of the next act come after the grant, or are held back by the link.
    async fn advance(&mut self, mind: &mut Mind, polling: bool) -> Result<()> {
        self.link.post(&TimeAdvanceRequestRequest { time: at(mind.core.time + 1) }).await?;
        let wanted = |callback: &Bytes| {
            let shout = pick(callback)
                .map(|it: ReceiveInteractionWithTime| ("shout", it.user_supplied_tag));
            let token = pick(callback)
                .map(|it: ReflectAttributeValuesWithTime| ("token", it.user_supplied_tag));
            shout.or(token).map(Some).or(pick::<TimeAdvanceGrant>(callback).map(|_| None))
        };
        loop {
            let message = if polling {
                let callback = self.link.poll(Duration::from_millis(300)).await?;
                let Some(message) = callback.as_ref().and_then(wanted) else { continue };
                message
            } else {
                self.link.await_callback(wanted).await?
            };
            let Some((what, mut tag)) = message else { break };
            mind.hear(what, tag.get_u64());
        }
        mind.core.time += 1;
        Ok(())
    }
}
