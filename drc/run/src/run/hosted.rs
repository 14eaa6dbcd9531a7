//! Chooses the federates whose relays the RTI's process runs.

use std::collections::BTreeSet;

use nix::sys::resource::{Resource, getrlimit};

use crate::Federation;

/// What the RTI's process needs for itself.
const OWN_DESCRIPTORS: u64 = 64;
/// What it needs for every federate: a link, and the files that a cut reads.
const DESCRIPTORS_FOR_A_FEDERATE: u64 = 4;
/// What it may need besides for a relay with two lives.
const DESCRIPTORS_FOR_A_RELAY: u64 = 14;

/// As many as it has descriptors for.
pub(super) fn choose_hosted(federation: &Federation) -> BTreeSet<usize> {
    let limit = getrlimit(Resource::RLIMIT_NOFILE).map_or(0, |(_, hard)| hard);
    let taken = OWN_DESCRIPTORS + DESCRIPTORS_FOR_A_FEDERATE * federation.federates.len() as u64;
    let most = usize::try_from(limit.saturating_sub(taken) / DESCRIPTORS_FOR_A_RELAY)
        .unwrap_or(usize::MAX);
    let may_be_hosted = |&index: &usize| {
        federation.federates[index].wrap_options().is_some_and(|it| it.may_be_hosted())
    };
    (0..federation.federates.len()).filter(may_be_hosted).take(most).collect()
}
