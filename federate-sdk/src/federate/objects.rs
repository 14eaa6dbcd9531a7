use std::marker::PhantomData;

use bytes::Bytes;
use rti_protocol::messages::*;
use rti_protocol::{Service, fields};

use super::Federate;
use crate::link::{pick, required};
use crate::socket::block_on;
use crate::{
    Class, Error, Handles, Instance, Interaction, Object, Published, Result, Subscribed, Time,
    Timeline,
};

/// Declarations. All of these wait.
impl<T: Timeline> Federate<T> {
    /// Publishes an interaction class, or the attributes of an object class.
    pub fn publish<C: Class>(&mut self) -> Result<Published<C>> {
        let handles = self.handles::<C>()?;
        let data = handles.class.clone();
        if C::IS_OBJECT {
            let object_class = Some(ObjectClassHandle { data });
            let attributes = Some(handles.attribute_set());
            self.call(&PublishObjectClassAttributesRequest { object_class, attributes })?;
        } else {
            let interaction_class = Some(InteractionClassHandle { data });
            self.call(&PublishInteractionClassRequest { interaction_class })?;
        }
        Ok(Published(handles))
    }

    /// Subscribes to an interaction class, or to the attributes of an object class.
    pub fn subscribe<C: Class>(&mut self) -> Result<Subscribed<C>> {
        let handles = self.handles::<C>()?;
        let data = handles.class.clone();
        if C::IS_OBJECT {
            let object_class = Some(ObjectClassHandle { data });
            let attributes = Some(handles.attribute_set());
            self.call(&SubscribeObjectClassAttributesRequest { object_class, attributes })?;
        } else {
            let interaction_class = Some(InteractionClassHandle { data });
            self.call(&SubscribeInteractionClassRequest { interaction_class })?;
        }
        Ok(Subscribed(handles))
    }

    /// Looks up a class and its fields, and declares nothing.
    pub fn handles<C: Class>(&mut self) -> Result<Handles<C>> {
        let mut fields = Vec::new();
        let class = if C::IS_OBJECT {
            let object_class_name = C::NAME.into();
            let class = self.call(&GetObjectClassHandleRequest { object_class_name })?.result;
            for &name in C::FIELDS {
                let (object_class, attribute_name) = (class.clone(), name.into());
                let found =
                    self.call(&GetAttributeHandleRequest { object_class, attribute_name })?;
                fields.push(own(found.result.map(|handle| handle.data))?);
            }
            class.map(|handle| handle.data)
        } else {
            let lookup =
                GetInteractionClassHandleRequest { interaction_class_name: C::NAME.into() };
            let class = self.call(&lookup)?.result;
            for &name in C::FIELDS {
                let (interaction_class, parameter_name) = (class.clone(), name.into());
                let lookup = GetParameterHandleRequest { interaction_class, parameter_name };
                fields.push(own(self.call(&lookup)?.result.map(|handle| handle.data))?);
            }
            class.map(|handle| handle.data)
        };
        Ok(Handles { class: own(class)?, fields, of: PhantomData })
    }
}

/// A handle that does not keep a read buffer alive.
fn own(handle: Option<Bytes>) -> Result<Bytes> {
    Ok(Bytes::copy_from_slice(&required(handle, "a handle")?))
}

/// Interactions.
impl<T: Timeline> Federate<T> {
    /// Sends an interaction with no timestamp. It does not wait.
    pub fn send<I: Interaction>(&mut self, class: &Published<I>, values: &I) -> Result<()> {
        self.post_values(Service::SendInteraction, &class.class, class, values, None)
    }

    /// Sends an interaction that is stamped with `time`. It does not wait.
    pub fn send_at<I: Interaction>(
        &mut self,
        class: &Published<I>,
        values: &I,
        time: Time<T>,
    ) -> Result<()> {
        self.post_values(Service::SendInteractionWithTime, &class.class, class, values, Some(time))
    }

    /// As [`Self::send_at`], but it waits for the handle that [`Self::retract`] takes.
    pub fn send_retractable<I: Interaction>(
        &mut self,
        class: &Published<I>,
        values: &I,
        time: Time<T>,
    ) -> Result<MessageRetractionHandle> {
        let call = SendInteractionWithTimeRequest {
            interaction_class: Some(class.interaction_class()),
            parameter_values: Some(self.parameter_values(class, values)),
            user_supplied_tag: Bytes::new(),
            time: Some(time.to_raw()?),
        };
        let result = self.call(&call)?.result.filter(|it| it.retraction_handle_is_valid);
        result.and_then(|it| it.message_retraction_handle).ok_or_else(|| {
            Error::Usage(format!(
                "{} was sent, but cannot be retracted\n\
                 help: regulate time, and give the class the order TimeStamp",
                I::NAME
            ))
        })
    }

    /// Takes a message back. It does not wait.
    pub fn retract(&mut self, message: MessageRetractionHandle) -> Result<()> {
        self.post(&RetractRequest { retraction: Some(message) })
    }

    /// The values of an interaction, for a raw call such as one with a tag or regions.
    ///
    /// If one has no encoding, the next raw call is not made and returns `Error::Encode`.
    pub fn parameter_values<I: Interaction>(
        &mut self,
        class: &Handles<I>,
        values: &I,
    ) -> ParameterHandleValueMap {
        let pairs =
            self.values.encode(values).pairs(class).map(|(data, value)| ParameterHandleValue {
                parameter_handle: Some(ParameterHandle { data: Bytes::copy_from_slice(data) }),
                value: Bytes::copy_from_slice(value),
            });
        ParameterHandleValueMap { parameter_handle_value: pairs.collect() }
    }

