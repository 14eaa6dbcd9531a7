//! The answers to lookups, which may come, go and move between lives.

use std::collections::BTreeMap;

use bytes::Bytes;
use rti_protocol::body;

/// Beyond this, new answers are not kept and their lookups go to the RTI each time.
const MAX_BYTES: usize = 4 << 20;
const BYTES_PER_ANSWER: usize = 160;

/// Answers by membership, then by call. A membership is named by the count of calls at its start.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lookups {
    pub(super) answers: BTreeMap<u64, BTreeMap<Bytes, Vec<Answer>>>,
    pub(super) bytes: usize,
}

/// A lookup that failed can succeed later, once another federate has added a module.
#[derive(Clone, Debug)]
pub(super) struct Answer {
    pub(super) calls: u64,
    pub(super) response: Bytes,
}

impl Lookups {
    pub fn learn(&mut self, membership: u64, calls: u64, call: &[u8], response: &[u8]) {
        let known = self.get(membership, u64::MAX, call).is_some_and(|last| last == response);
        if known || self.bytes > MAX_BYTES {
            return;
        }
        self.bytes += call.len() + response.len() + BYTES_PER_ANSWER;
        let answers = self.answers.entry(membership).or_default();
        let answer = Answer { calls, response: Bytes::copy_from_slice(response) };
        answers.entry(Bytes::copy_from_slice(call)).or_default().push(answer);
    }

    /// The answer that was current after so many calls.
    pub fn get(&self, membership: u64, calls: u64, call: &[u8]) -> Option<&Bytes> {
        let answers = self.answers.get(&membership)?.get(call)?;
        let current = answers.iter().rfind(|answer| answer.calls <= calls);
        Some(&current.or(answers.first())?.response)
    }

    /// The answer in any membership. Those of several federates in one process overlap.
    pub fn find_success(&self, call: &[u8]) -> Option<&Bytes> {
        let latest = self.answers.values().rev().filter_map(|answers| answers.get(call)?.last());
        latest.map(|answer| &answer.response).find(|response| !body::is_exception(response))
    }

    /// Every lookup that succeeded, with its response.
    pub fn successes(&self) -> impl Iterator<Item = (&Bytes, &Bytes)> {
        let lookups = self.answers.values().flatten();
        let latest = lookups.filter_map(|(call, answers)| Some((call, &answers.last()?.response)));
        latest.filter(|(_, response)| !body::is_exception(response))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_replay_gets_the_answer_of_its_own_place_and_membership() {
        let mut lookups = Lookups::default();
        lookups.learn(3, 5, b"Tank", b"not yet");
        lookups.learn(3, 9, b"Tank", b"handle");
        let at = |calls| lookups.get(3, calls, b"Tank").unwrap().clone();
        assert_eq!([at(4), at(8), at(9)], ["not yet", "not yet", "handle"]);
        assert_eq!(lookups.get(20, 21, b"Tank"), None);
    }
}
