//! The relay's answer to "how is it going?".

use crate::deadline::estimate;
use crate::life::Role;
use drc_control::{Follower, Phase, Status, TimeRequest};

use crate::shared::Shared;
use crate::supervisor::{Seat, Supervisor};

/// Everything but what only the shell knows: its own process id, and the life's use of the machine.
pub(crate) fn status(shared: &mut Shared, supervisor: &mut Supervisor) -> Status {
    let mut status = Status::default();
    status.recovery_estimate_micros =
        estimate(shared, supervisor).map(|(time, _)| time.as_micros() as u64);
    for life in supervisor.followers.iter_mut().filter_map(Seat::living) {
        let (lag_calls, lag) = life.lag(shared);
        status.followers.push(Follower {
            life: life.course.life,
            pid: life.pid,
            lag_calls,
            lag_micros: lag.as_micros() as u64,
        });
    }

    let (ledger, now) = (&shared.book.ledger, shared.micros());
    let standing = &ledger.standing;
    status.unix_micros = now;
    status.name = standing.name.clone();
    status.federation = standing.federation.clone();
    status.phase = phase(shared, supervisor);
    status.paused = shared.gate.paused;
    status.pid = supervisor.leader.life.as_ref().and_then(|life| life.pid);
    status.lives = ledger.lives;
    status.crashes = ledger.crashes;
    status.last_cause = ledger.last_cause.clone();
    status.caveats = ledger.caveats.clone();
    status.last_recovery_micros = supervisor.last_recovery_micros;
    status.time = standing.approximate(standing.time);
    status.lookahead = standing.approximate(standing.lookahead);
    status.constrained = standing.constrained;
    status.request = standing.request.map(|request| TimeRequest {
        service: request.service.name().into(),
        time: standing.time_type.approximate(request.time),
    });
    status.points_announced = standing.points_announced.clone();
    status.points_achieved = standing.points_achieved.clone();
    status.calls = ledger.tally.calls;
    status.callbacks = ledger.tally.callbacks;
    status.idle_micros =
        if ledger.tally.calls == 0 { 0 } else { now.saturating_sub(ledger.last_call_micros) };
    status.checkpoints = ledger.checkpoints;
    status.checkpoint_age_micros =
        ledger.last_checkpoint.map(|(taken, _)| now.saturating_sub(taken));
    status.checkpoint_bytes = ledger.last_checkpoint.map(|(_, bytes)| bytes);
    status.journal_bytes = shared.book.journal.size_bytes();
    status
}

fn phase(shared: &Shared, supervisor: &Supervisor) -> Phase {
    let ledger = &shared.book.ledger;
    match (&supervisor.leader.life, shared.book.ended()) {
        (_, Some(status)) => Phase::Ended { status },
        _ if supervisor.is_held => Phase::Held,
        (None, _) if ledger.lives == 0 => Phase::Starting,
        (None, _) => Phase::Down,
        (Some(_), _) if supervisor.leader.is_condemned() => Phase::Down,
        (Some(life), _) if life.has_caught_up(shared) => Phase::Live,
        (Some(life), _) if life.course.life == 1 => Phase::Starting,
        (Some(life), _) if supervisor.outage.is_none() && life.course.role == Role::Leader => {
            Phase::Live
        }
        (Some(life), _) => {
            let from = life.course.from;
            Phase::Replaying {
                done: life.course.script.made.saturating_sub(from),
                total: ledger.tally.calls - from,
            }
        }
    }
}
