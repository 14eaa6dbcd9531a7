//! The values that a life on the SDK records.

use bytes::Bytes;
use rti_protocol::local::Proposal;

use super::Progress;
use super::course::Course;
use super::sdk::expect_end;
use crate::ballot::Motion;
use crate::record::Value;
use crate::shared::Shared;

/// Journals a value once another life has proposed one too. Returns whether it has been decided.
pub(super) fn propose(
    shared: &mut Shared,
    course: &mut Course,
    proposal: Proposal,
) -> Progress<bool> {
    let Proposal { place, occasion, value } = proposal;
    if place.values < shared.book.ledger.tally.values {
        return Ok(true);
    }
    expect_end(shared, course, &format!("{occasion} here"))?;
    let is_carried =
        course.carries(shared, || Motion::Value(occasion.clone(), value.clone()), place.callbacks);
    if is_carried {
        record(shared, shared.ballot.leaders_value(&occasion, place.callbacks).unwrap_or(value));
    }
    Ok(is_carried)
}

pub(super) fn record(shared: &mut Shared, body: Bytes) {
    shared.ballot.clear();
    shared.book.write(Value { number: shared.book.ledger.tally.values, body });
}
