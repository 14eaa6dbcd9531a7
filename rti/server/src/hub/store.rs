//! The hub's use of storage: recovery, write before release, snapshots, spilling and a full disk.

use std::io;
use std::time::Duration;

use drc_journal::{Journal, Stored};

use super::{Hub, LinkId, Presence};
use crate::Error;
use crate::core::{Coverage, Input, Slot};
use crate::reports::ReportFolder;
use crate::storage::is_full;

const RETRY_AFTER: Duration = Duration::from_millis(250);

impl Hub {
    /// Commits, syncs and closes the store. Sessions stay in it, to be resumed in the next life.
    pub fn shut_down(mut self) -> Result<(), Error> {
        self.journal.seal(&self.core).map(Journal::commit).transpose().map_err(io::Error::from)?;
        self.archive_saves()?;
        // Then the next life has nothing to replay, so it may be another release.
        match self.journal.snapshot(&self.core, &mut self.spill) {
            Err(error) if is_full(&error) => tracing::warn!("took no last snapshot: {error}"),
            outcome => outcome?,
        }
        Ok(self.journal.close()?)
    }

    pub(super) fn recover(&mut self, now: Duration) -> Result<(), Error> {
        let (core, mut cursor) = self.journal.read_snapshot(&mut self.spill)?.unzip();
        self.core = core.unwrap_or_default();
        while let Some(cursor) = &mut cursor
            && self.journal.replay_batch(cursor, &mut self.core, &mut self.spill)?
        {
            self.collect_saves()?;
            self.write_reports();
            // A journal of format 1 does not say what was spilled.
            while self.core.coverage == Coverage::Lengths
                && let Some(slow) = self.core.rti.poll_overfull(self.settings.max_queue_bytes)
            {
                self.core.rti.spill(slow, |message| self.spill.push(message))?;
            }
        }
        self.clock_origin = (now, self.core.clock);
        self.presences.resize_with(self.core.sessions.len(), Presence::default);
        self.restart_timers(now);
        (0..self.presences.len()).for_each(|slot| self.note_joined(slot));

        if self.journal.is_kept() && self.core.coverage != Coverage::Bytes {
            self.apply(Input::DigestBytes);
        }
        let reports = self.reports.as_ref().map(ReportFolder::name);
        if self.core.rti.report_folder() != reports.as_deref() {
            self.apply(Input::ReportFolder(reports));
        }
        let is_new = self.core.limits.is_none();
        if self.core.limits != Some(self.settings.federation) {
            self.apply(Input::Limits(self.settings.federation));
        }
        if is_new && let Some(archive) = &self.archive {
            for save in archive.newest(self.settings.federation.saves)? {
                self.apply(Input::Save(Box::new(save)));
            }
        }
        Ok(())
    }

    /// The journal, if output or a chore waits for it to be committed. Report that to [`Self::stored`].
    pub fn poll_unstored(&mut self) -> Option<&mut Journal> {
        let is_due = self.wants_commit || self.journal.is_overdue();
        is_due.then(|| self.journal.seal(&self.core)).flatten()
    }

    /// Lets out what has been waiting for the journal, or pauses the RTI while the disk is full.
    pub fn stored(&mut self, now: Duration, stored: Stored) {
        self.wants_commit = matches!(stored, Stored::DiskFull(_));
        if let Stored::DiskFull(why) = stored {
            tracing::warn!("the RTI is paused: {why}");
            self.is_journal_full = true;
        } else if std::mem::take(&mut self.is_journal_full) {
            self.resume(now);
        }
        while !self.wants_commit
            && let Some(id) = self.unstored.pop()
        {
            self.mark_ready(id);
        }
    }

    pub(super) fn is_stalled(&self) -> bool {
        self.is_journal_full || self.stalled_until.is_some()
    }

    /// Whether all that output may depend on is safe. If not, the link is named again once it is.
    pub(super) fn secure(&mut self, now: Duration, id: LinkId) -> Result<bool, Error> {
        if !self.is_stalled() && !self.journal.is_stored() {
            self.wants_commit = true;
            self.unstored.push(id);
            return Ok(false);
        }
        if !self.is_stalled() {
            let outcome = self.archive_saves();
            self.stall_if_full(now, outcome)?;
        }
        Ok(!self.is_stalled())
    }

    /// Work that no output waits for.
    pub(super) fn tend_storage(&mut self, now: Duration) -> Result<(), Error> {
        if self.is_stalled() {
            return Ok(());
        }
        let outcome = self.tend(now);
        self.stall_if_full(now, outcome)
    }

    /// Tries again what the spill file, a snapshot or the archive had no room for.
    pub(super) fn retry_storage(&mut self, now: Duration) -> Result<(), Error> {
        if self.stalled_until.is_none_or(|until| until > now) {
            return Ok(());
        }
        let outcome = self.tend(now);
        if outcome.is_ok() {
            self.stalled_until = None;
            self.resume(now);
        }
        self.stall_if_full(now, outcome)
    }

    fn resume(&mut self, now: Duration) {
        tracing::info!("there is room on the disk again, and the RTI goes on");
        self.restart_timers(now);
        self.released.extend((0..self.links.len()).map(LinkId));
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

    /// The journal must be stored.
    fn archive_saves(&mut self) -> io::Result<()> {
        self.write_reports();
        self.collect_saves()?;
        while let (Some(save), Some(archive)) = (self.unarchived.front(), &self.archive) {
            archive.put(save)?;
            self.unarchived.pop_front();
        }
        Ok(())
    }

    fn write_reports(&mut self) {
        while let Some(report) = self.core.rti.poll_report() {
            self.reports.iter_mut().for_each(|folder| folder.put(&report));
        }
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
        while let Some(slot) = self.unspilled.take().or_else(|| {
            let slow = self.core.rti.poll_overfull(cap)?;
            Some(slow.0 as Slot)
        }) {
            self.spill_or_resign(now, slot).inspect_err(|_| self.unspilled = Some(slot))?;
        }
        if self.spill.len() > 0 && !self.core.needs_spill_file() {
            self.collect_saves()?;
            self.spill.clear();
        }
        let wants_snapshot = self.journal.wants_snapshot(self.settings.snapshot_every_bytes);
        if !self.journal.is_stored() {
            self.wants_commit |= wants_snapshot;
            return Ok(());
        }
        self.archive_saves()?;
        if wants_snapshot {
            self.journal.snapshot(&self.core, &mut self.spill)?;
        }
        Ok(())
    }
}
