//! Lets the DRC play an HLA save or restore to the program, between a request for time and the
//! callbacks that follow it. The checkpoint holds [`FORMAT`] and the mirror, in MessagePack.

use std::time::Instant;

use federate_link::wire::{CHUNK_BYTES, ToDrc, ToFederate};

use super::state::State;
use super::{Guard, Session};
use crate::mirror::Mirror;

const FORMAT: u32 = 1;

impl Session {
    pub(super) fn offer_hla_save<'a>(&'a self, mut state: Guard<'a>) -> Guard<'a> {
        state.saves.is_at_step = false;
        // The program would save only one of its federates.
        if state.members.len() > 1 || state.saves.since.is_some() && !state.is_save_due() {
            return state;
        }
        state.saves.is_offering = true;
        state = self.await_responses(state, 0);
        state.record_polls();
        let counts = state.link.client.counts();
        if state.saves.since.is_none() {
            state.link.tell(&ToDrc::HlaRestore(counts));
        } else {
            // A save that the program spoiled has left its chunks behind.
            state.link.tell(&ToDrc::AbandonCheckpoint);
            let image =
                rmp_serde::to_vec_named(&(FORMAT, &state.member(0).mirror)).unwrap_or_default();
            image.chunks(CHUNK_BYTES).for_each(|chunk| state.link.client.push_chunk(chunk));
            state.link.tell(&ToDrc::HlaSave(counts));
        }
        let (mut state, answer) = self.wait(state, None, |state| state.link.client.poll_note());
        if let Some(ToFederate::Restored { checkpoint: Some(_), .. }) = answer {
            state.restore();
            crate::preload::hooks().inspect(|it| (it.note_calls)(state.link.client.counts().calls));
        }
        (state.saves.since, state.saves.steps) = (Some(Instant::now()), 0);
        state.saves.is_offering = false;
        self.wake(&state);
        state
    }
}

impl State {
    fn is_save_due(&self) -> bool {
        let (every, since) = (self.link.client.welcome().checkpoint_every, self.saves.since);
        let is_due = every
            .zip(since)
            .is_some_and(|(it, since)| it.is_due(self.saves.steps, since.elapsed()));
        is_due && self.link.is_foremost() && self.recorded.peek().is_none()
    }

    fn restore(&mut self) {
        let image = self.link.client.take_checkpoint();
        let cause = match rmp_serde::from_slice::<(u32, Mirror)>(&image) {
            Ok((FORMAT, mut mirror)) => {
                mirror.settings = self.settings;
                (self.member(0).mirror, self.recorded) = (mirror, Default::default());
                return;
            }
            Ok((format, _)) => format!("it is in format {format}, and this library reads {FORMAT}"),
            Err(error) => error.to_string(),
        };
        self.link.give_up(format!(
            "its checkpoint cannot be read: {cause}\nhelp: carry on with the drc that began the run"
        ))
    }
}
