//! Parts for runs whose power is cut.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::Result;
use federate_sdk::{Interval, Time};

fn noise() -> u32 {
    UNIX_EPOCH.elapsed().unwrap_or_default().subsec_nanos() ^ std::process::id()
}

/// Has cuts taken at random moments, by acting, until the file `end` exists.
pub fn ask_for_cuts(end: &Path) -> Result<()> {
    let mut federate = federate_sdk::Federate::builder("cuts", "cutter")
        .fom_text("play.xml", crate::FOM)
        .join()?;
    let wait = || {
        std::thread::sleep(Duration::from_micros((noise() % 30_000).into()));
        end.exists()
    };
    while federate.act("wait", wait)? != federate_sdk::Acted::Done(true) {}
    Ok(federate.resign()?)
}

/// In each of 30 steps it appends a line that no other run has to `all.log`, and rewrites `NAME.last`.
/// At step 10 it acts. It waits at step 20 until `go` exists, and at the end lists its lines.
pub fn log_together(name: &str) -> Result<()> {
    let (mut federate, mut lines) = (crate::join(name)?, String::new());
    let append = |path: &str| File::options().create(true).append(true).open(path);
    let mut log = append("all.log")?;
    while federate.time() < Time(30) {
        let line = format!("{name} {} {}\n", federate.time(), federate.record(noise)?);
        let last = fs::read_to_string(format!("{name}.last")).unwrap_or_default();
        anyhow::ensure!(lines.ends_with(&last), "it finds `{last}` from a run that was lost");
        fs::write(format!("{name}.last"), &line)?;
        log.write_all(line.as_bytes())?;
        lines += &line;
        if federate.time() == Time(10) {
            let act = || {
                append("device").and_then(|mut it| {
                    it.write_all(format!("{name}\n").as_bytes()).and_then(|()| it.sync_all())
                })
            };
            _ = federate.act("switch", || act().is_ok())?;
        }
        if federate.time() == Time(15) {
            fs::create_dir(format!("{name}-late"))?;
            File::create_new(format!("{name}-late/file"))?;
        }
        federate.advance_by(Interval(1))?;
        while federate.time() == Time(20) && !Path::new("go").exists() {
            fs::write(format!("at-{name}"), "")?;
            std::thread::sleep(Duration::from_millis(10));
        }
    }
    federate.resign()?;
    Ok(fs::write(format!("{name}.lines"), lines)?)
}
