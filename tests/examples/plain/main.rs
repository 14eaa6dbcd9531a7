//! A federate that knows nothing of `drc` and does as its script says: `plain NAME SCRIPT`.
//!
//! Steps are separated by `;`. In them, `%life` is the number of this start of the program.
//!
//! | Step | What it does |
//! |---|---|
//! | `on N STEP` | The step, in life N only |
//! | `join [NAME]` | Opens a session and joins. Later steps use the newest session |
//! | `leave`, `hang-up` | Ends the newest session, with or without resigning |
//! | `regulate`, `subscribe` | What they say |
//! | `tell TEXT [TAG]` | Sends the text |
//! | `hear TEXT` | Prints all that it is told, until it is told that |
//! | `until T` | Steps to time T. In each step it tells, prints and writes a row |
//! | `quoting` | Makes each step tell a line of standard input, and not its time |
//! | `rows FILE` | Empties the file, and writes the rows there |
//! | `saves well\|badly\|never\|once\|nowhere` | How it answers a save. After `once` a restore fails, and after `nowhere` it crashes |
//! | `print TEXT`, `prompt TEXT`, `read` | Standard streams. `read` tells the line |
//! | `touch FILE`, `await FILE` | Meets the test |
//! | `sh WORDS` | Runs them in a shell, which must succeed |
//! | `each WORDS` | The same in each later step, with its time in `$T` |
//! | `crash`, `exit N` | Ends the process |

mod client;
mod seat;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use nix::sys::signal::{Signal, raise};
use rti_protocol::messages::*;
use rti_protocol::{CallbackKind, body};

use crate::seat::Seat;

#[derive(Default)]
struct Plain {
    name: String,
    life: usize,
    seats: Vec<Seat>,
    rows: Option<File>,
    quoting: bool,
    each: Option<String>,
    saves: String,
    /// With `time`, the state that is saved.
    place: usize,
    time: u64,
}

fn main() -> Result<()> {
    let [name, script] =
        std::env::args().skip(1).collect::<Vec<_>>().try_into().ok().context("usage")?;
    let life = count_life(&name)?;
    let script = script.replace("%life", &life.to_string());
    let steps: Vec<Vec<&str>> =
        script.split(';').map(|it| it.split_whitespace().collect()).collect();
    let mut plain = Plain { name, life, ..Plain::default() };
    while let Some(step) = steps.get(plain.place) {
        plain.place += 1;
        plain.perform(step).with_context(|| format!("in `{}`", step.join(" ")))?;
    }
    Ok(())
}

/// Followers start together, so each finds its own line. `getpid` gives the same in every life.
fn count_life(name: &str) -> Result<usize> {
    let (path, id) = (format!("{name}.lives"), fs::read_link("/proc/self")?);
    let line = format!("{}\n", id.display());
    File::options().create(true).append(true).open(&path)?.write_all(line.as_bytes())?;
    let lives = fs::read_to_string(path)?;
    Ok(1 + lives.split_inclusive('\n').position(|it| it == line).context("not counted")?)
}

impl Plain {
    fn perform(&mut self, step: &[&str]) -> Result<()> {
        match *step {
            ["on", life, ref step @ ..] if life == self.life.to_string() => self.perform(step)?,
            ["on", ..] => {}
            ["join"] => self.seats.push(Seat::join(&self.name)?),
            ["join", name] => self.seats.push(Seat::join(name)?),
            ["leave"] => self.seats.pop().context("not joined")?.leave()?,
            ["hang-up"] => self.seats.pop().context("not joined")?.client.terminate()?,
            ["subscribe"] => self.seat()?.subscribe()?,
            ["regulate"] => {
                self.seat()?.regulate()?;
                while self.evoke()? != CallbackKind::TimeRegulationEnabled {}
            }
            ["tell", text] => self.seat()?.tell(text, "")?,
            ["tell", text, tag] => self.seat()?.tell(text, tag)?,
            ["hear", last] => while self.hear()? != last {},
            ["until", end] if self.time < end.parse()? => {
                // A step at a time, so that a restore can put the script anywhere.
                self.place -= 1;
                self.step()?;
            }
            ["until", _] => {}
            ["quoting"] => self.quoting = true,
            ["rows", path] => self.rows = Some(File::create(path)?),
            ["saves", how] => self.saves = how.into(),
            ["print", ref words @ ..] => println!("{}", words.join(" ")),
            ["prompt", text] => {
                write!(io::stdout(), "{text} ").and_then(|()| io::stdout().flush())?
            }
            ["read"] => self.seat()?.tell(&input()?, "")?,
            ["touch", path] => fs::write(path, "")?,
            ["await", path] => {
                while !Path::new(path).exists() {
                    std::thread::sleep(Duration::from_millis(5));
                }
            }
            ["sh", ref words @ ..] => shell(&words.join(" "), self.time)?,
            ["each", ref words @ ..] => self.each = Some(words.join(" ")),
            ["crash"] => raise(Signal::SIGKILL)?,
            ["exit", status] => std::process::exit(status.parse()?),
            _ => bail!("there is no such step"),
        }
        Ok(())
    }

