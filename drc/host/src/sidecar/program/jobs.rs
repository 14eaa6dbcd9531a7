//! Work on a life's files. It may copy for long, so it is done off the DRC's main thread.

use std::collections::VecDeque;
use std::future::pending;
use std::path::PathBuf;

use drc_files::{FrozenProcess, LifeFiles, Notice, Written};
use drc_relay::Exit;
use tokio::sync::mpsc;
use tokio::task::{JoinHandle, spawn_blocking};

/// Each is one method of [`LifeFiles`].
#[derive(Clone, Debug, PartialEq)]
pub enum Job {
    Lead,
    CatchUp,
    GoLive,
    Declare {
        path: PathBuf,
        must_be_known: bool,
    },
    Checkpoint(u64),
    Copy(u64, FrozenProcess),
    /// Does nothing, once the jobs before it are done.
    Revive,
    Preview(u64),
    Restore(u64),
    Forget {
        from: u64,
        pinned: Vec<u64>,
    },
    End(Exit),
}

pub enum News {
    Notice(Notice),
    Done(Job, Outcome),
}

pub enum Outcome {
    Nothing,
    /// After a replay's end.
    Written(Vec<Written>),
    /// The plan for a copy, or why there is none.
    Plan(Result<Vec<u64>, String>),
}

/// The jobs of one life, done in order. The life waits for each, which keeps the queue short.
pub struct Jobs {
    pub files: LifeFiles,
    notices: mpsc::Receiver<Notice>,
    queue: VecDeque<Job>,
    running: Option<JoinHandle<Outcome>>,
}

impl Jobs {
    pub fn new(files: LifeFiles, notices: mpsc::Receiver<Notice>) -> Self {
        Self { files, notices, queue: VecDeque::new(), running: None }
    }

    pub fn push(&mut self, job: Job) {
        self.queue.push_back(job);
        self.start_next();
    }

    /// Whether the life must hear nothing and be heard by nobody for now.
    pub fn holds_life(&self) -> bool {
        self.queue.iter().any(|job| !matches!(job, Job::Forget { .. }))
    }

    /// Whether a new call of the life must wait until its files are in place.
    pub fn holds_calls(&self) -> bool {
        self.queue.contains(&Job::GoLive)
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> News {
        let done = async {
            match &mut self.running {
                Some(running) => running
                    .await
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic.into_panic())),
                None => pending().await,
            }
        };
        tokio::select! {
            biased;
            Some(notice) = self.notices.recv() => News::Notice(notice),
            outcome = done => {
                self.running = None;
                let job = self.queue.pop_front().expect("the running job is the first in the queue");
                self.start_next();
                News::Done(job, outcome)
            }
        }
    }

    /// Ends the work on a life whose processes are dead, without waiting for room on a disk.
    pub async fn end_now(mut self) -> Vec<Written> {
        self.files.cancel();
        self.queue.truncate(1);
        if !matches!(self.queue.front(), Some(Job::End(_))) {
            self.push(Job::End(Exit::Signal(drc_relay::Signal::KILL)));
        }
        loop {
            if let News::Done(_, Outcome::Written(written)) = self.next().await {
                return written;
            }
        }
    }

    fn start_next(&mut self) {
        if let (None, Some(job)) = (&self.running, self.queue.front().cloned()) {
            let files = self.files.clone();
            self.running = Some(spawn_blocking(move || job.run(&files)));
        }
    }
}

impl Job {
    fn run(self, files: &LifeFiles) -> Outcome {
        match self {
            Self::Lead => files.lead(),
            Self::CatchUp => files.catch_up(),
            Self::GoLive => files.go_live(),
            Self::Declare { path, must_be_known } => files.declare(&path, must_be_known),
            Self::Checkpoint(number) => files.checkpoint(number),
            Self::Preview(checkpoint) => files.preview(checkpoint),
            Self::Restore(checkpoint) => files.restore(checkpoint),
            Self::Forget { from, pinned } => files.forget(from, pinned),
            Self::End(exit) => return Outcome::Written(files.end(exit == Exit::Status(0))),
            Self::Copy(number, process) => {
                return Outcome::Plan(files.checkpoint_for_copy(number, &process));
            }
            Self::Revive => {}
        }
        Outcome::Nothing
    }
}
