//! An HLA save or restore that the DRC plays to one life alone.
//!
//! Its callbacks and calls stand outside the counts, since no other life repeats them.

use std::collections::VecDeque;

use bytes::Bytes;
use rti_protocol::{CallbackKind, Service, body};

#[derive(Default)]
pub(crate) struct Dialog {
    /// Whether the journal's callbacks must wait.
    pub is_open: bool,
    callbacks: VecDeque<Bytes>,
    /// Whether the last request to save was the DRC's. A slow program answers it after the dialog.
    owes_save: bool,
    /// Whether the program is saving or restoring, so that all its calls belong to the dialog.
    pub is_working: bool,
    /// Whether the DRC has yet to hear that the request has been run.
    pub is_unreported: bool,
}

impl Dialog {
    pub fn push(&mut self, callback: Bytes) {
        self.is_open = true;
        self.callbacks.push_back(callback);
    }

    pub fn pop(&mut self) -> Option<Bytes> {
        let callback = self.callbacks.pop_front()?;
        match body::kind_of(&callback) {
            Some(CallbackKind::InitiateFederateSave) => {
                (self.owes_save, self.is_unreported) = (true, true)
            }
            Some(CallbackKind::FederationRestoreBegun) => self.is_working = true,
            Some(CallbackKind::InitiateFederateRestore) => self.is_unreported = true,
            _ => (self.is_open, self.is_working, self.is_unreported) = (false, false, false),
        }
        Some(callback)
    }

    /// Notes a callback from the journal, which may begin a save of the whole federation.
    #[inline]
    pub fn note_journaled(&mut self, callback: &[u8]) {
        use CallbackKind::{InitiateFederateSave, InitiateFederateSaveWithTime};
        self.owes_save = self.owes_save
            && !matches!(
                body::kind_of(callback),
                Some(InitiateFederateSave | InitiateFederateSaveWithTime)
            );
    }

    /// Notes a call, and returns whether it belongs to the dialog.
    #[inline]
    pub fn claims(&mut self, service: Option<Service>) -> bool {
        use Service::*;
        match service {
            Some(FederateSaveBegun) if self.owes_save => self.is_working = self.is_open,
            Some(FederateSaveComplete | FederateSaveNotComplete) if self.owes_save => {
                (self.owes_save, self.is_working) = (false, false)
            }
            Some(FederateRestoreComplete | FederateRestoreNotComplete) if self.is_working => {
                self.is_working = false
            }
            _ => return self.is_working,
        }
        true
    }
}
