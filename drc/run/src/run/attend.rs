//! A run with a user in front of it.

use std::time::Duration;

use super::{IDLE, Interrupt, Interrupts, Notice, Run, RunError, Summary, Verdict, stop};
use crate::{Console, Host};

/// How long a run that was told to stop waits for its reader. The next launcher shows the rest.
const LAST_LINES_WITHIN: Duration = Duration::from_secs(2);

impl<H: Host> Run<H> {
    /// Sees the run to its end, showing its remarks and telling `observe` of all else.
    ///
    /// If nobody reads the console any more, the run is stopped, as a pipeline expects.
    pub async fn attend(
        mut self,
        console: &Console,
        interrupts: &mut Interrupts,
        mut observe: impl FnMut(Notice),
    ) -> Result<Summary, RunError> {
        console.keep_backlog_in(&self.folder.backlog());
        let mut is_read = true;
        loop {
            tokio::select! {
                // A signal to every process must be seen before the exits that it causes.
                biased;
                interrupt = interrupts.next() => match interrupt {
                    Interrupt::Abandon => self.abandon(),
                    Interrupt::Stop => self.stop(),
                    Interrupt::Suspend => {
                        interrupts.suspend_after(self.suspend()).await;
                        self.resume();
                    }
                },
                () = console.closed(), if is_read => {
                    is_read = false;
                    self.stop();
                }
                notice = self.next() => match notice {
                    Some(Notice::Remark(words)) => console.say(&words),
                    Some(notice) => observe(notice),
                    None => break,
                },
            }
        }
        console.lift_bound();
        let mut summary = self.wind_up().await?;
        // The run counts as ended only once its output is out, so that a kill loses no line.
        let cut_short = self.await_reader(console, interrupts, &summary.verdict).await;
        if cut_short == Some(Interrupt::Stop) && summary.verdict == Verdict::Complete {
            summary.verdict = Verdict::Stopped;
            self.keep(&mut summary);
        }
        self.release(summary)
    }

    /// Waits until all output is shown, or else says what ended the wait.
    async fn await_reader(
        &self,
        console: &Console,
        interrupts: &mut Interrupts,
        verdict: &Verdict,
    ) -> Option<Interrupt> {
        let mut flushed = std::pin::pin!(console.flush());
        if *verdict != Verdict::Stopped {
            loop {
                tokio::select! {
                    () = &mut flushed => return None,
                    interrupt = interrupts.next() => match interrupt {
                        Interrupt::Abandon => return Some(interrupt),
                        Interrupt::Stop => break,
                        Interrupt::Suspend => interrupts.suspend_after(async {}).await,
                    },
                    () = tokio::time::sleep(IDLE) => if stop::take_request(self.state()) {
                        break;
                    },
                }
            }
        }
        tokio::time::timeout(LAST_LINES_WITHIN, flushed).await.err().map(|_| Interrupt::Stop)
    }
}
