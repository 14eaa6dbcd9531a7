//! One running life: what it does, and what is done to it.

use std::future::pending;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use drc_files::Route;
use drc_relay::{Exit, LifeAction, Signal, StreamOffsets};

use super::ProcessEvent;
use super::jobs::{Job, Jobs};
use crate::process::Parked;
use crate::replay::{Footprint, Page, TapeFiles};
use crate::sidecar::listeners::Listeners;
use crate::{Feeder, LifeOutput, Tree};

pub struct Life {
    pub number: u32,
    pub follows: bool,
    /// The checkpoint that it starts from, until its files have become the real ones.
    pub checkpoint: Option<u64>,
    pub awaits_rewind: bool,
    pub has_exited: bool,
    pub tree: Tree,
    pub listeners: Listeners,
    /// Whether a connection has been refused. Whoever made it may try again and again.
    pub has_refused: bool,
    pub feeder: Option<Feeder>,
    pub output: Option<LifeOutput>,
    /// Absent if its files are not tracked.
    pub jobs: Option<Jobs>,
    /// Absent if it gets no preloaded library.
    pub tape: Option<TapeFiles>,
    pub lacks_preload: bool,
    /// Leads from the filter that its federate runs under.
    pub route: Option<Route>,
    /// The number of the copy that is being made of it, and its size at the last.
    pub copying: Option<u64>,
    pub footprint: Footprint,
}

/// A checkpoint that is a copy of a life's process.
pub struct ProcessCopy {
    pub number: u64,
    /// The name that the preloaded library gives its program.
    pub program: u64,
    pub process: Parked,
    pub route: Route,
}

/// As [`LifeAction::Start`](drc_relay::LifeAction::Start) has it.
pub(super) struct Start {
    pub number: u32,
    pub marker: u64,
    pub follows: bool,
    pub checkpoint: Option<u64>,
    pub is_copy: bool,
    pub is_unhurried: bool,
}

impl Life {
    /// Cancel-safe.
    pub async fn next(&mut self) -> ProcessEvent {
        let Self { number, tree, listeners, has_refused, feeder, jobs, has_exited, .. } = self;
        loop {
            let drained = async {
                match feeder {
                    Some(feeder) => feeder.drained().await,
                    None => pending().await,
                }
            };
            let news = async {
                match jobs {
                    Some(jobs) => jobs.next().await,
                    None => pending().await,
                }
            };
            let caller = tokio::select! {
                biased;
                news = news => return ProcessEvent::Files(*number, news),
                caller = listeners.accept(), if !*has_exited => caller,
                status = tree.wait(), if !*has_exited => return ProcessEvent::Exited(*number, exit(status)),
                () = drained, if !*has_exited => return ProcessEvent::Drained(*number),
            };
            match caller.admit(tree) {
                Ok((kind, socket)) => return ProcessEvent::Connected(*number, kind, socket),
                Err(_) if std::mem::replace(has_refused, true) => {}
                Err(error) => tracing::warn!("refused a connection for life {number}: {error}"),
            }
        }
    }

    pub fn act(&mut self, action: LifeAction) -> Result<()> {
        match (action, &mut self.feeder) {
            (LifeAction::Signal(signal), _) => self.tree.signal(i32::from(signal.0).try_into()?),
            (LifeAction::Feed(bytes), Some(feeder)) if bytes.is_empty() => feeder.close(),
            (LifeAction::Feed(bytes), Some(feeder)) => feeder.push(&bytes),
            (LifeAction::Live, _) => {
                self.awaits_rewind = false;
                self.output.iter_mut().for_each(LifeOutput::set_live);
                if !self.follows {
                    self.push(Job::GoLive);
                }
            }
            (LifeAction::Preview(checkpoint), _) => self.push(Job::Preview(checkpoint)),
            (LifeAction::Rewind(checkpoint, marks), feeder) => {
                self.awaits_rewind = false;
                self.output.iter_mut().try_for_each(|output| output.skip_to(marks.shown))?;
                if let Some(feeder) = feeder {
                    feeder.clear();
                    feeder.push(&marks.unread);
                }
                self.push(Job::Restore(checkpoint));
            }
            (LifeAction::Promote { replaces_ours }, _) => {
                self.follows = false;
                self.output.iter_mut().try_for_each(|output| output.promote(replaces_ours))?;
                self.push(Job::Lead);
            }
            (LifeAction::CaughtUp, _) if !self.follows => self.push(Job::CatchUp),
            _ => {}
        }
        Ok(())
    }

    pub fn page(&self) -> Option<Page> {
        Some(self.tape.as_ref()?.page.clone())
    }

    /// Tells the life's processes which of them has connected. Returns whether that lacks our library.
    pub fn note_connection(&mut self) -> bool {
        let (Some(page), federate) = (self.page(), self.tree.federate_id()) else { return false };
        page.federate.store(federate, Relaxed);
        self.lacks_preload = drc_files::has_preload(federate) == Some(false);
        self.lacks_preload
    }

    pub fn push(&mut self, job: Job) {
        if let Some(jobs) = self.jobs.as_mut().filter(|_| !self.has_exited) {
            jobs.push(job);
        }
    }

    /// Where it stands in its standard streams.
    pub fn marks(&mut self) -> Result<StreamOffsets, String> {
        let unread = self.feeder.as_ref().map(Feeder::unread).unwrap_or_default().into();
        let shown = self.output.as_mut().map_or(Ok(0), LifeOutput::mark);
        Ok(StreamOffsets { unread, shown: shown.map_err(|error| error.to_string())? })
    }
}

fn exit(status: ExitStatus) -> Exit {
    match status.signal() {
        Some(number) => Exit::Signal(Signal(number as u8)),
        None => Exit::Status(status.code().unwrap_or_default() as u8),
    }
}
