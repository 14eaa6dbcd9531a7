use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use drc_control::{EXIT_UNRECOVERABLE, Ignore, OrOff, StateDir, TrackFiles};
use drc_files::{Folders, Written};
use drc_host::Replaying;
use drc_host::sidecar::{Program, Sidecar, Streams, Upstream, state, tracking};
use drc_journal::Journal;
use drc_relay::History;
use tempfile::TempDir;

use super::folder::Folder;
use super::{Outcome, block_on, usage, wrap};

/// Run one federate again from its journal, with no RTI and no other federate
#[derive(clap::Args)]
#[command(after_help = "\
The exit status is the federate's own if it repeats its journal, and 70 if it does not, or only
with an option that was not given, or if it writes other files. No file of the run is changed: the federate sees its files as
the run found them, and what it writes goes to a scratch folder.

Examples:
  drc replay radar.state
  drc replay radar.state --debug -- gdb --args ./radar --scenario coast")]
#[command(mut_args(Folder::help("The federate's state folder")))]
pub struct Args {
    #[command(flatten)]
    state: Folder,
    /// Let these differ from the journal
    #[arg(long, value_enum, value_delimiter = ',', value_name = "LIST")]
    ignore: Vec<Ignore>,
    /// The HLA library to give the program in place of drc's own; `none` leaves it its own
    #[arg(long, value_name = "PATH")]
    adapter: Option<PathBuf>,
    /// Listen for the federate on this port of 127.0.0.1, if its client cannot be told another
    #[arg(long, value_name = "PORT", value_parser = clap::value_parser!(u16).range(1..))]
    port: Option<u16>,
    /// The folder that `{out}` in COMMAND stands for, if not the run's; it gets the files that it lacks
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Let the federate change these real files; may be repeated
    #[arg(long, value_name = "PATTERN")]
    untracked: Vec<PathBuf>,
    /// How the federate's file operations are seen
    #[arg(long, value_enum, value_name = "HOW", default_value_t)]
    track_files: TrackFiles,
    /// Give the terminal to COMMAND, which is a debugger, and wait for it however long it takes
    #[arg(long, requires = "command")]
    debug: bool,
    /// The federate; by default the journaled command, in the folder where it ran
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

pub fn run(mut args: Args) -> Outcome {
    let state = one_federate(args.state.path()).map_err(usage)?;
    let history = History::open(Journal::open_read_only(&state.journal())?)?;
    check(&history, &args).map_err(usage)?;
    let recorded = drc_files::recorded_folders(&state.outputs()).ok();
    let own_out = out_of_run(&state, recorded.as_ref());
    let given_out = args.out.as_deref().map(std::path::absolute).transpose()?;
    if args.command.is_empty() {
        let out = given_out.as_deref().or(own_out.as_deref());
        args.command = journaled_command(&history, recorded.as_ref(), out).map_err(usage)?;
        enter_working_folder(&state, recorded.as_ref());
    }
    let library = wrap::inspect(&args.command, args.adapter.as_deref()).map_err(usage)?;
    let library = wrap::library_for(&history, &library);
    let out = wrap::open_out(given_out.as_deref().or(own_out.as_deref()), &args.command)
        .map_err(usage)?;

    let mut config = drc_relay::Config::default();
    config.name = state.name();
    config.connect_help = drc_host::likely_causes(&args.command, &library);
    let options = &mut config.options;
    (options.ignore, options.untracked, options.track_files) =
        (args.ignore, args.untracked, args.track_files);
    options.max_frame.0 = u32::MAX.into();
    if args.debug {
        options.heartbeat_timeout = OrOff(None);
    }
    let scratch = tempfile::Builder::new().prefix("drc-replay-").tempdir();
    let scratch = scratch.context("cannot make a scratch folder")?;
    let mut settings = tracking::settings(options, &state, out.as_deref()).map_err(usage)?;
    if args.debug && matches!(settings.method, drc_files::Method::Ptrace(_)) {
        tracing::warn!(
            "this host has no seccomp listener, so files are tracked through ptrace, which a debugger needs for itself"
        );
    }
    settings.scratch = Some(scratch.path().into());
    block_on(async {
        let adapter_folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let streams = if args.debug { Streams::Terminal } else { Streams::Replayed };
        let replaying = Replaying::offline(&args.command, &history, adapter_folder.path());
        let mut program =
            Program::new(args.command, streams, Some(tracking::open(settings, &history)?));
        program.replaying = Some(replaying);
        let is_whole = history.ended().is_some();
        program.library = Some((library, adapter_folder.path().join("adapter")));
        program.heartbeat_timeout = config.options.heartbeat_timeout.0.map(Into::into);
        program.out.clone_from(&out);
        program.port = args.port;
        let (upstream, cluster) = ((Upstream::Offline, None), Default::default());
        let sidecar = Sidecar::new(config, history, program, upstream, &state, &cluster).await?;
        let ending = sidecar.run().await;
        let other_out = out.filter(|out| !is_same_folder(out, own_out.as_deref()));
        keep_results(scratch, &ending.written, other_out.as_deref())?;
        let differences = ending.written.iter().filter_map(|it| it.difference.as_ref());
        let differences = Vec::from_iter(differences.filter(|it| is_whole || it.is_lasting()));
        for difference in &differences {
            tracing::error!("the replay wrote something else than the run did, in {difference}");
        }
        Ok(if differences.is_empty() { ending.status } else { EXIT_UNRECOVERABLE }.into())
    })
}

/// The path is absolute, since the working folder may change.
fn one_federate(path: &Path) -> Result<StateDir> {
    match &StateDir::find(path)?[..] {
        [only] => Ok(StateDir::new(std::path::absolute(only.path())?)),
        all => {
            let folders: Vec<_> =
                all.iter().map(|state| format!("  {}", state.path().display())).collect();
            bail!(
                "{} holds several federates\nhelp: give one of\n{}",
                path.display(),
                folders.join("\n")
            )
        }
    }
}

fn check(history: &History, args: &Args) -> Result<()> {
    let run = history
        .run()
        .context("the journal is empty\nhelp: run the federate under `drc wrap` first")?;
    ensure!(
        !run.reattach,
        "under `--recovery reattach` no history is kept to replay\nhelp: record a run without that option"
    );
    ensure!(
        args.track_files != TrackFiles::Off,
        "a replay that is not tracked would write over the run's files\n\
         help: replay on a host that allows seccomp or ptrace"
    );
    if args.debug && history.input_bytes() > 0 {
        tracing::warn!(
            "the debugger has standard input, so the journaled input is not given\n\
             help: type it again, or leave out --debug and use `gdbserver localhost:2345 COMMAND`"
        );
    } else if !args.debug && !args.command.is_empty() {
        state::warn_of_changes(run, &args.command);
    }
    Ok(())
}

/// The `out` of the `drc run` folder that holds the state, wherever that is now, or else the recorded one.
fn out_of_run(state: &StateDir, recorded: Option<&Folders>) -> Option<PathBuf> {
    let run = state.path().parent().filter(|it| it.ends_with("federates")).and_then(Path::parent);
    let out = run.map(|run| run.join("out")).filter(|out| out.is_dir());
    out.or_else(|| recorded?.out.clone())
}

/// A launcher has put the path of `{out}` into the command, and that folder may be another now.
fn journaled_command(
    history: &History,
    recorded: Option<&Folders>,
    out: Option<&Path>,
) -> Result<Vec<OsString>> {
    let fingerprint = history.run().and_then(drc_host::Fingerprint::of_run);
    let words =
        fingerprint.context("the journal has no command\nhelp: give it after `--`")?.command;
    let moved = recorded.and_then(|it| it.out.as_deref()).zip(out);
    let update = |word: String| {
        let (option, value) =
            word.split_at(word.find('=').filter(|_| word.starts_with('-')).map_or(0, |at| at + 1));
        match moved
            .and_then(|(old, new)| Some(new.iter().chain(Path::new(value).strip_prefix(old).ok()?)))
        {
            Some(parts) => {
                [option.as_ref(), parts.collect::<PathBuf>().as_os_str()].into_iter().collect()
            }
            None => word.into(),
        }
    };
    Ok(words.into_iter().map(update).collect())
}

/// A working folder that held the state has moved with it.
fn enter_working_folder(state: &StateDir, recorded: Option<&Folders>) {
    let (Some(recorded), Ok(state)) = (recorded, state.path().canonicalize()) else { return };
    let within =
        recorded.state.strip_prefix(&recorded.working).ok().filter(|it| state.ends_with(it));
    let moved = within.and_then(|within| state.ancestors().nth(within.iter().count()));
    let folder = moved.unwrap_or(&recorded.working);
    if let Err(error) = std::env::set_current_dir(folder) {
        tracing::warn!(
            "the federate ran in {folder:?}, which cannot be entered ({error}), so it runs here"
        );
    }
}

fn is_same_folder(a: &Path, b: Option<&Path>) -> bool {
    b.is_some_and(|b| a.canonicalize().ok() == b.canonicalize().ok())
}

/// Says where the files are that the replay wrote. Those for another `{out}` are copied there, if it lacks them.
fn keep_results(scratch: TempDir, written: &[Written], other_out: Option<&Path>) -> Result<()> {
    let other_out = other_out.map(Path::canonicalize).transpose()?;
    let mut left = Vec::new();
    for Written { path, place, .. } in written {
        let is_wanted = other_out.as_ref().is_some_and(|out| path.starts_with(out));
        match path
            .parent()
            .filter(|_| is_wanted && place.is_file() && path.symlink_metadata().is_err())
        {
            Some(folder) => {
                let copied = fs::create_dir_all(folder).and_then(|()| fs::copy(place, path));
                copied.with_context(|| format!("cannot write {path:?}"))?;
            }
            None => left.push(place.as_path()),
        }
    }
    let holds_all = |folder: &&Path| left.iter().all(|place| place.starts_with(folder));
    if let Some(folder) = left.first().and_then(|first| first.ancestors().skip(1).find(holds_all)) {
        tracing::info!("the files that the replay wrote are in {}", folder.display());
        _ = scratch.keep();
    }
    Ok(())
}
