//! The vote on the journal's next call or value.

use std::time::Duration;

use bytes::Bytes;
use federate_link::wire::ValueKind;

use super::tolerance::Tolerance;
use crate::state::secret;

/// Whose word puts a call or a value into the journal.
pub(crate) enum Quorum {
    Leader,
    /// Any two lives that agree decide.
    Vote(Ballot),
}

impl Quorum {
    pub fn new(votes: bool) -> Self {
        if votes { Self::Vote(Ballot::default()) } else { Self::Leader }
    }

    pub fn ballot(&self) -> Option<&Ballot> {
        if let Self::Vote(ballot) = self { Some(ballot) } else { None }
    }

    pub fn withdraw(&mut self, life: u32) {
        if let Self::Vote(ballot) = self {
            ballot.votes.retain(|vote| vote.life != life);
            ballot.awaits_leader = None;
        }
    }

    /// Opens the vote on what comes next.
    pub fn clear(&mut self) {
        if let Self::Vote(ballot) = self {
            ballot.votes.clear();
            (ballot.has_majority, ballot.awaits_leader) = (false, None);
        }
    }
}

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
    pub fn has_votes(&self) -> bool {
        !self.votes.is_empty()
    }

    pub fn has_vote_of(&self, life: u32) -> bool {
        self.votes.iter().any(|vote| vote.life == life)
    }

    /// What the leader has drawn for this kind of value, if it has come so far.
    pub fn leaders_value(&self, kind: &ValueKind, callbacks: u64) -> Option<Bytes> {
        match self.votes.iter().find(|vote| vote.leads && vote.callbacks == callbacks)?.candidate {
            Candidate::Value(ref own, ref value) if own == kind => Some(value.clone()),
            _ => None,
        }
    }

    /// Takes the votes, if there are so many and no two of them agree.
    pub fn split(&mut self, lives: usize) -> Option<Vec<Vote>> {
        (self.votes.len() >= lives && !self.has_majority).then(|| std::mem::take(&mut self.votes))
    }

    /// Casts a life's vote, and returns whether it is carried.
    pub fn cast(&mut self, now: Duration, vote: Vote, tolerance: &mut Tolerance) -> bool {
        self.votes.retain(|other| other.life != vote.life);
        let allies = self.votes.iter().filter(|other| other.agrees(&vote, tolerance));
        let has_leader = allies.map(|ally| ally.leads).max();
        self.has_majority |= has_leader.is_some();
        let is_carried = match (&vote.candidate, has_leader) {
            // Only the leader acts, and an intent that it never took up would be in doubt for ever.
            (Candidate::Value(action @ ValueKind::Action(_), _), Some(false)) if !vote.leads => {
                self.awaits_leader.get_or_insert_with(|| (action.clone(), now));
                false
            }
            _ => has_leader.is_some(),
        };
        self.votes.push(vote);
        is_carried
    }
}

impl Vote {
    fn agrees(&self, other: &Self, tolerance: &mut Tolerance) -> bool {
        self.callbacks == other.callbacks
            && match (&self.candidate, &other.candidate) {
                (Candidate::Call(one), Candidate::Call(other)) => {
                    tolerance.is_same_call(&secret::redacted(one), other)
                }
                (Candidate::Value(one, _), Candidate::Value(other, _)) => one == other,
                _ => false,
            }
    }
}
