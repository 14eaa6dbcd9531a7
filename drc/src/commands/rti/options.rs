//! The options of `drc rti`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use drc_control::{ClusterOptions, Durability, Key, OrOff, Size, StateOptions};
use humantime::Duration;
use rti_server::{Config, Endpoint, FomPath, Identity, Password};

use super::{private, say};

/// Run an HLA 4 RTI for any Federate Protocol client
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drc rti\n  drc rti --private --state rti.state\n  \
    drc rti --listen tls://0.0.0.0:15165 --tls-certificate rti.pem --tls-key rti.key \
    --password-file secret")]
pub struct Args {
    /// Where to listen: HOST:PORT, after tls://, ws:// or wss:// if wanted; may be repeated
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:15164")]
    #[arg(conflicts_with = "publish")]
    listen: Vec<Endpoint>,
    /// For launchers: also listen here, print `joined NAME`, and obey the input line `expel NAME`
    #[arg(long, value_name = "NAME=ADDRESS", value_parser = named_endpoint, hide = true)]
    pub(super) listen_for: Vec<Endpoint>,
    /// For launchers: host the relays of the run in this state folder, and take its cuts
    #[arg(long, value_name = "DIR", requires = "state", hide = true)]
    pub(super) hosted_run: Option<PathBuf>,
    /// Resign a federate whose link has been broken for so long [default: 60s, but never one behind a
    /// DRC]
    #[arg(long, value_name = "DURATION")]
    resume_window: Option<Duration>,
    /// Take a link for broken when its client is silent for so long, or `off` under a debugger
    #[arg(long, value_name = "DURATION", default_value = "180s")]
    silence_timeout: OrOff<Duration>,

    /// Look in this folder for an object model that a federate only names; may be repeated
    #[arg(long, value_name = "DIR")]
    fom_path: Vec<PathBuf>,
    /// Keep sessions and federations here, so that they outlive this process [default:
    /// rti-PORT.state]
    #[arg(long, value_name = "DIR", help_heading = "State")]
    pub(super) state: Option<PathBuf>,
    /// Keep nothing, so that every federation ends with this process
    #[arg(long, conflicts_with = "state", help_heading = "State")]
    pub(super) no_state: bool,
    #[command(flatten)]
    pub(super) state_options: StateOptions,
    /// Keep federation saves here for later runs [default: `saves` in the state folder]
    #[arg(long, value_name = "DIR", help_heading = "State")]
    pub(super) saves: Option<PathBuf>,
    /// Write service reports here for federates that ask for a file [default: `reports` in the state
    /// folder]
    #[arg(long, value_name = "DIR", help_heading = "State")]
    pub(super) service_reports: Option<PathBuf>,
    /// Take a snapshot after so much journal
    #[arg(long, value_name = "SIZE", default_value = "8MiB", help_heading = "State")]
    snapshot_every: Size,

    /// Admit only processes of this user on this machine
    #[arg(long, conflicts_with_all = ["allow_unauthenticated", "key_file"], help_heading = "Security")]
    pub(super) private: bool,
    /// Admit only federates that show the first line of this file as an HLAplainTextPassword
    #[arg(long, value_name = "FILE", help_heading = "Security")]
    password_file: Option<PathBuf>,
    /// Listen beyond loopback with no password
    #[arg(long, conflicts_with = "password_file", help_heading = "Security")]
    allow_unauthenticated: bool,
    /// The certificate chain for tls:// and wss://, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_key", help_heading = "Security")]
    tls_certificate: Option<PathBuf>,
    /// Its private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_certificate", help_heading = "Security")]
    tls_key: Option<PathBuf>,

