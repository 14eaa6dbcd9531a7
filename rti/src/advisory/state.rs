//! What a federate has been advised of.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId};
use serde::{Deserialize, Serialize};

use crate::handle::ObjectId;

/// The name of an update rate, or `None` for no limit.
pub(super) type RateName = Option<Arc<str>>;

/// What a member was last told.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Advice {
    pub(super) registering: BTreeSet<ObjectClassId>,
    pub(super) sending: BTreeSet<InteractionClassId>,
    pub(super) in_scope: BTreeMap<ObjectId, Vec<AttributeId>>,
    pub(super) updating: BTreeMap<ObjectId, Vec<(AttributeId, RateName)>>,
    /// The attributes in scope while auto-provide is on. Their owners have been asked for them.
    #[serde(default)]
    pub(super) provided: BTreeMap<ObjectId, Vec<AttributeId>>,
}

impl Advice {
    pub fn forget(&mut self, object: ObjectId) {
        self.in_scope.remove(&object);
        self.updating.remove(&object);
        self.provided.remove(&object);
    }
}
