//! Where a life stands in being copied, or in taking over from a copy.

use std::time::Duration;

use federate_link::wire::Counts;

use crate::policy::copies::ProcessCopy;
use crate::state::record::Response;

#[derive(Default)]
pub(super) struct Copying {
    pub stage: CopyStage,
    /// The response that a foreign client is kept waiting for meanwhile.
    pub held: Option<Response>,
    /// Whether such a client has sent a frame since, which may have been answered.
    pub is_disturbed: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum CopyStage {
    #[default]
    None,
    /// A foreign client is asked only until this time.
    Asked(Option<Duration>),
    Frozen(Option<Counts>),
    /// The shell has been at work since this time.
    Taking(Counts, Duration),
}

pub(super) struct Revival {
    pub copy: ProcessCopy,
    /// When the copy must have connected, once the life has started its stand-in.
    pub deadline: Option<Duration>,
}
