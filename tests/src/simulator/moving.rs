//! A migration: a second DRC on a disk of its own, which is fed the first one's journal late.
//!
//! Lives, links and the RTI fail meanwhile as ever. The two DRCs do not: what they do after a crash
//! is decided in the shell, which the process tests cover.

use drc_control::Event;
use drc_journal::{Cursor, Journal};
use drc_relay::{Input, Target};
use drc_test_support::MemoryDisk;

use super::protected::Protected;
use super::{Surroundings, Verdict};

pub struct Move {
    pub target: Protected,
    id: u64,
    journal: Journal,
    cursor: Cursor,
    has_told_ready: bool,
    has_told_arrival: bool,
}

fn failed(error: drc_journal::Error) -> String {
    format!("a migration's copy: {error}")
}

impl Move {
    /// Copies the journal, unless the host will not have a target just now.
    pub fn begin(host: &mut Protected, id: u64, world: &mut Surroundings) -> Verdict<Option<Self>> {
        let Some(life) = host.admit(id, world.now)? else { return Ok(None) };
        let mut journal = Journal::read_only_on_disk(host.disk.clone()).map_err(failed)?;
        let mut target = host.target_of(MemoryDisk::new(), Target { id, life });
        let mut copy = target.open_journal().map_err(failed)?;
        let mut cursor = journal.cursor(0);
        let mut fill = || {
            while let Some(record) = journal.next(&mut cursor, u32::MAX)? {
                copy.skip_to(record.sequence)?;
                copy.append(record.kind, &[&record.payload]);
            }
            for info in journal.checkpoints().into_iter().take(2).rev() {
                let mut state = journal.open_checkpoint(info.id)?;
                let mut writer = copy.begin_checkpoint()?;
                while let Some(piece) = state.read_chunk()? {
                    writer.write(&piece)?;
                }
                copy.finish_checkpoint(writer, state.meta())?;
            }
            copy.commit()
        };
        fill().map_err(failed)?;
        drop(copy);
        target.step(world)?;
        Ok(Some(Self {
            target,
            id,
            journal,
            cursor,
            has_told_ready: false,
            has_told_arrival: false,
        }))
    }

    /// Carries what each end has for the other, and turns the target.
    pub fn step(&mut self, host: &mut Protected, world: &mut Surroundings) -> Verdict<bool> {
        let mut moved = false;
        if !self.has_arrived() {
            self.journal.refresh().map_err(failed)?;
            while let Some(record) =
                self.journal.next(&mut self.cursor, u32::MAX).map_err(failed)?
            {
                self.target.tell(Input::Mirrored(record));
                moved = true;
                if world.random.chance(0.05) {
                    break;
                }
            }
        }
        if self.target.has_asked && !std::mem::replace(&mut self.has_told_ready, true) {
            host.tell(Input::TargetReady);
            moved = true;
        }
        if self.has_arrived() && !std::mem::replace(&mut self.has_told_arrival, true) {
            host.tell(Input::TargetArrived(self.id));
            moved = true;
        }
        Ok(self.target.step(world)? || moved)
    }

    pub fn has_arrived(&self) -> bool {
        self.target.events.iter().any(|logged| logged.event == Event::Adopted)
    }

    /// What follows a target that has given up. One that may have been handed the federate asks again.
    pub fn again(self, host: &mut Protected, world: &mut Surroundings) -> Verdict<Option<Self>> {
        host.tell(Input::TargetLost);
        if self.target.has_asked { Self::begin(host, self.id, world) } else { Ok(None) }
    }
}
