//! Federates with habits that bear on the tracking of files.

use std::fs::{self, File};
use std::io::Write;

use anyhow::Result;
use federate_sdk::{Interval, Time};
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, kill, sigaction};
use nix::unistd::Pid;

/// Works on files while signals rain on it, whose handler does not ask for calls to be restarted.
#[allow(unsafe_code)]
pub fn work_among_signals() -> Result<()> {
    extern "C" fn ignore(_: i32) {}
    crate::join("interrupted")?.resign()?;
    let action = SigAction::new(SigHandler::Handler(ignore), SaFlags::empty(), SigSet::empty());
    // SAFETY: the handler does nothing.
    unsafe { sigaction(Signal::SIGUSR1, &action)? };
    std::thread::spawn(move || {
        // The kernel gives a signal to the main thread if that can take it.
        while kill(Pid::this(), Signal::SIGUSR1).is_ok() {
            std::thread::sleep(std::time::Duration::from_micros(20));
        }
    });
    for _ in 0..300 {
        fs::create_dir("folder")?;
        fs::metadata("folder")?;
        fs::rename("folder", "other")?;
        fs::read_dir("other")?.try_for_each(|entry| entry.map(drop))?;
        fs::canonicalize("other")?;
        fs::remove_dir("other")?;
    }
    Ok(())
}

/// In each of six steps it records what `sensor` holds, and acts by writing files. It dies after the third.
pub fn act_and_record() -> Result<()> {
    let mut federate = crate::join("acting")?;
    let mut held = File::options().create(true).append(true).open("held.log")?;
    while federate.time() < Time(6) {
        let step = federate.advance_by(Interval(1)).map(|_| federate.time())?;
        let reading = federate.record(|| fs::read_to_string("sensor").unwrap_or_default())?;
        let act = || {
            writeln!(held, "acted {step}")
                .and_then(|()| fs::write(format!("order{step}"), &reading))
                .is_ok()
        };
        _ = federate.act("order", act)?;
        federate.settle()?;
        if (step, federate.life()) == (Time(3), 1) {
            fs::write("halfway", "")?;
            std::thread::park();
        }
    }
    Ok(federate.resign()?)
}
