//! Handles that a program has taken from a MOM value, and so have their length in front.

use bytes::Bytes;
use prost_reflect::{DynamicMessage, ReflectMessage, Value};
use rti_protocol::{Service, body};

use super::invocation::open;

const LENGTH: [u8; 4] = [0, 0, 0, 4];
/// How such a handle begins on the wire: its field, its size and the length.
const START: [u8; 6] = [0x0a, 8, 0, 0, 0, 4];

/// The call with the length taken off each such handle. `None` if it has none.
pub(super) fn made_bare(service: Service, call: &[u8]) -> Option<Bytes> {
    call.windows(START.len()).find(|bytes| *bytes == START)?;
    let mut request = open("CallRequest", call)?;
    strip(&mut request).then(|| body::seal(service.field(), &request))
}

/// Returns whether it has changed anything.
fn strip(message: &mut DynamicMessage) -> bool {
    let described = message.descriptor();
    // A retraction handle has the length in its own form.
    let is_handle =
        described.name().ends_with("Handle") && described.name() != "MessageRetractionHandle";
    message.fields_mut().fold(false, |changed, (_, value)| strip_value(value, is_handle) | changed)
}

fn strip_value(value: &mut Value, is_handle: bool) -> bool {
    match value {
        Value::Bytes(data) if is_handle && data.len() == 8 && data.starts_with(&LENGTH) => {
            *data = data.slice(LENGTH.len()..);
            true
        }
        Value::Message(nested) => strip(nested),
        Value::List(items) => {
            items.iter_mut().fold(false, |changed, it| strip_value(it, false) | changed)
        }
        _ => false,
    }
}
