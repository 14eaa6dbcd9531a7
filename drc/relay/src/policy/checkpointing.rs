//! How often checkpoints are taken.

use std::time::Duration;

use federate_link::wire::Every;

use crate::Config;

const USUAL_DISTANCE: Duration = Duration::from_secs(10);
/// Checkpoints closer than this would cost more than they save.
const LEAST_DISTANCE: Duration = Duration::from_millis(10);

#[derive(Default)]
pub(crate) struct Checkpointing {
    /// How long the last life took to connect.
    pub startup: Duration,
    /// Whether `--checkpoint hla-save` has been found not to work.
    pub saves_failed: bool,
}

impl Checkpointing {
    /// The distance between checkpoints: the user's, or less if that helps to keep the deadline.
    pub fn every(&self, config: &Config) -> Option<Every> {
        self.every_or(config, USUAL_DISTANCE)
    }

    /// The same, with another distance for when the user has given none.
    pub fn every_or(&self, config: &Config, usual: Duration) -> Option<Every> {
        let options = &config.options;
        let every = options
            .checkpoint_every
            .map_or(Some(Every::Period(usual)), |it| it.0)
            .filter(|_| !config.is_offline())?;
        let deadline = options.deadline.filter(|_| options.standby == 0);
        let room = deadline.and_then(|deadline| deadline.checked_sub(self.startup));
        Some(match (room.map(|room| (room / 2).max(LEAST_DISTANCE)), every) {
            (Some(needed), Every::Period(period)) => Every::Period(needed.min(period)),
            _ => every,
        })
    }
}
