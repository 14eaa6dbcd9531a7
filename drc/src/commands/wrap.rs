use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use drc_child::{Adapter, Input, OutFolder, Output, OutputFiles};
use drc_control::{ClusterOptions, Durability, Recovery, StateDir, StateOptions, WrapOptions};
use drc_relay::Book;

use super::{Outcome, block_on, usage};
use crate::cluster::{self, Epoch};
use crate::sidecar::migration::{Adoption, Outset, TICKET_VARIABLE};
use crate::sidecar::state::{Opened, Opening};
use crate::sidecar::{Dialer, Program, Sidecar, Streams, Tls};

/// Run one federate behind a DRC, which recovers it after a crash
#[derive(clap::Args)]
#[command(after_help = "\
The exit status is the federate's own, or 70 if it could not be recovered or never connected.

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
    /// On SIGTERM, exit with status 75 and leave the run to be carried on; SIGINT still ends it
    #[arg(long, help_heading = "Cluster")]
    evictable: bool,
}

pub fn run(mut args: Args) -> Outcome {
    args.options.check().map_err(usage)?;
    let (rti, dialer) = find_rti(&args).map_err(usage)?;
    let adapter = inspect(&args.command, args.options.adapter.as_ref()).map_err(usage)?;
    let out = check_outputs(&mut args.options, &args.command, &args.state).map_err(usage)?;

    let epoch = args.cluster.epoch.map(Epoch::new);

    block_on(async {
        loop {
            let ending = match set_up(
                &args,
                epoch.as_ref(),
                &rti,
                dialer.clone(),
                adapter.as_ref(),
                out.clone(),
            )
            .await?
            {
                Ok(sidecar) => sidecar.run().await,
                Err(status) => return Ok(status.into()),
            };
            if !ending.is_in_doubt {
                return Ok(ending.status.into());
            }
            tracing::info!("asking the old DRC whether it has handed the federate over");
        }
    })
}

/// Opens the state. If there is nothing to run on it, returns the status to exit with.
async fn set_up(
    args: &Args,
    epoch: Option<&Epoch>,
    rti: &str,
    dialer: Dialer,
    adapter: Option<&Adapter>,
    out: Option<OutFolder>,
) -> Result<Result<Sidecar, u8>> {
    let Args { command, options, state_options, .. } = args;
    let state = StateDir::new(&args.state);
    let run = args.run.as_deref();
    let opening =
        Opening { state: &state, state_options: *state_options, epoch, options, run, command };
    let refuse = |error: anyhow::Error| {
        tracing::error!("{error:#}");
        Ok(Err(drc_control::EXIT_UNRECOVERABLE))
    };

    let ticket = args.adopt.as_deref().filter(|ticket| !ticket.is_empty());
    let mut adoption = match state_options.fresh {
        true => None,
        false => Adoption::find(&opening, ticket).map_err(usage)?,
    };
    let outset = match &mut adoption {
        Some(adoption) => adoption.set_out(&opening).await,
        None => Ok(None),
    };
    let (book, guest, mirror) = match outset {
        Ok(Some(Outset { book, guest, mirror })) => (book, Some(guest), mirror),
        Ok(None) => match opening.open().await {
            Ok(Opened::Running(book)) => (*book, None, None),
            Ok(Opened::Ended(status)) => return Ok(Err(status)),
            Err(error) if cluster::is_replaced(&error) => return Err(error),
            Err(error) if error.is::<drc_relay::Error>() => return refuse(error),
            Err(error) => return Err(usage(error)),
        },
        Err(error) => return refuse(error.context("the federate was not adopted")),
    };

    if options.vote && book.is_optimized() {
        return Err(usage(anyhow::anyhow!(
            "this run began with optimized recovery, and --vote needs basic\n\
             help: go on without --vote, or start again with --fresh"
        )));
    }
    let mut config = drc_relay::Config::default();
    (config.rti, config.name, config.guest) = (Some(rti.into()), state.name(), guest);
    config.connect_help = drc_child::likely_causes(command, adapter);
    config.options = options.clone();
    let mut program = program(args, &state, &book, guest.is_some(), adapter)?;
    program.out = out;
    let mut sidecar = Sidecar::new(config, book, program, Some(dialer), &state, &args.cluster)?;
    sidecar.is_evictable = args.evictable;
    sidecar.moving.adoption = adoption.filter(|_| state.adoption_file().exists());
    sidecar.moving.mirror = mirror;
    if guest.is_none() {
        sidecar.moving.arrive();
    }
    Ok(Ok(sidecar))
}

