//! The federate as processes, streams and files.

mod copies;
mod event;
mod files;
mod jobs;
mod life;
mod start;

use std::ffi::OsString;
use std::future::pending;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use drc_files::{Files, Written};
use drc_relay::{Exit, LifeAction, LifeInput};
use futures_util::future::select_all;

pub use self::event::ProcessEvent;
use self::jobs::Job;
use self::life::{Life, ProcessCopy};
use super::command::Command;
use crate::{Input, Library, Output, Replaying, Signal, Usage};

/// The federate's command, and its lives that are running.
pub struct Program {
    command: Vec<OsString>,
    streams: Streams,
    /// Absent if no life repeats another, and so no file is put back.
    pub files: Option<Arc<Files>>,
    /// Whether the history may lack files that the run wrote before it was tracked in full.
    pub has_partial_history: bool,
    /// Set on top of the DRC's own environment.
    pub environment: Vec<(OsString, OsString)>,
    /// Its HLA library, and the folder that this may use. A cleaner may remove the library's files
    /// during a long run, so they are put in place for each life.
    pub library: Option<(Arc<Library>, PathBuf)>,
    /// The timeout by which a client is told how often to send heartbeats.
    pub heartbeat_timeout: Option<Duration>,
    /// Whether a federate on the SDK is told of the local link. If not, it is one like any other.
    pub offers_sdk_link: bool,
    /// What makes an ordinary program repeat itself. It needs the preloaded library.
    pub replaying: Option<Replaying>,
    /// The port at which each life finds its DRC, if that must be a fixed one.
    pub port: Option<u16>,
    /// For a replay that has ended: each file that it wrote.
    pub written: Vec<Written>,
    /// What `{out}` stands for.
    pub out: Option<PathBuf>,
    /// Mixed into the markers of its lives; see [`marker_salt`](super::state::marker_salt).
    pub marker_salt: u64,
    lives: Vec<Life>,
    copies: Vec<ProcessCopy>,
    ending_copies: Vec<tokio::task::JoinHandle<()>>,
    wants_stdin: bool,
    has_read_stdin: bool,
    warned_of_disk: Option<Instant>,
}

/// Where a life's standard streams lead.
pub enum Streams {
    /// Input is journaled, and output is shown once.
    Journaled(Input, Output),
    /// Input comes from the journal, and output is the DRC's own.
    Replayed,
    /// A debugger has the terminal.
    Terminal,
}

