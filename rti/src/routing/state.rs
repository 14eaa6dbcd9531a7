//! The routes that have been worked out so far.

use std::collections::BTreeMap;
use std::sync::Arc;

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId};

use crate::handle::FederateId;

#[derive(Clone, Default)]
pub(crate) struct Routes {
    pub(super) objects: BTreeMap<ObjectClassId, Arc<ObjectRoute>>,
    pub(super) interactions: BTreeMap<InteractionClassId, Arc<InteractionRoute>>,
}

impl Routes {
    pub fn clear(&mut self) {
        *self = Self::default();
    }
}

/// A class, and the sorted attributes that are subscribed to at it.
pub(super) type Taken = (ObjectClassId, Vec<AttributeId>);

/// The subscribers of the objects that are registered as one class.
#[derive(Default)]
pub(crate) struct ObjectRoute {
    /// Each of them, with the class as which it would discover such an object.
    pub candidates: Vec<(FederateId, ObjectClassId)>,
    /// The subscribers that take all values of some attributes, by the class at which they subscribe.
    pub plain: Vec<(Taken, Vec<FederateId>)>,
    /// The subscribers with regions or rates at some class, which each update has to look at.
    pub particular: Vec<(FederateId, ObjectClassId)>,
}

impl ObjectRoute {
    /// All subscribers and their class, if they subscribe alike and take each of these attributes.
    #[inline]
    pub fn alike_for(
        &self,
        mut attributes: impl Iterator<Item = AttributeId>,
    ) -> Option<(ObjectClassId, &[FederateId])> {
        let ([((class, taken), members)], []) = (&self.plain[..], &self.particular[..]) else {
            return None;
        };
        attributes.all(|it| taken.binary_search(&it).is_ok()).then_some((*class, members))
    }
}

/// The subscribers of the interactions that are sent as one class.
#[derive(Default)]
pub(crate) struct InteractionRoute {
    /// The subscribers that take all of them, by the class as which they receive them.
    pub plain: BTreeMap<InteractionClassId, Vec<FederateId>>,
    /// The subscribers with regions.
    pub particular: Vec<FederateId>,
}
