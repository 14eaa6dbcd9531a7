//! Recognizes the callbacks that the link itself acts on.

use bytes::Bytes;
use rti_protocol::messages::*;
use rti_protocol::{Callback, CallbackKind, body};

use crate::Error;

/// How the labels of a meeting's synchronization points begin.
pub(super) const MEETING: &str = "drc.meet/";

/// The arguments of a callback, if it is of this kind.
pub(crate) fn pick<C: Callback>(callback: &Bytes) -> Option<C> {
    body::decode_callback(callback).ok()
}

/// The error to end a wait with, if the callback says that nothing more will come.
#[inline]
pub(crate) fn expulsion(callback: &Bytes) -> Option<Error> {
    Some(Error::Expelled(match body::kind_of(callback)? {
        CallbackKind::ConnectionLost => pick::<ConnectionLost>(callback)?.fault_description,
        CallbackKind::FederateResigned => {
            pick::<FederateResigned>(callback)?.reason_for_resign_description
        }
        _ => return None,
    }))
}

/// Whether a callback is about a synchronization point. It spares all others a closer look.
#[inline]
pub(super) fn is_of_point(callback: &[u8]) -> bool {
    use CallbackKind::{AnnounceSynchronizationPoint, FederationSynchronized};
    matches!(body::kind_of(callback), Some(AnnounceSynchronizationPoint | FederationSynchronized))
}

/// Whether a callback is about a meeting's points, which are no concern of the program.
#[inline]
pub(super) fn is_of_meeting(callback: &Bytes) -> bool {
    let label = match body::kind_of(callback) {
        Some(CallbackKind::AnnounceSynchronizationPoint) => {
            pick::<AnnounceSynchronizationPoint>(callback).map(|it| it.synchronization_point_label)
        }
        Some(CallbackKind::FederationSynchronized) => {
            pick::<FederationSynchronized>(callback).map(|it| it.synchronization_point_label)
        }
        _ => None,
    };
    label.is_some_and(|label| label.starts_with(MEETING))
}
