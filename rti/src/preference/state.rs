//! The order and transportation types that a federate has chosen.

use std::collections::BTreeMap;

use rti_fom::{AttributeId, InteractionClassId};
use serde::{Deserialize, Serialize};

use crate::message::Delivery;

/// Where one federate differs from the object model.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Preferences {
    /// For the attributes that it comes to own.
    pub(super) attributes: BTreeMap<AttributeId, Delivery>,
    pub(super) interactions: BTreeMap<InteractionClassId, Delivery>,
}
