//! All that a life sends besides its calls: lookups, recorded values and the link's notes.

use bytes::Bytes;
use drc_control::printable;
use federate_link::wire::{Proposal, ToDrc, ToFederate};
use rti_protocol::frame::Frame;
use rti_protocol::{Exception, body};

use super::{Draft, EndReason, Feed, Progress, Replay, Role, Stage};
use crate::LifeAction;
use crate::frontend::{FromLife, LifeCall};
use crate::policy::Policies;
use crate::policy::vote::Candidate;
use crate::state::record::Value;
use crate::turn::Turn;

const MAX_FIGURES: usize = 256;

impl Replay {
    /// Acts on what cannot wait, and queues the rest.
    pub fn receive(&mut self, turn: &mut Turn, policies: &Policies, frame: Frame) -> Progress {
        self.copying.is_disturbed = true;
        let Some(message) = self.frontend.receive(turn.now, frame)? else { return Ok(()) };
        let can_replay_all = || turn.history.journal.is_whole();
        match message {
            FromLife::Prompt if !self.has_a_say(turn) => {}
            FromLife::Prompt => {
                turn.ask_for_answers();
                // Behind calls that are still queued, it must prompt for their answers too.
                if self.is_on_link() && !self.inbox.is_empty() {
                    self.inbox.push(message);
                }
            }
            FromLife::Consumed(receipt) => {
                if receipt.is_for_dialog {
                    let has_succeeded = receipt.body == body::CALLBACK_SUCCEEDED;
                    self.hla_save.handled(turn.now, has_succeeded, can_replay_all());
                }
                if let Feed::Guessed(feed) = &mut self.feed {
                    feed.acks.receive(turn.history, receipt);
                }
            }
            FromLife::Note(ToDrc::Handled) => {
                self.hla_save.handled(turn.now, true, can_replay_all())
            }
            FromLife::Note(ToDrc::Threads) => {
                self.inbox.may_reorder = true;
                self.inbox.forget_comparisons();
            }
            FromLife::Note(ToDrc::Fatal(reason)) => {
                let reason =
                    Vec::from_iter(reason.split("\nhelp: ").map(printable)).join("\nhelp: ");
                return Err(EndReason::Fatal(format!("federate `{}`: {reason}", turn.name())));
            }
            FromLife::Note(ToDrc::Figures(figures)) => {
                let room = MAX_FIGURES.saturating_sub(self.figures.len());
                self.figures.extend(figures.into_iter().take(room));
            }
            FromLife::Note(ToDrc::Hello { version, optimized, threads, library })
                if self.stage == Stage::Greeting =>
            {
                self.greet(turn, policies, version, optimized, threads, library)?
            }
            _ if self.stage == Stage::Greeting => {
                return Err(EndReason::Garbled("a frame before the greeting".into()));
            }
            _ => self.inbox.push(message),
        }
        Ok(())
    }

