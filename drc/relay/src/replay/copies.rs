//! Has a life's process copied, and lets a new life go on from such a copy.

use std::time::Duration;

use federate_link::wire::{Counts, ToFederate};

use super::copying::{CopyStage, Copying};
use super::{CallCursor, EndReason, Feed, Progress, Replay, Role};
use crate::frontend::{ToLife, Wire};
use crate::policy::Policies;
use crate::policy::copies::{FrozenClient, ProcessCopy};
use crate::state::StreamOffsets;
use crate::state::record::Response;
use crate::turn::Turn;
use crate::{CopyAction, CopyInput, LifeAction};

/// How long a foreign client may take to stop.
const TO_FREEZE: Duration = Duration::from_secs(1);
/// How long a copy may take to connect.
const TO_REVIVE: Duration = Duration::from_secs(30);

/// Taking a copy.
impl Replay {
    fn is_copy_due(&self, turn: &Turn, policies: &Policies) -> bool {
        self.copying.stage == CopyStage::None
            && policies.copies.is_due(turn, &policies.checkpointing)
            && self.role == Role::Leader
            && !self.is_signalled
            && self.has_caught_up(turn.history)
            // Only a life that has got further is known to be sound, and the others wait for it.
            && self.cursor.made > self.inherited
    }

    /// A foreign client does not say where it stands. So it is copied while it waits for a response,
    /// with nothing else under way. Returns whether this response is kept back for that.
    pub(super) fn hold_for_copy(
        &mut self,
        turn: &mut Turn,
        policies: &Policies,
        response: &Response,
    ) -> bool {
        let is_held = self.is_copy_due(turn, policies)
            && response.call + 1 == self.cursor.made
            && self.awaited.len() == 1
            && self.is_quiet();
        if is_held {
            let stage = CopyStage::Asked(Some(turn.now + TO_FREEZE));
            self.copying = Copying { stage, held: Some(response.clone()), is_disturbed: false };
            turn.act(self.life, LifeAction::Copy(CopyAction::Ask { interrupts: true }));
        }
        is_held
    }

    fn is_quiet(&self) -> bool {
        let is_settled = match &self.feed {
            Feed::Guessed(feed) => feed.acks.are_all_in() && self.frontend.backlog() == 0,
            _ => true,
        };
        is_settled && self.inbox.is_empty() && self.awaited_unreplayed.is_empty()
    }

