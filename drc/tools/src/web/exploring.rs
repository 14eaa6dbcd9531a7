//! The explorers that open pages use. With no page open there is none, and nothing is read.

use std::collections::VecDeque;
use std::path::Path;
use std::time::{Duration, Instant};

use rti_fom::{Limits, Model};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::explore::{Explorer, ObjectQuery};

/// Once it has caught up, an explorer reads for at most one part in so many of the time.
const SHARE: u32 = 40;
/// The longest that one request reads, so that the page can show how far it has come.
const SLICE: Duration = Duration::from_millis(400);
const CLOSED_AFTER: Duration = Duration::from_secs(60);
const MAX_EXPLORERS: usize = 4;

/// What a page shows just now.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Wish {
    federation: Option<String>,
    class: String,
    search: String,
    page: usize,
    object: Option<String>,
    plot: Option<String>,
}

/// The one that was last used comes first.
#[derive(Default)]
pub(super) struct Explorers(VecDeque<Open>);

struct Open {
    federation: Option<String>,
    explorer: Explorer,
    used: Instant,
}

impl Explorers {
    /// `is_running` says whether there is a federation that reading could slow.
    pub fn answer(
        &mut self,
        state: &Path,
        wish: Wish,
        is_running: bool,
    ) -> Result<Value, rti_fom::Error> {
        let Wish { federation, class, search, page, object, plot } = wish;
        let known = self.0.iter().position(|open| open.federation == federation);
        let mut open = match known.and_then(|at| self.0.remove(at)) {
            Some(open) => open,
            None => {
                let explorer = Explorer::new(
                    state,
                    federation.clone(),
                    Model::create(&[], None, &Limits::default())?,
                );
                Open { federation, explorer, used: Instant::now() }
            }
        };
        let (explorer, plot) = (&mut open.explorer, object.as_ref().zip(plot.as_ref()));
        _ = plot.map(|(object, number)| explorer.plot(object, number));
        let share =
            if is_running && !explorer.is_starting() { open.used.elapsed() / SHARE } else { SLICE };
        explorer.catch_up(Some(Instant::now() + share.min(SLICE)));
        let answer = json!({
            "overview": explorer.overview(),
            "objects": explorer.objects(&ObjectQuery { search, class, page }),
            "object": object.as_ref().and_then(|name| explorer.object(name).ok()),
            "plot": plot.and_then(|(object, number)| explorer.plot(object, number).ok()),
            "is_starting": explorer.is_starting(),
        });
        self.0.truncate(MAX_EXPLORERS - 1);
        self.0.push_front(Open { used: Instant::now(), ..open });
        Ok(answer)
    }

    /// Frees the memory of those whose pages are closed.
    pub fn close_idle(&mut self) {
        self.0.retain(|open| open.used.elapsed() < CLOSED_AFTER);
    }
}
