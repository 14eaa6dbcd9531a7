use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use drc_control::StateDir;
use drc_tools::{Snapshot, Watcher, Web, rti};

use super::folder::Folder;
use super::{Outcome, block_on, usage};

/// Show what each federate is doing, and who is holding the others up
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drc status\n  drc status radar.state --watch")]
pub struct Args {
    #[command(flatten)]
    state: Folder,
    /// Keep it up to date until the run ends or is stopped
    #[arg(long)]
    watch: bool,
    /// Print one line of JSON for each look
    #[arg(long)]
    json: bool,
    /// Serve the web page and /metrics on loopback instead, on this port or a free one
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "0")]
    #[arg(conflicts_with_all = ["watch", "json"])]
    web: Option<u16>,
}

pub fn run(args: Args) -> Outcome {
    if rti::is_state(args.state.path()) && args.web.is_none() {
        return show_rti(&args);
    }
    if drc_run::Standing::read(args.state.path()).is_none() {
        StateDir::find(args.state.path()).map_err(usage)?;
    }
    let mut out = io::stdout();
    if let Some(port) = args.web {
        let web = Web::bind(port, args.state.path()).map_err(usage)?;
        writeln!(out, "{}", web.url())?;
        let server = web.serve(std::future::pending::<()>());
        return block_on(async { Ok(server.await.map(|()| ExitCode::SUCCESS)?) });
    }

    let mut watcher = Watcher::new(args.state.path());
    let mut snapshot = watcher.survey();
    loop {
        out.write_all(frame(&snapshot, &args)?.as_bytes())?;
        out.flush()?;
        if !args.watch || snapshot.is_at_rest() {
            return Ok(ExitCode::SUCCESS);
        }
        std::thread::sleep(Duration::from_secs(1));
        snapshot = watcher.look();
    }
}

fn show_rti(args: &Args) -> Outcome {
    let place = rti::Place::State(args.state.path().into());
    loop {
        let status = place.ask(&rti::Request::Status)?;
        let text =
            if args.json { serde_json::to_string(&status)? + "\n" } else { status.to_text() };
        io::stdout().write_all(text.as_bytes())?;
        if !args.watch {
            return Ok(ExitCode::SUCCESS);
        }
        std::thread::sleep(Duration::from_secs(1));
    }
}

fn frame(snapshot: &Snapshot, args: &Args) -> serde_json::Result<String> {
    if args.json {
        return Ok(serde_json::to_string(snapshot)? + "\n");
    }
    let size = terminal_size::terminal_size_of(io::stdout());
    let text = snapshot.to_text(size.map(|(width, _)| width.0.into()));
    Ok(match (args.watch, size) {
        (false, _) => text,
        (true, Some((_, height))) => {
            // Each line is drawn over the old one, since clearing the screen first would flicker.
            let lines = text.lines().take(usize::from(height.0).saturating_sub(1));
            let lines = String::from_iter(lines.map(|line| format!("\x1b[2K{line}\n")));
            format!("\x1b[H{lines}\x1b[J")
        }
        (true, _) => text + "\n",
    })
}
