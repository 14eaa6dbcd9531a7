//! What a federate publishes.

use std::collections::{BTreeMap, BTreeSet};

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId};
use serde::{Deserialize, Serialize};

/// What one federate publishes. No set in it is empty.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Publications {
    pub attributes: BTreeMap<ObjectClassId, BTreeSet<AttributeId>>,
    /// The classes at which it has named the privilege to delete. At others that is implied.
    pub(super) named_privilege: BTreeSet<ObjectClassId>,
    pub interactions: BTreeSet<InteractionClassId>,
    pub directed: BTreeMap<ObjectClassId, BTreeSet<InteractionClassId>>,
}

impl Publications {
    pub fn has(&self, class: ObjectClassId, attribute: AttributeId) -> bool {
        self.attributes.get(&class).is_some_and(|published| published.contains(&attribute))
    }
}
