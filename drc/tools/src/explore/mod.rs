//! Who publishes what, who owns which object, and what passes between federates.
//!
//! All of it is a fold over the journals, so it needs nothing of the RTI or of a running DRC.
//!
//! | File | Job |
//! |---|---|
//! | `feed.rs` | One journal as calls that succeeded, and callbacks |
//! | `world/` | What the feeds add up to |
//! | `series.rs` | The course of one number |
//! | `views.rs`, `classes.rs` | What is shown of the world |
//! | `text.rs` | The same for a terminal |

mod classes;
mod feed;
mod series;
mod text;
mod views;
mod world;

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::time::Instant;

use drc_control::StateDir;
use drc_run::Standing;
use rti_fom::Model;

use self::feed::Feed;
pub(crate) use self::feed::sample_course;
pub use self::series::Plot;
use self::series::Series;
pub use self::views::{ObjectDetails, ObjectPage, ObjectQuery, Overview, Unknown};
use self::world::World;

/// Each plot reads journals by itself, so only the latest few are kept up to date.
const MAX_SERIES: usize = 4;

/// Follows the journals of one federation in a state folder.
pub struct Explorer {
    state: PathBuf,
    /// In the order of the world's journals.
    feeds: Vec<Feed>,
    /// Why a federate's journal cannot be read just now.
    errors: BTreeMap<String, String>,
    world: World,
    series: VecDeque<Series>,
    has_caught_up: bool,
}

impl Explorer {
    /// Nothing is read yet. Without a `federation`, it shows the first that a federate joins.
    /// Values are decoded by `model`, and by the modules that the journals add to it.
    pub fn new(state: &Path, federation: Option<String>, model: Model) -> Self {
        Self {
            state: state.to_owned(),
            feeds: Vec::new(),
            errors: BTreeMap::new(),
            world: World::new(federation, model),
            series: VecDeque::new(),
            has_caught_up: false,
        }
    }

    /// Reads what the journals have gained, or as much of it as `deadline` allows. Returns whether
    /// it has read all.
    pub fn catch_up(&mut self, deadline: Option<Instant>) -> bool {
        self.errors.clear();
        self.refresh();
        let Self { feeds, world, series, errors, .. } = self;
        loop {
            // They take turns, so that none is left further behind than the others.
            let mut has_more = false;
            let mut note = |name: &str, outcome: Result<bool, _>| match outcome {
                Ok(more) => has_more |= more,
                Err(error) => _ = errors.insert(name.into(), ToString::to_string(&error)),
            };
            for (seat, feed) in feeds.iter_mut().enumerate() {
                let outcome = feed.read(|moment, happening| world.note(seat, moment, happening));
                note(feed.name(), outcome);
            }
            series.iter_mut().for_each(|series| note("a plot", series.read(world)));
            if !has_more || deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                self.has_caught_up |= !has_more;
                return !has_more;
            }
        }
    }

    fn refresh(&mut self) {
        if self.feeds.iter().any(Feed::is_of_an_earlier_run) {
            self.world.clear();
            (self.feeds, self.series, self.has_caught_up) = Default::default();
        }
        self.world.is_partial =
            Standing::read(&self.state).is_none_or(|it| !it.unprotected.is_empty());
        let mut found = StateDir::find(&self.state).unwrap_or_default();
        found.retain(|dir| self.feeds.iter().all(|feed| feed.dir() != dir));
        found.sort_by_cached_key(|dir| crate::text::natural(&dir.name()));
        for dir in found {
            self.world.add_journal(dir.name());
            self.feeds.push(Feed::new(dir));
        }
        let plotted =
            self.series.iter_mut().flat_map(|series| series.feeds(&self.world, &self.feeds));
        let refresh =
            |feed: &mut Feed| Some((feed.name().into(), feed.refresh().err()?.to_string()));
        self.errors.extend(plotted.filter_map(refresh));
        self.errors.extend(self.feeds.iter_mut().filter_map(refresh));
    }

    /// The classes, the synchronization points, the traffic, and what stands out.
    pub fn overview(&self) -> Overview {
        let unread = self.feeds.iter().map(Feed::unread).sum();
        Overview::of(&self.world, unread, self.has_caught_up, &self.errors)
    }

    /// Whether it has yet to reach the end of the journals for the first time, or that of a plot.
    pub(crate) fn is_starting(&self) -> bool {
        !self.has_caught_up || self.series.iter().any(|series| !series.has_caught_up)
    }

    /// One page of objects.
    pub fn objects(&self, query: &ObjectQuery) -> ObjectPage {
        ObjectPage::of(&self.world, query)
    }

    /// All that is known of the object of this name or handle.
    pub fn object(&self, name: &str) -> Result<ObjectDetails, Unknown> {
        Ok(ObjectDetails::of(&self.world, views::find(&self.world, name)?))
    }

    /// The course of a number in an object, such as `Position.X`, as far as it has been read.
    /// [`Self::catch_up`] reads it once it has been asked for.
    pub fn plot(&mut self, object: &str, number: &str) -> Result<Plot, Unknown> {
        let found = views::find(&self.world, object)?;
        if let Some(series) = self.series.iter().find(|it| it.is_of(&found.handle, number)) {
            return Ok(series.plot());
        }
        let series = Series::new(found, views::find_number(&self.world, found, number)?);
        self.series.truncate(MAX_SERIES - 1);
        self.series.push_front(series);
        Ok(self.series[0].plot())
    }
}
