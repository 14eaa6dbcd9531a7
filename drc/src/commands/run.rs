use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use drc_control::Durability;
use drc_run::cluster::slurm::{Balance, Slurm};
use drc_run::{Console, Federation, Host, Local, Look, Run, RunError, Setting, Settings};
use drc_tools::{Watcher, Web};

use super::{Outcome, block_on, usage};
use crate::logging::LogFormat;

/// Run a whole federation, each federate behind its DRC
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  drc run federation.toml
  drc run federation.toml --state /scratch/ring --durability host
  drc run federation.toml --state /shared/ring --on slurm

SIGTERM, SIGHUP and `drc stop` stop the run with status 75, and a federate that cannot be recovered \
stops it with 70. The same command carries it on, as it does after a kill. Ctrl-C ends it for good.")]
pub struct Args {
    #[command(flatten)]
    file: FileArgs,
    /// Hold the federation to so many units of logical time a second
    #[arg(long, value_name = "RATIO")]
    pace: Option<f64>,
    /// Serve the web page and /metrics on loopback, on this port or a free one
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "0")]
    web: Option<u16>,
    /// On a terminal, leave out the live view under the output
    #[arg(long)]
    plain: bool,
    /// The folder for journals and for {out}
    #[arg(long, value_name = "DIR", default_value = "drc-state", help_heading = "State")]
    state: PathBuf,
    /// Which crashes the state survives [default: as in the file, or else process]
    #[arg(long, value_enum, help_heading = "State")]
    durability: Option<Durability>,
    /// Set aside the state that is there and begin a new run
    #[arg(long, help_heading = "State")]
    fresh: bool,
    /// Submit the RTI and each federate as jobs; all nodes must share --state
    #[arg(long, value_enum, value_name = "ENGINE", help_heading = "Cluster")]
    on: Option<Engine>,
    /// Move a federate that holds time back off an overloaded node, at most once in this time
    #[arg(long, value_name = "DURATION", requires = "on", help_heading = "Cluster")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "5m")]
    balance: Option<humantime::Duration>,
    #[arg(from_global)]
    log_format: LogFormat,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Engine {
    Slurm,
}

#[derive(clap::Args)]
pub struct FileArgs {
    /// The federation file, or its folder
    #[arg(default_value = "federation.toml")]
    pub file: PathBuf,
    /// Give every federate this option of `drc wrap`, as in `segment-size=4KiB`; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<Setting>,
}

impl FileArgs {
    pub fn load(&self) -> anyhow::Result<Federation> {
        let mut federation = Federation::load(&self.file).map_err(usage)?;
        federation.apply(&self.set).map_err(usage)?;
        Ok(federation)
    }
}

pub fn run(mut args: Args) -> Outcome {
    args.file.set.extend(args.pace.map(|it| Setting { key: "pace".into(), value: it.to_string() }));
    let mut federation = args.file.load()?;
    let web = args.web.map(|port| Web::bind(port, &args.state)).transpose().map_err(usage)?;
    federation.durability = args.durability.or(federation.durability);
    let mut settings = Settings::new(&federation, std::env::current_exe()?, args.state);
    settings.state_options.fresh = args.fresh;
    settings.json_log = matches!(args.log_format, LogFormat::Json);
    let console = Console::standard(Look::of(&federation, settings.json_log));

    block_on(async {
        let Some(Engine::Slurm) = args.on else {
            let host = Local::new(settings.drc.clone(), console.clone());
            return attend(federation, settings, host, console, web, args.plain).await;
        };
        let awaited = |state: &Path| {
            let federates = Watcher::new(state).look().federates;
            federates.into_iter().flat_map(|it| it.waits_for).collect()
        };
        let balance = args.balance.map(|pause| Balance { pause: pause.into(), awaited });
        let host = Slurm::prepare(&mut federation, &mut settings, console.clone(), balance).await;
        attend(federation, settings, host.map_err(usage)?, console, web, args.plain).await
    })
}

async fn attend(
    federation: Federation,
    settings: Settings,
    host: impl Host,
    console: Console,
    web: Option<Web>,
    is_plain: bool,
) -> Outcome {
    let json = settings.json_log;
    let mut interrupts = drc_run::Interrupts::new()?;
    let run = Run::start(federation, settings, host).await.map_err(refusal)?;
    let (end, ended) = tokio::sync::oneshot::channel::<()>();
    let server = web.map(|web| {
        console.say(&format!("watch it at {}", web.url()));
        tokio::task::spawn_local(web.serve(ended))
    });
    if !is_plain && !json && Look::is_screen(&io::stderr()) {
        show_live(run.state(), console.clone());
    }
    let summary = run.attend(&console, &mut interrupts, |_| {}).await?;
    drop(end);
    if let Some(server) = server {
        _ = server.await;
    }
    // The reader has stalled or gone, so the table would never get through.
    if console.is_behind() {
        return Ok(summary.exit_status().into());
    }
    let written = match json {
        true => writeln!(io::stdout(), "{}", summary.to_json()),
        false => writeln!(io::stdout(), "\n{summary}"),
    };
    // A closed pipe must not pass a failed run off as a good one.
    if summary.held() {
        written?;
    }
    Ok(summary.exit_status().into())
}

/// Keeps what `drc status` shows under the output. Asking the DRCs blocks, so a thread does it.
fn show_live(state: &Path, console: Console) {
    let mut watcher = Watcher::new(state);
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(Duration::from_millis(500));
            let size = terminal_size::terminal_size_of(io::stderr());
            let frame = watcher.look().to_text(Some(size.map_or(80, |(width, _)| width.0.into())));
            console.set_footer(frame.trim_end().into());
        }
    });
}

fn refusal(error: RunError) -> anyhow::Error {
    if matches!(error, RunError::Host(_)) { error.into() } else { usage(error) }
}
