//! Rules that hold behind either front end. Each decides, and the replay engine acts.

mod checkpointing;
pub(crate) mod copies;
pub(crate) mod hla_save;
pub(crate) mod reattach;
mod throttle;
pub(crate) mod tolerance;
pub(crate) mod vote;

use self::checkpointing::Checkpointing;
use self::copies::Copies;
use self::throttle::Throttle;
use self::tolerance::Tolerance;
use self::vote::Quorum;
use crate::turn::View;

/// The policies that all lives of a federate have in common.
pub(crate) struct Policies {
    pub throttle: Throttle,
    pub quorum: Quorum,
    pub tolerance: Tolerance,
    pub checkpointing: Checkpointing,
    pub copies: Copies,
    /// The leader's tape is whole up to the call of this number. Under a vote, the journal may be further.
    pub taped_calls: u64,
}

impl Policies {
    pub fn new(View { config, state, .. }: View) -> Self {
        Self {
            throttle: Throttle::new(state.paused && !config.is_offline()),
            quorum: Quorum::new(config.options.vote),
            tolerance: Tolerance::new(config.options.ignore.clone()),
            checkpointing: Checkpointing::default(),
            copies: Copies::default(),
            taped_calls: 0,
        }
    }
}
