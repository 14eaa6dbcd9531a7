use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use drc_control::{
    CRLF_REMEDY, ClusterOptions, Durability, EXIT_STOPPED, Recovery, StateDir, StateOptions,
    WrapOptions,
};
use drc_files::Settings;
use drc_host::epoch::{self, Epoch};
use drc_host::sidecar::hosting::HostLink;
use drc_host::sidecar::migration::{Adoption, Outset, TICKET_VARIABLE};
use drc_host::sidecar::state::{Opened, Opening, marker_salt};
use drc_host::sidecar::{Dialer, Program, Sidecar, Signals, Streams, Upstream, tracking};
use drc_host::{Input, Library, Output, Replaying, Signal};
use drc_relay::History;
use federate_link::wire::START_VARIABLE;

use super::stdin::StdinOptions;
use super::{Outcome, block_on, usage};

/// Run one federate behind a DRC, which recovers it after a crash
#[derive(clap::Args)]
#[command(after_help = "\
The exit status is the federate's own, or 70 if it could not be recovered or never connected.
SIGTERM, SIGHUP and `drc stop` stop it with status 75. After 70 or 75 the same command carries the
run on. Ctrl-C abandons the run.

Example:
  drc wrap --rti 127.0.0.1:15164 --state radar.state -- ./radar --scenario coast")]
pub struct Args {
    /// The RTI to join through; tls://HOST:PORT for TLS
    #[arg(long, value_name = "HOST:PORT", required_unless_present = "rti_state")]
    rti: Option<String>,
    /// The folder for the journal; the same command on the same folder carries a run on
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    /// The federate; `{host}` and `{port}` in it become the address of its DRC
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<OsString>,
    #[command(flatten)]
    options: WrapOptions,
    #[command(flatten)]
    state_options: StateOptions,
    #[command(flatten)]
    stdin: StdinOptions,
    /// A launcher's name for the run; within it, a federate that has ended does not run again
    #[arg(long, value_name = "ID", help_heading = "State")]
    run: Option<String>,
    /// Take a running federate over from the DRC that `drc migrate` got this ticket from
    #[arg(long, value_name = "TICKET", env = TICKET_VARIABLE, hide_env_values = true)]
    #[arg(conflicts_with = "fresh", help_heading = "State")]
    adopt: Option<String>,
    #[command(flatten)]
    cluster: ClusterOptions,
    /// In place of --rti: the state folder of a `drc rti --publish`, wherever that runs
    #[arg(long, value_name = "DIR", conflicts_with_all = ["rti", "key_file"])]
    #[arg(help_heading = "Cluster")]
    rti_state: Option<PathBuf>,
    /// For launchers: the state folder of the run, whose RTI hosts relays and takes cuts
    #[arg(long, value_name = "DIR", hide = true)]
    hosted_run: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    args.options.check().map_err(usage)?;
    let (rti, dialer) = find_rti(&args).map_err(usage)?;
    args.stdin.apply().map_err(usage)?;
    let state = StateDir::new(&args.state);
    let is_missing = args.command.first().is_some_and(|it| drc_host::find_program(it).is_err());
    // A program that has run before may be away for a moment, and is waited for.
    let library = match is_missing && opening(&args, &state, None).has_run_to_carry_on() {
        true => choose_library(&args.command, args.options.adapter.as_deref()),
        false => inspect(&args.command, args.options.adapter.as_deref()),
    }
    .map_err(usage)?;
    let out = open_out(args.options.out.as_deref(), &args.command).map_err(usage)?;
    let tracking = file_settings(&args, &state, out.as_deref()).map_err(usage)?;

    let epoch = args.cluster.epoch.map(Epoch::new);

    let opening = opening(&args, &state, epoch.as_ref());

    block_on(async {
        loop {
            let mut signals = Signals::new()?;
            let prepared = tokio::select! {
                biased;
                prepared = set_up(&args, &opening, &rti, dialer.clone(), &library, out.clone(), tracking.clone()) => prepared,
                signal = signals.next_to_end() => Ok(Err(match signal {
                    Signal::SIGINT => 128 + Signal::SIGINT as u8,
                    _ => EXIT_STOPPED,
                })),
            };
            let mut sidecar = match prepared {
                Ok(Ok(sidecar)) => sidecar,
                Ok(Err(status)) => {
                    opening.close_journal();
                    return Ok(status.into());
                }
                Err(error) => {
                    opening.close_journal();
                    return Err(error);
                }
            };
            // These have any signal that came while the journal was being read.
            sidecar.signals = signals;
            let ending = sidecar.run().await;
            if ending.is_unsynced {
                opening.close_journal();
            }
            if !ending.is_in_doubt {
                return Ok(ending.status.into());
            }
            tracing::info!("asking the old DRC whether it has handed the federate over");
        }
    })
}

