//! Discrete-event models, and the three kernels that run them.
//!
#![doc = include_str!("../../../docs/kernels.md")]

mod device;
mod driver;
mod engine;
mod model;
mod post;
mod recovery;
mod sequential;
mod settings;
mod simulation;
#[cfg(test)]
mod tests;

pub use model::{Context, Model, ModelError, Random};
pub use sequential::Sequential;
pub use settings::{Device, Kernel, Settings};
pub use simulation::{Outcome, Simulation, Tick};

use crate::link::{Link, Wire};
use crate::socket::{Socket, block_on};
use crate::{Error, Result};

impl Simulation {
    /// A simulation of the events before `end`, with a lookahead of 1 and the seed 0.
    pub fn new(
        federation: &str,
        federates: impl IntoIterator<Item = impl Into<String>>,
        end: Tick,
    ) -> Self {
        let mut federates: Vec<String> = federates.into_iter().map(Into::into).collect();
        federates.sort();
        Self { federation: federation.into(), federates, lookahead: 1, end, seed: 0 }
    }

    /// Sets the least delay of an event for another federate. More of it means fewer round trips.
    #[must_use]
    pub fn lookahead(mut self, lookahead: Tick) -> Self {
        self.lookahead = lookahead;
        self
    }

    /// Sets the seed, from which each federate gets a generator of its own.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The federates' names, sorted.
    pub fn federates(&self) -> &[String] {
        &self.federates
    }

    /// Runs `model` as the federate `name`, until the end.
    pub fn run<M: Model>(&self, name: &str, model: M, settings: &Settings) -> Result<Outcome<M>> {
        self.check(name, settings)?;
        block_on(self.run_over(Socket::connect(&settings.connection)?, name, model, settings))
    }

    /// As [`Self::run`], over a wire of the caller's. It is for simulators.
    pub async fn run_over<M: Model>(
        &self,
        wire: impl Wire,
        name: &str,
        model: M,
        settings: &Settings,
    ) -> Result<Outcome<M>> {
        let index = self.check(name, settings)?;
        let mut link = Link::open(wire, true).await?;
        driver::run(&mut link, self, index, model, settings).await.map_err(|error| match error {
            // Every life would come to the same.
            Error::Model(_) | Error::Diverged(_) | Error::Usage(_) => link.fatal(error),
            _ => error,
        })
    }

    /// Returns the federate's index.
    fn check(&self, name: &str, settings: &Settings) -> Result<u32> {
        self.check_terms()?;
        if settings.optimism == 0 || settings.batch == 0 {
            return Err(Error::Usage("optimism and batch must each be at least 1".into()));
        }
        self.index_of(name).ok_or_else(|| {
            let names = self.federates.join(", ");
            Error::Usage(format!("the simulation has no federate `{name}`; it has {names}"))
        })
    }

    fn check_terms(&self) -> Result<()> {
        if let Some(pair) = self.federates.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::Usage(format!("two federates are named `{}`", pair[0])));
        }
        // Both fit in `HLAinteger64Time` with room for their sum.
        for (what, value) in [("lookahead", self.lookahead), ("end", self.end)] {
            if !(1..=1 << 61).contains(&value) {
                return Err(Error::Usage(format!("the {what} is {value}, but must be 1 to 2^61")));
            }
        }
        Ok(())
    }

    fn index_of(&self, name: &str) -> Option<u32> {
        let index = self.federates.binary_search_by(|other| other.as_str().cmp(name));
        index.ok().map(|index| index as u32)
    }
}
