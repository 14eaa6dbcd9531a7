//! The settings that lead a Federate Protocol client to its DRC.

use std::ffi::{OsStr, OsString};
use std::time::Duration;

const OVERRIDES: &str = "FEDPRO_CLIENT_OVERRIDES";
const HEARTBEAT: &str = "FED_INT_HEART=";
const USUAL_HEARTBEAT_SECONDS: u64 = 60;

/// The variable that makes a client connect to `port` on loopback, whatever address it was built
/// with, and beat often enough for `heartbeat_timeout`. The user's own settings in it are kept.
pub fn client_environment(port: u16, heartbeat_timeout: Option<Duration>) -> (OsString, OsString) {
    let existing = std::env::var_os(OVERRIDES).unwrap_or_default();
    (OVERRIDES.into(), appended(existing, port, heartbeat_timeout))
}

/// A variable with `ours` in front of the user's own value.
pub(crate) fn before(variable: &str, ours: &OsStr, separator: &str) -> (OsString, OsString) {
    let mut value = ours.to_owned();
    if let Some(theirs) = std::env::var_os(variable).filter(|theirs| !theirs.is_empty()) {
        value.extend([separator.as_ref(), theirs.as_os_str()]);
    }
    (variable.into(), value)
}

/// The last of a repeated key wins, so appending is enough.
fn appended(mut settings: OsString, port: u16, heartbeat_timeout: Option<Duration>) -> OsString {
    let theirs = settings.to_string_lossy().into_owned();
    if !theirs.is_empty() && !theirs.ends_with(',') {
        settings.push(",");
    }
    settings.push(format!("connect.hostname=127.0.0.1,connect.port={port},connect.protocol=tcp"));
    if let Some(timeout) = heartbeat_timeout {
        let chosen = theirs.rsplit(',').find_map(|entry| entry.strip_prefix(HEARTBEAT));
        let chosen = chosen.and_then(|text| text.parse().ok()).unwrap_or(USUAL_HEARTBEAT_SECONDS);
        // A client may be two thirds of an interval late, and counts in whole seconds.
        settings.push(format!(",{HEARTBEAT}{}", (timeout.as_secs() / 4).min(chosen).max(1)));
    }
    settings
}

#[cfg(test)]
mod tests {
    use super::*;

    const ADDRESS: &str = "connect.hostname=127.0.0.1,connect.port=7,connect.protocol=tcp";

    fn settings(existing: &str, timeout_seconds: Option<u64>) -> String {
        let timeout = timeout_seconds.map(Duration::from_secs);
        appended(existing.into(), 7, timeout).into_string().unwrap()
    }

    #[test]
    fn the_users_settings_are_kept_and_come_first() {
        assert_eq!(settings("", None), ADDRESS);
        assert_eq!(settings("asyncUpdates=true", None), format!("asyncUpdates=true,{ADDRESS}"));
        assert_eq!(settings("connect.port=1,", None), format!("connect.port=1,{ADDRESS}"));
    }

    #[test]
    fn the_heartbeat_is_lowered_and_never_raised() {
        assert!(settings("", Some(30)).ends_with(",FED_INT_HEART=7"));
        assert!(settings("", Some(3)).ends_with(",FED_INT_HEART=1"));
        assert!(settings("", Some(3600)).ends_with(",FED_INT_HEART=60"));
        assert!(settings("FED_INT_HEART=2", Some(30)).ends_with(",FED_INT_HEART=2"));
        assert!(settings("FED_INT_HEART=50", Some(30)).ends_with(",FED_INT_HEART=7"));
    }
}
