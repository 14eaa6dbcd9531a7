//! The relay's answer to "how is it going?".

use drc_control::{Follower, Phase, Status, TimeRequest};

use crate::replay::Role;
use crate::supervisor::deadline::estimate;
use crate::supervisor::{Slot, Supervisor};
use crate::turn::Turn;

/// Everything but what only the shell knows: its own process id, and the life's use of the machine.
pub(crate) fn status(turn: &mut Turn, supervisor: &mut Supervisor) -> Status {
    let mut status = Status::default();
    status.recovery_estimate_micros =
        estimate(turn, supervisor).map(|(time, _)| time.as_micros() as u64);
    for life in supervisor.followers.iter_mut().filter_map(Slot::living) {
        let (lag_calls, lag) = life.replay.lag(turn);
        status.followers.push(Follower {
            life: life.replay.life,
            pid: life.pid,
            lag_calls,
            lag_micros: lag.as_micros() as u64,
        });
    }

    let (state, now) = (&turn.history.state, turn.micros());
    let federate_status = &state.federate_status;
    status.unix_micros = now;
    status.name = federate_status.name.clone();
    status.federation = federate_status.federation.clone();
    status.phase = phase(turn, supervisor);
    status.paused = supervisor.policies.throttle.paused;
    status.pid = supervisor.leader.life.as_ref().and_then(|life| life.pid);
    status.lives = state.lives;
    status.crashes = state.crashes;
    status.last_cause = state.last_cause.clone();
    status.caveats = state.caveats.clone();
    status.last_recovery_micros = supervisor.last_recovery_micros;
    status.time = federate_status.approximate(federate_status.time);
    status.lookahead = federate_status.approximate(federate_status.lookahead);
    status.constrained = federate_status.constrained;
    status.request = federate_status.request.map(|request| TimeRequest {
        service: request.service.name().into(),
        time: federate_status.time_type.approximate(request.time),
    });
    status.points_announced = federate_status.points_announced.clone();
    status.points_achieved = federate_status.points_achieved.clone();
    status.calls = state.counts.calls;
    status.callbacks = state.counts.callbacks;
    status.idle_micros =
        if state.counts.calls == 0 { 0 } else { now.saturating_sub(state.last_call_micros) };
    status.checkpoints = state.checkpoints;
    status.checkpoint_age_micros =
        state.last_checkpoint.map(|(taken, _)| now.saturating_sub(taken));
    status.checkpoint_bytes = state.last_checkpoint.map(|(_, bytes)| bytes);
    status.copy_trouble = supervisor.policies.copies.trouble.clone();
    status.journal_bytes = turn.history.journal.size_bytes();
    status
}

fn phase(turn: &Turn, supervisor: &Supervisor) -> Phase {
    let state = &turn.history.state;
    match (&supervisor.leader.life, turn.history.ended()) {
        (_, Some(status)) => Phase::Ended { status },
        _ if supervisor.is_held => Phase::Held,
        (None, _) if state.lives == 0 => Phase::Starting,
        (None, _) => Phase::Down,
        (Some(_), _) if supervisor.leader.is_terminated() => Phase::Down,
        (Some(life), _) if life.replay.has_caught_up(turn.history) => Phase::Live,
        (Some(life), _) if life.replay.life == 1 => Phase::Starting,
        (Some(life), _) if supervisor.outage.is_none() && life.replay.role == Role::Leader => {
            Phase::Live
        }
        (Some(life), _) => {
            let from = life.replay.from;
            Phase::Replaying {
                done: life.replay.cursor.made.saturating_sub(from),
                total: state.counts.calls - from,
            }
        }
    }
}
