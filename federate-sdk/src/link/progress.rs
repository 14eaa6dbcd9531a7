//! What a link remembers between checkpoints, and between polls.

use std::time::Duration;

use federate_link::wire::Counts;

/// Where the federate stands between checkpoints.
#[derive(Default)]
pub(super) struct Schedule {
    /// When the set-up ended or the last checkpoint was taken. `None` during the set-up.
    pub(super) since: Option<Duration>,
    pub(super) steps: u64,
    /// Whether the dead lives' history is yet to be read.
    pub(super) history: bool,
    /// Whether the program's own HLA save and restore code takes the checkpoints.
    pub(super) by_hla_save: bool,
    /// Where it stood after its last request for time, until it waits for callbacks.
    pub(super) asked_at: Option<Counts>,
}

/// The present run of polls that find nothing.
#[derive(Default)]
pub(super) struct Polls {
    /// Made by this life, and recorded when anything else happens.
    pub(super) unrecorded: u64,
    /// Made by an earlier life, and yet to be repeated.
    pub(super) to_repeat: u64,
    /// Under a vote, where the federate stood after its last poll, if that found nothing.
    pub(super) empty_at: Option<Counts>,
}

impl Polls {
    pub(super) fn is_replaying(&self) -> bool {
        self.to_repeat > 0
    }
}
