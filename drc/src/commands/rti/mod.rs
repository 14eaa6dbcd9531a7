//! `drc rti`.

mod control;
mod folder;
mod hosting;
mod options;
mod private;

use std::pin::pin;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Context;
use drc_control::{Durability, Key, printable};
use drc_host::sidecar::hosting::RelayHost;
use drc_tools::rti::{Place, Status};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::Signal;
use rti_server::{Config, Endpoint, Hub, Ports, SaveFolder, Server};
use tokio::sync::mpsc;

use self::control::{Responder, Stop, say};
use self::folder::Folder;
pub use self::options::Args;
use super::{Outcome, block_on, usage};

/// Where clients look first.
pub const DEFAULT_PORT: u16 = 15164;
const RELAYS_END_WITHIN: Duration = Duration::from_secs(2);

pub fn run(args: Args) -> Outcome {
    let key = args.cluster.key().map_err(usage)?;
    let key = key.or(args.cluster.publish.as_ref().map(|_| Key::random()));
    let config = options::configure(&args, key.clone()).map_err(usage)?;
    if let Ok((_, most)) = getrlimit(Resource::RLIMIT_NOFILE) {
        _ = setrlimit(Resource::RLIMIT_NOFILE, most, most);
    }
    block_on(async {
        // Once the journal is open, a signal must not end the process before that is synced.
        let (stop, stops) = mpsc::channel(8);
        control::catch_signals(&stop)?;
        let rti = Rti::open(&args, config, key)?;
        let host = args.hosted_run.as_ref().map(|run| hosting::start(run, rti.server.control()));
        let host = host.transpose()?;
        rti.listen_for_orders(&args, stop);
        for endpoint in rti.server.endpoints() {
            let listener = endpoint.listener.as_ref().map(|name| format!(" for {name}"));
            say(&format!("listening on {endpoint}{}", listener.unwrap_or_default()));
        }
        rti.serve(stops, host.as_deref()).await.map(|()| ExitCode::SUCCESS)
    })
}

struct Rti {
    server: Server,
    port: u16,
    folder: Option<Folder>,
    /// Whether the journal needs a sync after a failure, and cannot be another process's by then.
    may_salvage: bool,
    status: Status,
}

impl Rti {
    fn open(args: &Args, mut config: Config, key: Option<Key>) -> anyhow::Result<Self> {
        let wants_default_folder = args.state.is_none() && !args.no_state;
        let (ports, first) = bind(&config, wants_default_folder)?;
        let port = first.address.port;
        let folder = args.state.clone().map(|path| Folder { path, is_default: false });
        let folder = folder.or(wants_default_folder.then(|| Folder::of_port(port)));
        if let Some(folder) = &folder {
            let journal = folder.open_journal(args.state_options, args.cluster.epoch)?;
            config.storage.spill = Some(folder.path.clone());
            config.storage.journal = Some(journal);
        }
        config.storage.archive =
            args.saves.clone().or(folder.as_ref().map(Folder::saves)).map(SaveFolder);
        config.storage.reports =
            args.service_reports.clone().or(folder.as_ref().map(Folder::reports));
        let is_port_by_chance =
            config.endpoints[0].address.port == 0 && args.cluster.publish.is_none();
        let status = Status {
            pid: std::process::id(),
            address: first.to_string(),
            carry_on: match is_port_by_chance {
                true => format!("the same command with `--listen {first}` carries on"),
                false => "the same command carries on".into(),
            },
            release_command: release_command(args, port),
            seats: Vec::new(),
        };
        config.settings.release_command.clone_from(&status.release_command);

        let is_synced = args.state_options.durability == Durability::Host;
        let may_salvage = !is_synced && args.cluster.epoch.is_none();
        let server = Server::on_ports(ports, config).inspect_err(|_| {
            folder.iter().filter(|_| may_salvage).for_each(Folder::salvage);
        })?;
        if let Some(folder) = &folder {
            if let Some(contact) = key.and_then(|key| args.cluster.contact(port, key)) {
                let published = contact.publish(&folder.path);
                published.with_context(|| format!("cannot write to {}", folder.path.display()))?;
            }
            tell_what_is_kept(server.hub(), folder, &status);
        }
        Ok(Self { server, port, folder, may_salvage, status })
    }

