//! One of the pair `a` and `b`, with a flaw for `drc chaos` to find.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use federate_sdk::{Interval, Time};

use crate::{Word, join};

const STEPS: i64 = 40;

pub fn play(name: &str, quirk: &str, result: &Path) -> Result<()> {
    let mut federate = join(name)?;
    let own = federate.publish::<Word>()?;
    federate.meet(["a", "b"])?;
    let has_crashed = federate.life() > 1;
    let mut leaked = Vec::new();
    for step in 1..=STEPS {
        let number = match quirk {
            "sends-its-life" if step == STEPS - 1 => federate.life().into(),
            _ => step,
        };
        federate.send_at(&own, &Word { number }, Time(step))?;
        federate.advance_by(Interval(1))?;
        match quirk {
            "hangs" => std::thread::park(),
            "leaks" => {
                for _ in 0..10 {
                    leaked.push(File::open("/dev/null")?);
                }
                std::thread::sleep(Duration::from_millis(100));
            }
            _ => {}
        }
    }
    let last = match quirk {
        "writes-its-pid" => std::process::id().to_string(),
        "writes-its-life" => federate.life().to_string(),
        "writes-its-path" => result.display().to_string(),
        _ => "0".into(),
    };
    std::fs::write(result, format!("{STEPS} steps\n{last}\n"))?;
    federate.resign()?;
    ensure!(quirk != "fails-after-a-crash" || !has_crashed, "it has crashed before");
    Ok(())
}
