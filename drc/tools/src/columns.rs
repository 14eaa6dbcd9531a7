//! The table of federates, which the terminal and the page share.

use drc_control::{Size, TimeRequest};
use serde::Serialize;

use crate::text::{self, duration, rate, time};
use crate::{Federate, Unwatched};

#[derive(Serialize)]
pub(crate) struct Column {
    pub(crate) title: &'static str,
    pub(crate) numeric: bool,
    /// On a narrow screen, the columns of the highest rank go first.
    pub(crate) rank: u8,
    #[serde(skip)]
    cell: fn(&Federate) -> Option<String>,
}

impl Column {
    pub(crate) fn cell(&self, federate: &Federate) -> String {
        (self.cell)(federate).map_or("-".to_owned(), |cell| text::plain(&cell))
    }
}

impl Unwatched {
    /// Its row in a table that begins with the name and the state.
    pub(crate) fn cells(&self, columns: usize) -> Vec<String> {
        let known = [&self.name, &self.state].map(|it| text::plain(it));
        known.into_iter().chain(std::iter::repeat("-".into())).take(columns).collect()
    }
}

const fn words(title: &'static str, rank: u8, cell: fn(&Federate) -> Option<String>) -> Column {
    Column { title, numeric: false, rank, cell }
}

const fn number(title: &'static str, rank: u8, cell: fn(&Federate) -> Option<String>) -> Column {
    Column { title, numeric: true, rank, cell }
}

pub(crate) static COLUMNS: [Column; 14] = [
    words("Federate", 0, |f| Some(f.name.clone())),
    words("State", 1, |f| Some(f.state())),
    number("PID", 9, |f| Some(now(f)?.status.pid?.to_string())),
    number("Lives", 3, |f| Some(f.status.lives.to_string())),
    words("Last cause", 6, |f| {
        Some(f.status.last_cause.as_ref()?.to_string().chars().take(24).collect())
    }),
    number("Time", 2, |f| f.status.time.map(time)),
    number("Lookahead", 12, |f| f.status.lookahead.map(time)),
    words("Request", 4, |f| now(f)?.status.request.as_ref().map(request)),
    number("Calls/s", 5, |f| Some(rate(now(f)?.rates?.calls))),
    number("Callbacks/s", 13, |f| Some(rate(now(f)?.rates?.callbacks))),
    number("Checkpoint", 11, |f| Some(duration(now(f)?.status.checkpoint_age_micros?) + " ago")),
    number("Journal", 10, |f| size(f.status.journal_bytes)),
    number("CPU", 7, |f| Some(format!("{:.0}%", now(f)?.rates?.cpu * 100.0))),
    number("Memory", 8, |f| size(now(f)?.status.memory_bytes)),
];

/// Only for a run that spans machines.
pub(crate) static NODE: Column = words("Node", 3, |f| f.status.node.clone());

/// For what would mislead if it were out of date.
fn now(federate: &Federate) -> Option<&Federate> {
    federate.is_watched().then_some(federate)
}

fn size(bytes: u64) -> Option<String> {
    (bytes > 0).then(|| Size(bytes).to_string())
}

/// The service by its usual initials: TAR, TARA, NMR, NMRA or FQR.
fn request(request: &TimeRequest) -> String {
    let initials: String = request.service.chars().filter(char::is_ascii_uppercase).collect();
    format!("{initials} {}", time(request.time))
}
