//! One turn: the lives, then the RTI's side, then the commit that lets their output go.

use std::time::Duration;

use drc_control::{Event, Fault, Keep};

use super::Relay;
use crate::migration::{Arrived, Migration};
use crate::record::Lifecycle;
use crate::supervisor::Seat;
use crate::{Action, Error};

/// How often a full disk is tried again.
const FULL_DISK_RETRY: Duration = Duration::from_millis(200);
const INJECTED_DELAY: Duration = Duration::from_millis(250);

impl Relay {
    /// Moves everything that can move, and commits the journal.
    ///
    /// After an error the journal cannot be written any more. The shell must end the life and exit.
    pub fn turn(&mut self, now: Duration) -> Result<(), Error> {
        self.advance_clock(now);
        let now = self.shared.now;
        if !self.upstream.is_open() || self.giving_way.is_some() {
            // A resume needs no record, and would take the session from this DRC's successor.
            self.shared.history.check_epoch()?;
        }
        if let Some((_, retry_at)) = self.blocked {
            self.upstream.beat_unjournaled(&self.shared);
            self.supervisor
                .seats()
                .filter_map(Seat::living)
                .for_each(|life| life.reset_timeouts(now));
            if now < retry_at || !self.commit()? {
                return Ok(());
            }
        }
        if self.has_exited {
            // Input may still come before the shell has seen the exit, which waits for its record.
            return self.commit().map(drop);
        }
        self.shared.keep_pace();
        if let (Migration::Arriving(arrival), None) = (&mut self.migration, self.giving_way) {
            match arrival.turn(&mut self.shared, &mut self.supervisor) {
                Arrived::NotYet => {}
                Arrived::Ready => self.shared.actions.push_back(Action::AskForHandOver),
                Arrived::TookOver => self.migration = Migration::None,
                Arrived::Failed(why) => {
                    self.give_way(format!("the federate was not adopted: {why}"))
                }
            }
        }
        if self.is_in_charge() {
            self.serve();
        }
        self.exit_if_done();
        if self.commit()? && self.is_in_charge() {
            self.upstream.release(&mut self.shared);
        }
        Ok(())
    }

    fn serve(&mut self) {
        self.supervisor.turn(&mut self.shared);
        while let Some(&fault) = self.shared.throttle.faults.front()
            && self.cause(fault)
        {
            self.shared.throttle.faults.pop_front();
            self.supervisor.turn(&mut self.shared);
        }
        if self.give_way_on_failure() {
            return;
        }
        if self.migration.hand_over_if_vacant(&mut self.shared, &self.supervisor) {
            return self.shared.actions.push_back(Action::DropRti);
        }
        if let Err(loss) = self.upstream.turn(&mut self.shared) {
            return self.lose(loss);
        }
        self.deadline.turn(&mut self.shared, &mut self.supervisor);
        self.compact();
    }

    /// Causes a fault, unless it has to wait.
    fn cause(&mut self, fault: Fault) -> bool {
        let Self { shared, upstream, supervisor, .. } = self;
        match fault {
            Fault::KillDrc => {
                shared.throttle.paused = true;
                shared.actions.push_back(Action::Die);
            }
            Fault::Cut => upstream.cut(shared, "cut on purpose"),
            Fault::Delay => upstream.delayed_until = shared.now + INJECTED_DELAY,
            Fault::Hold => shared.throttle.paused = true,
            _ => return supervisor.inject(shared, fault),
        }
        true
    }

    /// Under reattachment no life needs the past, so the DRC checkpoints only its own state.
    fn compact(&mut self) {
        let Self { shared, supervisor, .. } = self;
        let (history, options) = (&shared.history, &shared.config.options);
        if !history.state.run.reattach
            || history.journal.size_bytes() < self.compact_at
            || history.state.has_open_secret()
            || supervisor.lives().any(|life| !life.needs_no_history())
            || matches!(self.migration, Migration::Hosting(..))
        {
            return;
        }
        let (place, micros, prune, segment) =
            (history.end(), shared.micros(), options.keep == Keep::Needed, options.segment_size.0);
        let history = &mut shared.history;
        let state = history.journal.begin_checkpoint().map_err(Error::from);
        let stored = state.and_then(|state| history.finish_checkpoint(state, place, micros, prune));
        // A large world is stored less often, so that the cost stays in proportion.
        let picture = history.journal.checkpoints().first().map_or(0, |newest| newest.bytes);
        self.compact_at = history.journal.size_bytes() + segment.max(2 * picture);
        if let Err(error) = stored {
            shared.warn(format!("a checkpoint was not stored: {error}"));
        }
    }

    fn exit_if_done(&mut self) {
        let shared = &mut self.shared;
        if let Some(status) = self.giving_way {
            self.has_exited = self.supervisor.wind_down(shared);
            return shared.actions.extend(self.has_exited.then_some(Action::Exit(status)));
        }
        let state = &shared.history.state;
        let status = match state.leaving {
            _ if self.supervisor.lives().next().is_some() => return,
            Some(status) if state.handed_over.is_some() => {
                shared.history.write(Lifecycle::Ended);
                shared.log(Event::Migrated);
                status
            }
            Some(status) if !state.has_session() || shared.is_alone() => {
                let figures = state.figures.clone();
                shared.history.write(Lifecycle::Ended);
                shared.log(Event::Ended { status, figures });
                status
            }
            _ => return,
        };
        self.has_exited = true;
        shared.actions.push_back(Action::Exit(status));
    }

    /// Returns whether every record is safe. A full disk holds everything back until there is room.
    fn commit(&mut self) -> Result<bool, Error> {
        if self.is_committed() && self.blocked.is_none() {
            return Ok(true);
        }
        match self.shared.history.journal.commit() {
            Ok(()) => {
                if self.blocked.take().is_some() {
                    self.shared
                        .warn("the disk was full; there is room again, and the federate goes on");
                }
                Ok(true)
            }
            Err(error) if error.is_full() => {
                if self.blocked.is_none() {
                    tracing::warn!("federate `{}` is held back: {error}", self.shared.name());
                }
                self.blocked = Some((error.to_string(), self.shared.now + FULL_DISK_RETRY));
                Ok(false)
            }
            Err(error) => Err(error.into()),
        }
    }
}
