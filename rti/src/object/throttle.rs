//! Holds updates to the rates that subscribers asked for.

use std::collections::BTreeMap;
use std::time::Duration;

use rti_fom::AttributeId;
use serde::{Deserialize, Serialize};

use crate::handle::ObjectId;
use crate::subscription::Rate;

/// When a member last got each attribute that it takes at a limited rate.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Throttle(BTreeMap<ObjectId, BTreeMap<AttributeId, Duration>>);

impl Throttle {
    pub fn forget(&mut self, object: ObjectId) {
        self.0.remove(&object);
    }

    pub(super) fn admits(
        &mut self,
        object: ObjectId,
        attribute: AttributeId,
        rate: &Rate,
        now: Duration,
    ) -> bool {
        let times = self.0.entry(object).or_default();
        let is_due = |last: &Duration| now.saturating_sub(*last).as_secs_f64() * rate.hertz >= 1.0;
        let due = times.get(&attribute).is_none_or(is_due);
        if due {
            times.insert(attribute, now);
        }
        due
    }
}
