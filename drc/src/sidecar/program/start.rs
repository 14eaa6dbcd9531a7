//! The command, environment and streams that a life starts with.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use anyhow::{Context, Result};
use drc_child::{Apart, Feeder, Launch, OutFolder, Tree};
use rti_protocol::local::{OUT_VARIABLE, SOCKET_VARIABLE};

use super::life::Life;
use super::{Program, Streams};
use crate::sidecar::listeners::Listeners;

/// Tells a life how it starts: as `leader` or as `follower`.
const ROLE_VARIABLE: &str = "DRC_ROLE";

impl Program {
    pub(super) fn start(&self, number: u32, marker: u64, follows: bool) -> Result<Life> {
        let apart = self.out.as_ref().filter(|_| follows).map(|it| it.apart(marker)).transpose()?;
        match follows {
            true => self.files.reset_apart(apart.as_ref())?,
            false => self.files.reset()?,
        }
        let listeners = Listeners::open().context("cannot listen for the federate")?;
        let mut launch = Launch::new(self.command.clone(), marker ^ self.marker_salt);
        if let Some(apart) = &apart {
            relocate(&mut launch, apart)?;
        }
        let out = apart.as_ref().map(Apart::path).or(self.out.as_ref().map(OutFolder::path));
        launch.command.iter_mut().for_each(|word| *word = expand(word, listeners.port, out));

        let socket_name = if self.offers_sdk_link { listeners.socket_name.as_str() } else { "" };
        launch.env.extend(self.environment.iter().cloned().chain([
            drc_child::client_environment(listeners.port, self.heartbeat_timeout),
            (SOCKET_VARIABLE.into(), socket_name.into()),
            (OUT_VARIABLE.into(), out.unwrap_or(Path::new("")).into()),
            (ROLE_VARIABLE.into(), if follows { "follower" } else { "leader" }.into()),
        ]));

        let (is_typed, output) = match &self.streams {
            Streams::Journaled(input, output) => {
                (Some(input.is_terminal()), Some(output.connect(&mut launch, number, follows)?))
            }
            Streams::Replayed => (Some(false), None),
            Streams::Terminal => (None, None),
        };
        let mut feeder = None;
        match is_typed.map(Feeder::new).transpose()? {
            Some((ours, theirs)) => (feeder, launch.stdin) = (Some(ours), theirs),
            None => launch.foreground = true,
        }
        let (tree, awaits_rewind) = (Tree::start(launch)?, follows && self.files.has_checkpoints());
        Ok(Life {
            number,
            follows,
            awaits_rewind,
            tree,
            listeners,
            has_refused: false,
            feeder,
            output,
            apart,
        })
    }
}

/// Whether a failed start is worth another try.
pub(super) fn may_pass(error: &anyhow::Error) -> bool {
    let of_child = error.downcast_ref().map(drc_child::Error::may_pass);
    of_child.unwrap_or_else(|| error.is::<std::io::Error>())
}

/// A launcher has put the shared folder's path in place of `{out}` already.
fn relocate(launch: &mut Launch, apart: &Apart) -> Result<()> {
    launch.command.iter_mut().skip(1).for_each(|word| *word = apart.relocate(word));
    launch.env.extend(std::env::vars_os().map(|(name, value)| (name, apart.relocate(&value))));
    if let Some(folder) = apart.counterpart(&std::env::current_dir()?)? {
        std::fs::create_dir_all(&folder)?;
        launch.command[0] =
            std::path::absolute(drc_child::find_program(&launch.command[0])?)?.into();
        launch.folder = Some(folder);
    }
    Ok(())
}

/// A program that takes its RTI's address as an argument must be given its DRC's.
fn expand(word: &OsStr, port: u16, out: Option<&Path>) -> OsString {
    let Some(text) = word.to_str() else { return word.into() };
    let text = text.replace("{host}", "127.0.0.1").replace("{port}", &port.to_string());
    let parts: Vec<&OsStr> = text.split("{out}").map(OsStr::new).collect();
    parts.join(out.map_or(OsStr::new("{out}"), Path::as_os_str))
}
