//! Lets the preloaded library copy the process while no call is open, and connects a revived copy.

use federate_link::wire::{Counts, ToDrc};

use super::{Guard, Session};
use crate::preload;

impl Session {
    #[inline]
    pub(super) fn offer_copy<'a>(&'a self, state: Guard<'a>) -> Guard<'a> {
        match preload::hooks() {
            Some(hooks) if (hooks.wants_copy)() => self.copy(state, hooks),
            _ => state,
        }
    }

    #[cold]
    fn copy<'a>(&'a self, mut state: Guard<'a>, hooks: &drc_preload::Hooks) -> Guard<'a> {
        let is_replaying = !state.link.is_foremost() || state.recorded.peek().is_some();
        if is_replaying
            || !state.link.has_drc
            || std::mem::replace(&mut state.saves.is_offering, true)
        {
            return state;
        }
        state = self.await_responses(state, 0);
        if state.uncounted == 0 && state.open.is_empty() && state.link.failure().is_none() {
            state.record_polls();
            self.flush(&mut state);
            let Counts { calls, callbacks, values } = state.link.client.counts();
            // The lock stays taken, so that no other thread stops in the middle of using the link.
            if (hooks.copy)(&[calls, callbacks, values]) {
                let mut name = [0; 32];
                let length = (hooks.socket_name)(&mut name);
                state.link.reopen(&String::from_utf8_lossy(&name[..length]));
                if state.has_told_of_threads {
                    state.link.tell(&ToDrc::Threads);
                }
            }
        }
        state.saves.is_offering = false;
        self.wake(&state);
        state
    }
}
