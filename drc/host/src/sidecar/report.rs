//! Tells of the relay's events: to tools in the state folder, and to people in the log.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use drc_control::{Event, Logged, Recovery, StateDir, Status, WrapOptions, printable};
use tracing::{debug, error, info, info_span, warn};

pub struct Reporter {
    federate: String,
    options: WrapOptions,
    /// The lives that were started as followers and may still be promoted.
    followers: BTreeSet<u32>,
    files: Option<(StateDir, File)>,
}

impl Reporter {
    pub fn new(federate: &str, options: &WrapOptions, state: Option<&StateDir>) -> Result<Self> {
        let open = |state: &StateDir| -> io::Result<_> {
            _ = fs::remove_file(state.status_file());
            let mut events = append_privately(&state.events_file())?;
            // A crash may have torn the last line, which must not take the next one with it.
            if fs::read(state.events_file())?.last().is_some_and(|&last| last != b'\n') {
                events.write_all(b"\n")?;
            }
            Ok((state.clone(), events))
        };
        let files = state.map(|state| {
            open(state).with_context(|| format!("cannot write {}", state.events_file().display()))
        });
        Ok(Self {
            federate: printable(federate).into(),
            options: options.clone(),
            followers: BTreeSet::new(),
            files: files.transpose()?,
        })
    }

    /// Whether the events in the state folder do not show that the federate has joined.
    pub fn lacks_join(&self) -> bool {
        let events = self.files.as_ref().map(|(state, _)| state.events().read_new());
        let is_join = |it: &Logged| matches!(it.event, Event::Joined { .. } | Event::Adopted);
        matches!(events, Some(Ok(events)) if !events.iter().any(is_join))
    }

    pub fn log(&mut self, logged: &Logged) {
        if let (Some((_, events)), Ok(line)) = (&mut self.files, serde_json::to_string(logged))
            && let Err(cause) = events.write_all((line + "\n").as_bytes())
        {
            warn!("an event was not recorded: {cause}");
        }
        let (federate, life, calls) = (&self.federate, logged.life, logged.calls);
        let _span = info_span!("event", federate, life, calls, time = logged.time).entered();
        let time = logged.time.map(|time| format!(" at logical time {time}")).unwrap_or_default();
        match &logged.event {
            Event::Joined { name } if !name.is_empty() => self.federate = printable(name).into(),
            Event::Crashed { cause } => {
                let cause = cause.explain(&self.options);
                warn!("life {life} of `{federate}` crashed ({cause}) after call {calls}{time}")
            }
            Event::Following { .. } => _ = self.followers.insert(life),
            Event::Recovered(recovered) if self.followers.remove(&life) => {
                let behind = recovered.replayed_calls;
                info!(
                    "`{federate}` goes on in life {life}, a follower that was {behind} calls behind"
                );
            }
            Event::Recovered(recovered) => {
                let how = match (recovered.protocol, recovered.checkpoint_bytes) {
                    (Recovery::Reattach, _) => "by reattaching".into(),
                    (_, Some(_)) => {
                        format!("over {} calls from a checkpoint", recovered.replayed_calls)
                    }
                    (_, None) => format!("over {} calls from the start", recovered.replayed_calls),
                };
                info!(
                    "`{federate}` recovered in {:.1?}, {how}",
                    Duration::from_micros(recovered.micros)
                );
            }
            Event::Injected { injection, .. } => info!("injecting {injection}"),
            Event::FollowerLost { cause } => {
                self.followers.remove(&life);
                let cause = cause.explain(&self.options);
                warn!("life {life} of `{federate}`, a follower, is lost ({cause})")
            }
            Event::Adopted => info!("`{federate}` has moved here{time}"),
            Event::Migrated => info!("`{federate}` has moved to another DRC{time}"),
            Event::Stopped => {
                info!(
                    "`{federate}` is stopped after call {calls}{time}; the same command carries the run on"
                )
            }
            Event::Warning { message } => warn!("{message}"),
            Event::GaveUp { reason } => error!("{reason}"),
            event => debug!("life {life} of `{federate}`: {event:?}"),
        }
    }

    /// Leaves the last status behind for tools.
    pub fn finish(&self, status: &Status) {
        let Some((state, _)) = &self.files else { return };
        let write = || {
            drc_journal::replace_file(
                &state.status_file(),
                &serde_json::to_vec(status)?,
                drc_journal::Durability::Process,
            )
        };
        if let Err(cause) = write() {
            warn!("the last status was not recorded: {cause}");
        }
    }
}

/// The folder may be open to others, and events quote the federate's calls.
fn append_privately(path: &Path) -> io::Result<File> {
    let file = File::options().create(true).append(true).mode(0o600).open(path)?;
    // The file may be older than this rule. Some file systems have no modes.
    _ = file.set_permissions(fs::Permissions::from_mode(0o600));
    Ok(file)
}
