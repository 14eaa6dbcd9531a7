//! The vote on the journal's next call or value.

use std::time::Duration;

use bytes::Bytes;
use rti_protocol::local::ValueKind;

use crate::shared::Shared;

/// What each life that has reached the journal's end would do next.
#[derive(Default)]
pub(crate) struct Ballot {
    votes: Vec<Vote>,
    has_majority: bool,
    /// An action that the followers agree on and the leader has not come to, and since when.
    pub awaits_leader: Option<(ValueKind, Duration)>,
}

#[derive(Clone)]
pub(crate) struct Vote {
    pub life: u32,
    pub leads: bool,
    pub candidate: Candidate,
    /// How many callbacks an SDK federate had consumed.
    pub callbacks: u64,
}

#[derive(Clone)]
pub(crate) enum Candidate {
    Call(Bytes),
    /// Lives draw different values, so only the reason for one is compared.
    Value(ValueKind, Bytes),
}

impl Ballot {
    pub fn len(&self) -> usize {
        self.votes.len()
    }

    pub fn has_vote_of(&self, life: u32) -> bool {
        self.votes.iter().any(|vote| vote.life == life)
    }

    /// What the leader has drawn for this occasion, if it has come so far.
    pub fn leaders_value(&self, occasion: &ValueKind, callbacks: u64) -> Option<Bytes> {
        match self.votes.iter().find(|vote| vote.leads && vote.callbacks == callbacks)?.candidate {
            Candidate::Value(ref own, ref value) if own == occasion => Some(value.clone()),
            _ => None,
        }
    }

    pub fn withdraw(&mut self, life: u32) {
        self.votes.retain(|vote| vote.life != life);
        self.awaits_leader = None;
    }

    /// Opens the vote on what comes next.
    pub fn clear(&mut self) {
        self.votes.clear();
        (self.has_majority, self.awaits_leader) = (false, None);
    }

    /// Takes the votes, if no two of them agree.
    pub fn split(&mut self) -> Option<Vec<Vote>> {
        (!self.has_majority).then(|| std::mem::take(&mut self.votes))
    }
}

impl Shared {
    /// Casts a life's vote, and returns whether it is carried.
    pub fn vote(&mut self, vote: Vote) -> bool {
        let mut votes = std::mem::take(&mut self.ballot.votes);
        votes.retain(|other| other.life != vote.life);
        // The leader is the best of allies.
        let ally = votes.iter().filter(|other| self.agree(other, &vote)).map(|it| it.leads).max();
        self.ballot.has_majority |= ally.is_some();
        let is_carried = match (&vote.candidate, ally) {
            // Only the leader acts, and an intent that it never took up would be in doubt for ever.
            (Candidate::Value(action @ ValueKind::Action(_), _), Some(false)) if !vote.leads => {
                self.ballot.awaits_leader.get_or_insert_with(|| (action.clone(), self.now));
                false
            }
            _ => ally.is_some(),
        };
        votes.push(vote);
        self.ballot.votes = votes;
        is_carried
    }

    fn agree(&mut self, one: &Vote, other: &Vote) -> bool {
        one.callbacks == other.callbacks
            && match (&one.candidate, &other.candidate) {
                (Candidate::Call(one), Candidate::Call(other)) => {
                    self.is_same_call(&crate::secret::redacted(one), other)
                }
                (Candidate::Value(one, _), Candidate::Value(other, _)) => one == other,
                _ => false,
            }
    }
}
