//! What every life has, however it talks to its DRC.

use bytes::{Bytes, BytesMut};
use drc_control::Keep;
use drc_journal::{CheckpointReader, CheckpointWriter};
use rti_protocol::bundle::{self, Pieces};

use super::call_cursor::CallCursor;
use super::stdin_replay::StdinReplay;
use super::{EndReason, PlacementSearch, Progress};
use crate::ballot::{Candidate, Vote};
use crate::checkpoint::{ResumePoint, Start};
use crate::history::{History, Mode};
use crate::history_state::RecordCounts;
use crate::shared::Shared;
use crate::{Action, Error, LifeAction};

/// Under a vote, a follower's calls and values count as much as the leader's. All else is the leader's alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Leader,
    Follower,
}

pub(crate) struct Replay {
    pub life: u32,
    pub role: Role,
    pub search: PlacementSearch,
    /// The bytes for its link.
    pub out: BytesMut,
    pub cursor: CallCursor,
    pub stdin: StdinReplay,
    /// The checkpoint that it will restore at the end of its set-up.
    pub start: Option<Start>,
    /// The end of that set-up, while it may not be given anything beyond.
    pub limit: Option<RecordCounts>,
    /// The size of the state in that checkpoint.
    pub checkpoint_bytes: Option<u64>,
    /// The calls that it had to catch up on, at its start or its promotion, as two counts.
    pub from: u64,
    pub inherited: u64,
    /// Whether it has made a call that no life made before.
    pub is_ahead: bool,
    /// Whether it leads, and its files have yet to become the real ones.
    pub has_private_files: bool,
    /// Whether a fault is on its way to it, so that no further call of its counts.
    pub doomed: bool,
}

impl Replay {
    pub fn new(
        shared: &Shared,
        life: u32,
        role: Role,
        start: Option<Start>,
        search: PlacementSearch,
    ) -> Self {
        let history = &shared.history;
        Self {
            life,
            role,
            search,
            out: BytesMut::new(),
            cursor: CallCursor::new(history, &ResumePoint::default(), shared.now),
            stdin: StdinReplay::new(history),
            limit: history.state.setup.filter(|_| start.is_some()),
            checkpoint_bytes: start.as_ref().map(|start| start.place.bytes),
            from: start.as_ref().map_or(0, |start| start.place.counts.calls),
            start,
            inherited: history.state.counts.calls,
            is_ahead: false,
            has_private_files: role == Role::Leader,
            doomed: false,
        }
    }

    /// Puts it at the journal's end, with nothing to repeat.
    pub fn skip_to_end(&mut self, shared: &Shared) {
        let end = shared.history.end();
        self.cursor = CallCursor::new(&shared.history, &end, shared.now);
        self.stdin.jump(&shared.history, &end);
        self.from = end.counts.calls;
    }

    /// Whether it has made every call of its set-up, and must restore its checkpoint before any more.
    /// The calls that once followed here may be long gone.
    pub fn awaits_restore(&self) -> bool {
        self.limit.is_some_and(|limit| self.cursor.made >= limit.calls)
    }

    /// The report on a life that did something else in place of that.
    pub fn skipped_restore(&self, shared: &Shared, what: &str) -> EndReason {
        let what = drc_control::printable(what);
        EndReason::Fatal(format!(
            "federate `{}` diverged: it {what} where earlier lives ended their set-up\n\
             help: up to its restore, every life must make the same calls",
            shared.name()
        ))
    }

    /// Whether what it does at the journal's end can become part of the journal.
    pub fn has_a_say(&self, shared: &Shared) -> bool {
        self.role == Role::Leader || shared.config.options.vote && shared.history.mode == Mode::Own
    }

    /// Whether it may journal this new call now. For a replay alone, that is the end.
    pub fn may_call(&self, shared: &mut Shared, call: &Bytes, callbacks: u64) -> Progress<bool> {
        if shared.is_alone() {
            return Err(EndReason::PastTheEnd);
        }
        Ok(self.has_a_say(shared)
            && shared.may_call()
            && self.carries(shared, || Candidate::Call(call.clone()), callbacks))
    }

    /// Whether these calls can be journaled and sent as one.
    ///
    /// Whatever compares calls, votes on them or stops at one takes them one by one.
    pub fn may_bundle(&self, shared: &Shared, mut calls: Pieces) -> bool {
        self.role == Role::Leader
            && !shared.config.options.vote
            && self.cursor.is_at_end(&shared.history)
            && shared.history.state.session.may_bundle()
            && shared.lets_pass_at_once(calls.len() as u64)
            && calls.all(bundle::is_for_call)
    }

    /// Whether its word for the journal's next entry is enough, alone or with another life's.
    pub fn carries(
        &self,
        shared: &mut Shared,
        candidate: impl FnOnce() -> Candidate,
        callbacks: u64,
    ) -> bool {
        let vote = || Vote {
            life: self.life,
            leads: self.role == Role::Leader,
            candidate: candidate(),
            callbacks,
        };
        self.has_a_say(shared)
            && !self.doomed
            && (!shared.config.options.vote || shared.vote(vote()))
    }

    pub fn send(&mut self, shared: &mut Shared, call: &Bytes, callbacks: u64) {
        if !std::mem::replace(&mut self.is_ahead, true) {
            shared.act(self.life, LifeAction::Live);
        }
        shared.ballot.clear();
        self.cursor.send(shared, call, callbacks);
    }

    /// Moves from the end of the set-up to the checkpoint, if there is one.
    pub fn restore(&mut self, shared: &mut Shared) -> Option<(ResumePoint, CheckpointReader)> {
        self.limit = None;
        let Start { place, state } = self.start.take()?;
        self.cursor = CallCursor::new(&shared.history, &place, shared.now);
        self.stdin.jump(&shared.history, &place);
        shared.act(self.life, LifeAction::Rewind(place.number, place.marks.clone()));
        Some((place, state))
    }

    /// The sequence number of the first call or input that lies ahead of it.
    pub fn position(&mut self, history: &mut History) -> u64 {
        self.cursor.position(history).min(self.stdin.position(history))
    }

    /// Asks the shell for the marks of the next checkpoint.
    pub fn mark(&self, shared: &mut Shared) {
        shared.act(self.life, LifeAction::Mark(shared.history.state.checkpoints + 1));
    }

    /// Stores a checkpoint of where it stands, which under a vote may be short of the journal's end.
    pub fn checkpoint(
        &mut self,
        shared: &mut Shared,
        state: CheckpointWriter,
        mut place: ResumePoint,
    ) -> Result<(), Error> {
        (place.counts.calls, place.counts.inputs) = (self.cursor.made, self.stdin.handed);
        (place.membership, place.sequence) =
            (self.cursor.membership, self.position(&mut shared.history));
        if place.counts.values < shared.history.state.counts.values {
            place.sequence = place.sequence.min(self.cursor.passed);
        }
        let (micros, prune) = (shared.micros(), shared.config.options.keep == Keep::Needed);
        let oldest = shared.history.finish_checkpoint(state, place, micros, prune)?;
        shared.actions.push_back(Action::ForgetOutputs(oldest));
        Ok(())
    }
}