fn opening<'a>(args: &'a Args, state: &'a StateDir, epoch: Option<&'a Epoch>) -> Opening<'a> {
    let Args { command, options, state_options, .. } = args;
    Opening {
        state,
        state_options: *state_options,
        epoch,
        options,
        run: args.run.as_deref(),
        has_opened: false.into(),
        command,
    }
}

/// Opens the state. If there is nothing to run on it, returns the status to exit with.
async fn set_up(
    args: &Args,
    opening: &Opening<'_>,
    rti: &str,
    dialer: Dialer,
    library: &Arc<Library>,
    out: Option<PathBuf>,
    tracking: Option<Settings>,
) -> Result<Result<Sidecar, u8>> {
    let Opening { state, command, options, state_options, .. } = *opening;
    let refuse = |error: anyhow::Error| {
        tracing::error!("{error:#}");
        Ok(Err(drc_control::EXIT_UNRECOVERABLE))
    };

    let host = args.hosted_run.as_deref().map(drc_run::rti_folder);
    let upstream = match host.as_ref().filter(|_| options.may_be_hosted()) {
        None => Upstream::Dial(dialer),
        Some(host) => {
            opening.make_folder().map_err(usage)?;
            let flags = WrapOptions::flags_among(std::env::args_os());
            match HostLink::open(host, state, flags, *options.connect_timeout).await {
                Ok(link) => Upstream::Hosted(link.into()),
                Err(error) => return refuse(error),
            }
        }
    };
    let ticket = args.adopt.as_deref().filter(|ticket| !ticket.is_empty());
    let mut adoption = match state_options.fresh {
        true => None,
        false => Adoption::find(opening, ticket).map_err(usage)?,
    };
    let outset = match &mut adoption {
        Some(adoption) => adoption.set_out(opening).await,
        None => Ok(None),
    };
    let (history, target, mirror) = match outset {
        Ok(Some(Outset { history, target, mirror })) => (history, Some(target), mirror),
        Ok(None) => match opening.open().await {
            Ok(Opened::Running(history)) => (*history, None, None),
            Ok(Opened::Ended(status)) => return Ok(Err(status)),
            Err(error) if epoch::is_replaced(&error) => return Err(error),
            Err(error) if error.is::<drc_relay::Error>() => return refuse(error),
            Err(error) => return Err(usage(error)),
        },
        Err(error) => return refuse(error.context("the federate was not adopted")),
    };

    if options.vote && history.is_optimized() {
        return Err(usage(anyhow::anyhow!(
            "this run began with optimized recovery, and --vote needs basic\n\
             help: go on without --vote, or start again with --fresh"
        )));
    }
    let mut config = drc_relay::Config::default();
    (config.rti, config.name, config.target) = (Some(rti.into()), state.name(), target);
    let library = library_for(&history, library);
    config.connect_help = drc_host::likely_causes(command, &library);
    config.options = options.clone();
    let is_adopted = state.adoption_file().exists();
    let files =
        tracking.map(|settings| tracking::open(Settings { is_adopted, ..settings }, &history));
    let variables = tracking::file_variables(out.as_deref());
    let checked = files.transpose().and_then(|files| {
        let changed = files.as_ref().map(|files| files.check_variables(&variables)).transpose()?;
        Ok((files, changed.flatten()))
    });
    let (files, changed_variable) = match checked {
        Ok(checked) => checked,
        Err(error) => return refuse(error.into()),
    };
    let mut program = program(args, state, &history, target.is_some(), library)?;
    let is_preloaded = files.as_ref().is_some_and(|files| files.sees_operations());
    program.replaying = is_preloaded.then(|| Replaying::of_run(options, &history, &state.lives()));
    config.takes_copies = program.replaying.as_ref().is_some_and(Replaying::takes_copies);
    (program.files, program.out) = (files, out);
    let mut sidecar =
        Sidecar::new(config, history, program, (upstream, host), state, &args.cluster).await?;
    if let Some(name) = changed_variable {
        tracing::warn!(
            "the variable `{}` has changed, and the run goes on with its present value",
            name.escape_debug()
        );
        sidecar.note_changed_input();
    }
    if let Some(file) = std::env::var_os(START_VARIABLE).filter(|file| !file.is_empty()) {
        sidecar.await_start(file.into());
    }
    sidecar.moving.adoption = adoption.filter(|_| state.adoption_file().exists());
    sidecar.moving.mirror = mirror;
    if target.is_none() {
        sidecar.moving.arrive();
    }
    Ok(Ok(sidecar))
}