    /// Updates and interactions number their arguments alike: a handle, values, a tag and a time.
    fn post_values<C: Class>(
        &mut self,
        service: Service,
        subject: &[u8],
        class: &Handles<C>,
        values: &C,
        time: Option<Time<T>>,
    ) -> Result<()> {
        let time = time.map(Time::to_octets).transpose()?;
        let values = self.values.encode(values).check()?.pairs(class);
        block_on(self.link.post_fields(service, |out| {
            fields::put_data(1, subject, out);
            fields::put_values(2, values, out);
            if let Some(time) = time {
                fields::put_data(4, &time, out);
            }
        }))
    }
}

/// Objects.
impl<T: Timeline> Federate<T> {
    /// Registers an object under a name that the RTI chooses. It waits.
    pub fn register<O: Object>(&mut self, class: &Published<O>) -> Result<Instance<O>> {
        let register = RegisterObjectInstanceRequest { object_class: Some(class.object_class()) };
        Ok(Instance::from_raw(&required(self.call(&register)?.result, "an object's handle")?))
    }

    /// Reserves `name` and registers an object under it. It waits.
    pub fn register_named<O: Object>(
        &mut self,
        class: &Published<O>,
        name: &str,
    ) -> Result<Instance<O>> {
        self.call(&ReserveObjectInstanceNameRequest { object_instance_name: name.into() })?;
        block_on(self.link.await_callback(|callback| {
            let won = pick::<ObjectInstanceNameReservationSucceeded>(callback);
            let lost = pick::<ObjectInstanceNameReservationFailed>(callback);
            let answered = won.map(|it| it.object_instance_name);
            answered.or(lost.map(|it| it.object_instance_name)).filter(|answered| answered == name)
        }))?;
        // If the name is taken, the RTI's refusal of this call says so.
        let register = RegisterObjectInstanceWithNameRequest {
            object_class: Some(class.object_class()),
            object_instance_name: name.into(),
        };
        Ok(Instance::from_raw(&required(self.call(&register)?.result, "an object's handle")?))
    }

    /// Updates an object with no timestamp. Fields that are `None` are left out. It does not wait.
    pub fn update<O: Object>(
        &mut self,
        class: &Published<O>,
        object: &Instance<O>,
        values: &O,
    ) -> Result<()> {
        self.post_values(Service::UpdateAttributeValues, &object.handle, class, values, None)
    }

    /// As [`Self::update`], stamped with `time`.
    pub fn update_at<O: Object>(
        &mut self,
        class: &Published<O>,
        object: &Instance<O>,
        values: &O,
        time: Time<T>,
    ) -> Result<()> {
        let service = Service::UpdateAttributeValuesWithTime;
        self.post_values(service, &object.handle, class, values, Some(time))
    }

    /// Deletes an object. It does not wait.
    pub fn delete<O: Object>(&mut self, object: Instance<O>) -> Result<()> {
        let (object_instance, user_supplied_tag) = (Some(self.forget(&object)), Bytes::new());
        self.post(&DeleteObjectInstanceRequest { object_instance, user_supplied_tag })
    }

    /// As [`Self::delete`], stamped with `time`.
    pub fn delete_at<O: Object>(&mut self, object: Instance<O>, time: Time<T>) -> Result<()> {
        let time = Some(time.to_raw()?);
        let (object_instance, user_supplied_tag) = (Some(self.forget(&object)), Bytes::new());
        self.post(&DeleteObjectInstanceWithTimeRequest { object_instance, user_supplied_tag, time })
    }

    /// Asks the owners of all objects of a class for an update. It does not wait.
    pub fn request_updates<O: Object>(&mut self, class: &Subscribed<O>) -> Result<()> {
        self.post(&RequestClassAttributeValueUpdateRequest {
            object_class: Some(class.object_class()),
            attributes: Some(class.attributes()),
            user_supplied_tag: Bytes::new(),
        })
    }

    /// Asks for the class's attributes of an object. It does not wait.
    ///
    /// They come with an `AttributeOwnershipAcquisitionNotification`, once their owner lets go.
    pub fn acquire<O: Object>(&mut self, class: &Published<O>, object: &Instance<O>) -> Result<()> {
        self.post(&AttributeOwnershipAcquisitionRequest {
            object_instance: Some(object.to_raw()),
            desired_attributes: Some(class.attributes()),
            user_supplied_tag: Bytes::new(),
        })
    }

    /// Gives up the class's attributes of an object, unconditionally. It does not wait.
    pub fn divest<O: Object>(&mut self, class: &Published<O>, object: &Instance<O>) -> Result<()> {
        self.post(&UnconditionalAttributeOwnershipDivestitureRequest {
            object_instance: Some(object.to_raw()),
            attributes: Some(class.attributes()),
            user_supplied_tag: Bytes::new(),
        })
    }

    /// The values of an update, for a raw call such as one with a tag.
    ///
    /// If one has no encoding, the next raw call is not made and returns `Error::Encode`.
    pub fn attribute_values<O: Object>(
        &mut self,
        class: &Handles<O>,
        values: &O,
    ) -> AttributeHandleValueMap {
        let pairs =
            self.values.encode(values).pairs(class).map(|(data, value)| AttributeHandleValue {
                attribute_handle: Some(AttributeHandle { data: Bytes::copy_from_slice(data) }),
                value: Bytes::copy_from_slice(value),
            });
        AttributeHandleValueMap { attribute_handle_value: pairs.collect() }
    }

    fn forget<O>(&mut self, object: &Instance<O>) -> ObjectInstanceHandle {
        self.view.objects.remove(&object.handle);
        object.to_raw()
    }
}
