//! A synchronization point.

use std::collections::BTreeSet;

use bytes::Bytes;
use rti_protocol::messages::{self as m};
use serde::{Deserialize, Serialize};

use crate::handle::FederateId;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Point {
    pub(super) tag: Bytes,
    /// Whether it is for all members, those that join later too.
    pub(super) open: bool,
    /// The members to which it was announced.
    pub members: BTreeSet<FederateId>,
    /// Those of them that have not achieved it.
    pub awaited: BTreeSet<FederateId>,
    pub(super) failed: BTreeSet<FederateId>,
}

impl Point {
    pub(super) fn announcement(&self, label: &str) -> m::AnnounceSynchronizationPoint {
        m::AnnounceSynchronizationPoint {
            synchronization_point_label: label.to_owned(),
            user_supplied_tag: self.tag.clone(),
        }
    }
}
