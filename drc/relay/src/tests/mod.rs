//! The relay's rules on virtual time. The seeded simulator has most of those for the SDK.

mod acks;
mod bundles;
mod failures;
mod replay;
mod restarts;
mod rig;
mod saves;
mod standby;
mod storage;

use bytes::Bytes;
use rti_protocol::body;
use rti_protocol::messages::*;

fn join() -> Bytes {
    body::call(&JoinFederationExecutionWithNameRequest {
        federate_name: "radar".into(),
        ..Default::default()
    })
}

fn look_up(parameter: &str) -> Bytes {
    body::call(&GetParameterHandleRequest {
        interaction_class: class(),
        parameter_name: parameter.into(),
    })
}

/// Sends the parameter that `look_up("Text")` finds.
fn tell(text: &str) -> Bytes {
    tagged(text, "")
}

fn tagged(text: &str, tag: &str) -> Bytes {
    let parameter_handle = Some(ParameterHandle { data: "handle of Text".into() });
    let value = ParameterHandleValue { parameter_handle, value: text.to_owned().into() };
    body::call(&SendInteractionRequest {
        interaction_class: class(),
        parameter_values: Some(ParameterHandleValueMap { parameter_handle_value: vec![value] }),
        user_supplied_tag: tag.to_owned().into(),
    })
}

fn news(text: &str) -> Bytes {
    let user_supplied_tag = text.to_owned().into();
    body::callback(&ReceiveInteraction {
        interaction_class: class(),
        user_supplied_tag,
        ..Default::default()
    })
}

fn advance(time: i64) -> Bytes {
    body::call(&TimeAdvanceRequestRequest {
        time: Some(LogicalTime { data: time.to_be_bytes().to_vec().into() }),
    })
}

fn grant(time: i64) -> Bytes {
    body::callback(&TimeAdvanceGrant {
        time: Some(LogicalTime { data: time.to_be_bytes().to_vec().into() }),
    })
}

fn resign() -> Bytes {
    body::call(&ResignFederationExecutionRequest::default())
}

fn class() -> Option<InteractionClassHandle> {
    Some(InteractionClassHandle { data: "class".into() })
}
