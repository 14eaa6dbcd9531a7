//! A parent's way to its data path, wherever that runs.

use std::future::poll_fn;

use anyhow::{Result, bail};
use drc_control::{Request, Status};
use drc_relay::{Input, LifeInput};

use super::command::{Answer, Command, Due, Finished, Holds, Question};
use super::data_path::{DataPath, Thread};
use super::hosting::HostLink;

pub struct RelayHandle {
    place: Place,
    holds: Holds,
    /// Whether the journal could take more, when that was last heard of.
    pub has_room: bool,
}

pub enum Place {
    Here(Box<DataPath>),
    Hosted(Box<HostLink>),
}

impl RelayHandle {
    pub fn new(place: Place) -> Self {
        Self { place, holds: Holds::default(), has_room: true }
    }

    pub fn tell(&mut self, command: Command) {
        match &mut self.place {
            Place::Here(data_path) => data_path.obey(command),
            Place::Hosted(host) => host.tell(command),
        }
    }

    pub fn handle(&mut self, input: Input) {
        self.tell(Command::Input(input));
    }

    pub fn handle_life(&mut self, life: u32, input: LifeInput) {
        match input {
            LifeInput::Exited(exit) => self.tell(Command::Reap(life, exit)),
            input => self.handle(Input::Life(life, input)),
        }
    }

    /// Lets the data path go on, within these bounds. All that was due has been done.
    pub async fn resume(&mut self, holds: Holds) {
        if holds != self.holds {
            self.holds = holds.clone();
            self.tell(Command::Hold(holds));
        }
        if let Place::Hosted(host) = &mut self.place {
            host.resume().await;
        }
    }

    /// Keeps a relay in the host from counting a suspension of this process as its lives' silence.
    pub async fn set_suspended(&mut self, is_suspended: bool) {
        if let Place::Hosted(host) = &mut self.place {
            host.set_suspended(is_suspended).await;
        }
    }

    /// Cancel-safe.
    pub async fn next_due(&mut self) -> Result<Due> {
        let due = match &mut self.place {
            Place::Here(data_path) => {
                poll_fn(|context| data_path.poll_due(context, Thread::Own)).await?
            }
            Place::Hosted(host) => host.next_due().await?,
        };
        self.has_room = due.has_room;
        Ok(due)
    }

    async fn ask(&mut self, question: Question) -> Result<Answer> {
        match &mut self.place {
            Place::Here(data_path) => Ok(data_path.answer(question)?),
            Place::Hosted(host) => host.ask(question).await,
        }
    }

    /// Returns the lives that the answer names, or why the relay refuses.
    pub async fn request(&mut self, question: Question) -> Result<Result<Vec<u32>, String>> {
        match self.ask(question).await? {
            Answer::Done => Ok(Ok(Vec::new())),
            Answer::Lives(lives) => Ok(Ok(lives)),
            Answer::Refused(why) => Ok(Err(why)),
            other => bail!("the relay answered {other:?} out of turn"),
        }
    }

    pub async fn control(&mut self, request: Request) -> Result<Result<(), String>> {
        Ok(self.request(Question::Control(request)).await?.map(drop))
    }

    pub async fn status(&mut self) -> Status {
        match self.ask(Question::Status).await {
            Ok(Answer::Status(status)) => *status,
            _ => Status::default(),
        }
    }

    pub async fn finish(&mut self) -> Finished {
        match self.ask(Question::Finish).await {
            Ok(Answer::Finished(finished)) => finished,
            _ => Finished::default(),
        }
    }

    /// Syncs the journal, and lets go of it.
    pub async fn close(self) -> Result<()> {
        match self.place {
            Place::Here(data_path) => Ok(data_path.into_journal().close()?),
            Place::Hosted(host) => host.close().await,
        }
    }
}