fn program(
    args: &Args,
    state: &StateDir,
    history: &History,
    is_target: bool,
    library: Arc<Library>,
) -> Result<Program> {
    let options = &args.options;
    let reattach = options.recovery == Recovery::Reattach;
    if args.cluster.epoch.is_some() && !is_target {
        for name in ["shown.out", "shown.offset"] {
            epoch::detach(&state.lives().join(name), history)?;
        }
    }
    let mut output = Output::open(state.lives())?;
    if reattach {
        output.show_all();
    }
    let streams = Streams::Journaled(Input::stdin(0), output);
    let mut program = Program::new(args.command.clone(), streams, None);
    program.has_partial_history = !tracking::has_tracked_from_start(history);
    program.library = Some((library, state.path().join("adapter")));
    program.environment.push((START_VARIABLE.into(), "".into()));
    program.environment.extend(args.adopt.as_ref().map(|_| (TICKET_VARIABLE.into(), "".into())));
    program.heartbeat_timeout = options.heartbeat_timeout.0.map(Into::into);
    program.offers_sdk_link = !reattach;
    program.port = options.port;
    program.marker_salt = marker_salt(state);
    Ok(program)
}

/// Under `--recovery reattach` no work is repeated, so no file is put back.
fn file_settings(args: &Args, state: &StateDir, out: Option<&Path>) -> Result<Option<Settings>> {
    if args.options.recovery == Recovery::Reattach {
        return Ok(None);
    }
    let settings = tracking::settings(&args.options, state, out)?;
    ensure!(
        settings.method != drc_files::Method::Off
            || args.adopt.as_deref().is_none_or(str::is_empty),
        "with `--track-files off`, a federate that is moving would write to the files of its old life\n\
         help: stop it there, and carry it on here"
    );
    let sync = args.state_options.durability == Durability::Host;
    let undo = args.hosted_run.as_deref().map(drc_run::undo_folder);
    Ok(Some(Settings { sync, undo, takes_over: args.cluster.epoch.is_some(), ..settings }))
}

/// Creates the folder that `{out}` stands for, and returns its absolute path.
pub(super) fn open_out(out: Option<&Path>, command: &[OsString]) -> Result<Option<PathBuf>> {
    ensure!(
        out.is_some() || !command.iter().any(|word| word.to_string_lossy().contains("{out}")),
        "the command has `{{out}}` in it, which stands for nothing\nhelp: pass `--out DIR`"
    );
    let open = |path: &Path| {
        let made = std::fs::create_dir_all(path).and_then(|()| std::path::absolute(path));
        let made = made.with_context(|| format!("cannot create {}", path.display()))?;
        ensure!(
            made.to_str().is_some(),
            "the path {} is not UTF-8\nhelp: give --out another folder",
            made.display()
        );
        Ok(made.components().collect())
    };
    out.map(open).transpose()
}

/// What messages call the RTI, and how it is reached.
fn find_rti(args: &Args) -> Result<(String, Dialer)> {
    if let Some(state) = &args.rti_state {
        return Ok((state.display().to_string(), Dialer::published_in(state.clone())));
    }
    let address = args.rti.clone().unwrap_or_default();
    let dialer =
        Dialer::new(&address, args.options.tls_authorities.as_deref(), args.cluster.key()?)?;
    Ok((address, dialer))
}

/// Refuses a program that is missing, or that the adapter cannot serve.
pub(super) fn inspect(command: &[OsString], adapter: Option<&Path>) -> Result<Arc<Library>> {
    command.first().map(|program| drc_host::find_program(program)).transpose()?;
    if let Some(script) = drc_control::crlf_shell_script(command) {
        tracing::warn!(
            "{} has CRLF line ends, which a shell misreads\nhelp: {CRLF_REMEDY}",
            script.display()
        );
    }
    choose_library(command, adapter)
}

fn choose_library(command: &[OsString], adapter: Option<&Path>) -> Result<Arc<Library>> {
    let library = Library::choose(adapter, command)?;
    if let Library::Adapter(adapter) = &library {
        adapter.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
    }
    Ok(Arc::new(library))
}

/// A run keeps the client that it began with, since another would make other calls.
pub(super) fn library_for(history: &History, chosen: &Arc<Library>) -> Arc<Library> {
    match **chosen {
        Library::Ours if history.is_of_own_client() => Arc::new(Library::Its),
        _ => chosen.clone(),
    }
}