fn program(
    args: &Args,
    state: &StateDir,
    book: &Book,
    is_guest: bool,
    adapter: Option<&Adapter>,
) -> Result<Program> {
    let (options, syncs) = (&args.options, args.state_options.durability == Durability::Host);
    let reattach = options.recovery == Recovery::Reattach;
    let mut files = OutputFiles::open(state.outputs(), syncs)?;
    options.output.iter().try_for_each(|path| files.add(path))?;
    // While a federate is being adopted, its files are still the old DRC's.
    if args.cluster.epoch.is_some() && !is_guest {
        let shown = ["shown.out", "shown.offset"].map(|name| state.lives().join(name));
        for path in files.paths().chain(shown.iter().map(AsRef::as_ref)) {
            cluster::detach(path, book)?;
        }
    }
    let mut output = Output::open(state.lives())?;
    if reattach {
        output.show_all();
    }
    let streams = Streams::Journaled(Input::stdin(0), output);
    let mut program = Program::new(args.command.clone(), streams, files);
    if let Some(adapter) = adapter {
        program.environment = adapter.install(state.path().join("adapter"))?;
    }
    program.environment.extend(args.adopt.as_ref().map(|_| (TICKET_VARIABLE.into(), "".into())));
    program.heartbeat_timeout = options.heartbeat_timeout.0.map(Into::into);
    program.offers_sdk_link = !reattach;
    Ok(program)
}

/// Opens `--out`, puts it into the `--output` paths, and refuses those that cannot be kept right.
fn check_outputs(
    options: &mut WrapOptions,
    command: &[OsString],
    state: &Path,
) -> Result<Option<OutFolder>> {
    let out = open_out(options.out.as_deref(), command, &StateDir::new(state))?;
    for path in &mut options.output {
        if let (Some(out), Ok(within)) = (&out, path.strip_prefix("{out}")) {
            *path = out.path().join(within);
        }
        OutputFiles::check(path)?;
        if options.standby > 0 {
            OutFolder::check(out.as_ref(), path)?;
        }
    }
    Ok(out)
}

pub(super) fn open_out(
    out: Option<&Path>,
    command: &[OsString],
    state: &StateDir,
) -> Result<Option<OutFolder>> {
    ensure!(
        out.is_some() || !command.iter().any(|word| word.to_string_lossy().contains("{out}")),
        "the command has `{{out}}` in it, which stands for nothing\nhelp: pass `--out DIR`"
    );
    Ok(out.map(|path| OutFolder::open(path, &state.name())).transpose()?)
}

/// What messages call the RTI, and how it is reached.
fn find_rti(args: &Args) -> Result<(String, Dialer)> {
    if let Some(state) = &args.rti_state {
        return Ok((state.display().to_string(), Dialer::published_in(state.clone())));
    }
    let address = args.rti.clone().unwrap_or_default();
    let (tls, plain) = Tls::split(&address, args.options.tls_authorities.as_deref())?;
    let dialer = Dialer::new(plain, tls, cluster::key_of(&args.cluster)?)?;
    Ok((address, dialer))
}

/// Refuses a program that is missing, or that the adapter cannot serve.
pub(super) fn inspect(command: &[OsString], adapter: Option<&PathBuf>) -> Result<Option<Adapter>> {
    command.first().map(|program| drc_child::find_program(program)).transpose()?;
    let adapter = adapter.map(|path| Adapter::inspect(path, command)).transpose()?;
    for warning in adapter.iter().flat_map(Adapter::warnings) {
        tracing::warn!("{warning}");
    }
    Ok(adapter)
}
