//! A parent's end of its channel to the host.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use drc_control::StateDir;
use drc_relay::{Config, History};
use nix::sys::signal::{Signal, raise};
use tokio::time::{Instant, sleep};

use super::channel::{Channel, Greeting, SOCKET, Start, ToHost, ToParent};
use crate::sidecar::command::{Answer, Command, Due, Question};
use crate::sidecar::lifeline::Lifeline;

const CALL_AGAIN_AFTER: Duration = Duration::from_millis(20);
const FULL_DISK_INTERVAL: Duration = Duration::from_millis(200);

/// The way to a relay that runs in the host. If the host dies, so does this process, as it would
/// have with the relay inside it.
pub struct HostLink {
    channel: Channel,
    flags: Vec<String>,
    /// What came while an answer was awaited.
    due: Option<Result<Due, String>>,
    /// Whether the relay waits to hear that what was due has been done.
    is_awaited: bool,
}

impl HostLink {
    /// Waits until the host in the folder `host` is up, and has no relay of an earlier parent on `state`.
    /// `flags` are the options for the relay.
    pub async fn open(
        host: &Path,
        state: &StateDir,
        flags: Vec<String>,
        patience: Duration,
    ) -> Result<Self> {
        let (greeting, began) = (Greeting::Relay(state.path().canonicalize()?), Instant::now());
        loop {
            match greet(host, &greeting).await {
                Ok(channel) => return Ok(Self { channel, flags, due: None, is_awaited: false }),
                Err(_) if began.elapsed() < patience => sleep(CALL_AGAIN_AFTER).await,
                Err(error) => bail!("cannot reach the RTI in {}: {error}", host.display()),
            }
        }
    }

    /// Has the host take the journal over, and start the relay.
    pub(in crate::sidecar) async fn start(
        &mut self,
        config: Config,
        history: History,
    ) -> Result<()> {
        let (mut journal, mut has_warned) = (history.into_journal(), false);
        while let Err(error) = journal.commit() {
            if !error.is_full() {
                return Err(error.into());
            } else if !std::mem::replace(&mut has_warned, true) {
                tracing::warn!("federate `{}` is held back: {error}", config.name);
            }
            sleep(FULL_DISK_INTERVAL).await;
        }
        drop(journal);
        let Config { rti, name, connect_help, target, takes_copies, syncs_actions, .. } = config;
        let flags = std::mem::take(&mut self.flags);
        self.channel.push(&Start {
            flags,
            rti,
            name,
            connect_help,
            target,
            takes_copies,
            syncs_actions,
            lifeline: Lifeline::hold().context("cannot share memory with the RTI's process")?,
        });
        self.ready().await.context("the RTI's process cannot run this DRC's relay")
    }

    pub(in crate::sidecar) fn tell(&mut self, command: Command) {
        self.channel.push(&ToHost::Command(command));
    }

    pub(in crate::sidecar) async fn ask(&mut self, question: Question) -> Result<Answer> {
        self.channel.push(&ToHost::Question(question));
        match self.reply().await {
            ToParent::Answer(answer) => answer.map_err(anyhow::Error::msg),
            _ => Err(out_of_turn()),
        }
    }

    /// Lets the relay go on, and waits until the host has room for more.
    pub(in crate::sidecar) async fn resume(&mut self) {
        if std::mem::take(&mut self.is_awaited) {
            self.channel.push(&ToHost::Done);
        }
        or_die(self.channel.flush().await);
    }

    pub(in crate::sidecar) async fn set_suspended(&mut self, is_suspended: bool) {
        self.channel.push(&ToHost::Suspended(is_suspended));
        or_die(self.channel.flush().await);
    }

    /// Cancel-safe.
    pub(in crate::sidecar) async fn next_due(&mut self) -> Result<Due> {
        let due = match self.due.take() {
            Some(due) => due,
            None => match or_die(self.channel.next().await) {
                ToParent::Due(due) => due,
                _ => return Err(out_of_turn()),
            },
        };
        self.is_awaited = due.is_ok();
        due.map_err(anyhow::Error::msg)
    }

    pub(in crate::sidecar) async fn close(mut self) -> Result<()> {
        self.channel.push(&ToHost::Close);
        self.ready().await
    }

    async fn ready(&mut self) -> Result<()> {
        match self.reply().await {
            ToParent::Ready(result) => result.map_err(anyhow::Error::msg),
            _ => Err(out_of_turn()),
        }
    }

    async fn reply(&mut self) -> ToParent {
        loop {
            match or_die(self.channel.next().await) {
                ToParent::Due(due) => self.due = Some(due),
                reply => return reply,
            }
        }
    }
}

/// Waits until all that the run has stored by now would outlast a power cut. A host that dies meanwhile
/// is started again, so it is waited for.
pub async fn await_cut(host: PathBuf) {
    while greet(&host, &Greeting::Cut).await.is_err() {
        sleep(CALL_AGAIN_AFTER).await;
    }
}

async fn greet(host: &Path, greeting: &Greeting) -> io::Result<Channel> {
    let socket =
        drc_control::at_socket(host, SOCKET, |path| std::os::unix::net::UnixStream::connect(path))?;
    socket.set_nonblocking(true)?;
    let mut channel = Channel::new(socket.try_into()?)?;
    channel.push(greeting);
    channel.next::<ToParent>().await.map(|_| channel)
}

/// The launcher starts a DRC again that has died by a signal, and its lives die with it.
fn or_die<T>(outcome: io::Result<T>) -> T {
    outcome.unwrap_or_else(|error| {
        tracing::debug!("the link to the host has ended: {error}");
        _ = raise(Signal::SIGKILL);
        std::process::abort()
    })
}

fn out_of_turn() -> anyhow::Error {
    anyhow!("the RTI's process answered out of turn")
}
