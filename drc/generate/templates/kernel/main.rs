//! Runs one process of the simulation as a federate, or all of them in one thread.

mod handlers;
#[rustfmt::skip]
mod model;

use federate_sdk::kernel::Settings;
use federate_sdk::{Error, Result};

fn main() -> Result<()> {
    let simulation = model::simulation();
    match &Vec::from_iter(std::env::args().skip(1))[..] {
        [name, kernel, log] => {
            let unknown = || Error::Usage(format!("the simulation has no process `{name}`"));
            let process = model::Process::named(name).ok_or_else(unknown)?;
            let mut settings = Settings::new(kernel.parse().map_err(Error::Usage)?);
            settings.log = Some(log.into());
            simulation.run(name, process, &settings).map(drop)
        }
        [] => {
            let process = |name: &str| model::Process::named(name).expect("it is one of the names");
            for (name, end) in simulation.run_sequentially(process)? {
                end.log.iter().for_each(|line| println!("{name}: {line}"));
            }
            Ok(())
        }
        _ => Err(Error::Usage("usage: federate [NAME conservative|optimistic LOG]".into())),
    }
}
