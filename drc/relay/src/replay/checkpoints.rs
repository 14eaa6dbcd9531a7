//! Takes and restores a life's checkpoints: bytes from the link, an HLA save, or both.

use drc_control::Keep;
use federate_link::wire::{Counts, ToFederate};
use rti_protocol::body;

use super::draft::Marking;
use super::{CallCursor, EndReason, Feed, Progress, Replay, Stage};
use crate::frontend::LifeCall;
use crate::policy::Policies;
use crate::policy::hla_save::Answer;
use crate::state::record::{Lifecycle, Response};
use crate::state::{History, RecordCounts, ResumePoint, StreamOffsets};
use crate::turn::Turn;
use crate::{Action, Error, LifeAction};

/// Restoring.
impl Replay {
    /// A life on the link has come to the end of its set-up. Returns `false` if that has to wait.
    pub(super) fn end_setup(
        &mut self,
        turn: &mut Turn,
        counts: Counts,
        by_hla: bool,
    ) -> Progress<bool> {
        let (setup, is_at_end) = (turn.history.state.setup, self.cursor.is_at_end(turn.history));
        match setup {
            _ if turn.history.state.run.reattach => {}
            None if is_at_end && !self.has_a_say(turn) => return Ok(false),
            // The option was added in mid-run, when it is too late to mark the end of the set-up.
            None if by_hla && !is_at_end => {}
            None if !self
                .is_at_end(turn, "ended its set-up, which earlier lives did not do here")? =>
            {
                return Ok(false);
            }
            None => {
                // This record comes first, since a kill may cut the journal between the two.
                if by_hla {
                    turn.history.write(Lifecycle::SavesByHla);
                } else if turn.config.options.checkpoint.is_some() {
                    let name = turn.name();
                    turn.warn(format!("federate `{name}` takes its own checkpoints, so `--checkpoint hla-save` is not used"));
                }
                turn.history.write(Lifecycle::SetupEnded(counts));
            }
            Some(setup) if setup.counts() == counts => {}
            // The life's other threads may be at another place, and must first get through the set-up too.
            Some(_) if self.inbox.has_threads => {
                let given = self.feed.given();
                let lacks = |it: RecordCounts| {
                    given.responses < it.responses || given.callbacks < it.callbacks
                };
                if self.limit.is_some_and(lacks) {
                    return Ok(false);
                }
            }
            Some(setup) => {
                let what = format!(
                    "ended its set-up at {counts:?}, and earlier lives at {:?}",
                    setup.counts()
                );
                self.is_at_end(turn, &what)?;
                return Err(EndReason::Fatal(format!(
                    "federate `{}` diverged: it {what}",
                    turn.name()
                )));
            }
        }
        if let Feed::Eager(feed) = &mut self.feed {
            feed.is_history = self.is_jumping;
        }
        if let Some(place) = &self.start {
            self.stage = Stage::Restoring(place.counts.counts());
            // The program's own restore code runs once the link has its state back.
            if !by_hla {
                self.jump_to_checkpoint(turn);
            }
        } else {
            if let Some(counts) = self.limit.take() {
                self.feed.jump(turn.history, &ResumePoint { counts, ..ResumePoint::default() });
            }
            self.tell_restored(None);
        }
        Ok(true)
    }

    /// Whether the life has been asked to run its own restore code, and has not finished.
    pub fn is_in_hla_restore(&self) -> bool {
        self.hla_save.is_restoring()
    }

    /// Sends the next chunk of the checkpoint, or says that there is no more.
    pub(super) fn send_image(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        counts: Counts,
    ) -> Progress {
        let chunk = self.image.as_mut().map(|image| image.read_chunk()).transpose();
        if let Some(chunk) = chunk.map_err(Error::from)?.flatten() {
            self.frontend.give_chunk(&chunk);
        } else {
            self.image = None;
            self.begin_hla_restore(turn, policies);
            self.tell_restored(Some(counts));
        }
        self.cursor.active = turn.now;
        Ok(())
    }

    fn tell_restored(&mut self, checkpoint: Option<Counts>) {
        self.stage = if self.is_jumping { Stage::History } else { Stage::Running };
        self.frontend.tell(&ToFederate::Restored { checkpoint, history: self.is_jumping });
    }

