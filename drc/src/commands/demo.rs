use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use drc_control::{Event, Fault, Injection, Logged, Place, Recovery};
use drc_demo::{self as phold, TICKS};
use drc_run::{
    Console, Federation, Interrupts, Line, Local, Look, Notice, Run, Settings, Stream, Summary,
    short,
};
use serde_json::json;

use super::{Outcome, block_on, usage};

/// Run P-HOLD, kill its federates, and check the result against a sequential run
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  drc demo\n  drc demo --kernel optimistic --recovery basic --json"
)]
#[command(mut_arg("work_us", |arg| arg.default_value("100")))]
pub struct Args {
    /// How a new life catches up
    #[arg(long, default_value = "optimized", value_parser = ["basic", "optimized"])]
    recovery: String,
    /// How often to kill a federate
    #[arg(long, value_name = "N", default_value_t = 4)]
    kills: u8,
    /// The distance between checkpoints: `50steps`, `30s` or `off`
    #[arg(long, value_name = "DISTANCE", default_value = "300steps")]
    checkpoint_every: String,
    /// Print the result as one JSON object, and nothing else
    #[arg(long)]
    json: bool,
    /// Be the federate of this number
    #[arg(long, hide = true, requires = "result")]
    index: Option<usize>,
    /// The file for that federate's result
    #[arg(long, hide = true)]
    result: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Model")]
    model: phold::Options,
}

pub fn run(args: Args) -> Outcome {
    if let Some((index, result)) = args.index.zip(args.result.as_ref()) {
        phold::federate(&args.model, index, result)?;
        return Ok(ExitCode::SUCCESS);
    }
    let expected = phold::combine(&phold::sequential(&args.model).map_err(usage)?);
    let drc = std::env::current_exe()?;
    let federation = federation(&args, &drc)?;
    let state = tempfile::TempDir::with_prefix("drc-demo-")?;
    let mut out = io::stdout();
    if !args.json {
        let phold::Options { federates, kernel, end, .. } = &args.model;
        writeln!(
            out,
            "P-HOLD: {federates} {kernel} federates pass events to each other up to time {end}.\n\
             Each is a process behind its own DRC, and {} times one of them gets SIGKILL.\n",
            args.kills
        )?;
    }

    block_on(async {
        let mut interrupts = Interrupts::new()?;
        let console = Console::standard(Look::of(&federation, false));
        let mut settings = Settings::new(&federation, drc.clone(), state.path().into());
        settings.eager = !args.json;
        let run =
            Run::start(federation.clone(), settings, Local::new(drc, console.clone())).await?;
        let narrate = |notice| {
            let Notice::Event(index, logged) = notice else { return };
            if let Some(text) = narration(&logged).filter(|_| !args.json) {
                let speaker = federation.federates[index].name.as_str().into();
                console.post(Line { speaker, stream: Stream::Stdout, text: text.into() });
            }
        };
        let summary = run.attend(&console, &mut interrupts, narrate).await?;
        if !summary.held() {
            // The demo's state is not kept, so the summary's advice to carry on does not apply.
            _ = writeln!(io::stderr(), "\n{}\n\nThe demo did not finish.", summary.table());
            return Ok(summary.exit_status().into());
        }
        let results = federation.federates.iter().flat_map(|it| it.result_paths(&summary.out));
        let digest =
            phold::combine(&results.map(std::fs::read_to_string).collect::<Result<Vec<_>, _>>()?);
        let shown = writeln!(out, "{}", conclusion(&args, &summary, &digest, &expected));
        anyhow::ensure!(digest == expected, "the results differ; this is a bug in drc");
        shown?;
        Ok(ExitCode::SUCCESS)
    })
}

/// The kills are spread evenly over logical time, and go round the federates.
fn federation(args: &Args, drc: &Path) -> anyhow::Result<Federation> {
    let phold::Options { federates, end, .. } = args.model;
    let file = format!(
        "[[federate]]\nname = 'phold'\ncount = {federates}\ncommand = '/proc/self/exe'\n\
         results = '{{out}}/{{name}}'\nenv.RUST_LOG = 'error'"
    );
    let mut federation = Federation::parse(&file, "demo".as_ref())
        .map_err(|error| usage(format!("--federates: {}", error.cause)))?;
    let settings = [
        format!("recovery={}", args.recovery),
        format!("checkpoint-every={}", args.checkpoint_every),
    ];
    let settings: Result<Vec<_>, String> = settings.iter().map(|text| text.parse()).collect();
    federation.apply(&settings.map_err(usage)?).map_err(usage)?;

    for (index, federate) in federation.federates.iter_mut().enumerate() {
        federate.command = vec![drc.to_string_lossy().into(), "demo".into()];
        let own = [format!("--index={index}"), format!("--result={}", federate.results[0])];
        federate.command.extend(own.into_iter().chain(args.model.to_args()));
        for kill in (1..=args.kills).skip(index).step_by(federates) {
            let time = end as f64 * TICKS as f64 * f64::from(kill) / (f64::from(args.kills) + 1.0);
            let injection = Injection { fault: Fault::Kill, place: Place::Time(time.floor()) };
            federate.protection.iter_mut().for_each(|it| it.push("inject", injection.to_string()));
        }
    }
    Ok(federation)
}

fn narration(logged: &Logged) -> Option<String> {
    let time = logged.time.unwrap_or_default() / TICKS as f64;
    Some(match &logged.event {
        Event::Started { pid } if logged.life <= 1 => format!("starts as process {pid}"),
        Event::Crashed { cause } => format!("dies by {cause} at time {time:.0}"),
        Event::Started { pid } => format!("  starts again as process {pid}"),
        Event::Recovered(recovered) => {
            let from =
                if recovered.checkpoint_bytes.is_some() { "a checkpoint" } else { "the start" };
            let how = if recovered.protocol == Recovery::Basic { "repeated" } else { "skipped" };
            let (took, calls) =
                (short(Duration::from_micros(recovered.micros)), recovered.replayed_calls);
            format!("  is back after {took}: from {from}, {calls} calls {how}")
        }
        _ => return None,
    })
}

fn conclusion(args: &Args, summary: &Summary, digest: &str, expected: &str) -> String {
    let figure = |name| summary.federates.iter().filter_map(|it| it.figures.get(name)).sum::<u64>();
    if args.json {
        return json!({
            "digest": digest,
            "sequential_digest": expected,
            "restarts": summary.federates.iter().map(|it| it.restarts).sum::<u64>(),
            "rollbacks": figure("rollbacks"),
            "replay_rollbacks": figure("replay_rollbacks"),
            "replayed_events": figure("replayed_events"),
            "recovery_seconds": summary.federates.iter().map(|it| it.recovery_time.as_secs_f64()).sum::<f64>(),
            "seconds": summary.elapsed.as_secs_f64(),
        })
        .to_string();
    }
    let verdict = match digest == expected {
        true => {
            "The same result. To try this on a federation of your own: drc init, then drc chaos"
        }
        false => "NOT the same result.",
    };
    format!(
        "\n{}\n\nDigest of every event, with the kills:  {digest}\n\
         In one process, with no RTI:            {expected}\n{verdict}",
        summary.table()
    )
}
