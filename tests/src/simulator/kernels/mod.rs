//! The event kernels under both recovery protocols, killed at chosen calls.

mod forced;
mod sweep;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use drc_control::{Event, Logged, WrapOptions};
use federate_sdk::kernel::{Kernel, Model, Settings, Simulation};

use super::workload::Witness;
use super::{Program, Report, Scenario, SimulatedWire, Story, Workload, workload};

/// A model as a workload. Its story is its final state, and its device must see each command once.
#[derive(Clone)]
struct Federation<M> {
    simulation: Simulation,
    /// Makes the model of each life.
    model: fn() -> M,
    settings: Vec<Settings>,
    devices: Vec<Arc<Witness>>,
}

impl<M: Model + fmt::Debug + 'static> Federation<M> {
    fn new(kernels: &[Kernel], end: u64, lookahead: u64, model: fn() -> M) -> Self {
        let names = (0..kernels.len()).map(workload::name);
        Self {
            simulation: Simulation::new("kernels", names, end).lookahead(lookahead),
            model,
            settings: kernels.iter().map(|&kernel| Settings::new(kernel)).collect(),
            devices: kernels.iter().map(|_| Arc::default()).collect(),
        }
    }

    /// A scenario with each federate behind a DRC with these flags, and no fault but theirs.
    fn scenario(self, seed: u64, flags: &[String]) -> Scenario {
        let options =
            |flags: &String| Some(WrapOptions::from_flags(flags.split_whitespace()).unwrap());
        let federates = flags.iter().map(options).collect();
        Scenario { workload: Box::new(self), federates, faults: 0, ..Scenario::draw(seed) }
    }

    async fn run(self, federate: usize, wire: SimulatedWire) -> federate_sdk::Result<Story> {
        let (mut settings, device) = (self.settings[federate].clone(), &self.devices[federate]);
        settings.device = Some(device.clone());
        let (name, model) = (workload::name(federate), (self.model)());
        let outcome = self.simulation.run_over(wire, &name, model, &settings).await?;
        Ok(story(&outcome.model, &device.story()))
    }
}

fn story(model: &impl fmt::Debug, commands: &[String]) -> Story {
    [commands, &[format!("{model:?}")]].concat()
}

impl<M: Model + fmt::Debug + 'static> Workload for Federation<M> {
    fn program(&self, federate: usize, _: u64, wire: SimulatedWire) -> Program {
        Box::pin(self.clone().run(federate, wire))
    }

    fn sequential(&self) -> Vec<Story> {
        // A model that is wrong on purpose has no story.
        match self.simulation.run_sequentially(|_| (self.model)()) {
            Ok(ends) => ends.values().map(|end| story(&end.model, &end.commands)).collect(),
            Err(_) => vec![Story::new(); self.settings.len()],
        }
    }
}

impl<M> fmt::Debug for Federation<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.simulation.fmt(formatter)
    }
}

/// What a federate's lives reported, summed.
fn figures(report: &Report, federate: usize) -> BTreeMap<String, u64> {
    match report.events[federate].last() {
        Some(Logged { event: Event::Ended { figures, .. }, .. }) => figures.clone(),
        other => panic!("the last event is {other:?}"),
    }
}
