//! The hub's use of storage: recovery, write before release, snapshots, spilling and a full disk.

use std::io;
use std::time::Duration;

use super::{Hub, LinkId, Presence};
use crate::Error;
use crate::core::{Coverage, Input, Seat};
use crate::storage::is_full;

const RETRY_AFTER: Duration = Duration::from_millis(250);

impl Hub {
    /// Commits, syncs and closes the store. Sessions stay in it, to be resumed in the next life.
    pub fn shut_down(mut self) -> Result<(), Error> {
        self.commit()?;
        // Then the next life has nothing to replay, so it may be another release.
        match self.journal.snapshot(&self.core, &mut self.spill) {
            Err(error) if is_full(&error) => tracing::warn!("took no last snapshot: {error}"),
            outcome => outcome?,
        }
        Ok(self.journal.close()?)
    }

    pub(super) fn recover(&mut self, now: Duration) -> Result<(), Error> {
        self.core = self.journal.read_snapshot(&mut self.spill)?;
        while self.journal.replay_batch(&mut self.core)? {
            self.collect_saves()?;
            while let Some(slow) = self.core.rti.poll_overfull(self.settings.max_queue_bytes) {
                self.core.rti.spill(slow, |message| self.spill.push(message))?;
            }
        }
        self.clock_origin = (now, self.core.clock);
        self.presences.resize_with(self.core.sessions.len(), Presence::default);
        self.restart_timers(now);
        (0..self.presences.len()).for_each(|seat| self.note_joined(seat));

        if self.journal.is_kept() && self.core.coverage != Coverage::Bytes {
            self.apply(Input::DigestBytes);
        }
        let is_new = self.core.limits.is_none();
        if self.core.limits != Some(self.settings.federation) {
            self.apply(Input::Limits(self.settings.federation));
        }
        if is_new && let Some(archive) = &mut self.archive {
            for save in archive.newest(self.settings.federation.saves)? {
                self.apply(Input::Save(Box::new(save)));
            }
        }
        Ok(())
    }

    /// Makes safe all that output may depend on. Says no while the disk is full.
    pub(super) fn secure(&mut self, now: Duration) -> Result<bool, Error> {
        if self.stalled_until.is_none() {
            let outcome = self.commit();
            self.stall_if_full(now, outcome)?;
        }
        Ok(self.stalled_until.is_none())
    }

    /// Work that no output waits for.
    pub(super) fn tend_storage(&mut self, now: Duration) -> Result<(), Error> {
        if self.stalled_until.is_some() {
            return Ok(());
        }
        let outcome = self.tend(now);
        self.stall_if_full(now, outcome)
    }

    /// Says whether the disk has room again.
    pub(super) fn retry_storage(&mut self, now: Duration) -> Result<bool, Error> {
        if self.stalled_until > Some(now) {
            return Ok(false);
        }
        let outcome = self.commit().and_then(|()| self.tend(now));
        let has_room = outcome.is_ok();
        self.stall_if_full(now, outcome)?;
        if has_room {
            tracing::info!("there is room on the disk again, and the RTI goes on");
            self.stalled_until = None;
            self.restart_timers(now);
            self.released.extend((0..self.links.len()).map(LinkId));
        }
        Ok(has_room)
    }

    fn stall_if_full(&mut self, now: Duration, outcome: io::Result<()>) -> Result<(), Error> {
        match outcome {
            Err(error) if is_full(&error) => {
                if self.stalled_until.replace(now + RETRY_AFTER).is_none() {
                    tracing::warn!("the RTI is paused: {error}");
                }
                Ok(())
            }
            outcome => Ok(outcome?),
        }
    }

    fn commit(&mut self) -> io::Result<()> {
        self.journal.commit(&self.core)?;
        self.collect_saves()?;
        while let (Some(save), Some(archive)) = (self.unarchived.front(), &mut self.archive) {
            archive.put(save)?;
            self.unarchived.pop_front();
        }
        Ok(())
    }

    fn collect_saves(&mut self) -> io::Result<()> {
        while let Some(mut save) = self.core.rti.poll_save() {
            if self.archive.is_some() {
                save.unspill(|ticket, length| self.spill.read(ticket, length))?;
                self.unarchived.push_back(save);
            }
        }
        Ok(())
    }

    fn tend(&mut self, now: Duration) -> io::Result<()> {
        let cap = self.settings.max_queue_bytes;
        while let Some(seat) = self.unspilled.take().or_else(|| {
            let slow = self.core.rti.poll_overfull(cap)?;
            Some(slow.0 as Seat)
        }) {
            self.spill_or_resign(now, seat).inspect_err(|_| self.unspilled = Some(seat))?;
        }
        if self.spill.len() > 0 && !self.core.needs_spill_file() {
            self.collect_saves()?;
            self.spill.clear();
        }
        if self.journal.wants_snapshot(self.settings.snapshot_every_bytes) {
            self.commit()?;
            self.journal.snapshot(&self.core, &mut self.spill)?;
        } else if self.journal.is_overdue() {
            self.commit()?;
        }
        Ok(())
    }
}