    fn begin_hla_restore(&mut self, turn: &mut Turn, policies: &mut Policies) {
        if let Some(place) = &self.start {
            turn.act(self.life, LifeAction::Preview(place.number));
            self.hla_save.restore(turn.now, &turn.history.state, place.slot);
            self.flush_dialog(turn, policies);
        }
    }

    /// Moves from the end of the set-up to the checkpoint.
    fn jump_to_checkpoint(&mut self, turn: &mut Turn) {
        let Some(place) = self.start.take() else { return };
        self.limit = None;
        self.cursor = CallCursor::new(turn.history, &place, turn.now);
        self.stdin.jump(turn.history, &place);
        self.feed.jump(turn.history, &place);
        self.inbox.forget_comparisons();
        turn.act(self.life, LifeAction::Rewind(place.number, place.marks));
    }
}

/// Saving.
impl Replay {
    /// A life on the link has sent its state.
    pub(super) fn begin_checkpoint(&mut self, turn: &mut Turn, counts: Counts) -> Progress {
        if !self.stands_at(turn, counts) {
            return Err(EndReason::Garbled(
                "a checkpoint of a place where it does not stand".into(),
            ));
        }
        self.draft.place = counts;
        self.mark(turn, Marking::Note);
        Ok(())
    }

    fn stands_at(&self, turn: &Turn, counts: Counts) -> bool {
        let (state, given) = (&turn.history.state, self.feed.given());
        // Under a vote the others may have gone on.
        let values = if turn.config.options.vote {
            counts.values.min(given.values)
        } else {
            state.counts.values
        };
        let callbacks = counts.callbacks.min(given.callbacks);
        counts == Counts { calls: self.cursor.made, callbacks, values }
            && given.responses >= counts.calls
            && state.setup.is_some()
    }

    fn mark(&mut self, turn: &mut Turn, marking: Marking) {
        self.draft.marking = Some(marking);
        turn.act(self.life, LifeAction::Mark(turn.history.state.checkpoints + 1));
    }

    /// The shell has marked the life's files and streams. A checkpoint that cannot be stored costs
    /// nothing but a longer replay.
    pub fn marked(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        marks: Result<StreamOffsets, String>,
    ) {
        let Some(marking) = self.draft.marking.take() else { return };
        if let Err(why) =
            marks.and_then(|marks| self.store(turn, marks).map_err(|it| it.to_string()))
        {
            turn.warn(format!("a checkpoint was not stored: {why}"));
        }
        self.draft = Default::default();
        match marking {
            Marking::Note => self.frontend.tell(&ToFederate::Noted),
            Marking::Response(ticket) => {
                _ = self.frontend.respond(ticket, self.hla_save.finish(false))
            }
        }
        self.flush_dialog(turn, policies);
    }

    /// Stores a checkpoint of where it stands, which under a vote may be short of the journal's end.
    fn store(&mut self, turn: &mut Turn, marks: StreamOffsets) -> Result<(), Error> {
        let writer = self.draft.take_writer(&mut turn.history.journal)?;
        let mut place = self.resume_point(turn.history, self.draft.place, marks, self.draft.bytes);
        place.slot = self.hla_save.slot;
        if place.counts.values < turn.history.state.counts.values {
            place.sequence = place.sequence.min(self.cursor.passed);
        }
        let (micros, prune) = (turn.micros(), turn.config.options.keep == Keep::Needed);
        let oldest = turn.history.finish_checkpoint(writer, place, micros, prune)?;
        turn.emit(Action::ForgetOutputs(oldest));
        Ok(())
    }

    /// Where a life goes on that starts from a checkpoint or a copy of this one, of so many `bytes`.
    pub(super) fn resume_point(
        &mut self,
        history: &mut History,
        Counts { calls, callbacks, values }: Counts,
        marks: StreamOffsets,
        bytes: u64,
    ) -> ResumePoint {
        let responses = if self.is_on_link() { calls } else { self.feed.given().responses };
        ResumePoint {
            counts: RecordCounts { calls, responses, callbacks, values, inputs: self.stdin.handed },
            membership: self.cursor.membership,
            sequence: self.position(history),
            marks,
            bytes,
            ..ResumePoint::default()
        }
    }
}

