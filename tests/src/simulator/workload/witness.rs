//! A device that notes what it is told.

use std::sync::Mutex;

use federate_sdk::kernel::Device;

use crate::simulator::Story;

#[derive(Debug, Default)]
pub struct Witness(Mutex<Story>);

impl Witness {
    /// The commands that it was given.
    pub fn story(&self) -> Story {
        self.0.lock().unwrap().clone()
    }
}

impl Device for Witness {
    fn perform(&self, command: &str) {
        self.0.lock().unwrap().push(command.into());
    }

    /// It looks whether the command came, as a careful user would.
    fn doubt(&self, command: &str) {
        if self.story().last().is_none_or(|last| last != command) {
            self.perform(command);
        }
    }
}