impl Program {
    /// A program of which no life has started.
    pub fn new(command: Vec<OsString>, streams: Streams, files: Option<Arc<Files>>) -> Self {
        Self {
            command,
            streams,
            files,
            environment: Vec::new(),
            library: None,
            heartbeat_timeout: None,
            offers_sdk_link: true,
            port: None,
            has_partial_history: false,
            written: Vec::new(),
            warned_of_disk: None,
            out: None,
            marker_salt: 0,
            replaying: None,
            lives: Vec::new(),
            copies: Vec::new(),
            ending_copies: Vec::new(),
            wants_stdin: false,
            has_read_stdin: false,
        }
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> ProcessEvent {
        let stdin = async {
            match &mut self.streams {
                Streams::Journaled(input, _) if self.wants_stdin => input.read().await,
                _ => pending().await,
            }
        };
        let lives = async {
            match &mut self.lives[..] {
                [] => pending().await,
                lives => select_all(lives.iter_mut().map(|life| Box::pin(life.next()))).await.0,
            }
        };
        tokio::select! {
            biased;
            process_event = lives => process_event,
            read = stdin => {
                self.wants_stdin = false;
                ProcessEvent::Stdin(read.unwrap_or_default().into())
            }
        }
    }

    pub(crate) fn read_stdin(&mut self, journaled_bytes: u64) {
        // Until the first read, other DRCs may have added to the journal: in a migration, one still does.
        if let (Streams::Journaled(input, _), false, 1..) =
            (&mut self.streams, self.has_read_stdin, journaled_bytes)
        {
            *input = Input::stdin(journaled_bytes);
        }
        (self.wants_stdin, self.has_read_stdin) = (true, true);
    }

    /// Does anything but end a life, and returns what the data path must hear of it.
    pub(crate) fn perform(&mut self, number: u32, action: LifeAction) -> Vec<Command> {
        let tell = |input| Command::Input(drc_relay::Input::Life(number, input));
        let LifeAction::Start { marker, follows, checkpoint, is_copy, is_unhurried } = action
        else {
            return self.act(number, action).into_iter().map(tell).collect();
        };
        let follows = follows || self.is_replay();
        match self.start(life::Start { number, marker, follows, checkpoint, is_copy, is_unhurried })
        {
            Ok((life, watch)) => {
                vec![watch, tell(LifeInput::Started(self.lives.push_mut(life).tree.pid()))]
            }
            Err(error) => {
                let failure =
                    if may_pass(&error) { LifeInput::NotStarted } else { LifeInput::Failed };
                vec![
                    tell(failure(format!("{error:#}"))),
                    tell(LifeInput::Exited(Exit::Status(127))),
                ]
            }
        }
    }

    fn act(&mut self, number: u32, action: LifeAction) -> Vec<LifeInput> {
        let failed = |error: anyhow::Error| LifeInput::Failed(format!("{error:#}"));
        let Some(index) = self.lives.iter().position(|life| life.number == number) else {
            return Vec::new();
        };
        let life = &mut self.lives[index];
        match action {
            LifeAction::Copy(action) => {
                return Vec::from_iter(self.act_on_copy(index, action).map(LifeInput::Copy));
            }
            // The relay has yet to hear of that exit, with which the follower's files were dropped.
            LifeAction::Promote { .. } if life.has_exited => {
                return vec![LifeInput::Spoiled(super::command::ENDED_AS_FOLLOWER.into())];
            }
            LifeAction::Mark(_) if life.jobs.is_none() => {
                return vec![LifeInput::Marked(life.marks())];
            }
            LifeAction::Mark(checkpoint) => life.push(Job::Checkpoint(checkpoint)),
            LifeAction::Protect(path) => {
                let must_be_known = self.has_partial_history
                    && life.awaits_rewind
                    && (path.is_file() || !path.exists());
                if must_be_known
                    || self.files.as_ref().is_some_and(|files| !files.sees_operations())
                {
                    life.push(Job::Declare { path, must_be_known });
                }
            }
            action => return life.act(action).err().map(failed).into_iter().collect(),
        }
        Vec::new()
    }

    /// Ends what is left of a life whose command has exited. Returns whether the life is over.
    /// If it is not, its files are being put in place, and [`Program::note_files`] tells of its end.
    pub async fn note_exit(&mut self, number: u32, exit: Exit) -> Result<bool> {
        let Some(index) = self.lives.iter().position(|life| life.number == number) else {
            return Ok(true);
        };
        self.lives[index].tree.end().await?;
        // A copy may have been parked at the last moment.
        self.attend_to_copy(index);
        let life = &mut self.lives[index];
        life.push(Job::End(exit));
        life.has_exited = true;
        let is_over = life.jobs.is_none();
        if is_over {
            self.lives.remove(index);
        }
        Ok(is_over)
    }

    /// Whether the life runs, and has not been promoted.
    pub(crate) fn follows(&self, number: u32) -> bool {
        !self.is_replay() && self.lives.iter().any(|life| life.number == number && life.follows)
    }

    /// Returns once every process of the life is dead, and its files are recorded.
    pub async fn end(&mut self, number: u32) -> Result<()> {
        let Some(index) = self.lives.iter().position(|life| life.number == number) else {
            return Ok(());
        };
        self.lives[index].jobs.iter().for_each(|jobs| jobs.files.cancel());
        let ended = self.lives[index].tree.end().await;
        self.attend_to_copy(index);
        let life = self.lives.remove(index);
        ended?;
        if let Some(jobs) = life.jobs {
            self.written = jobs.end_now().await;
        }
        Ok(())
    }

    /// Leaves nothing running.
    pub async fn finish(&mut self) {
        for number in self.running() {
            if let Err(error) = self.end(number).await {
                tracing::error!("{error:#}");
            }
        }
        self.end_copies().await;
    }

    /// Returns what the relay must hear of a life that has connected.
    pub(crate) fn note_connection(&mut self, number: u32) -> Option<LifeInput> {
        let life = self.lives.iter_mut().find(|life| life.number == number)?;
        life.note_connection().then_some(LifeInput::LacksPreload)
    }

    fn is_replay(&self) -> bool {
        !matches!(self.streams, Streams::Journaled(..))
    }

    /// Waits until all output has been shown.
    pub async fn flush(&self) {
        if let Streams::Journaled(_, output) = &self.streams {
            output.flush().await;
        }
    }

    /// Ends every life, and tidies up nothing.
    pub async fn abandon(&mut self) {
        for life in &mut self.lives {
            life.jobs.iter().for_each(|jobs| jobs.files.cancel());
            if let Err(error) = life.tree.end().await {
                tracing::error!("{error}");
            }
        }
    }

    /// Returns whether the signal was meant for the DRC, and not for a debugger on its terminal.
    pub fn pass_on(&self, signal: Signal) -> bool {
        let is_ours = !(matches!(self.streams, Streams::Terminal)
            && matches!(signal, Signal::SIGINT | Signal::SIGQUIT));
        self.lives.iter().filter(|_| is_ours).for_each(|life| life.tree.signal(signal));
        is_ours
    }

    pub(crate) fn suspended_life(&self) -> Option<u32> {
        self.lives.iter().find(|life| life.tree.is_stopped()).map(|life| life.number)
    }

    pub(crate) fn is_frozen(&mut self, number: u32) -> bool {
        self.lives.iter_mut().any(|life| life.number == number && life.tree.is_frozen())
    }

    pub(crate) fn running(&self) -> Vec<u32> {
        self.lives.iter().map(|life| life.number).collect()
    }

    /// The leader's.
    pub fn usage(&self) -> Option<Usage> {
        Some(self.lives.iter().find(|life| !life.follows || self.is_replay())?.tree.usage())
    }
}

/// Whether a failed start is worth another try.
pub(super) fn may_pass(error: &anyhow::Error) -> bool {
    let of_child = error.downcast_ref().map(crate::Error::may_pass);
    let of_files = error.downcast_ref().map(drc_files::Error::may_pass);
    of_child.or(of_files).unwrap_or_else(|| error.is::<std::io::Error>())
}
