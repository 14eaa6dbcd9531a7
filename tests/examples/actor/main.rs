//! A federate on the SDK that plays a part in a test: `actor ROLE ARGUMENTS...`.

mod filing;
mod ordering;
mod powered;
mod quirks;
mod refusing;
mod saving;
mod scribble;
mod stepping;
mod tear;

use anyhow::{Result, bail};
use federate_sdk::{Federate, Interval};
use nix::sys::signal::{Signal, raise};

const FOM: &str = r#"<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025"><interactions>
  <interactionClass><name>HLAinteractionRoot</name>
    <interactionClass><name>Word</name><order>TimeStamp</order>
      <parameter><name>Number</name><dataType>HLAinteger64Time</dataType></parameter>
    </interactionClass>
  </interactionClass>
</interactions></objectModel>"#;

federate_sdk::interaction! {
    struct Word: "Word" { number: i64 = "Number" }
}

fn join(name: &str) -> Result<Federate> {
    Ok(Federate::builder("play", name).fom_text("play.xml", FOM).lookahead(Interval(1)).join()?)
}

fn die() -> ! {
    _ = raise(Signal::SIGKILL);
    std::process::abort()
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["ordering", name, rest @ ..] => ordering::play(name, rest == ["crash"]),
        ["quirk", name, quirk, result] => quirks::play(name, quirk, result.as_ref()),
        ["saving", name, mode] => saving::play(name, mode),
        ["stepping", name, style] => stepping::play(name, style),
        ["scribble", seed, rest @ ..] => scribble::play(seed.parse()?, rest == ["mortal"]),
        ["refusing", calls, command @ ..] => refusing::play(calls, command),
        ["interrupted"] => filing::work_among_signals(),
        ["cutting", end] => powered::ask_for_cuts(end.as_ref()),
        ["logging", name] => powered::log_together(name),
        ["acting"] => filing::act_and_record(),
        ["tear", kind, number, command @ ..] => tear::play(kind, number.parse()?, command),
        _ => bail!("there is no such role"),
    }
}
