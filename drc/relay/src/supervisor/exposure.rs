//! What a federate does that no replay covers. The user is told at once, and again in its result
//! if it ever runs twice.

use drc_control::{Caveat, printable};

use crate::turn::Turn;

pub(super) const NO_PRELOAD: &str =
    "is linked statically or clears LD_PRELOAD, so its clocks and entropy are not recorded";

#[derive(Default)]
pub(super) struct Exposure {
    what: Option<String>,
    has_added_caveat: bool,
}

impl Exposure {
    pub fn note(&mut self, turn: &mut Turn, what: &str) {
        if self.what.is_some() {
            return;
        }
        let consequence = match what.contains("clocks") {
            true => "A new life may read other values, which is noticed only if its calls differ",
            false => "A new life would send there again, and would not get the same input",
        };
        turn.warn(format!("federate `{}` {}. {consequence}", turn.name(), printable(what)));
        self.what = Some(what.into());
    }

    pub fn turn(&mut self, turn: &mut Turn) {
        if let Some(what) = self.what.as_ref().filter(|_| turn.history.state.lives > 1)
            && !std::mem::replace(&mut self.has_added_caveat, true)
        {
            turn.add_caveat(Caveat::NotReplayed(what.clone()));
        }
    }
}