    fn seat(&mut self) -> Result<&mut Seat> {
        self.seats.last_mut().context("not joined")
    }

    fn step(&mut self) -> Result<()> {
        let next = self.time + 1;
        let text = if self.quoting { input()? } else { next.to_string() };
        self.seat()?.tell(&text, "")?;
        println!("told {text}");
        if let Some(rows) = &mut self.rows {
            writeln!(rows, "{text}")?;
        }
        self.each.iter().try_for_each(|words| shell(words, next))?;
        self.seat()?.request_advance(next)?;
        while self.evoke()? != CallbackKind::TimeAdvanceGrant {}
        self.time += 1;
        Ok(())
    }

    fn hear(&mut self) -> Result<String> {
        let client = &mut self.seat()?.client;
        let (number, callback) = client.callback()?;
        let told: ReceiveInteraction = body::decode_callback(&callback)?;
        let values = told.parameter_values.context("no parameters")?.parameter_handle_value;
        let text = String::from_utf8(values[0].value.to_vec())?;
        println!("{text}");
        client.acknowledge(number).map(|()| text)
    }

    /// Runs one callback. Saves and restores are done inside theirs.
    fn evoke(&mut self) -> Result<CallbackKind> {
        let (number, callback) = self.seat()?.client.callback()?;
        let kind = body::kind_of(&callback).context("an unknown callback")?;
        if let Ok(InitiateFederateSave { label }) = body::decode_callback(&callback) {
            self.save(&label)?;
        } else if let Ok(InitiateFederateRestore { label, .. }) = body::decode_callback(&callback) {
            self.restore(&label)?;
        }
        self.seat()?.client.acknowledge(number).map(|()| kind)
    }

    fn save(&mut self, label: &str) -> Result<()> {
        if self.saves == "never" {
            return Ok(());
        }
        self.seat()?.client.call(FederateSaveBegunRequest {})?;
        if self.saves == "badly" {
            return self.seat()?.client.call(FederateSaveNotCompleteRequest {}).map(drop);
        }
        if self.saves != "nowhere" {
            fs::write(format!("{}.{label}", self.name), format!("{} {}", self.place, self.time))?;
        }
        self.seat()?.client.call(FederateSaveCompleteRequest {}).map(drop)
    }

    fn restore(&mut self, label: &str) -> Result<()> {
        if self.saves == "once" {
            return self.seat()?.client.call(FederateRestoreNotCompleteRequest {}).map(drop);
        }
        let saved = fs::read_to_string(format!("{}.{label}", self.name))?;
        let (place, time) = saved.split_once(' ').context("a damaged save")?;
        (self.place, self.time) = (place.parse()?, time.parse()?);
        self.seat()?.client.call(FederateRestoreCompleteRequest {}).map(drop)
    }
}

fn shell(words: &str, time: u64) -> Result<()> {
    let status = Command::new("sh").args(["-c", words]).env("T", time.to_string()).status()?;
    ensure!(status.success(), "{status}");
    Ok(())
}

fn input() -> Result<String> {
    Ok(io::stdin().lines().next().context("the input has ended")??)
}
