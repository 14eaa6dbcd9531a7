//! What the user is told when a life has ended or caught up.

use drc_control::{Caveat, EXIT_UNRECOVERABLE, Event};

use crate::divergence::ignore_option;
use crate::life::Life;
use crate::record::Lifecycle;
use crate::shared::Shared;

/// Ends the run after a life that has ended well.
pub(super) fn finish(shared: &mut Shared, mut status: u8) {
    let name = shared.name().into_owned();
    if !shared.is_alone() {
        let federate_status = &shared.history.state.federate_status;
        let is_joined = federate_status.is_joined();
        if federate_status.has_ever_joined() && !federate_status.resigned {
            shared.add_caveat(Caveat::DidNotResign);
        }
        if is_joined {
            shared.warn(format!(
                "federate `{name}` ended without resigning, so its DRC resigns for it"
            ));
        }
    } else if shared.lacking.is_empty() {
        warn_of_losses(shared);
        let calls = shared.history.state.counts.calls;
        tracing::info!(
            "federate `{name}` repeated its journal up to call {calls}, so it can be recovered"
        );
    } else {
        let option = ignore_option([&shared.lacking[..], &shared.config.options.ignore].concat());
        let reason = format!(
            "federate `{name}` repeats its journal only with `{option}`\n\
             help: pass that to `drc wrap` if what differs does not bear on the federate's state"
        );
        shared.log(Event::GaveUp { reason });
        status = EXIT_UNRECOVERABLE;
    }
    shared.history.write(Lifecycle::Leaving(status));
}

/// Ends the run of a reattaching federate that has died after it resigned. A new life would join
/// anew, and begin its work again.
pub(super) fn finish_without_seat(shared: &mut Shared, status: u8) {
    shared.warn(format!(
        "federate `{}` died after it resigned, so there is nothing to reattach to; what it had left to do is not done",
        shared.name()
    ));
    finish(shared, status);
}

/// Says in what way a recovery fell short of the promise, where the user chose to allow that.
pub(crate) fn warn_of_losses(shared: &mut Shared) {
    let name = shared.name().into_owned();
    if shared.history.state.run.reattach {
        shared.warn(format!(
            "federate `{name}` has its seat and objects back; its private state, and the \
             interactions sent to it meanwhile, are lost"
        ));
        shared.add_caveat(Caveat::Reattached);
    }
    let ignored = std::mem::take(&mut shared.ignored);
    let counts: Vec<_> = ignored.iter().map(|(what, count)| format!("{what}: {count}")).collect();
    if !counts.is_empty() {
        shared.warn(format!(
            "federate `{name}` differed from its journal in ways that are ignored ({}); its \
             recovered state may not be what the others saw",
            counts.join(", ")
        ));
        shared.add_caveat(Caveat::Ignored(ignored.into_keys().collect()));
    }
}

pub(super) fn distrust_checkpoint(shared: &mut Shared, life: &Life, why: &str) {
    shared.saves_failed = true;
    life.replay.start.iter().for_each(|start| shared.history.distrust(start.place.number));
    shared.warn(format!(
        "`{}` could not restore its checkpoint: {why}. Falling back to an earlier one, or to the start",
        shared.name()
    ));
}