    /// Federates are served even if no tool can reach the RTI.
    fn listen_for_orders(&self, args: &Args, stops: mpsc::Sender<Stop>) {
        let control = self.server.control();
        if !args.listen_for.is_empty() || args.private && control::input_is_a_pipe() {
            tokio::spawn(control::obey_launcher(control.clone()));
        }
        let responder = Responder { control, stops, status: self.status.clone() };
        let in_folder = self.folder.iter().map(|folder| Place::State(folder.path.clone()));
        for place in in_folder.chain([Place::Port(self.port)]) {
            if let Err(error) = responder.listen(&place) {
                tracing::warn!(
                    "`drc release` and `drc stop` cannot find this RTI by {place}: {error}"
                );
            }
        }
    }

    async fn serve(
        self,
        mut stops: mpsc::Receiver<Stop>,
        host: Option<&RelayHost>,
    ) -> anyhow::Result<()> {
        let control = self.server.control();
        let mut serving = pin!(self.server.run());
        let stopping = async {
            let stop = stops.recv().await;
            // A signal to every process reaches the DRCs too, which need their relays to stop well.
            if let Some(host) = host {
                _ = tokio::time::timeout(RELAYS_END_WITHIN, host.drained()).await;
            }
            stop
        };
        let (stop, outcome) = tokio::select! {
            outcome = &mut serving => (None, outcome),
            stop = stopping => (stop, tokio::join!(control.stop(), serving).1),
        };
        let is_interrupted = matches!(stop, Some(Stop::Signal(Signal::SIGINT)));
        match (&self.folder, &outcome) {
            (Some(folder), Ok(0)) if folder.is_default && is_interrupted => {
                let discarded = folder.discard();
                discarded.with_context(|| format!("cannot remove {}", folder.path.display()))?;
            }
            (Some(folder), Ok(sessions)) => {
                folder.sync();
                if *sessions > 0 {
                    let (path, carry_on) = (folder.path.display(), &self.status.carry_on);
                    tracing::info!("the RTI has stopped and kept its state in {path}; {carry_on}");
                }
            }
            (Some(folder), Err(_)) if self.may_salvage => folder.salvage(),
            _ => {}
        }
        let reply = outcome.as_ref().map(|_| self.status).map_err(ToString::to_string);
        for stop in stop.into_iter().chain(std::iter::from_fn(|| stops.try_recv().ok())) {
            if let Stop::Asked(mut tool) = stop {
                _ = control::answer(&mut tool, &reply).await;
            }
        }
        Ok(outcome.map(drop)?)
    }
}

/// Opens the ports, and gives the first endpoint. A port that is picked by chance is never one
/// whose default folder holds the state of another RTI.
fn bind(config: &Config, wants_default_folder: bool) -> anyhow::Result<(Ports, Endpoint)> {
    let is_by_chance = wants_default_folder && config.endpoints[0].address.port == 0;
    for _ in 0..100 {
        let ports = Ports::bind(config)?;
        let first = ports.endpoints().next().context("there is nothing to listen on")?.clone();
        if !is_by_chance || !Folder::of_port(first.address.port).path.exists() {
            return Ok((ports, first));
        }
    }
    anyhow::bail!("every free port has a state folder here already\nhelp: give --state DIR")
}

fn release_command(args: &Args, port: u16) -> String {
    let state = args.state.as_ref().and_then(|state| std::path::absolute(state).ok());
    match state.as_ref().and_then(|state| shlex::try_quote(state.to_str()?).ok()) {
        Some(state) => format!("drc release --state {state}"),
        None if port == DEFAULT_PORT => "drc release".into(),
        None => format!("drc release --port {port}"),
    }
}

fn tell_what_is_kept(hub: &Hub, folder: &Folder, status: &Status) {
    let (path, sessions, federations) = (folder.path.display(), hub.session_count(), hub.status());
    if sessions == 0 && federations.is_empty() {
        if folder.is_default {
            tracing::info!("keeping the RTI's state in {path}; if it stops, {}", status.carry_on);
        }
        return;
    }
    tracing::info!(
        "carrying on from {path}, with {sessions} sessions to resume; --fresh begins anew instead"
    );
    for federation in federations {
        let name = printable(&federation.name);
        let members = Vec::from_iter(federation.members.iter().map(|it| printable(&it.name)));
        match members.is_empty() {
            true => tracing::info!("federation `{name}` still exists, with no members"),
            false => {
                tracing::info!("federation `{name}` keeps seats for `{}`", members.join("`, `"))
            }
        }
    }
}
