//! One joined federate.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytes::Bytes;
use rti_fom::{AttributeId, Switch};
use rti_protocol::messages::ResignAction;
use serde::{Deserialize, Serialize};

use crate::ClientId;
use crate::advisory::Advice;
use crate::declaration::Publications;
use crate::dialect::Dialect;
use crate::handle::{ObjectId, RegionId};
use crate::message::Inbox;
use crate::mom::MomState;
use crate::object::Throttle;
use crate::preference::Preferences;
use crate::subscription::Subscriptions;
use crate::time::{Clock, Retractable};

/// A joined federate.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Member {
    pub client: ClientId,
    pub dialect: Dialect,
    pub name: Arc<str>,
    pub federate_type: String,
    /// Those of its own switches that are on.
    pub switches: BTreeSet<Switch>,
    pub resign_directive: ResignAction,
    pub publications: Publications,
    pub subscriptions: Subscriptions,
    pub preferences: Preferences,
    pub advice: Advice,
    /// The update regions of attributes that it does not own yet.
    #[serde(default)]
    pub early_regions: BTreeMap<ObjectId, BTreeSet<(AttributeId, RegionId)>>,
    pub throttle: Throttle,
    pub clock: Clock,
    pub inbox: Inbox,
    pub retractable: Retractable,
    pub mom: MomState,
    #[serde(default)]
    pub has_lease: bool,
    /// See [`PRODUCER_BY_SWITCH`](rti_protocol::extension::PRODUCER_BY_SWITCH).
    #[serde(default)]
    pub producer_by_switch: bool,
    /// See [`SAVES_WITHIN_STEP`](rti_protocol::extension::SAVES_WITHIN_STEP).
    #[serde(default)]
    pub saves_within_step: bool,
    /// What its library for HLA 1.3 gave for the last save.
    #[serde(default)]
    pub saved_state: Bytes,
}
