//! Rates without faults.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::Case;
use crate::figures::Figure;
use crate::lab::{Lab, Load, processor_seconds};
use crate::programs::Programs;
use crate::work::{BY_SIDECAR, Report, Work};

pub const SPEED_CASES: [(&str, Work, u64, &str); 5] = [
    ("lockstep-2", Work::Lockstep, 2, "2 federates each send one update to all, then advance"),
    ("lockstep-8", Work::Lockstep, 8, "the same with 8"),
    ("lockstep-32", Work::Lockstep, 32, "the same with 32"),
    ("round-trip", Work::RoundTrip, 2, "an update and its answer, in receive order"),
    ("stream", Work::Stream, 2, "updates from one federate to another, in receive order"),
];

/// Who does the work, and through what.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    Run,
    RunUnmodified,
    Protected,
    Direct,
    Bare,
    BareSidecar,
    Peer,
    Unmodified,
    ProtectedState,
    DirectState,
    ClientWrapped,
    ClientDirect,
}

impl Variant {
    pub const ALL: [(Self, &str); 12] = [
        (Self::Bare, "bare"),
        (Self::BareSidecar, "bare-sidecar"),
        (Self::Direct, "direct"),
        (Self::DirectState, "direct-state"),
        (Self::Protected, "protected"),
        (Self::ProtectedState, "protected-state"),
        (Self::Run, "run"),
        (Self::Peer, "peer"),
        (Self::Unmodified, "unmodified"),
        (Self::RunUnmodified, "run-unmodified"),
        (Self::ClientDirect, "client-direct"),
        (Self::ClientWrapped, "client-wrapped"),
    ];

    /// What the docs call it, given the name of the other RTI.
    pub fn title(self, peer: &str) -> String {
        match self {
            Self::Bare => "Bare relay".into(),
            Self::BareSidecar => "Bare relay, sidecar and journal".into(),
            Self::Run => "SDK, drc run".into(),
            Self::RunUnmodified => "The same C++ binary, drc run".into(),
            Self::Direct => "SDK, no DRC".into(),
            Self::DirectState => "SDK, no DRC, RTI with --state".into(),
            Self::Protected => "SDK, drc wrap".into(),
            Self::ProtectedState => "SDK, drc wrap, RTI with --state".into(),
            Self::Peer => format!("C++ on {peer}"),
            Self::Unmodified => "The same C++ binary, drc wrap".into(),
            Self::ClientDirect => "C++ on the adapter, no DRC".into(),
            Self::ClientWrapped => "C++ on the adapter, drc wrap".into(),
        }
    }

    /// The report of member 0, or `None` if the user has not given what the variant needs.
    pub fn run(self, programs: &Programs, load: Load) -> Result<Option<Report>> {
        let sdk = programs.example("bench-federate");
        let (mut lab, program) = match (self, &programs.peer, &programs.client) {
            (Self::Bare | Self::BareSidecar, ..) => {
                (Lab::with_relay(programs, load)?, programs.example("bench-bare"))
            }
            (Self::Direct | Self::Protected, ..) => (Lab::with_rti(programs, &[])?, sdk),
            (Self::Run | Self::RunUnmodified, ..) => {
                let program = if self == Self::Run { sdk } else { programs.unmodified()? };
                return Ok(Some(Lab::with_run(programs, load, &program, &[])?.finish()?[0]));
            }
            (Self::DirectState | Self::ProtectedState, ..) => {
                (Lab::with_rti(programs, &["--state", "rti"])?, sdk)
            }
            (Self::Peer, Some(peer), _) => (Lab::with_peer(programs, peer)?, peer.federate.clone()),
            (Self::Unmodified, ..) => (Lab::with_rti(programs, &[])?, programs.unmodified()?),
            (Self::ClientDirect | Self::ClientWrapped, _, Some(client)) => {
                (Lab::with_rti(programs, &[])?, client.clone())
            }
            _ => return Ok(None),
        };
        let address = match self {
            Self::ClientDirect => format!("crcAddress={}", lab.address),
            Self::ClientWrapped => "crcAddress={host}:{port}".into(),
            Self::BareSidecar => BY_SIDECAR.into(),
            _ => lab.address.clone(),
        };
        for words in (0..load.count).map(|index| load.words(index, &address)) {
            match self {
                Self::BareSidecar => {
                    let first = [lab.address.clone(), program.to_string_lossy().into()];
                    lab.start_member(
                        &programs.example("bench-sidecar"),
                        [&first[..], &words].concat(),
                    )?;
                }
                Self::Protected | Self::ProtectedState | Self::Unmodified => {
                    lab.wrap_member(&[], &program, words)?
                }
                Self::ClientWrapped => lab.wrap_member(&["--adapter=none"], &program, words)?,
                _ => lab.start_member(&program, words)?,
            }
        }
        Ok(Some(lab.finish()?[0]))
    }
}

