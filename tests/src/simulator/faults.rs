//! What goes wrong.

use std::time::Duration;

use drc_journal::Durability;
use drc_test_support::MemoryDisk;

use super::network::{below, pick};
use super::{Actor, Seat, Verdict, World};

/// A kind of fault. Each strikes between any two turns, and the torn kinds within one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// A federate is killed, perhaps in the middle of a frame.
    Kill,
    /// A federate stops without dying.
    Freeze,
    /// A DRC is killed, and its federate with it.
    KillDrc,
    /// A DRC is stopped in good order, and the same command carries its run on.
    StopDrc,
    /// The RTI is killed.
    KillRti,
    /// The RTI is stopped in good order, which takes a snapshot, and started again.
    StopRti,
    /// A DRC or the RTI is killed a few disk operations from now, in the middle of a write.
    TornWrite,
    /// Every process dies, and the disks lose what was not synced. Each commit was.
    PowerCut,
    /// A link to the RTI breaks.
    Cut,
    /// A process gets no CPU for a while.
    Delay,
    /// A disk is full for a while.
    FullDisk,
    /// A bit flips in the newest checkpoint or snapshot, and its process is killed.
    Rot,
    /// A federate moves to another DRC.
    Migrate,
    /// A power cut in a hosted run, which syncs only its cuts and goes back to the last.
    PowerCutOfHost,
}

impl Fault {
    /// Every kind.
    pub const ALL: [Self; 14] = [
        Self::Kill,
        Self::Freeze,
        Self::KillDrc,
        Self::StopDrc,
        Self::KillRti,
        Self::StopRti,
        Self::TornWrite,
        Self::PowerCut,
        Self::Cut,
        Self::Delay,
        Self::FullDisk,
        Self::Rot,
        Self::Migrate,
        Self::PowerCutOfHost,
    ];
}

impl World {
    /// Causes a fault, unless the one that is drawn has no victim just now.
    pub(super) fn strike(&mut self) -> Verdict {
        let random = &mut self.surroundings.random;
        let fault = match () {
            () if random.chance(0.3) => Fault::Kill,
            () if self.cutter.is_some() && random.chance(0.25) => Fault::PowerCutOfHost,
            () => pick(random, &Fault::ALL[..Fault::ALL.len() - 1]),
        };
        let federate = below(random, self.seats.len());
        let keeper = if random.chance(0.3) { Actor::Rti } else { Actor::Sidecar(federate) };
        let has_struck = match (fault, &mut self.seats[federate]) {
            // A host whose disk is to fail would leave the move to the shell.
            (Fault::Migrate, Seat::Protected(drc)) if !drc.is_moving() && !drc.is_unsound => {
                drc.migrate(&mut self.surroundings)?
            }
            (Fault::PowerCutOfHost, _) => self.go_back_to_the_cut()?,
            _ => self.cause(fault, federate, keeper).is_some(),
        };
        if has_struck {
            tracing::debug!("{fault:?} at {:?}: f{federate}, {keeper:?}", self.surroundings.now);
            self.faults.push(fault);
        }
        Ok(())
    }

