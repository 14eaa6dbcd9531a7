//! What the work on a life's files means to the relay and to the user.

use std::time::{Duration, Instant};

use drc_files::{Error, Notice, Sources};
use drc_relay::{LifeInput, Signal};

use super::Program;
use super::jobs::{Job, Jobs, News, Outcome};
use crate::sidecar::command::{Command, Holds};
use crate::sidecar::descriptor::Descriptor;

/// The time between two warnings of a full disk.
const WARN_AGAIN_AFTER: Duration = Duration::from_secs(60);

impl Program {
    pub(crate) fn holds(&self) -> Holds {
        let mut holds = Holds { running: self.running(), ..Holds::default() };
        for (life, jobs) in self.lives.iter().filter_map(|life| Some((life, life.jobs.as_ref()?))) {
            holds.calls |= jobs.holds_calls();
            if jobs.holds_life() {
                holds.lives.push(life.number);
            } else if !life.follows {
                holds.leader = Some(life.number);
            }
        }
        holds
    }

    /// Lets others see what the leader has done to its files, and says where to look from now on.
    pub(crate) fn publish_news(&self) -> Option<Command> {
        let leader = self.holds().leader?;
        let life = self.lives.iter().find(|life| life.number == leader)?;
        let Sources { closes, spools } = life.jobs.as_ref()?.files.publish_news()?;
        let spools = spools.into_iter().map(Descriptor).collect();
        Some(Command::WatchFiles { life: leader, closes: closes.map(Descriptor), spools })
    }

    /// The lives whose silence is the DRC's own doing just now.
    pub fn held_lives(&self) -> Vec<u32> {
        let is_held = |jobs: &Jobs| jobs.holds_life() || jobs.files.is_holding_a_call();
        self.lives
            .iter()
            .filter(|life| life.jobs.as_ref().is_some_and(is_held))
            .map(|life| life.number)
            .collect()
    }

    /// Returns what the relay must hear.
    pub fn note_files(&mut self, number: u32, news: News) -> Vec<LifeInput> {
        let Some(index) = self.lives.iter().position(|life| life.number == number) else {
            return Vec::new();
        };
        let life = &mut self.lives[index];
        let failure = life.jobs.as_ref().and_then(|jobs| jobs.files.take_failure());
        let mut inputs = Vec::from_iter(failure.map(|error| self.failure_input(&error)));
        let life = &mut self.lives[index];
        match news {
            News::Done(Job::Copy(number, _), Outcome::Plan(plan)) => {
                inputs.push(LifeInput::Suspended);
                inputs.extend(self.take_copy(index, number, plan).map(LifeInput::Copy));
            }
            News::Done(Job::Revive, _) => inputs.extend(self.revive(index).map(LifeInput::Copy)),
            News::Notice(Notice::Attend) => inputs.extend(self.attend(index)),
            News::Done(Job::End(exit), Outcome::Written(written)) => {
                self.lives.remove(index);
                self.written = written;
                inputs.push(LifeInput::Exited(exit));
            }
            News::Done(job, _) => {
                inputs.push(LifeInput::Suspended);
                match job {
                    // A dead life's descriptors no longer show where it was writing.
                    Job::Checkpoint(_) if !life.tree.is_intact() => inputs.push(LifeInput::Marked(
                        Err("the federate died while it was taken".into()),
                    )),
                    Job::Checkpoint(_) => inputs.push(LifeInput::Marked(life.marks())),
                    Job::CatchUp | Job::GoLive => life.checkpoint = None,
                    _ => {}
                }
            }
            News::Notice(notice) => inputs.extend(self.note(number, notice)),
        }
        inputs
    }

    /// Under `keeps_the_start`, a life may yet have to repeat the whole run.
    pub(crate) fn forget_files(&mut self, from: u64, keeps_the_start: bool) {
        let pinned = self.lives.iter().filter_map(|life| life.checkpoint);
        let pinned: Vec<_> = pinned.chain(keeps_the_start.then_some(0)).collect();
        if let Some(leader) = self.lives.iter_mut().find(|life| !life.follows) {
            leader.push(Job::Forget { from, pinned });
        }
    }

    pub(super) fn failure_input(&self, error: &Error) -> LifeInput {
        match error {
            Error::Signalled { number } => LifeInput::Signalled(Signal(*number as u8)),
            Error::MustRepeat { cause } if !self.is_replay() => LifeInput::Spoiled(cause.clone()),
            error if error.may_pass() && !self.is_replay() => LifeInput::Spoiled(error.to_string()),
            error => LifeInput::Failed(error.to_string()),
        }
    }

    fn note(&mut self, life: u32, notice: Notice) -> Option<LifeInput> {
        match notice {
            Notice::DiskFull(path) => {
                if self.warned_of_disk.is_none_or(|at| at.elapsed() > WARN_AGAIN_AFTER) {
                    self.warned_of_disk = Some(Instant::now());
                    let path = path.map(|path| format!(" for {path:?}")).unwrap_or_default();
                    tracing::warn!(
                        "the disk is full, and life {life} waits until there is room{path}"
                    );
                }
                return Some(LifeInput::Suspended);
            }
            Notice::InputReplayed(path) => tracing::warn!(
                "{path:?} has changed since an earlier life looked at it, so life {life} finds it as it was then\n\
                 help: to take it as it is now, pass `--ignore inputs`"
            ),
            Notice::InputIgnored(path) => {
                tracing::warn!(
                    "{path:?} has changed since an earlier life used it, and life {life} takes it as it is now"
                );
                return Some(LifeInput::InputChanged);
            }
            Notice::Rewritten(place) => {
                return Some(LifeInput::Warning(format!(
                    "life {life} has written something else than an earlier one did, in {place}. Its calls \
                     match, so the run goes on with it\nhelp: `drc replay` shows whether the federate repeats itself"
                )));
            }
            Notice::Failed | Notice::Attend => {}
        }
        None
    }
}
