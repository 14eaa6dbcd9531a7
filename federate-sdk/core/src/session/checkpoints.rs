//! Checkpoints of a state that the program gives, or through its HLA save code. The DRC plays such
//! a save or restore between a request for time and the callbacks that follow it.
//!
//! A checkpoint holds [`FORMAT`] and the mirror in MessagePack, and then the program's state.

use std::time::Instant;

use federate_link::wire::{CHUNK_BYTES, Counts, ToDrc, ToFederate};

use super::state::State;
use super::{Guard, Session};
use crate::mirror::Mirror;

const FORMAT: u32 = 1;

impl Session {
    pub(super) fn offer_hla_save<'a>(&'a self, mut state: Guard<'a>) -> Guard<'a> {
        state.saves.is_at_step = false;
        match state.saves.since {
            // The program would save only one of its federates.
            _ if state.members.len() > 1 || state.saves.is_by_program => state,
            None => self.exchange(state, ToDrc::HlaRestore, None).0,
            Some(_) if state.is_save_due() => self.exchange(state, ToDrc::HlaSave, Some(&[])).0,
            Some(_) => state,
        }
    }

    /// Ends the set-up, and returns the program's state in the last checkpoint if there is one.
    pub fn restore(&self) -> Result<Option<Vec<u8>>, String> {
        let mut state = self.enter();
        match state.saves.since {
            _ if state.members.len() > 1 => return Err(ONE_FEDERATE.into()),
            Some(_) if state.saves.is_by_program => {
                return Err("`restore` may be called only once".into());
            }
            Some(_) => {
                return Err(
                    "`restore` comes too late for `--checkpoint hla-save`; leave that option out"
                        .into(),
                );
            }
            None => state.saves.is_by_program = true,
        }
        let (state, restored) = self.exchange(state, ToDrc::Restore, None);
        state.link.failure().map_or(Ok(restored), |cause| Err(cause.into()))
    }

    /// Whether a checkpoint would be taken now, and with `if_due` whether one is due too.
    pub fn wants_checkpoint(&self, if_due: bool) -> Result<bool, String> {
        let mut state = self.enter();
        if !state.saves.is_by_program {
            return Err("a checkpoint is of no use to a federate that does not restore it; call \
                        `restore` once, at the end of the set-up"
                .into());
        }
        if state.members.len() > 1 {
            return Err(ONE_FEDERATE.into());
        }
        // A federate that asks for no time takes a step whenever it asks this.
        state.saves.steps += u64::from(if_due && !state.saves.has_advanced);
        Ok(state.link.has_drc && if if_due { state.is_save_due() } else { state.is_live() })
    }

    /// Saves the program's state, after [`Self::wants_checkpoint`].
    pub fn checkpoint(&self, saved: &[u8]) -> Result<(), String> {
        let (state, _) = self.exchange(self.enter(), ToDrc::Checkpoint, Some(saved));
        state.link.failure().map_or(Ok(()), |cause| Err(cause.into()))
    }

    /// Comes to rest, sends a checkpoint if there is a state to save, and takes the DRC's answer.
    fn exchange<'a>(
        &'a self,
        mut state: Guard<'a>,
        note: fn(Counts) -> ToDrc,
        saved: Option<&[u8]>,
    ) -> (Guard<'a>, Option<Vec<u8>>) {
        state.saves.is_offering = true;
        state = self.await_responses(state, 0);
        // The program may go on polling after a checkpoint of its own.
        if state.saves.is_by_program {
            state.record_all_polls()
        } else {
            state.record_polls()
        }
        if let Some(saved) = saved {
            // A save that the program spoiled has left its chunks behind.
            state.link.tell(&ToDrc::AbandonCheckpoint);
            let own =
                rmp_serde::to_vec_named(&(FORMAT, &state.member(0).mirror)).unwrap_or_default();
            for chunk in own.chunks(CHUNK_BYTES).chain(saved.chunks(CHUNK_BYTES)) {
                state.link.client.push_chunk(chunk);
                if chunk.len() == CHUNK_BYTES {
                    state.link.flush();
                }
            }
        }
        let note = note(state.link.client.counts());
        state.link.tell(&note);
        let (mut state, answer) = self.wait(state, None, |state| state.link.client.poll_note());
        let is_restored = matches!(answer, Some(ToFederate::Restored { checkpoint: Some(_), .. }));
        let restored = is_restored.then(|| state.restore());
        (state.saves.since, state.saves.steps) = (Some(Instant::now()), 0);
        state.saves.is_offering = false;
        self.wake(&state);
        (state, restored)
    }
}

const ONE_FEDERATE: &str = "a checkpoint would hold only one of this process's federates; give each \
                            a process, or do without `restore`";

impl State {
    fn is_live(&self) -> bool {
        self.link.is_foremost() && self.recorded.peek().is_none()
    }

    fn is_save_due(&self) -> bool {
        let (every, since) = (self.link.client.welcome().checkpoint_every, self.saves.since);
        let is_due = every
            .zip(since)
            .is_some_and(|(it, since)| it.is_due(self.saves.steps, since.elapsed()));
        is_due && self.is_live()
    }

    /// Returns the program's part of the checkpoint.
    fn restore(&mut self) -> Vec<u8> {
        let mut image = self.link.client.take_checkpoint();
        let mut rest = &image[..];
        let cause = match rmp_serde::from_read::<_, (u32, Mirror)>(&mut rest) {
            Ok((FORMAT, mut mirror)) => {
                mirror.settings = self.settings;
                (self.member(0).mirror, self.recorded) = (mirror, Default::default());
                crate::preload::hooks()
                    .inspect(|it| (it.note_calls)(self.link.client.counts().calls));
                image.drain(..image.len() - rest.len());
                return image;
            }
            Ok((format, _)) => format!("it is in format {format}, and this library reads {FORMAT}"),
            Err(error) => error.to_string(),
        };
        self.link.give_up(format!(
            "its checkpoint cannot be read: {cause}\nhelp: carry on with the drc that began the run"
        ))
    }
}