    /// `keeper` is the process whose disk is meant.
    fn cause(&mut self, fault: Fault, federate: usize, keeper: Actor) -> Option<()> {
        let (random, now) = (&mut self.surroundings.random, self.surroundings.now);
        let until = now + Duration::from_millis(random.below(600));
        match (fault, &mut self.seats[federate]) {
            (Fault::Kill, Seat::Protected(drc)) => drc.kill_life(random).then_some(()),
            (Fault::Freeze, Seat::Protected(drc)) => drc.freeze_life(random).then_some(()),
            (Fault::StopDrc, Seat::Protected(drc)) => drc.stop(now).then_some(()),
            (
                Fault::Kill
                | Fault::Freeze
                | Fault::StopDrc
                | Fault::Migrate
                | Fault::PowerCutOfHost,
                _,
            ) => None,
            (Fault::KillDrc, _) => self.kill(Actor::Sidecar(federate), until),
            (Fault::KillRti, _) => self.kill(Actor::Rti, until),
            (Fault::StopRti, _) => self.surroundings.rti.stop(random).then_some(()),
            (Fault::TornWrite, _) => {
                let changes = random.below(12);
                self.disk(keeper).map(|disk| disk.kill_after(changes))
            }
            (Fault::PowerCut, _) => self.cut_power(until),
            (Fault::Cut, seat) => seat.connection().map(|link| link.borrow_mut().cut(random)),
            (Fault::Delay, _) => {
                self.asleep.push((pick(random, &[keeper, Actor::Life(federate)]), until));
                Some(())
            }
            (Fault::FullDisk, _) => {
                let room = random.below(200);
                let disk = self.disk(keeper)?;
                disk.set_capacity(Some(disk.used_bytes() + room));
                self.full.push((disk, until + Duration::from_millis(500)));
                Some(())
            }
            (Fault::Rot, _) => self.rot(keeper, until),
        }
    }

    /// The disk, for a fault to be done to it.
    fn disk(&mut self, keeper: Actor) -> Option<MemoryDisk> {
        match keeper {
            Actor::Rti | Actor::Cutter => Some(self.surroundings.rti.disk.clone()),
            Actor::Sidecar(federate) | Actor::Life(federate) => match &mut self.seats[federate] {
                Seat::Protected(drc) if !drc.has_ended && !drc.is_moving() => {
                    drc.is_unsound = true;
                    Some(drc.disk.clone())
                }
                _ => None,
            },
        }
    }

    fn kill(&mut self, process: Actor, restart_at: Duration) -> Option<()> {
        let random = &mut self.surroundings.random;
        let killed = match process {
            Actor::Rti | Actor::Cutter => self.surroundings.rti.kill(random),
            Actor::Sidecar(federate) | Actor::Life(federate) => match &mut self.seats[federate] {
                Seat::Protected(drc) => !drc.is_moving() && drc.kill(random),
                Seat::Unprotected(_) => false,
            },
        };
        killed.then(|| self.asleep.push((process, restart_at)))
    }

    fn can_all_be_killed(&self) -> bool {
        self.seats.iter().all(|seat| seat.drc().is_some_and(|drc| !drc.is_moving()))
    }

    fn go_back_to_the_cut(&mut self) -> Verdict<bool> {
        let (disks, is_possible) = (self.disks(), self.can_all_be_killed());
        let world = &mut self.surroundings;
        let Some(cutter) = self.cutter.as_mut().filter(|_| is_possible && world.cuts.on_disk > 0)
        else {
            return Ok(false);
        };
        world.rti.kill(&mut world.random);
        for seat in &mut self.seats {
            if let Seat::Protected(drc) = seat {
                drc.kill(&mut world.random);
                drc.has_ended = false;
            }
        }
        let checkers = cutter.go_back(&disks, &mut world.random);
        self.checkers = checkers
            .map_err(|error| format!("after {:?} and a power cut: {error}", self.faults))?;
        Ok(true)
    }

    fn cut_power(&mut self, restart_at: Duration) -> Option<()> {
        (self.can_all_be_killed() && self.durability == Durability::Host).then_some(())?;
        for process in (0..self.seats.len()).map(Actor::Sidecar).chain([Actor::Rti]) {
            self.kill(process, restart_at);
            let seed = self.surroundings.random.bits();
            self.disk(process).inspect(|disk| disk.crash_host(seed));
        }
        Some(())
    }

    /// Once a run, since two checkpoints cover the loss of one.
    fn rot(&mut self, keeper: Actor, restart_at: Duration) -> Option<()> {
        let disk = self.disk(keeper).filter(|_| !self.faults.contains(&Fault::Rot))?;
        let newest = disk.names().into_iter().rfind(|name| name.ends_with(".checkpoint"))?;
        let bits = 8 * disk.read(&newest)?.len() as u64;
        disk.flip_bit(&newest, self.surroundings.random.below(bits));
        self.kill(keeper, restart_at);
        Some(())
    }
}
