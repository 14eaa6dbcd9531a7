//! What HLA 1.3 knows of a federate, and HLA 4 does not tell. Handles are the numbers of HLA 1.3.
//!
//! It is part of a checkpoint by `hla-save`, and of a federation's save.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// The token that stands for no region.
pub(crate) const EVERYWHERE: u32 = 0;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hla13State {
    /// The attributes of each class.
    pub published: BTreeMap<u32, BTreeSet<u32>>,
    pub published_interactions: BTreeSet<u32>,
    /// The attributes for each class and region.
    pub subscribed: BTreeMap<(u32, u32), BTreeSet<u32>>,
    pub subscribed_interactions: BTreeSet<(u32, u32)>,
    /// By token, which is the number of the first extent.
    pub regions: BTreeMap<u32, Region>,
    /// For each object, the region of each attribute.
    pub associations: BTreeMap<u32, BTreeMap<u32, u32>>,
    /// The objects of the MOM, each with its class.
    pub managed: BTreeMap<u32, u32>,
    pub is_regulating: bool,
    pub is_constrained: bool,
    pub is_flushing: bool,
    /// The lookahead that the program last asked for, and whether the RTI has yet to be told.
    pub lookahead: f64,
    pub is_lookahead_due: bool,
    /// The sender and the time of each message that a flush has delivered, by its serial number.
    pub retractable: BTreeMap<u32, (u32, f64)>,
    /// Calls that the program knows nothing of, and that met a save or a restore.
    pub postponed: Vec<Vec<u8>>,
    /// The same for confirming divestitures: the attributes of each object.
    pub unconfirmed: BTreeMap<u32, BTreeSet<u32>>,
}

impl Hla13State {
    /// The regions with which it subscribes to an object class, in rising order.
    pub fn tokens_for(&self, class: u32) -> Vec<u32> {
        self.subscribed.range((class, 0)..=(class, u32::MAX)).map(|(key, _)| key.1).collect()
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Region {
    pub space: u32,
    /// A region of HLA 4 for each extent.
    pub extents: Vec<u32>,
    /// As the program gave them.
    pub bounds: Vec<u32>,
}