    /// Deals with the first message, unless that is a call or has to wait.
    pub(super) fn take_note(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress<bool> {
        let Some(message) = self.inbox.pop_other() else { return Ok(false) };
        self.take_or_put_back(turn, policies, message)
    }

    pub(super) fn take_unreplayed(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress {
        while let Some(message) = self.inbox.pop_unreplayed()
            && self.take_or_put_back(turn, policies, message)?
        {}
        Ok(())
    }

    fn take_or_put_back(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        message: FromLife,
    ) -> Progress<bool> {
        let is_taken = self.take(turn, policies, &message)?;
        if !is_taken {
            self.inbox.put_back(message);
        }
        Ok(is_taken)
    }

    fn take(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        message: &FromLife,
    ) -> Progress<bool> {
        match message {
            FromLife::Note(note) => return self.obey(turn, policies, note),
            FromLife::Unreplayed(call)
                if rti_protocol::Role::of_call(&call.body) == rti_protocol::Role::Lookup =>
            {
                return Ok(self.look_up(turn, call));
            }
            FromLife::Unreplayed(call) => self.answer_in_dialog(turn, policies, call.clone())?,
            FromLife::Prompt => turn.ask_for_answers(),
            _ if self.stage != Stage::Running => return Ok(false),
            _ if self.role == Role::Follower => {
                return Err(EndReason::Garbled("a value or a checkpoint from a follower".into()));
            }
            // No life will repeat this one.
            _ if turn.history.state.run.reattach => {}
            FromLife::Value(_)
                if !self.is_at_end(turn, "recorded a value that no earlier life did")? =>
            {
                return Ok(false);
            }
            FromLife::Value(value) => record(turn, policies, value.clone()),
            FromLife::Chunk(chunk) => {
                self.cursor.active = turn.now;
                if !turn.is_offline() {
                    self.draft.write(&mut turn.history.journal, chunk);
                }
            }
            FromLife::Call(_) | FromLife::Consumed(_) => {}
        }
        Ok(true)
    }

    fn obey(&mut self, turn: &mut Turn, policies: &mut Policies, note: &ToDrc) -> Progress<bool> {
        let reattaches = turn.history.state.run.reattach;
        match (note, self.stage) {
            (&(ToDrc::Restore(counts) | ToDrc::HlaRestore(counts)), Stage::Running) => {
                self.feed(turn, policies)?;
                policies.copies.clear(turn);
                return self.end_setup(turn, counts, matches!(note, ToDrc::HlaRestore(_)));
            }
            (ToDrc::Propose(proposal), Stage::Running) if turn.config.options.vote => {
                return self.propose(turn, policies, proposal);
            }
            (ToDrc::Propose(_), Stage::Restoring(_)) => return Ok(false),
            (ToDrc::Secure, _) if turn.is_offline() => return Err(EndReason::PastTheEnd),
            (ToDrc::Secure, _) if self.is_signalled => return Ok(false),
            (ToDrc::Secure, _) if turn.config.syncs_actions => {
                self.awaits_sync = true;
                turn.act(self.life, LifeAction::Sync);
            }
            (ToDrc::Secure, _) => self.frontend.tell(&ToFederate::Noted),
            (ToDrc::Checkpoint(_) | ToDrc::HlaSave(_), Stage::Running)
                if turn.is_offline() || reattaches =>
            {
                self.frontend.tell(&ToFederate::Noted)
            }
            (&ToDrc::Checkpoint(counts), Stage::Running) => self.begin_checkpoint(turn, counts)?,
            (&ToDrc::HlaSave(counts), Stage::Running) => {
                self.grant_hla_save(turn, policies, counts)
            }
            (ToDrc::AbandonCheckpoint, _) => self.draft = Draft::default(),
            (ToDrc::Output(path), _) => {
                if !reattaches {
                    turn.act(self.life, LifeAction::Protect(path.clone()));
                }
                self.frontend.tell(&ToFederate::Noted);
            }
            (ToDrc::CaughtUp, _) => self.is_jumping = false,
            (note, _) => return Err(EndReason::Garbled(format!("the note {note:?} out of turn"))),
        }
        Ok(true)
    }

    /// Lets the life act on the world, unless a fault is on its way to it.
    pub fn synced(&mut self) {
        if std::mem::take(&mut self.awaits_sync) && !self.is_signalled {
            self.frontend.tell(&ToFederate::Noted);
        }
    }

    /// Answers a lookup from the journal, or asks the RTI. Returns whether that was possible now.
    fn look_up(&mut self, turn: &mut Turn, call: &LifeCall) -> bool {
        let is_live =
            self.has_a_say(turn) && self.cursor.is_at_end(turn.history) && !turn.is_offline();
        let (lookups, may_have_moved) = (&turn.history.state.lookups, self.is_library && !is_live);
        let known = lookups
            .get(self.cursor.membership, self.cursor.made, &call.body)
            .or_else(|| may_have_moved.then(|| lookups.find_success(&call.body))?);
        let response = match known.filter(|answer| !is_live || !body::is_exception(answer)) {
            Some(answer) => answer.clone(),
            None if turn.is_offline() => {
                let details =
                    "the journal has no answer to this lookup, and there is no RTI to ask";
                body::exception(Exception::RtiInternalError, details)
            }
            None => return self.ask_rti(turn, call),
        };
        self.frontend.respond(call.ticket, response);
        true
    }

    /// Sends a call to the RTI without making it part of the history, if there is room.
    pub(super) fn ask_rti(&mut self, turn: &mut Turn, call: &LifeCall) -> bool {
        let has_room = turn.has_room();
        if has_room {
            self.awaited_unreplayed.push((turn.send_unreplayed(call.body.clone()), call.ticket));
        }
        has_room
    }

    /// Journals a value once another life has proposed one too. Returns whether it has been decided.
    fn propose(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        proposal: &Proposal,
    ) -> Progress<bool> {
        let Proposal { place, kind, value } = proposal;
        if place.values < turn.history.state.counts.values {
            return Ok(true);
        }
        let candidate = || Candidate::Value(kind.clone(), value.clone());
        let is_carried = self.is_at_end(turn, &format!("{kind} here"))?
            && self.carries(turn, policies, candidate, place.callbacks);
        if is_carried {
            let leaders =
                policies.quorum.ballot().and_then(|it| it.leaders_value(kind, place.callbacks));
            record(turn, policies, leaders.unwrap_or(value.clone()));
        }
        Ok(is_carried)
    }
}

fn record(turn: &mut Turn, policies: &mut Policies, body: Bytes) {
    policies.quorum.clear();
    turn.history.write(Value { number: turn.history.state.counts.values, body });
}
