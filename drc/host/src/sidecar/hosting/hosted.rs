//! One relay in the host, and its channel to the federate's parent.

use std::io;
use std::task::{Context, Poll};

use drc_relay::{Input, LifeInput};

use super::channel::{Channel, ToHost, ToParent};
use crate::sidecar::command::{Command, Question};
use crate::sidecar::data_path::{DataPath, Thread};

/// The parent is read no further before the relay has had a turn.
const MESSAGES_IN_A_ROW: usize = 64;

pub struct HostedRelay {
    pub channel: Channel,
    pub data_path: DataPath,
    /// A message that was not for the shared thread.
    waiting: Option<ToHost>,
    awaits_parent: bool,
    is_suspended: bool,
    is_finished: bool,
}

/// Why a relay's task must do something else than wait.
pub enum Interruption {
    /// The next step may take long, and needs another thread than the shared one.
    LongWork,
    /// The parent wants the journal closed.
    Close,
}

impl HostedRelay {
    pub fn new(channel: Channel, data_path: DataPath) -> Self {
        let (awaits_parent, is_suspended, is_finished) = Default::default();
        Self { channel, data_path, waiting: None, awaits_parent, is_suspended, is_finished }
    }

    /// Does a bounded amount of work. An error is the parent's death.
    pub fn poll(
        &mut self,
        context: &mut Context<'_>,
        thread: Thread,
    ) -> Poll<io::Result<Interruption>> {
        let is_shared = matches!(thread, Thread::Shared(_));
        for left in (0..MESSAGES_IN_A_ROW).rev() {
            let message = match self.waiting.take() {
                Some(message) => message,
                None => match self.channel.poll_next(context)? {
                    Poll::Ready(message) => message,
                    Poll::Pending => break,
                },
            };
            if is_shared && may_take_long(&message) {
                self.waiting = Some(message);
                return Poll::Ready(Ok(Interruption::LongWork));
            }
            match message {
                ToHost::Command(command) => self.data_path.obey(command),
                ToHost::Question(question) => {
                    self.is_finished |= matches!(question, Question::Finish);
                    let answer = self.data_path.answer(question).map_err(|error| error.to_string());
                    self.channel.push(&ToParent::Answer(answer));
                }
                ToHost::Done => self.awaits_parent = false,
                ToHost::Suspended(is_suspended) => self.is_suspended = is_suspended,
                ToHost::Close => return Poll::Ready(Ok(Interruption::Close)),
            }
            if left == 0 {
                context.waker().wake_by_ref();
            }
        }
        if !(self.awaits_parent || self.is_suspended || self.is_finished) {
            if is_shared && self.data_path.has_long_work() {
                return Poll::Ready(Ok(Interruption::LongWork));
            }
            if let Poll::Ready(due) = self.data_path.poll_due(context, thread) {
                self.awaits_parent = true;
                self.channel.push(&ToParent::Due(due.map_err(|error| error.to_string())));
            }
        }
        _ = self.channel.poll_flush(context)?;
        Poll::Pending
    }
}

/// These store a checkpoint, start a life from one, or take in much at once.
fn may_take_long(message: &ToHost) -> bool {
    matches!(
        message,
        ToHost::Command(
            Command::Input(Input::Life(_, LifeInput::Marked(_) | LifeInput::Exited(_)))
                | Command::Reap(..)
                | Command::Mirror(_)
        )
    )
}
