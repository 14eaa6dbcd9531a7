//! What the user is told when a life has ended or caught up.

use drc_control::{Cause, Caveat, EXIT_UNRECOVERABLE, Event};

use super::life::Life;
use super::restarts::is_external;
use crate::policy::Policies;
use crate::policy::tolerance::Tolerance;
use crate::replay::EndReason;
use crate::state::record::Lifecycle;
use crate::turn::Turn;

/// Ends the run after a life that has ended well.
pub(super) fn finish(turn: &mut Turn, tolerance: &mut Tolerance, mut status: u8) {
    let name = turn.name().into_owned();
    if !turn.is_offline() {
        let federate_status = &turn.history.state.federate_status;
        let is_joined = federate_status.is_joined();
        if federate_status.has_ever_joined() && !federate_status.resigned {
            turn.add_caveat(Caveat::DidNotResign);
        }
        if is_joined {
            turn.warn(format!(
                "federate `{name}` ended without resigning, so its DRC resigns for it"
            ));
        }
    } else if !tolerance.has_widened {
        warn_of_losses(turn, tolerance);
        let calls = turn.history.state.counts.calls;
        tracing::info!(
            "federate `{name}` repeated its journal up to call {calls}, so it can be recovered"
        );
    } else {
        let option = tolerance.option(&[]);
        let reason = format!(
            "federate `{name}` repeats its journal only with `{option}`\n\
             help: pass that to `drc wrap` if what differs does not bear on the federate's state"
        );
        turn.log(Event::GaveUp { reason });
        status = EXIT_UNRECOVERABLE;
    }
    turn.history.write(Lifecycle::Leaving(status));
}

/// Ends the run of a reattaching federate that has died after it resigned. A new life would join
/// anew, and begin its work again.
pub(super) fn finish_without_seat(turn: &mut Turn, tolerance: &mut Tolerance, status: u8) {
    turn.warn(format!(
        "federate `{}` died after it resigned, so there is nothing to reattach to; what it had left to do is not done",
        turn.name()
    ));
    finish(turn, tolerance, status);
}

/// Says in what way a recovery fell short of the promise, where the user chose to allow that.
pub(super) fn warn_of_losses(turn: &mut Turn, tolerance: &mut Tolerance) {
    let name = turn.name().into_owned();
    if turn.history.state.run.reattach {
        turn.warn(format!(
            "federate `{name}` has its seat and objects back; its private state, and the \
             interactions sent to it meanwhile, are lost"
        ));
        turn.add_caveat(Caveat::Reattached);
    }
    let ignored = std::mem::take(&mut tolerance.passed);
    let counts: Vec<_> = ignored.iter().map(|(what, count)| format!("{what}: {count}")).collect();
    if !counts.is_empty() {
        turn.warn(format!(
            "federate `{name}` differed from its journal in ways that are ignored ({}); its \
             recovered state may not be what the others saw",
            counts.join(", ")
        ));
        turn.add_caveat(Caveat::Ignored(ignored.into_keys().collect()));
    }
}

/// A program that dies in its own restore code, as when its save file is gone, would do so again.
pub(super) fn blame_checkpoint(turn: &Turn, life: &Life, verdict: EndReason) -> EndReason {
    let is_own_fault = match &verdict {
        EndReason::Crashed(cause @ (Cause::Exit(_) | Cause::Signal(_))) => !is_external(cause),
        _ => false,
    };
    let can_fall_back =
        life.replay.start.as_ref().is_some_and(|it| turn.history.can_do_without(it.number));
    if is_own_fault && can_fall_back && life.replay.is_in_hla_restore() && !turn.is_offline() {
        EndReason::NotRestored("it crashed in its restore code")
    } else {
        verdict
    }
}

pub(super) fn distrust_checkpoint(
    turn: &mut Turn,
    policies: &mut Policies,
    life: &Life,
    why: &str,
) {
    policies.checkpointing.saves_failed = true;
    life.replay.start.iter().for_each(|start| turn.history.distrust(start.number));
    turn.warn(format!(
        "`{}` could not restore its checkpoint: {why}. Falling back to an earlier one, or to the start",
        turn.name()
    ));
}
