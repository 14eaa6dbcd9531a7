//! What a joined federate holds.

use std::marker::PhantomData;
use std::sync::Arc;

use bytes::Bytes;
use rti_protocol::messages::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::timing::Advance;
use crate::ValueWriter;
use crate::callback::Known;
use crate::handle::Handle;
use crate::link::Link;
use crate::socket::Socket;

/// A joined federate. `T` is its representation of time.
///
/// Methods that *wait* block until the RTI has answered. The others gather their calls for one
/// write, which happens at the next wait, poll or [`flush`](Self::flush), or at 32 KiB. If the RTI
/// refuses such a call, the next wait reports that as [`Error::RefusedEarlier`].
pub struct Federate<T = i64> {
    pub(super) link: Link<Socket>,
    pub(super) federation: String,
    pub(super) name: String,
    pub(super) handle: FederateHandle,
    pub(super) view: View,
    pub(super) values: ValueWriter,
    pub(super) timeline: PhantomData<T>,
}

/// What the federate has been told. It is part of each checkpoint.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct View {
    pub(super) time: rti_protocol::time::Time,
    /// The request for time that awaits its grant.
    pub(super) advancing: Option<(Advance, Bytes)>,
    pub(super) has_advanced: bool,
    pub(super) objects: FxHashMap<Handle, Arc<Known>>,
}

impl View {
    pub(super) fn learn(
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
