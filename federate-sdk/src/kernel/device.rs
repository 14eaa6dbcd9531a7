//! A model's commands to the real world.

use std::collections::VecDeque;

use super::{Device, Settings};
use crate::link::{ActionRecord, Link, Wire};
use crate::{Error, Result};

/// Pairs the commands of final events with those that the history shows as begun.
#[derive(Default)]
pub(super) struct Commands {
    /// Final, and not known to have been begun.
    due: VecDeque<String>,
    /// Begun by another life, for events that this one has yet to handle.
    begun: VecDeque<String>,
    /// The last that was begun, until the history shows its end.
    open: Option<String>,
}

impl Commands {
    pub(super) fn release(&mut self, command: String) -> Result<()> {
        self.due.push_back(command);
        self.pair()
    }

    pub(super) fn recall(&mut self, action: ActionRecord) -> Result<()> {
        self.open = None;
        if let ActionRecord::Begun(command) = action {
            self.open = Some(command.clone());
            self.begun.push_back(command);
        }
        self.pair()
    }

    fn pair(&mut self) -> Result<()> {
        if let (Some(due), Some(begun)) = (self.due.front(), self.begun.front()) {
            if due != begun {
                let how = format!("it wants to `{due}`, where it did `{begun}`");
                return Err(Error::Diverged(how));
            }
            self.due.pop_front();
            self.begun.pop_front();
        }
        Ok(())
    }

    /// This life has handled every event that was final in the history.
    pub(super) async fn end_history(
        &mut self,
        link: &mut Link<impl Wire>,
        settings: &Settings,
    ) -> Result<()> {
        if let Some(begun) = self.begun.front() {
            return Err(Error::Diverged(format!("it did `{begun}`, and does not want to now")));
        }
        let Some(command) = self.open.take() else { return Ok(()) };
        link.secure().await?;
        device(settings, &command)?.doubt(&command);
        link.record_unknown_outcome()
    }

    pub(super) async fn perform(
        &mut self,
        link: &mut Link<impl Wire>,
        settings: &Settings,
    ) -> Result<()> {
        while let Some(command) = self.due.pop_front() {
            let device = device(settings, &command)?;
            _ = link
                .act_or_doubt(&command, || device.perform(&command), || device.doubt(&command))
                .await?;
        }
        Ok(())
    }
}

fn device<'a>(settings: &'a Settings, command: &str) -> Result<&'a dyn Device> {
    settings.device.as_deref().ok_or_else(|| {
        Error::Usage(format!("the model wants to `{command}`, but `Settings::device` is not set"))
    })
}