    pub(super) fn tend_copy(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress {
        let action = match self.copying.stage {
            CopyStage::None if self.is_library && self.is_copy_due(turn, policies) => {
                self.copying.stage = CopyStage::Asked(None);
                CopyAction::Ask { interrupts: false }
            }
            CopyStage::Asked(Some(deadline)) if turn.now >= deadline => {
                self.copying.stage = CopyStage::Asked(None);
                CopyAction::Withdraw
            }
            CopyStage::Frozen(told) => match self.frozen_place(turn, told) {
                Some(place) => {
                    self.copying.stage = CopyStage::Taking(place, turn.now);
                    CopyAction::Take(turn.history.state.checkpoints + 1)
                }
                None => {
                    self.copying.stage = CopyStage::Asked(None);
                    CopyAction::Withdraw
                }
            },
            _ if self
                .revival
                .as_ref()
                .and_then(|it| it.deadline)
                .is_some_and(|it| turn.now >= it) =>
            {
                return Err(EndReason::NotRevived("it did not connect".into()));
            }
            _ => return Ok(()),
        };
        turn.act(self.life, LifeAction::Copy(action));
        Ok(())
    }

    /// Where the life stands, if all that it has done is in the journal.
    fn frozen_place(&self, turn: &Turn, told: Option<Counts>) -> Option<Counts> {
        let (calls, values, given) =
            (self.cursor.made, turn.history.state.counts.values, self.feed.given());
        let place = told.unwrap_or(Counts { calls, callbacks: given.callbacks, values });
        let is_whole = (place.calls, place.values) == (calls, values)
            && (self.is_on_link() || !self.copying.is_disturbed)
            && told.is_some() == self.is_on_link();
        // The program may have begun to take its own checkpoints since the copy was asked for.
        let is_wanted = !turn.history.state.saves_itself() && !self.is_signalled;
        (is_whole && is_wanted && self.is_quiet()).then_some(place)
    }

    pub(super) fn copy_deadline(&self) -> Option<Duration> {
        match self.copying.stage {
            CopyStage::Asked(deadline) => deadline,
            _ => self.revival.as_ref()?.deadline,
        }
    }

    pub fn handle_copy(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        input: CopyInput,
    ) -> Progress {
        match (input, self.copying.stage) {
            (CopyInput::Frozen(told), _) => self.copying.stage = CopyStage::Frozen(told),
            (CopyInput::Taken { marks, bytes, cost }, CopyStage::Taking(place, since)) => {
                let (copy, pause) = (self.note_copy(turn, place, marks, bytes), turn.now - since);
                policies.copies.add(turn, copy, cost + pause);
                self.end_copying(turn);
            }
            (CopyInput::Refused(why), _) => {
                policies.copies.refuse(turn, why);
                self.end_copying(turn);
            }
            (CopyInput::Lost(number, why), _) => {
                policies.copies.discard(turn, number);
                policies.copies.refuse(turn, Some(why));
            }
            (CopyInput::StandsIn, _) => self.revive(turn),
            (CopyInput::NotRevived(why), _) => return Err(EndReason::NotRevived(why)),
            (CopyInput::Taken { .. } | CopyInput::Revived(_), _) => {}
        }
        Ok(())
    }

    fn note_copy(
        &mut self,
        turn: &mut Turn,
        at: Counts,
        marks: StreamOffsets,
        bytes: u64,
    ) -> ProcessCopy {
        let mut place = self.resume_point(turn.history, at, marks, bytes);
        let micros = turn.micros();
        turn.history.note_copy(&mut place, micros);
        let client = || {
            let (session, response) = (self.frontend.fedpro()?.clone(), self.copying.held.clone()?);
            Some(Box::new(FrozenClient { session, ticket: self.awaited.front()?.1, response }))
        };
        ProcessCopy {
            place,
            tape_from: turn.history.journal.end(),
            client: client(),
            is_suspect: false,
        }
    }

    fn end_copying(&mut self, turn: &Turn) {
        if let Some(response) = std::mem::take(&mut self.copying).held {
            self.hand_over(turn, ToLife::Response(response));
        }
    }
}

/// Reviving one.
impl Replay {
    /// The life has come to where it would start the federate.
    fn revive(&mut self, turn: &mut Turn) {
        let Some(revival) = &mut self.revival else { return };
        let ProcessCopy { place, tape_from, .. } = &revival.copy;
        self.stdin.jump(turn.history, place);
        self.tape.jump_to_copy(turn.history, *tape_from);
        turn.act(self.life, LifeAction::Rewind(place.number, place.marks.clone()));
        turn.act(self.life, LifeAction::Copy(CopyAction::Revive));
        revival.deadline = Some(turn.now + TO_REVIVE);
    }

    /// Work on the life's files has held it up.
    pub fn extend_revival(&mut self, now: Duration) {
        if let Some(deadline) = self.revival.as_mut().and_then(|it| it.deadline.as_mut()) {
            *deadline = now + TO_REVIVE;
        }
    }

    /// The life has connected, and has its front end and its feed.
    pub(super) fn go_on_from_copy(&mut self, turn: &Turn) -> Progress {
        let Some(revival) = self.revival.take() else { return Ok(()) };
        let ProcessCopy { place, client, .. } = revival.copy;
        if revival.deadline.is_none() || client.is_some() == self.is_on_link() {
            return Err(EndReason::NotRevived("the command has started another program".into()));
        }
        self.cursor = CallCursor::new(turn.history, &place, turn.now);
        self.feed.jump(turn.history, &place);
        self.frontend.tell(&ToFederate::Restored {
            checkpoint: Some(place.counts.counts()),
            history: false,
        });
        if let Some(FrozenClient { session, ticket, response }) = client.map(|it| *it) {
            self.frontend.wire = Wire::FedPro(Box::new(session));
            self.awaited.push_back((response.call, ticket));
            self.hand_over(turn, ToLife::Response(response));
        }
        Ok(())
    }
}
