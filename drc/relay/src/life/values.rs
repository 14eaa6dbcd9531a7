//! The values that a life on the SDK records.

use bytes::Bytes;
use rti_protocol::local::Proposal;

use super::Progress;
use super::replay::Replay;
use super::sdk::expect_end;
use crate::ballot::Candidate;
use crate::record::Value;
use crate::shared::Shared;

/// Journals a value once another life has proposed one too. Returns whether it has been decided.
pub(super) fn propose(
    shared: &mut Shared,
    replay: &mut Replay,
    proposal: Proposal,
) -> Progress<bool> {
    let Proposal { place, occasion, value } = proposal;
    if place.values < shared.history.state.counts.values {
        return Ok(true);
    }
    expect_end(shared, replay, &format!("{occasion} here"))?;
    let is_carried = replay.carries(
        shared,
        || Candidate::Value(occasion.clone(), value.clone()),
        place.callbacks,
    );
    if is_carried {
        record(shared, shared.ballot.leaders_value(&occasion, place.callbacks).unwrap_or(value));
    }
    Ok(is_carried)
}

pub(super) fn record(shared: &mut Shared, body: Bytes) {
    shared.ballot.clear();
    shared.history.write(Value { number: shared.history.state.counts.values, body });
}