/// The dialog of `hla-save`.
impl Replay {
    /// A life on the link stands where it can be saved, and has sent the link's own state.
    pub(super) fn grant_hla_save(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        counts: Counts,
    ) {
        self.begin_hla_save(turn, policies, self.stands_at(turn, counts).then_some(counts));
        self.frontend.tell(&ToFederate::Noted);
    }

    /// An unmodified life does not say where it stands. So it is asked to save, or to restore, just
    /// before it gets the response to a request for time.
    pub(super) fn play_hla_save_before(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        response: &Response,
    ) {
        if let Some(limit) = self.limit {
            if response.call + 1 == limit.calls {
                self.begin_hla_restore(turn, policies);
            }
            return;
        }
        let (state, given) = (&turn.history.state, self.feed.given());
        if Some(response.call) == self.last_advance
            && turn.config.options.checkpoint.is_some()
            && self.is_ahead
            && !body::is_exception(&response.body)
            && let Some(every) = policies.checkpointing.every(turn.config)
            && self.hla_save.is_due(
                turn.now,
                state,
                every,
                state.last_checkpoint.map(|(at, _)| turn.moment(at)),
            )
        {
            let is_quiet = response.call + 1 == self.cursor.made
                && given.responses == state.responses_due()
                && self.inbox.calls().next().is_none()
                && matches!(&self.feed, Feed::Guessed(feed) if feed.acks.are_all_in());
            let place = Counts { calls: self.cursor.made, callbacks: given.callbacks, values: 0 };
            self.begin_hla_save(turn, policies, is_quiet.then_some(place));
        }
    }

    /// `place` is absent if the life is in the middle of something.
    fn begin_hla_save(&mut self, turn: &mut Turn, policies: &mut Policies, place: Option<Counts>) {
        match place {
            _ if policies.checkpointing.saves_failed
                || !self.hla_save.may_save(&turn.history.state) => {}
            None => self.hla_save.miss(1),
            Some(place) => {
                self.draft.place = place;
                self.hla_save.save(turn.now, &turn.history.state, turn.history.free_slot());
            }
        }
        self.flush_dialog(turn, policies);
    }

    pub(super) fn answer_in_dialog(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        call: LifeCall,
    ) -> Progress {
        self.cursor.active = turn.now;
        let Counts { calls, values, .. } = self.draft.place;
        // After another call or value, its state belongs to no place in the journal.
        let has_stayed = (calls, values) == (self.cursor.made, turn.history.state.counts.values);
        let response = match self.hla_save.answer(turn.now, &call.body) {
            Answer::Forward(_) if !turn.is_offline() && self.ask_rti(turn, &call) => return Ok(()),
            Answer::Respond(response) | Answer::Forward(response) => response,
            Answer::Saved if has_stayed && !self.is_signalled => {
                self.mark(turn, Marking::Response(call.ticket));
                return Ok(());
            }
            Answer::Saved => self.hla_save.finish(true),
            Answer::Restored(response) => {
                self.jump_to_checkpoint(turn);
                response
            }
            Answer::NotRestored(why) => return Err(EndReason::NotRestored(why)),
        };
        self.frontend.respond(call.ticket, response);
        self.flush_dialog(turn, policies);
        Ok(())
    }

    /// Gives up a save or a restore that is overdue, or that can never begin.
    pub(super) fn tend_hla_save(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress {
        if self.draft.marking.is_none() {
            self.hla_save.check_deadline(turn.now).map_err(EndReason::NotRestored)?;
        }
        let state = &turn.history.state;
        if turn.config.options.checkpoint.is_some()
            && state.setup.is_none()
            && state.federate_status.steps > 1
        {
            self.hla_save.failure = Some(
                "its set-up never ended. To be saved, it must take its callbacks by `next_callback` \
                 or `poll` from the run's first step on, and not by `advance`",
            );
        }
        self.flush_dialog(turn, policies);
        Ok(())
    }

    fn flush_dialog(&mut self, turn: &mut Turn, policies: &mut Policies) {
        self.hla_save.callbacks.drain(..).for_each(|it| self.frontend.call_back_in_dialog(it));
        if let Some(why) = self.hla_save.failure.take()
            && !std::mem::replace(&mut policies.checkpointing.saves_failed, true)
        {
            turn.warn(format!(
                "no more checkpoints are taken of federate `{}`: {why}. A recovery will replay all \
                 since the last one, or from the start",
                turn.name()
            ));
        }
    }
}