/// Gives the report of member 0, or `None` if the user has not given what the run needs.
pub trait Run: Fn(&Programs, Load) -> Result<Option<Report>> + 'static {}
impl<F: Fn(&Programs, Load) -> Result<Option<Report>> + 'static> Run for F {}

/// Finds out by short runs, which also warm the caches, how many rounds take `length`.
fn fit(run: &impl Run, programs: &Programs, mut load: Load, length: Duration) -> Result<Load> {
    let length = length.as_secs_f64();
    while let Some(Report { seconds, .. }) = run(programs, load)? {
        let fitting = (load.rounds as f64 * length / seconds).ceil() as u64;
        if seconds >= length / 20.0 {
            return Ok(Load { rounds: fitting, ..load });
        }
        load.rounds = (fitting / 8).clamp(2 * load.rounds, 100 * load.rounds);
    }
    Ok(load)
}

/// Adds a variant whose rate is measured for about `length`.
pub fn with_rate(
    case: Case,
    called: &'static str,
    (work, count): (Work, u64),
    length: Duration,
    run: impl Run,
) -> Case {
    let (name, mut fitted) = (case.name, None);
    case.trial(move |programs| {
        let first = Load { work, count, rounds: 2048 / (count * count) };
        let load = fitted.map_or_else(|| fit(&run, programs, first, length), Ok).context(called)?;
        fitted = Some(load);
        let report = run(programs, load).context(called)?;
        let stalls = report.filter(|_| name == "lockstep-2" && called.starts_with("client-"));
        let stalls = stalls.map(|it| Figure::sample("stalls", called, it.stalls as f64, "steps"));
        Ok(report.map(|it| rate(name, called, load, it)).into_iter().chain(stalls).collect())
    })
}

pub fn cases(length: Duration) -> Vec<Case> {
    let mut cases = Vec::new();
    for (name, work, count, about) in SPEED_CASES {
        let mut case = Case::new(name, about);
        for (variant, called) in Variant::ALL {
            case = with_rate(case, called, (work, count), length, move |it, load| {
                variant.run(it, load)
            });
        }
        cases.push(case);
    }
    cases.push(web_page(length));
    cases
}

fn rate(case: &str, variant: &str, load: Load, report: Report) -> Figure {
    let rate = load.rounds as f64 / report.seconds;
    match load.work {
        Work::RoundTrip => Figure::sample(case, variant, 1e6 / rate, "µs"),
        Work::Stream => Figure::sample(case, variant, rate, "updates/s"),
        _ => Figure::sample(case, variant, rate, "steps/s"),
    }
}

/// One trial makes all the runs, since they must have the same length.
fn web_page(length: Duration) -> Case {
    let mut fitted = None;
    let mut order =
        [("closed", &[][..]), ("open", &["state"]), ("explorer", &["state", "explore"])];
    let about = "lockstep-8, protected, with the web page closed, open, and open on the explorer";
    Case::new("web-page", about).trial(move |programs| {
        let run = |programs: &Programs, load| Variant::Protected.run(programs, load);
        let fit = || fit(&run, programs, Load::lockstep(8, 32), 12 * length);
        let load = fitted.map_or_else(fit, Ok)?;
        fitted = Some(load);
        order.rotate_left(1);
        let mut samples = Vec::new();
        for (variant, paths) in order {
            let mut lab = Lab::with_rti(programs, &[])?;
            lab.protect_rest(load)?;
            let share = 100.0 * watch(&mut lab, paths)?;
            samples.push(Figure::sample("web-page-server", variant, share, "% of a core"));
            samples.push(rate("web-page", variant, load, lab.finish()?[0]));
        }
        Ok(samples)
    })
}

/// Asks for these paths once a second, as the page does. Returns the server's share of a core.
fn watch(lab: &mut Lab, paths: &[&str]) -> Result<f64> {
    let state = lab.state(0);
    lab.wait_for("a DRC", |_| Ok(state.events_file().exists().then_some(())))?;
    let server = [lab.start("web", &lab.programs.drc, ["status", ".", "--web"])?];
    let url = lab.wait_for_line("web", "http://")?;
    let (host, token) = url.split_once("/?token=").unwrap_or_default();

    let (started, before, mut looks) = (Instant::now(), processor_seconds(&server)?, 0);
    let mut answer = String::new();
    lab.wait_for("the run to end", |_| {
        if started.elapsed().as_secs() >= looks {
            for path in paths {
                let mut link = TcpStream::connect(host)?;
                write!(
                    link,
                    "GET /{path} HTTP/1.0\r\nHost: {host}\r\nAuthorization: Bearer {token}\r\n\r\n"
                )?;
                answer.clear();
                link.read_to_string(&mut answer)?;
            }
            looks += 1;
        }
        Ok(state.status_file().exists().then_some(()))
    })?;
    ensure!(
        paths.is_empty() || answer.contains("member0"),
        "the page shows no federate:\n{answer}"
    );
    Ok((processor_seconds(&server)? - before) / looks as f64)
}
