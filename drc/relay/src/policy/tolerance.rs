//! Which differences between a recorded and a replayed call `--ignore` lets pass.

use std::collections::BTreeMap;

use bytes::Bytes;
use drc_control::Ignore;
use rti_protocol::body;
use rti_protocol::extension::member_of;

use crate::describe::Message;
use crate::state::secret;

pub(crate) struct Tolerance {
    allowed: Vec<Ignore>,
    /// Whether an offline replay has had to allow more than the user did.
    pub has_widened: bool,
    /// How many differences of each kind have passed since the last report.
    pub passed: BTreeMap<Ignore, u64>,
}

impl Tolerance {
    pub fn new(allowed: Vec<Ignore>) -> Self {
        Self { allowed, has_widened: false, passed: BTreeMap::new() }
    }

    /// The option, as it is typed, that allows all this and `more`.
    pub fn option(&self, more: &[Ignore]) -> String {
        let all = std::collections::BTreeSet::from_iter(self.allowed.iter().chain(more));
        format!("--ignore {}", Vec::from_iter(all.into_iter().map(Ignore::to_string)).join(","))
    }

    /// Whether `replayed` means the same as `recorded`. Differences that pass are counted.
    pub fn is_same_call(&mut self, recorded: &Bytes, replayed: &Bytes) -> bool {
        if recorded == replayed {
            return true;
        }
        if member_of(recorded) != member_of(replayed) {
            return false;
        }
        let is_allowed = |all: &Vec<_>| all.iter().all(|it| self.allowed.contains(it));
        let Some(needed) = needed(recorded, replayed).filter(is_allowed) else { return false };
        needed.into_iter().for_each(|ignore| *self.passed.entry(ignore).or_default() += 1);
        true
    }

    /// Allows what these two calls differ in, if some `--ignore` would. So one offline replay finds
    /// every option that the federate needs.
    pub fn widen(&mut self, recorded: &Bytes, replayed: &Bytes) -> bool {
        let Some(needed) = needed(recorded, replayed) else { return false };
        for ignore in needed {
            if !self.allowed.contains(&ignore) {
                self.allowed.push(ignore);
                self.has_widened = true;
            }
        }
        true
    }
}

/// The `--ignore` for each difference between two calls, unless some difference has none.
fn needed(recorded: &Bytes, replayed: &Bytes) -> Option<Vec<Ignore>> {
    if body::service_of(recorded)? != body::service_of(replayed)? {
        return None;
    }
    let replayed = Message::call(&secret::redacted(replayed));
    Message::call(recorded).differences(&replayed)?.into_iter().map(|it| it.ignore).collect()
}