    #[command(flatten)]
    pub(super) cluster: ClusterOptions,
    #[command(flatten)]
    limits: Limits,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct Limits {
    /// The largest frame
    #[arg(long, value_name = "SIZE", default_value = "64MiB", value_parser = bytes)]
    max_frame: usize,
    /// The most sessions at once
    #[arg(long, value_name = "N", default_value_t = 4096)]
    max_sessions: usize,
    /// What may wait in memory for one federate before its senders wait or its messages spill
    #[arg(long, value_name = "SIZE", default_value = "32MiB", value_parser = bytes)]
    max_queue: usize,
    /// The most that may spill to disk; past it, the others wait for a DRC, and any other federate is resigned
    #[arg(long, value_name = "SIZE", default_value = "8GiB", env = "DRC_RTI_MAX_SPILL")]
    max_spill: Size,
    /// The most messages that may wait for one federate's later grants
    #[arg(long, value_name = "N", default_value_t = 4_000_000, env = "DRC_RTI_MAX_BACKLOG")]
    max_backlog: usize,
    /// What is kept for one session's resume, of frames that were sent and not confirmed
    #[arg(long, value_name = "SIZE", default_value = "16MiB", value_parser = bytes)]
    max_history: usize,
    /// The largest object-model module, unzipped
    #[arg(long, value_name = "SIZE", default_value = "64MiB", value_parser = bytes)]
    max_fom_size: usize,
    /// The deepest nesting in an object-model module
    #[arg(long, value_name = "N", default_value_t = 256)]
    max_fom_depth: usize,
    /// How many saves of one federation can be restored
    #[arg(long, value_name = "N", default_value = "16")]
    max_saves: NonZeroUsize,
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    let Size(bytes) = text.parse()?;
    let sensible = usize::try_from(bytes).ok().filter(|bytes| (1 << 10..1 << 40).contains(bytes));
    sensible.ok_or("give 1KiB or more, and less than 1TiB")
}

fn named_endpoint(text: &str) -> Result<Endpoint, &'static str> {
    let (name, address) = text.rsplit_once('=').ok_or("write NAME=HOST:PORT")?;
    let mut endpoint: Endpoint = address.parse()?;
    endpoint.listener = Some(name.into());
    Ok(endpoint)
}

pub(super) fn configure(args: &Args, key: Option<Key>) -> anyhow::Result<Config> {
    let StateOptions { durability, fresh, .. } = args.state_options;
    anyhow::ensure!(
        !args.no_state || (durability == Durability::Process && !fresh),
        "--durability and --fresh apply to a state folder\nhelp: leave --no-state out"
    );
    let mut config = Config::loopback();
    config.endpoints = [&args.listen[..], &args.listen_for].concat();
    if let Some(address) = args.cluster.listen_address() {
        config.endpoints[0] = address.into();
    }
    config.settings.only_drcs = key.is_some();
    // A published key is for this user alone too, and lets DRCs in from other machines.
    config.authenticator = (args.private && key.is_none()).then(private::authenticator);
    config.key = key;
    config.allow_unauthenticated = args.allow_unauthenticated;
    config.storage.fom_path = FomPath::new(&args.fom_path)?;
    config.on_join = Box::new(|name| say(&format!("joined {name}")));
    if let (Some(certificate), Some(key)) = (&args.tls_certificate, &args.tls_key) {
        config.identity = Some(Identity::from_files(certificate, key)?);
    }
    let (settings, limits) = (&mut config.settings, &args.limits);
    settings.password = args.password_file.as_deref().map(Password::from_file).transpose()?;
    settings.protected_resume_window = args.resume_window.map(Into::into);
    settings.resume_window = settings.protected_resume_window.unwrap_or(settings.resume_window);
    settings.silence_timeout = args.silence_timeout.0.map(Into::into);
    settings.snapshot_every_bytes = args.snapshot_every.0;
    settings.max_frame_bytes = limits.max_frame;
    settings.max_sessions = limits.max_sessions;
    settings.max_queue_bytes = limits.max_queue;
    settings.max_spill_bytes = limits.max_spill.0;
    settings.max_backlog_messages = limits.max_backlog;
    settings.history_bytes = limits.max_history;
    settings.federation.fom = rti_fom::Limits::new(limits.max_fom_size, limits.max_fom_depth);
    settings.federation.saves = limits.max_saves.get();
    anyhow::ensure!(
        settings.silence_timeout.is_none_or(|timeout| !timeout.is_zero()),
        "a --silence-timeout of zero would cut off every client\nhelp: give a duration, or `off`"
    );
    config.check()?;
    Ok(config)
}
