use std::time::Duration;

use rti_protocol::frame::DEFAULT_MAX_FRAME_BYTES;

use crate::{FederationLimits, Password};

/// The RTI's limits and time-outs. `docs/rti-server.md` has the flag for each.
#[derive(Clone, Debug)]
pub struct Settings {
    /// How long a session without a link is kept before its federate is resigned.
    pub resume_window: Duration,
    /// The same for the session of a DRC. With none, its seat is kept until it is released.
    pub protected_resume_window: Option<Duration>,
    /// Whether every client is known to be a DRC, without its saying so.
    pub only_drcs: bool,
    /// What the log tells users to run, before a federate's name, to give a seat up.
    pub release_command: String,
    /// How long a client may be silent, or not read, before its link counts as broken.
    pub silence_timeout: Option<Duration>,
    /// The largest frame to accept.
    pub max_frame_bytes: usize,
    /// How many sessions there may be.
    pub max_sessions: usize,
    /// What may wait in memory for one federate. Past it, those who send to it are not read, and
    /// messages that wait for a later grant spill to disk.
    pub max_queue_bytes: usize,
    /// How large the spill file may grow. A federate that needs more is resigned, unless it is a DRC.
    pub max_spill_bytes: u64,
    /// How many messages may wait for one federate's later grants, with the same outcome.
    pub max_backlog_messages: usize,
    /// How much that was sent and not confirmed is kept for a resume, for each session.
    pub history_bytes: usize,
    /// How much is journaled between snapshots, or twice the last snapshot if that is more.
    pub snapshot_every_bytes: u64,
    /// What `Connect` must show, if anything.
    pub password: Option<Password>,
    /// The limits on object models and saves.
    pub federation: FederationLimits,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            resume_window: Duration::from_secs(60),
            protected_resume_window: None,
            only_drcs: false,
            release_command: "drc release".into(),
            silence_timeout: Some(Duration::from_secs(180)),
            max_frame_bytes: DEFAULT_MAX_FRAME_BYTES,
            max_sessions: 4096,
            max_queue_bytes: 32 << 20,
            max_spill_bytes: 8 << 30,
            max_backlog_messages: 4_000_000,
            history_bytes: 16 << 20,
            snapshot_every_bytes: 8 << 20,
            password: None,
            federation: FederationLimits::default(),
        }
    }
}
