//! Which federates may be due for a grant.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::clock::{Bound, Clock};
use crate::handle::FederateId;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Schedule {
    pub(super) outputs: BTreeSet<(Bound, FederateId)>,
    pub(super) needs: BTreeSet<(Bound, FederateId)>,
}

impl Schedule {
    pub fn remove(&mut self, id: FederateId, clock: &Clock) {
        relist(&mut self.outputs, id, clock.listed_output, None);
        relist(&mut self.needs, id, clock.listed_need, None);
    }

    pub(super) fn least_output(&self) -> Option<Bound> {
        self.outputs.first().map(|&(output, _)| output)
    }

    pub(super) fn is_safe(&self, need: Bound) -> bool {
        self.least_output().is_none_or(|output| need <= output)
    }
}

pub(super) fn relist(
    list: &mut BTreeSet<(Bound, FederateId)>,
    id: FederateId,
    old: Option<Bound>,
    new: Option<Bound>,
) {
    if old != new {
        if let Some(old) = old {
            list.remove(&(old, id));
        }
        list.extend(new.map(|new| (new, id)));
    }
}
