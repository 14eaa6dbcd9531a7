//! One running life: what it does, and what is done to it.

use std::future::pending;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::ExitStatus;

use anyhow::Result;
use drc_child::{Apart, Feeder, LifeOutput, OutputFiles, Tree};
use drc_relay::{Exit, LifeAction, Marks};

use super::Happening;
use crate::sidecar::listeners::Listeners;
use crate::sidecar::signals;

pub struct Life {
    pub number: u32,
    pub follows: bool,
    /// Whether it is on its way to a checkpoint, which the leader may meanwhile leave behind.
    pub awaits_rewind: bool,
    pub tree: Tree,
    pub listeners: Listeners,
    /// Whether a connection has been refused. Whoever made it may try again and again.
    pub has_refused: bool,
    pub feeder: Option<Feeder>,
    pub output: Option<LifeOutput>,
    /// Its own folder, if it started as a follower.
    pub apart: Option<Apart>,
}

impl Life {
    /// Cancel-safe.
    pub async fn next(&mut self) -> Happening {
        let Self { number, tree, listeners, has_refused, feeder, .. } = self;
        loop {
            let drained = async {
                match feeder {
                    Some(feeder) => feeder.drained().await,
                    None => pending().await,
                }
            };
            let caller = tokio::select! {
                biased;
                caller = listeners.accept() => caller,
                status = tree.wait() => return Happening::Exited(*number, exit(status)),
                () = drained => return Happening::Drained(*number),
            };
            match caller.admit(tree) {
                Ok(link) => return Happening::Connected(*number, link),
                Err(_) if std::mem::replace(has_refused, true) => {}
                Err(error) => tracing::warn!("refused a connection for life {number}: {error}"),
            }
        }
    }

    pub fn act(&mut self, action: LifeAction, files: &mut OutputFiles) -> Result<()> {
        match (action, &mut self.feeder) {
            (LifeAction::Signal(signal), _) => {
                self.tree.signal(i32::from(signal.number).try_into()?)
            }
            (LifeAction::Feed(bytes), Some(feeder)) if bytes.is_empty() => feeder.close(),
            (LifeAction::Feed(bytes), Some(feeder)) => feeder.push(&bytes),
            (LifeAction::Protect(path), _) => self.protect(path, files)?,
            (LifeAction::Live, _) => {
                self.awaits_rewind = false;
                self.output.iter_mut().for_each(LifeOutput::set_live);
            }
            (LifeAction::Rewind(checkpoint, marks), feeder) => {
                self.awaits_rewind = false;
                files.restore(checkpoint, &self.tree, self.apart.as_ref())?;
                self.output.iter_mut().try_for_each(|output| output.skip_to(marks.shown))?;
                if let Some(feeder) = feeder {
                    feeder.clear();
                    feeder.push(&marks.unread);
                }
            }
            (LifeAction::Promote { replaces_ours }, _) => {
                self.follows = false;
                self.output.iter_mut().try_for_each(|output| output.promote(replaces_ours))?;
                self.publish(files)?;
            }
            (LifeAction::Reveal, _) => {
                if let Some(Err(error)) = self.apart.as_ref().map(|apart| files.reveal(apart)) {
                    tracing::warn!(
                        "life {} cannot see the files of other federates: {error}",
                        self.number
                    );
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub fn mark(&mut self, checkpoint: u64, files: &mut OutputFiles) -> Result<Marks> {
        self.publish(files)?;
        files.save(checkpoint)?;
        let unread = self.feeder.as_ref().map(Feeder::unread).unwrap_or_default().into();
        let shown = self.output.as_mut().map_or(Ok(0), LifeOutput::mark)?;
        Ok(Marks { unread, shown })
    }

    /// Returns once all its processes are dead.
    pub async fn end(mut self, files: &OutputFiles) -> Result<()> {
        self.tree.end().await?;
        self.publish(files)
    }

    /// Files are tracked under the names that they have in the shared folder.
    fn protect(&self, path: PathBuf, files: &mut OutputFiles) -> Result<()> {
        let original = self.apart.as_ref().and_then(|apart| apart.original(&path));
        if let Some(folder) = original.as_ref().and_then(|original| original.parent()) {
            std::fs::create_dir_all(folder)?;
        } else if self.follows {
            return Err(drc_child::Error::NotApart { path }.into());
        }
        Ok(files.add(&original.unwrap_or(path))?)
    }

    fn publish(&self, files: &OutputFiles) -> Result<()> {
        let own = self.apart.as_ref().filter(|_| !self.follows);
        Ok(own.map_or(Ok(()), |apart| files.publish(apart))?)
    }
}

fn exit(status: ExitStatus) -> Exit {
    match status.signal() {
        Some(number) => Exit::Signal(signals::describe(number)),
        None => Exit::Status(status.code().unwrap_or_default() as u8),
    }
}
