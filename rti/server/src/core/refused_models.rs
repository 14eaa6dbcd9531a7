//! Migrates a journal whose writer refused an object model that this release reads otherwise.
//!
//! Its federates have acted on that refusal, so the replay must refuse the model too. The journal has
//! no responses, but a batch's digest shows which models were refused, even if the wording is lost.

use std::io;

use rti_protocol::messages::fom_module::Source;
use rti_protocol::messages::{FileFomModule, FomModule};
use rti_protocol::modules;

use super::Core;
use super::digest::can_lead;
use super::entry::Entry;
use crate::spill::Spill;

/// A federate sees this name if the refusal had not reached it before the RTI crashed.
const STAND_IN: &str = "a module that an earlier release of the RTI refused";

/// The core after a batch that ended with the digest `sum`, if refused models can account for that.
pub(super) fn replay(
    before: &Core,
    batch: &[Entry],
    sum: u64,
    spill: &mut Spill,
) -> io::Result<Option<Core>> {
    let models = Vec::from_iter(batch.iter().map(model_of));
    for refused in guesses(&models) {
        let mut core = before.clone();
        core.digest.terms = Some(Vec::new());
        for (mut entry, model) in batch.iter().cloned().zip(&models) {
            if refused.contains(&model) {
                spoil(&mut entry);
            }
            entry.apply(&mut core, spill)?;
        }
        let terms = core.digest.terms.take().unwrap_or_default();
        if can_lead(before.digest.sum, &terms, &core.coverage.terms_of_refused_models(), sum) {
            core.digest.sum = sum;
            return Ok(Some(core));
        }
    }
    Ok(None)
}

/// The modules that one call brings.
type Model = Vec<FomModule>;

fn model_of(entry: &Entry) -> Model {
    let mut model = Vec::new();
    if let Some(call) = entry.call_with_modules() {
        _ = modules::edit(call, |module, _| {
            model.push(module.clone());
            false
        });
    }
    model
}

/// Which models to refuse beyond those that this release does: none, all, or any one or two.
fn guesses(models: &[Model]) -> Vec<Vec<&Model>> {
    let mut all = Vec::new();
    for model in models {
        if !model.is_empty() && !all.contains(&model) {
            all.push(model);
        }
    }
    let mut guesses = vec![Vec::new(), all.clone()];
    for (index, &one) in all.iter().enumerate() {
        guesses.extend(all[index..].iter().map(|&other| vec![one, other]));
    }
    guesses
}

/// Empties the modules of a call. The RTI still makes the checks that come before it reads them.
fn spoil(entry: &mut Entry) {
    let empty = |module: &mut FomModule, _| {
        let file = FileFomModule { name: STAND_IN.into(), content: Default::default() };
        module.source = Some(Source::File(file));
        true
    };
    if let Entry::Frame { frame, .. } = entry
        && let Ok(Some(call)) = modules::edit(&frame.body, empty)
    {
        frame.body = call;
    }
}
