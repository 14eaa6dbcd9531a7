//! Turns an unmodified life's acknowledgements into records of where its callbacks ran.

use std::collections::VecDeque;

use rti_protocol::{CallbackKind, Sequence, body};

use crate::frontend::message::Receipt;
use crate::state::History;
use crate::state::federate_status::leading_data;
use crate::state::record::{Ack, Callback, PlacementOverride};

/// A client queues callbacks without bound. Beyond so many runs, the oldest count as never acknowledged.
const MAX_OUTSTANDING: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct AckTracker {
    callbacks: VecDeque<Given>,
    /// The responses sent while callbacks were outstanding, and how many there were with each.
    responses: VecDeque<(Sequence, u64)>,
    /// How many responses the federate is known to have had.
    covered: u64,
    /// What the last acknowledgement covered.
    previous: u64,
    /// Acknowledgements of a replay, which count only once it has proved right.
    unproven: VecDeque<Ack>,
}

/// A run of callbacks for one handler, in consecutive frames.
#[derive(Clone, Copy)]
struct Given {
    /// The frame and the number of the first.
    frame: Sequence,
    number: u64,
    count: u32,
    responses: u64,
    handler: u64,
}

/// A key for the code that handles a callback: its kind and, for an interaction, its class.
pub(crate) fn handler(callback: &[u8]) -> u64 {
    use CallbackKind::*;
    let Some(kind) = body::kind_of(callback) else { return 0 };
    let class = match kind {
        ReceiveInteraction
        | ReceiveInteractionWithTime
        | ReceiveDirectedInteraction
        | ReceiveDirectedInteractionWithTime => leading_data(callback).unwrap_or_default(),
        _ => &[],
    };
    let hash =
        class.iter().fold(0_u32, |hash, &byte| hash.wrapping_mul(257).wrapping_add(byte.into()));
    u64::from(hash) << 7 | u64::from(kind.field())
}

impl AckTracker {
    /// Whether every callback that was given has run.
    pub fn are_all_in(&self) -> bool {
        self.callbacks.is_empty()
    }

    /// The number of the first callback that was given and has not run.
    pub fn first_unfinished(&self) -> Option<u64> {
        self.callbacks.front().map(|oldest| oldest.number)
    }

    /// Notes a callback that was given after so many responses.
    pub fn callback(&mut self, frame: Sequence, callback: &Callback, responses: u64) {
        if self.callbacks.is_empty() {
            self.responses.clear();
            self.covered = responses;
        } else if self.callbacks.len() == MAX_OUTSTANDING {
            self.callbacks.pop_front();
        }
        let (number, handler) = (callback.number, handler(&callback.body));
        match self.callbacks.back_mut() {
            Some(run)
                if (run.frame.plus(run.count.into()), run.number + u64::from(run.count))
                    == (frame, number)
                    && (run.responses, run.handler) == (responses, handler) =>
            {
                run.count += 1
            }
            _ => self.callbacks.push_back(Given { frame, number, count: 1, responses, handler }),
        }
    }

    /// Notes the response that makes it so many.
    pub fn response(&mut self, frame: Sequence, responses: u64) {
        if self.responses.len() == MAX_OUTSTANDING {
            self.covered = self.responses.pop_front().map_or(self.covered, |(_, count)| count);
        }
        if !self.callbacks.is_empty() {
            self.responses.push_back((frame, responses));
        }
    }

    /// Calls overtake acknowledgements, so only the header says when the callback ended.
    pub fn receive(&mut self, history: &History, receipt: Receipt) {
        let Some(given) = self.take(receipt.callback) else { return };
        let received = receipt.received.unwrap_or(receipt.callback);
        while let Some((_, count)) =
            self.responses.pop_front_if(|(frame, _)| !frame.is_after(received))
        {
            self.covered = count;
        }
        let responses = self.covered.max(given.responses);
        let window = responses.saturating_sub(given.responses.max(self.previous));
        self.previous = responses;
        tracing::trace!(callback = given.number, responses, window, "acknowledgement");
        if given.number >= history.state.consumed {
            if self.unproven.len() == MAX_OUTSTANDING {
                self.unproven.pop_front();
            }
            let Given { number: callback, handler, .. } = given;
            self.unproven.push_back(Ack {
                callback,
                responses,
                window,
                handler,
                body: receipt.body,
            });
        }
    }

    /// The callback in this frame. Callbacks run in order, so those before it will never be acknowledged.
    fn take(&mut self, frame: Sequence) -> Option<Given> {
        let index =
            self.callbacks.partition_point(|run| !run.frame.is_after(frame)).checked_sub(1)?;
        let run = self.callbacks[index];
        let earlier = Some(frame.since(run.frame)).filter(|&earlier| earlier < run.count)?;
        let given = Given { frame, number: run.number + u64::from(earlier), count: 1, ..run };
        self.callbacks.drain(..=index);
        if let count @ 1.. = run.count - earlier - 1 {
            self.callbacks.push_front(Given {
                frame: frame.plus(1),
                number: given.number + 1,
                count,
                ..run
            });
        }
        Some(given)
    }

    /// Whether the life has run a callback that it was given.
    pub fn has_run(&self, callback: u64) -> bool {
        self.callbacks.front().is_none_or(|oldest| callback < oldest.number)
    }

    /// Gives the oldest callback that has not ended one response sooner. Its handler may be making a
    /// call now because it found more done than it first did.
    pub fn advancement(&self) -> Option<PlacementOverride> {
        let oldest = self.callbacks.front().filter(|oldest| oldest.responses > 0)?;
        Some(PlacementOverride {
            callbacks: oldest.number..oldest.number + 1,
            place: oldest.responses,
        })
    }

    /// Journals what has come in. The life must have repeated every call.
    pub fn journal(&mut self, history: &mut History) {
        for ack in self.unproven.drain(..) {
            // The leader may have acknowledged it while this life was following.
            if ack.callback >= history.state.consumed {
                history.write(ack);
            }
        }
    }

    /// Forgets the callbacks of a session or a set-up that is over.
    pub fn start_over(&mut self) {
        self.callbacks.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_of_millions_of_queued_callbacks_is_found_by_its_frame() {
        let (mut ack_tracker, count) = (AckTracker::default(), 2 * MAX_OUTSTANDING as u64);
        // A response comes after every thousand.
        let frame = |number: u64| Sequence::ZERO.plus(number + number / 1000);
        for number in 0..count {
            let callback = Callback { number, responses: 0, sequence: 0, body: Default::default() };
            ack_tracker.callback(frame(number), &callback, number / 1000);
        }
        assert!(ack_tracker.take(Sequence::ZERO.plus(1000)).is_none());
        for number in [0, 1, 999, 1000, 70_500, count - 1] {
            let given = ack_tracker.take(frame(number)).unwrap();
            assert_eq!((given.number, given.responses), (number, number / 1000));
            assert!(ack_tracker.take(frame(number)).is_none());
        }
        assert!(ack_tracker.are_all_in());
    }
}
