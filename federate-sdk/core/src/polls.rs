//! Which poll ran which callback.
//!
//! A program's state can depend on that, as when it integrates between two polls. So the outcomes of
//! all polls since the last call are recorded as a value before the next call. Polls that found
//! nothing after the last callback are left out, since their number often depends on the clock.

use std::collections::VecDeque;

use federate_link::Channel;
use rti_protocol::fields::{put_varint, take_varint};

/// The [`Channel::source`] of these values.
pub(crate) const SOURCE: u64 = 1;
/// A program that makes no calls has its polls recorded in values of about this many runs.
const MOST_RUNS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Poll {
    /// An evoke found nothing.
    Empty,
    /// An evoke took the next callback of this member.
    Take(u16),
    /// An evoke that had taken callbacks returned this.
    End(bool),
}

/// Outcomes, each with the number of times that it came in a row.
#[derive(Debug, Default)]
pub(crate) struct Polls(VecDeque<(Poll, u64)>);

/// The channel of the polls that follow so many calls.
pub(crate) fn channel(calls: u64) -> Channel {
    Channel { thread: calls, source: SOURCE }
}

impl Polls {
    #[inline]
    pub fn push(&mut self, poll: Poll) {
        match self.0.back_mut() {
            Some((last, count)) if *last == poll => *count += 1,
            _ => self.0.push_back((poll, 1)),
        }
    }

    #[inline]
    pub fn peek(&self) -> Option<Poll> {
        self.0.front().map(|&(poll, _)| poll)
    }

    pub fn pop(&mut self) {
        if let Some((_, count)) = self.0.front_mut() {
            *count -= 1;
        }
        self.0.pop_front_if(|(_, count)| *count == 0);
    }

    /// Drops all up to the next callback, unless there is none. The last `End` is then left.
    pub fn skip_to_callback(&mut self) {
        let next = self.0.iter().position(|(poll, _)| matches!(poll, Poll::Take(_)));
        self.0.drain(..next.unwrap_or(0));
    }

    pub fn is_full(&self) -> bool {
        self.0.len() >= MOST_RUNS
    }

    #[inline]
    pub fn drop_last_empty(&mut self) {
        self.0.pop_back_if(|(poll, _)| *poll == Poll::Empty);
    }

    /// Takes all outcomes, as the value to record.
    #[inline]
    pub fn take_value(&mut self) -> Option<Vec<u8>> {
        let mut value = Vec::new();
        for (poll, count) in self.0.drain(..) {
            let kind = match poll {
                Poll::Empty => 0,
                Poll::End(more) => 1 + u64::from(more),
                Poll::Take(member) => 3 + u64::from(member),
            };
            [kind, count].into_iter().for_each(|number| put_varint(number, &mut value));
        }
        (!value.is_empty()).then_some(value)
    }

    pub fn from_value(mut value: &[u8]) -> Self {
        let run = || {
            let poll = match take_varint(&mut value)? {
                0 => Poll::Empty,
                end @ (1 | 2) => Poll::End(end == 2),
                take => Poll::Take((take - 3).try_into().ok()?),
            };
            Some((poll, take_varint(&mut value).filter(|&count| count > 0)?))
        };
        Self(std::iter::from_fn(run).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::Poll::*;
    use super::*;

    #[test]
    fn a_value_has_all_polls_but_the_empty_ones_at_its_end() {
        let mut polls = Polls::default();
        [Empty, Empty, Take(0), Take(2), End(true), Empty]
            .into_iter()
            .for_each(|it| polls.push(it));
        polls.drop_last_empty();
        let value = polls.take_value().unwrap();
        assert_eq!(value, [0, 2, 3, 1, 5, 1, 2, 1]);

        let mut read = Polls::from_value(&value);
        let all = Vec::from_iter(std::iter::from_fn(|| read.peek().inspect(|_| read.pop())));
        assert_eq!(all, [Empty, Empty, Take(0), Take(2), End(true)]);
        polls.push(Empty);
        polls.drop_last_empty();
        assert_eq!(polls.take_value(), None);
    }
}
