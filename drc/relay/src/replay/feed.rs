//! The order in which one life is given the journal.

use crate::frontend::{EagerFeed, GuessedFeed, PacedFeed};
use crate::policy::reattach::Legacy;
use crate::state::record::{Callback, Response};
use crate::state::{History, RecordCounts, RecordReader, ResumePoint};

pub(super) enum Feed {
    /// The life has not said how it talks.
    None,
    Eager(EagerFeed),
    Paced(Box<PacedFeed>),
    Guessed(Box<GuessedFeed>),
    Reattached(Box<Reattached>),
}

/// Only what comes from now on is given, as far as it makes sense to the life.
pub(super) struct Reattached {
    pub records: RecordReader,
    /// Whether it has been fed the whole journal, so that the world is as it would know it.
    pub is_current: bool,
    pub legacy: Option<Legacy>,
}

impl Feed {
    pub fn reattached(history: &History) -> Self {
        let records = RecordReader::new(history, &history.end(), Response::KIND | Callback::KIND);
        Self::Reattached(Box::new(Reattached { records, is_current: true, legacy: None }))
    }

    pub fn given(&self) -> RecordCounts {
        match self {
            Self::Eager(feed) => feed.given,
            Self::Paced(feed) => feed.given,
            Self::Guessed(feed) => feed.placement.given,
            Self::None | Self::Reattached(_) => RecordCounts::default(),
        }
    }

    /// The sequence number of the first record that it has yet to give.
    pub fn position(&mut self, history: &mut History) -> u64 {
        match self {
            Self::Eager(feed) => feed.position(history),
            Self::Paced(feed) => feed.position(history),
            Self::Guessed(feed) => feed.placement.position(history),
            Self::None | Self::Reattached(_) => 0,
        }
    }

    pub fn jump(&mut self, history: &History, place: &ResumePoint) {
        match self {
            Self::Eager(feed) => feed.jump(history, place),
            Self::Paced(feed) => **feed = PacedFeed::new(history, place, feed.old_values),
            Self::Guessed(feed) => feed.jump(history, place),
            Self::None | Self::Reattached(_) => {}
        }
    }

    /// From now on the life records its own values, unless there is a vote.
    pub fn promote(&mut self, history: &History, votes: bool) {
        let values = history.state.counts.values;
        match self {
            Self::Eager(feed) if !votes => feed.old_values = values,
            Self::Paced(feed) if !votes => feed.old_values = values,
            Self::Guessed(feed) => feed.promote(history),
            _ => {}
        }
    }
}
