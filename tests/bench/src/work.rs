//! What the measured programs do, and what they report. `rounds.h` does the same.

use std::fs;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

/// The size of each update.
pub const VALUE_BYTES: usize = 64;
/// The address of a bare member whose link is its standard input.
pub const BY_SIDECAR: &str = "sidecar";
/// Where member 0 of a lockstep leaves the times of its first rounds, as JSON.
pub const LAPS_FILE: &str = "laps";
/// The file that `bench-writer` writes.
pub const ROWS_FILE: &str = "rows.csv";
/// The size of each of its rows.
pub const ROW_BYTES: usize = 64;
const MAX_LAPS: usize = 4096;
/// Linux delays an acknowledgement by 40 ms, so a round as long as this may have waited for one.
const STALL: Duration = Duration::from_millis(35);

/// A pattern of traffic. Round 0 brings the members together and is not timed.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// In each round every member sends one timestamped update to all, then advances.
    Lockstep,
    /// In each round member 0 sends an update, and member 1 answers it.
    RoundTrip,
    /// Member 0 says go, member 1 sends an update for each round, and member 0 says done.
    Stream,
    /// A lone member sends an update for each round.
    Calls,
    /// Member 0 sleeps for as many milliseconds as there are rounds, and the others wait for it.
    Idle,
    /// A lone member serializes as many bytes of numbers as there are rounds, then checkpoints them.
    SaveNumbers,
    /// Likewise for one array of octets.
    SaveOctets,
}

/// One member's part in a run.
#[derive(clap::Parser, Clone, Debug)]
pub struct Part {
    /// The pattern of traffic
    pub work: Work,
    /// The member's number, from 0
    pub index: u64,
    /// How many members there are
    pub count: u64,
    /// How many rounds are timed
    pub rounds: u64,
    /// Where the RTI or the relay is
    pub address: String,
    /// How long each step of a lockstep computes, in microseconds
    #[arg(default_value_t = 0)]
    pub compute_micros: u64,
}

/// What `sender` sends in `round`: those two numbers, and six words that depend on both.
pub fn value(sender: u64, round: u64) -> [u8; VALUE_BYTES] {
    let mixed = (round ^ (sender << 48)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut value = [0; VALUE_BYTES];
    for (at, word) in (0..).zip(value.as_chunks_mut().0) {
        *word = match at {
            0 => sender,
            1 => round,
            _ => mixed.wrapping_add(at),
        }
        .to_le_bytes();
    }
    value
}

/// A line that ends in its own number.
pub fn row(mut number: u64) -> [u8; ROW_BYTES] {
    let mut row = [b'0'; ROW_BYTES];
    for digit in row.iter_mut().rev().skip(1).take(10) {
        *digit += (number % 10) as u8;
        number /= 10;
    }
    row[ROW_BYTES - 1] = b'\n';
    row
}

/// Checks that each sender's values come whole, once and in order.
#[derive(Debug, Serialize, Deserialize)]
pub struct Tally {
    next: Vec<u64>,
}

impl Tally {
    /// Expects round 0 of each of `count` senders.
    pub fn new(count: u64) -> Self {
        Self { next: vec![0; count as usize] }
    }

    /// Takes the next value of some sender.
    #[inline]
    pub fn take(&mut self, received: &[u8; VALUE_BYTES]) -> Result<()> {
        let sender = u64::from_le_bytes(received.as_chunks().0[0]);
        let next = self.next.get_mut(sender as usize).context("a value has an unknown sender")?;
        ensure!(*received == value(sender, *next), "value {next} of member {sender} is wrong");
        *next += 1;
        Ok(())
    }

    /// Checks that all members but `own` have been heard up to `round`, and no further.
    pub fn expect(&self, own: u64, round: u64) -> Result<()> {
        for (sender, &next) in (0..).zip(&self.next) {
            let due = if sender == own { 0 } else { round + 1 };
            ensure!(next == due, "member {sender} has delivered {next} values and not {due}");
        }
        Ok(())
    }
}

/// A member's last line of output, as JSON.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    /// When its set-up was over, in seconds since 1970.
    pub ready_at: f64,
    /// How long the timed rounds took.
    pub seconds: f64,
    /// How long the longest of them took.
    pub longest_seconds: f64,

    /// How many were long enough to have waited for a delayed TCP acknowledgement.
    pub stalls: u64,
    /// How long it took to serialize the state alone.
    pub serializing_seconds: f64,
    /// The most that its parent, which is its DRC if it has one, has had resident.
    pub parent_peak_bytes: u64,
    /// What its parent has resident at the end, with each page divided among those who share it.
    pub parent_proportional_bytes: u64,
}

impl Report {
    /// Adds the parent's memory, and prints the line.
    pub fn print(mut self) -> Result<()> {
        let parent = std::os::unix::process::parent_id();
        let read = |file| fs::read_to_string(format!("/proc/{parent}/{file}"));
        let status = read("status")? + &read("smaps_rollup")?;
        let bytes = |name| {
            let line = status.lines().find_map(|line| line.strip_prefix(name)?.strip_suffix("kB"));
            let kibibytes = line.and_then(|line| line.trim().parse::<u64>().ok());
            kibibytes.map(|count| count << 10).with_context(|| format!("no `{name}` in /proc"))
        };
        (self.parent_peak_bytes, self.parent_proportional_bytes) =
            (bytes("VmHWM:")?, bytes("Pss:")?);
        println!("{}", serde_json::to_string(&self)?);
        Ok(())
    }
}

/// Times rounds.
pub struct Stopwatch {
    last: Instant,
    /// The first rounds, in seconds.
    pub laps: Vec<f64>,
    /// The rounds so far.
    pub report: Report,
}

impl Stopwatch {
    /// Marks the end of the set-up.
    pub fn start() -> Self {
        Self {
            last: Instant::now(),
            laps: Vec::new(),
            report: Report { ready_at: unix_now(), ..Report::default() },
        }
    }

    /// Marks the end of `round`, and of any since the last mark.
    pub fn lap(&mut self, round: u64) {
        let now = Instant::now();
        let lap = now - std::mem::replace(&mut self.last, now);
        if self.laps.len() < MAX_LAPS {
            self.laps.push(lap.as_secs_f64());
        }
        if round > 0 {
            self.report.seconds += lap.as_secs_f64();
            self.report.longest_seconds = self.report.longest_seconds.max(lap.as_secs_f64());
            self.report.stalls += u64::from(lap >= STALL);
        }
    }
}

/// Keeps a core busy. It takes as long in replay, as a model's own work would.
pub fn compute(time: Duration) {
    if !time.is_zero() {
        let started = Instant::now();
        while started.elapsed() < time {}
    }
}

pub(crate) fn unix_now() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lost_doubled_or_damaged_value_is_noticed() {
        let mut tally = Tally::new(3);
        tally.take(&value(1, 0)).unwrap();
        assert!(tally.expect(0, 0).is_err(), "member 2 is yet to be heard");
        tally.take(&value(2, 0)).unwrap();
        tally.expect(0, 0).unwrap();

        let mut damaged = value(1, 1);
        damaged[63] ^= 1;
        for wrong in [value(1, 0), value(1, 2), damaged, value(3, 0)] {
            assert!(tally.take(&wrong).is_err());
        }
    }
}
