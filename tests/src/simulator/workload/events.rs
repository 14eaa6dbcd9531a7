//! A discrete-event model on the SDK's kernels, with many ties and many rollbacks.

use std::sync::Arc;

use federate_sdk::kernel::{Context, Kernel, Model, Random, Settings, Simulation};
use serde::{Deserialize, Serialize};

use super::{Witness, Workload, mix};
use crate::simulator::life::{Program, SimulatedWire, Story};

#[derive(Clone, Debug)]
pub struct Events {
    simulation: Simulation,
    /// Each federate's kernel, optimism and batch.
    kernels: Vec<(Kernel, u64, u64)>,
    devices: Vec<Arc<Witness>>,
}

/// Passes each event on. What it sends depends on all that it has handled, and in which order.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Juggler {
    digest: u64,
    handled: Vec<(u64, u64)>,
}

impl Model for Juggler {
    type Event = u64;

    fn start(&mut self, context: &mut Context<'_, u64>) {
        (1..=3).for_each(|ball| context.schedule(ball, ball));
    }

    fn handle(&mut self, ball: &u64, context: &mut Context<'_, u64>) {
        self.digest = mix(self.digest, *ball);
        self.handled.push((context.now(), *ball));
        if self.handled.len().is_multiple_of(8) {
            context.act(format!("catch {}", self.handled.len()));
        }
        // Some messages do not depend on the history, and so outlast a rollback.
        let ball = if context.random().chance(0.5) { self.digest >> 40 } else { *ball };
        let delay = context.random().below(4);
        if context.random().chance(0.6) {
            let to = context.random_other();
            context.send(to, context.lookahead() + delay, ball);
        } else {
            context.schedule(1 + delay, ball);
        }
    }
}

impl Juggler {
    fn story(&self) -> Story {
        self.handled.iter().map(|(time, ball)| format!("ball {ball} at {time}")).collect()
    }
}

impl Events {
    pub fn draw(names: Vec<String>, random: &mut Random) -> Self {
        let optimists = [0.0, 0.5, 1.0, 1.0][random.below(4) as usize];
        let kernel = |_| {
            let optimistic = random.chance(optimists);
            let kernel = if optimistic { Kernel::Optimistic } else { Kernel::Conservative };
            (kernel, 1 + random.below(24), 1 + random.below(8))
        };
        let kernels = names.iter().map(kernel).collect();
        let devices = names.iter().map(|_| Arc::default()).collect();
        let simulation = Simulation::new("sim", names, 10 + random.below(25));
        Self {
            simulation: simulation.lookahead(1 + random.below(3)).seed(random.bits()),
            kernels,
            devices,
        }
    }

    async fn run(self, federate: usize, wire: SimulatedWire) -> federate_sdk::Result<Story> {
        let (kernel, optimism, batch) = self.kernels[federate];
        let mut settings = Settings::new(kernel);
        (settings.optimism, settings.batch) = (optimism as usize, batch as usize);
        settings.device = Some(self.devices[federate].clone());
        let name = &self.simulation.federates()[federate];
        let outcome = self.simulation.run_over(wire, name, Juggler::default(), &settings).await?;
        Ok([outcome.model.story(), self.devices[federate].story()].concat())
    }
}

impl Workload for Events {
    fn program(&self, federate: usize, _: u64, wire: SimulatedWire) -> Program {
        Box::pin(self.clone().run(federate, wire))
    }

    fn sequential(&self) -> Vec<Story> {
        let ends = self.simulation.run_sequentially(|_| Juggler::default());
        ends.expect("the model is sound")
            .values()
            .map(|end| [end.model.story(), end.commands.clone()].concat())
            .collect()
    }
}
