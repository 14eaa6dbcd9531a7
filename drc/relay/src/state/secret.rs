//! Credentials go to the RTI and never into the journal.

use bytes::Bytes;
use rti_protocol::messages::{
    ConnectWithConfigurationAndCredentialsRequest as Configured,
    ConnectWithCredentialsRequest as Plain,
};
use rti_protocol::{Service, body};

use super::HistoryState;

pub(crate) fn has_credentials(call: &[u8]) -> bool {
    matches!(
        body::service_of(call),
        Some(Service::ConnectWithCredentials | Service::ConnectWithConfigurationAndCredentials)
    )
}

/// The call as it may be stored.
pub(crate) fn redacted(call: &Bytes) -> Bytes {
    if !has_credentials(call) {
        return call.clone();
    }
    match body::decode_call::<Configured>(call) {
        Ok(configured) => body::call(&Configured { credentials: None, ..configured }),
        Err(_) => body::call(&Plain { credentials: None }),
    }
}

impl HistoryState {
    /// Whether a call with credentials is open. A DRC that starts then cannot resend it until a
    /// life has made it again.
    pub fn has_open_secret(&self) -> bool {
        self.open.front().is_some_and(|open| has_credentials(&open.body))
    }

    /// Puts the credentials back into the frame that is queued for the RTI.
    pub fn supply_secret(&mut self, call: &Bytes) {
        if let Some(open) = self.open.iter().rfind(|open| has_credentials(&open.body)) {
            self.session.outbox.amend(open.sequence, call.clone());
        }
    }
}
