//! The federate as processes, streams and files.

mod life;
mod start;

use std::ffi::OsString;
use std::future::pending;
use std::time::Duration;

use anyhow::Result;
use bytes::Bytes;
use drc_child::{Input, OutFolder, Output, OutputFiles, Signal, Usage};
use drc_relay::{Exit, LifeAction, LifeInput};
use futures_util::future::select_all;

use self::life::Life;
use super::link::Link;

pub struct Program {
    command: Vec<OsString>,
    streams: Streams,
    files: OutputFiles,
    /// Set on top of the DRC's own environment.
    pub environment: Vec<(OsString, OsString)>,
    pub heartbeat_timeout: Option<Duration>,
    /// Whether a federate on the SDK is told of the local link. If not, it is one like any other.
    pub offers_sdk_link: bool,
    /// The output files as they were before a replay, which are put back if that fails.
    pub safety_copy: Option<OutputFiles>,
    /// What `{out}` stands for.
    pub out: Option<OutFolder>,
    /// Mixed into the markers of its lives; see [`marker_salt`](super::state::marker_salt).
    pub marker_salt: u64,
    lives: Vec<Life>,
    wants_stdin: bool,
    has_read_stdin: bool,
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

pub enum Happening {
    Connected(u32, Link),
    Drained(u32),
    Exited(u32, Exit),
    Stdin(Bytes),
}

impl Program {
    pub fn new(command: Vec<OsString>, streams: Streams, files: OutputFiles) -> Self {
        Self {
            command,
            streams,
            files,
            environment: Vec::new(),
            heartbeat_timeout: None,
            offers_sdk_link: true,
            safety_copy: None,
            out: None,
            marker_salt: 0,
            lives: Vec::new(),
            wants_stdin: false,
            has_read_stdin: false,
        }
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> Happening {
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
            happening = lives => happening,
            read = stdin => {
                self.wants_stdin = false;
                Happening::Stdin(read.unwrap_or_default().into())
            }
        }
    }

    pub fn read_stdin(&mut self, journaled_bytes: u64) {
        // Until the first read, other DRCs may have added to the journal: in a migration, one still does.
        if let (Streams::Journaled(input, _), false, 1..) =
            (&mut self.streams, self.has_read_stdin, journaled_bytes)
        {
            *input = Input::stdin(journaled_bytes);
        }
        (self.wants_stdin, self.has_read_stdin) = (true, true);
    }

    /// Does anything but end a life, and returns what the relay must hear of it.
    pub fn perform(&mut self, number: u32, action: LifeAction) -> Vec<LifeInput> {
        let failed = |error: anyhow::Error| LifeInput::Failed(format!("{error:#}"));
        if matches!(action, LifeAction::Start(_) | LifeAction::Promote { .. }) {
            let apart: Vec<_> = self.lives.iter().filter_map(|life| life.apart.as_ref()).collect();
            self.out.iter().for_each(|out| out.sweep(&apart));
        }
        if let LifeAction::Start(marker) | LifeAction::StartFollower(marker) = action {
            return match self.start(number, marker, action != LifeAction::Start(marker)) {
                Ok(life) => vec![LifeInput::Started(self.lives.push_mut(life).tree.pid())],
                Err(error) => {
                    let failure = match start::may_pass(&error) {
                        true => LifeInput::NotStarted(format!("{error:#}")),
                        false => failed(error),
                    };
                    vec![failure, LifeInput::Exited(Exit::Status(127))]
                }
            };
        }
        let Some(life) = self.lives.iter_mut().find(|life| life.number == number) else {
            return Vec::new();
        };
        if let LifeAction::Mark(checkpoint) = action {
            let marks = life.mark(checkpoint, &mut self.files);
            return vec![LifeInput::Marked(marks.map_err(|error| format!("{error:#}")))];
        }
        life.act(action, &mut self.files).err().map(failed).into_iter().collect()
    }

    /// Returns once every process of the life is dead.
    pub async fn end(&mut self, number: u32) -> Result<()> {
        match self.lives.iter().position(|life| life.number == number) {
            Some(index) => self.lives.remove(index).end(&self.files).await,
            None => Ok(()),
        }
    }

    /// Leaves nothing running.
    pub async fn finish(&mut self, status: u8) {
        while let Some(life) = self.lives.pop() {
            if let Err(error) = life.end(&self.files).await {
                tracing::error!("{error:#}");
            }
        }
        self.out.iter().for_each(OutFolder::close);
        if let Some(Err(error)) =
            self.safety_copy.as_ref().filter(|_| status != 0).map(OutputFiles::reset)
        {
            tracing::error!("{error}");
        }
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

    pub fn forget_outputs(&mut self, checkpoint: u64) {
        if !self.lives.iter().any(|life| life.awaits_rewind)
            && let Err(error) = self.files.forget_before(checkpoint)
        {
            tracing::warn!("{error}");
        }
    }

    pub fn suspended_life(&self) -> Option<u32> {
        self.lives.iter().find(|life| life.tree.is_stopped()).map(|life| life.number)
    }

    pub fn is_frozen(&mut self, number: u32) -> bool {
        self.lives.iter_mut().any(|life| life.number == number && life.tree.is_frozen())
    }

    pub fn running(&self) -> Vec<u32> {
        self.lives.iter().map(|life| life.number).collect()
    }

    /// The leader's.
    pub fn usage(&self) -> Option<Usage> {
        Some(self.lives.iter().find(|life| !life.follows)?.tree.usage())
    }
}
