//! The command, environment and streams that a life starts with.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use drc_files::{LifeFiles, LifeStart, Route};
use federate_link::wire::{OUT_VARIABLE, SOCKET_VARIABLE};

use super::jobs::Jobs;
use super::life::{Life, Start};
use super::{Program, Streams};
use crate::replay::{Outset, TapeFiles};
use crate::sidecar::command::Command;
use crate::sidecar::descriptor::Descriptor;
use crate::sidecar::listeners::Listeners;
use crate::{Feeder, Launch, Tree};

/// Tells a life how it starts: as `leader` or as `follower`.
const ROLE_VARIABLE: &str = "DRC_ROLE";
const MAX_NOTICES: usize = 64;

impl Program {
    /// Also returns what the data path needs of the life.
    pub(super) fn start(&self, start: Start) -> Result<(Life, Command)> {
        let Start { number, marker, follows, checkpoint, is_copy, is_unhurried } = start;
        let listeners = Listeners::open(self.port).context("cannot listen for the federate")?;
        let mut launch = Launch::new(self.command.clone(), marker ^ self.marker_salt);
        let out = self.out.as_deref();
        launch.command.iter_mut().for_each(|word| *word = expand(word, listeners.port, out));

        if let Some((library, folder)) = &self.library {
            launch.env.extend(library.install(folder)?);
        }
        let socket_name = if self.offers_sdk_link { listeners.socket_name.as_str() } else { "" };
        launch.env.extend(self.environment.iter().cloned().chain([
            crate::client_environment(listeners.port, self.heartbeat_timeout),
            (SOCKET_VARIABLE.into(), socket_name.into()),
            (OUT_VARIABLE.into(), out.unwrap_or(Path::new("")).into()),
            (
                ROLE_VARIABLE.into(),
                if follows && !self.is_replay() { "follower" } else { "leader" }.into(),
            ),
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
        let start = LifeStart { marker: launch.marker, follows };
        let outset = Outset {
            port: listeners.port,
            socket_name,
            is_first: number == 1 && !follows,
            restores_a_save: checkpoint.is_some() && !is_copy,
            is_unhurried,
        };
        let tape = self.replaying.as_ref().map(|it| it.prepare(&mut launch, outset)).transpose()?;
        let (jobs, mut route) = self.track_files(&mut launch, start)?.unzip();
        let copy = self.copies.iter().find(|copy| is_copy && Some(copy.number) == checkpoint);
        if let (Some(copy), Some(tape), Some(jobs)) = (copy, &tape, &jobs) {
            tape.page.copy.stand_in_for.store(copy.program, Relaxed);
            copy.route.lead_to(&jobs.files);
            route = Some(Some(copy.route.clone()));
        }
        let begin =
            || anyhow::Ok((watch(number, tape.as_ref(), jobs.as_ref())?, Tree::start(launch)?));
        let (watch, tree) =
            begin().inspect_err(|_| jobs.iter().for_each(|jobs| _ = jobs.files.end(false)))?;
        let life = Life {
            number,
            follows,
            checkpoint,
            awaits_rewind: checkpoint.is_some(),
            has_exited: false,
            tree,
            listeners,
            has_refused: false,
            feeder,
            output,
            jobs,
            tape,
            lacks_preload: false,
            route: route.flatten(),
            copying: None,
            footprint: Default::default(),
        };
        Ok((life, watch))
    }

    fn track_files(
        &self,
        launch: &mut Launch,
        start: LifeStart,
    ) -> Result<Option<(Jobs, Option<Route>)>> {
        let Some(files) = &self.files else { return Ok(None) };
        if files.sees_operations() {
            let preload = LifeFiles::environment(|name| launch.variable(name))?;
            launch.env.extend(preload);
        }
        // A notice that finds no room is repeated, or is found through one of the others.
        let (sender, notices) = tokio::sync::mpsc::channel(MAX_NOTICES);
        let (life, filter) = files.start_life(start, move |notice| _ = sender.try_send(notice))?;
        let (filter, route) = filter.unzip();
        (launch.filter, launch.failures) = (filter, life.failures());
        Ok(Some((Jobs::new(life, notices), route)))
    }
}

fn watch(life: u32, tape: Option<&TapeFiles>, jobs: Option<&Jobs>) -> io::Result<Command> {
    let copy = |tape: &TapeFiles| {
        let log = tape.log.as_ref().map(Descriptor::copy_of).transpose()?;
        io::Result::Ok((Descriptor::copy_of(tape.page.file())?, log))
    };
    let files = jobs.map(|jobs| jobs.files.page().map(Descriptor)).transpose()?;
    Ok(Command::Watch { life, tape: tape.map(copy).transpose()?, files })
}

/// A program that takes its RTI's address as an argument must be given its DRC's.
fn expand(word: &OsStr, port: u16, out: Option<&Path>) -> OsString {
    let Some(text) = word.to_str() else { return word.into() };
    let (port, out) = (port.to_string(), out.and_then(Path::to_str).unwrap_or("{out}"));
    drc_control::expand(text, &[("host", "127.0.0.1"), ("port", &port), ("out", out)]).into()
}
