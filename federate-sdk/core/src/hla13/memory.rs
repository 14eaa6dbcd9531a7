//! What an ambassador remembers until it joins again. No save or checkpoint needs to hold it.

use std::sync::Arc;

use bytes::Bytes;
use rti_protocol::hla13::Summary;
use rustc_hash::FxHashMap;

use crate::mirror::hla13::Hla13State;

#[derive(Default)]
pub(super) struct Cache {
    pub summary: Option<Arc<Summary>>,
    /// Whether a class belongs to the MOM, by whether it is an object class and by its handle.
    pub is_managers: FxHashMap<(bool, u32), bool>,
}

#[derive(Default)]
pub(super) struct Saves {
    /// The label of the save that is under way.
    pub label: Vec<u8>,
    /// The label and the state of the last save, for an RTI that keeps none.
    pub last: (Vec<u8>, Bytes),
    /// The federate's handle and state from before the restore that is under way.
    pub before: Option<(u32, Hla13State)>,
}
