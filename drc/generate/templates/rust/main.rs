//! A pump that keeps a tank between two levels. Each is a federate.

mod fom;

use federate_sdk::{Error, Federate, Interval, Result, Time};
use serde::{Deserialize, Serialize};

const END: Time<i64> = Time(200);
const STEP: Interval<i64> = Interval(1);

/// All that the loop changes. A checkpoint holds it.
#[derive(Default, Serialize, Deserialize)]
struct State {
    flow: fom::Litres,
    level: fom::Litres,
}

fn main() -> Result<()> {
    match &Vec::from_iter(std::env::args().skip(1))[..] {
        [role, results] if role == "pump" => pump(join(role)?, results),
        [role, results] if role == "tank" => tank(join(role)?, results),
        _ => Err(Error::Usage("usage: federate pump|tank FILE".into())),
    }
}

fn join(name: &str) -> Result<Federate> {
    Federate::builder("Plant", name).fom("plant.xml").lookahead(STEP).join()
}

fn pump(mut federate: Federate, results: &str) -> Result<()> {
    // The set-up. Every life repeats it.
    let tanks = federate.subscribe::<fom::Tank>()?;
    let pumps = federate.publish::<fom::Pump>()?;
    let pump = federate.register(&pumps)?;
    let mut rows = federate.output(results)?;
    federate.meet(["tank"])?;

    // A new life jumps from here to its last checkpoint.
    let mut state: State = federate.restore()?.unwrap_or_default();
    while federate.time() < END {
        let values = fom::Pump { flow: Some(state.flow) };
        federate.update_at(&pumps, &pump, &values, federate.time() + STEP)?;
        let step = federate.advance_by(STEP)?;
        for (_, update) in step.reflected(&tanks)? {
            state.level = update.values.level.unwrap_or(state.level);
        }
        state.flow = match state.level {
            ..400 => 50,
            800.. => 0,
            _ => state.flow,
        };
        rows.line(format_args!("{},{}", step.time, state.flow))?;
        federate.checkpoint_if_due(&state)?;
    }
    federate.resign()
}

fn tank(mut federate: Federate, results: &str) -> Result<()> {
    let pumps = federate.subscribe::<fom::Pump>()?;
    let tanks = federate.publish::<fom::Tank>()?;
    let tank = federate.register(&tanks)?;
    let mut rows = federate.output(results)?;
    federate.meet(["pump"])?;

    let mut state: State = federate.restore()?.unwrap_or_default();
    while federate.time() < END {
        let values = fom::Tank { level: Some(state.level) };
        federate.update_at(&tanks, &tank, &values, federate.time() + STEP)?;
        let step = federate.advance_by(STEP)?;
        for (_, update) in step.reflected(&pumps)? {
            state.flow = update.values.flow.unwrap_or(state.flow);
        }
        state.level += state.flow - state.level / 20;
        rows.line(format_args!("{},{}", step.time, state.level))?;
        federate.checkpoint_if_due(&state)?;
    }
    federate.resign()
}
