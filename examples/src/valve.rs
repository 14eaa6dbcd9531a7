//! A controller keeps a tank's level between two marks, by opening and shutting a real valve.
//!
//! ```text
//!   RTI <--> controller --- "7 open" ---> device      The device obeys every command that it
//!                       <------ "7" ----              gets, and says how many that makes.
//! ```
//!
//! The device has no defence against a command that comes twice. The SDK sees to it that none does.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use federate_sdk::{Acted, Error, Federate, Interval, Result, Time};
use serde::{Deserialize, Serialize};

const FOM: &str = include_str!("../valve/valve.xml");
const PATIENCE: Duration = Duration::from_secs(60);

federate_sdk::interaction! {
    struct Level: "Level" { litres: u32 = "Litres" }
}

/// The parameters of a run.
#[derive(Clone, Debug, clap::Args)]
pub struct Options {
    /// The file in which the device gives its address
    #[arg(long, value_name = "FILE")]
    pub address: PathBuf,
    /// The length of the run
    #[arg(long, default_value_t = 100)]
    pub steps: u32,
    /// The real time of one step
    #[arg(long, value_name = "N", default_value_t = 2)]
    pub step_ms: u64,
}

#[derive(Default, Serialize, Deserialize)]
struct Tank {
    litres: u32,
    is_open: bool,
    commands: u64,
}

impl Tank {
    /// Lets one step's water flow, and returns the command that is then due.
    fn step(&mut self) -> Option<String> {
        self.litres = if self.is_open { self.litres + 7 } else { self.litres.saturating_sub(4) };
        let should_be_open = self.litres < if self.is_open { 20 } else { 10 };
        (should_be_open != self.is_open).then(|| {
            (self.is_open, self.commands) = (should_be_open, self.commands + 1);
            format!("{} {}", self.commands, if self.is_open { "open" } else { "shut" })
        })
    }
}

/// Runs the controller.
pub fn controller(options: &Options) -> Result<()> {
    let builder = Federate::builder("valve", "controller").fom_text("valve.xml", FOM);
    let mut federate = builder.lookahead(Interval(1)).join()?;
    let levels = federate.publish::<Level>()?;

    let mut tank: Tank = federate.restore()?.unwrap_or_default();
    while federate.time() < Time(options.steps.into()) {
        if let Some(command) = tank.step() {
            give(&mut federate, options, &command, tank.commands)?;
        }
        let next = federate.time() + Interval(1);
        federate.send_at(&levels, &Level { litres: tank.litres }, next)?;
        federate.advance_to(next)?;
        // A replay or a follower does not keep real time, which is how it catches up.
        if !federate.is_replaying() {
            std::thread::sleep(Duration::from_millis(options.step_ms));
        }
        federate.checkpoint_if_due(&tank)?;
    }
    // Switching off is harmless to repeat, and gets no answer from a device that is off already.
    while federate.act("off", || drop(ask(&options.address, "off")))? == Acted::Unknown {}
    federate.resign()
}

/// Gives the device its command of this number, exactly once.
fn give(federate: &mut Federate, options: &Options, command: &str, number: u64) -> Result<()> {
    let send = |line| ask(&options.address, line).map_err(|error| error.to_string());
    loop {
        let mut outcome = federate.act(command, || send(command))?;
        let obeyed = loop {
            match outcome {
                Acted::Done(answer) => break answer,
                // Asking is harmless to repeat. As an action, it is left to the leader.
                Acted::Unknown => outcome = federate.act("count", || send("count"))?,
            }
        };
        match obeyed {
            Ok(count) if count >= number => return Ok(()),
            Ok(_) => {}
            Err(cause) => return Err(Error::Unreachable { peer: "the device".into(), cause }),
        }
    }
}

fn ask(address_file: &Path, line: &str) -> io::Result<u64> {
    let started = Instant::now();
    while !address_file.exists() && started.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(5));
    }
    let mut device = TcpStream::connect(std::fs::read_to_string(address_file)?)?;
    device.write_all(format!("{line}\n").as_bytes())?;
    read_line(&device)?.parse().map_err(io::Error::other)
}

/// A line that its sender died in the middle of counts for nothing.
fn read_line(link: &TcpStream) -> io::Result<String> {
    link.set_read_timeout(Some(PATIENCE))?;
    let mut line = String::new();
    BufReader::new(link.take(100)).read_line(&mut line)?;
    line.strip_suffix('\n').map(Into::into).ok_or(io::ErrorKind::UnexpectedEof.into())
}

/// Stands in for the hardware, until it is switched off. It logs each command that it obeys.
pub fn device(address_file: &Path, log: &Path, takes: Duration) -> io::Result<()> {
    let (listener, mut log) = (TcpListener::bind("127.0.0.1:0")?, std::fs::File::create(log)?);
    let draft = address_file.with_extension("draft");
    std::fs::write(&draft, listener.local_addr()?.to_string())?;
    std::fs::rename(draft, address_file)?;
    let mut obeyed = 0;
    loop {
        let (mut link, _) = listener.accept()?;
        match read_line(&link).as_deref() {
            Ok("off") => return Ok(()),
            Ok("count") | Err(_) => {}
            Ok(command) => {
                log.write_all(format!("{command}\n").as_bytes())?;
                obeyed += 1;
                std::thread::sleep(takes);
            }
        }
        // The controller may have died meanwhile.
        let _ = link.write_all(format!("{obeyed}\n").as_bytes());
    }
}

/// The oracle: what the device's log must hold.
pub fn sequential(steps: u32) -> String {
    let mut tank = Tank::default();
    (0..steps).filter_map(|_| tank.step()).map(|command| command + "\n").collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_valve_opens_when_the_tank_is_low_and_shuts_when_it_is_full() {
        assert_eq!(super::sequential(7), "1 open\n2 shut\n3 open\n");
    }
}
