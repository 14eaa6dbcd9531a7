//! The new DRC's end.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use drc_control::StateDir;
use drc_files::import_piece;
use drc_journal::{Durability, Journal};
use drc_relay::{History, Target};
use serde::{Deserialize, Serialize};
use tokio::net::TcpStream;
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::{Channel, SILENCE, Ticket, ToSource, ToTarget, VERSION, load, store, tls};
use crate::sidecar::state::{Opening, marker_salt};

/// Between calls to a source that is down. They grow, since its port may be another program's by now.
const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// On a cluster the patience is days, and an old DRC that is lost does not come back.
const CONFIRM_WITHIN: Duration = Duration::from_secs(600);

/// What a target keeps in its state folder, so that it is the same target after a crash.
#[derive(Clone, Serialize, Deserialize)]
pub struct Adoption {
    ticket: Ticket,
    id: u64,
    /// The number and the marker of its life, once it has been admitted.
    life: Option<(u32, u64)>,
    /// Whether it has asked for the hand-over, which may then have happened unknown to it.
    has_asked: bool,
    /// Whether the source knows that it has arrived.
    is_confirmed: bool,
    #[serde(skip)]
    file: PathBuf,
    #[serde(skip)]
    patience: Duration,
}

/// A copy of the source's journal, from which a relay can set out.
pub struct Outset {
    /// The copy so far.
    pub history: History,
    /// This DRC's id, and the number of its life.
    pub target: Target,
    /// Absent if the copy reaches to the hand-over.
    pub mirror: Option<Mirror>,
}

/// The rest of the source's journal, as it is written.
pub struct Mirror {
    channel: Channel,
    heard: Instant,
    /// The folder of the history of the files.
    history: PathBuf,
}

impl Adoption {
    /// The adoption that is under way or done in this folder, or else the one that `ticket` begins.
    pub fn find(opening: &Opening<'_>, ticket: Option<&str>) -> Result<Option<Self>> {
        let (state, patience) = (opening.state, *opening.options.connect_timeout);
        let file = state.adoption_file();
        let ticket = ticket.map(str::parse::<Ticket>).transpose().map_err(anyhow::Error::msg)?;
        let adoption = match (load::<Self>(&file)?, ticket) {
            (None, None) => return Ok(None),
            (Some(known), Some(ticket)) if known.ticket != ticket && !known.has_asked => {
                Self { ticket, ..known }
            }
            (Some(known), ticket)
                if ticket.as_ref().is_none_or(|ticket| *ticket == known.ticket) =>
            {
                known
            }
            (None, Some(ticket)) if !state.journal().exists() => {
                let (id, file) = (crate::new_marker(), file.clone());
                Self {
                    ticket,
                    id,
                    life: None,
                    has_asked: false,
                    is_confirmed: false,
                    file,
                    patience,
                }
            }
            _ => bail!(
                "{} holds a run already\nhelp: a DRC that adopts needs a new --state folder",
                state.path().display()
            ),
        };
        opening.make_folder()?;
        Ok(Some(Self { file, patience, ..adoption }))
    }

    /// Copies the source's journal, unless the federate is this DRC's already.
    pub async fn set_out(&mut self, opening: &Opening<'_>) -> Result<Option<Outset>> {
        store(&self.file, self)?;
        let journal = opening.open_journal()?;
        if let Some((life, marker)) = self.life {
            match History::open(journal) {
                Ok(history) if history.owner() == Some(self.id) => return Ok(None),
                opened => {
                    crate::end_marked(marker ^ marker_salt(opening.state)).await?;
                    let history = match opened {
                        Ok(history) => Some(history),
                        // A copy that cannot be read may be fetched again only if it cannot have
                        // become the original.
                        Err(error) if self.has_asked => return Err(error.into()),
                        Err(_) => None,
                    };
                    if let Some(history) = history.filter(|it| it.target() == Some(self.id)) {
                        let target = Target { id: self.id, life };
                        return Ok(Some(Outset { history, target, mirror: None }));
                    }
                }
            }
        } else {
            drop(journal);
        }
        loop {
            let mut channel = self.call(false).await?;
            let life = match receive(&mut channel).await {
                Ok(ToTarget::Admitted { life }) => life,
                Ok(ToTarget::Refused(why)) => {
                    bail!("the DRC at {} refuses: {why}", self.ticket.address)
                }
                _ if self.has_asked => continue,
                Ok(_) => bail!("the DRC at {} broke the protocol", self.ticket.address),
                Err(error) => return Err(error),
            };
            self.life = None;
            store(&self.file, self)?;
            let history = History::open(copy(&mut channel, opening).await?)?;
            history.run().inspect(|run| opening.warn_of_changes(run));
            self.life = Some((life, history.marker(life)));
            // The admission has withdrawn any earlier request that was not granted.
            self.has_asked &= history.target().is_some();
            store(&self.file, self)?;
            let mirror =
                Some(Mirror { channel, heard: Instant::now(), history: opening.state.outputs() });
            return Ok(Some(Outset { history, target: Target { id: self.id, life }, mirror }));
        }
    }

    /// Ends an adoption whose DRCs may be dead or cut off, for one who can reach both folders.
    /// Returns whether the federate is in the target's. If not, the next DRC on `home` carries it on.
    pub fn settle(home: &StateDir, target: &StateDir, epoch: u64) -> Result<bool> {
        let options = drc_journal::Options { durability: Durability::Host, ..Default::default() };
        let seize = |state: &StateDir| -> Result<History> {
            Ok(History::open(Journal::take_over(&state.journal(), options, epoch)?)?)
        };
        // What the target has not done by now, it can no longer do.
        let copy = seize(target);
        let Some(known) = load::<Self>(&target.adoption_file())?.filter(|it| it.has_asked) else {
            return Ok(false);
        };
        let known = Self { is_confirmed: true, ..known };
        if known.life.is_some() && copy?.owner() == Some(known.id) {
            return store(&target.adoption_file(), &known).map(|()| true);
        }
        // The old DRC may have handed over. Its journal is then as good as the target's copy.
        let original = seize(home)?;
        if let Some(life) = original.targets_life().filter(|_| original.target() == Some(known.id))
        {
            let life = Some((life, original.marker(life)));
            store(&home.adoption_file(), &Self { life, ..known })?;
        }
        Ok(false)
    }

    /// From here on the federate may be this DRC's, whatever becomes of the link. The request may
    /// go out once the returned work is done, during which the life keeps up with the old one.
    pub fn prepare_to_ask(&mut self) -> JoinHandle<Result<()>> {
        self.has_asked = true;
        self.store_aside()
    }

    /// Syncing can take longer than many steps.
    fn store_aside(&self) -> JoinHandle<Result<()>> {
        let known = self.clone();
        spawn_blocking(move || store(&known.file, &known))
    }

    pub(crate) fn has_asked(&self) -> bool {
        self.has_asked
    }

    /// Tells the source that it may exit. It waits for that, in case its journal is needed again.
    pub async fn confirm(mut self) {
        self.patience = self.patience.min(CONFIRM_WITHIN);
        let deadline = Instant::now() + self.patience;
        while !self.is_confirmed && Instant::now() < deadline {
            match self.call(true).await {
                Ok(mut channel) => self.is_confirmed = receive(&mut channel).await.is_ok(),
                Err(error) => {
                    return tracing::debug!("the old DRC was not told of the arrival: {error:#}");
                }
            }
            _ = self.store_aside().await;
        }
    }

    /// A source that may have handed over is waited for, whatever answers on its port while it is
    /// down. Any other must be there at once.
    async fn call(&self, has_arrived: bool) -> Result<Channel> {
        let (deadline, mut pause) = (Instant::now() + self.patience, FIRST_PAUSE);
        loop {
            match self.dial(has_arrived, deadline).await {
                Ok(channel) => return Ok(channel),
                Err(error) if !self.has_asked => {
                    bail!("{error:#}\nhelp: ask it for a ticket with `drc migrate`")
                }
                Err(error) if Instant::now() + pause >= deadline => bail!(
                    "{error:#}\nhelp: it may have handed the federate over, so start it again on \
                     its own state, and then this one"
                ),
                Err(_) => sleep(pause).await,
            }
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    async fn dial(&self, has_arrived: bool, deadline: Instant) -> Result<Channel> {
        let address = &self.ticket.address;
        let stream = timeout_at(deadline, TcpStream::connect(address)).await.map_err(Into::into);
        let stream =
            stream.flatten().with_context(|| format!("cannot reach the old DRC at {address}"))?;
        let stream =
            timeout(SILENCE, tls::secure(stream, &self.ticket)).await.map_err(Into::into).flatten();
        let stream = stream.with_context(|| format!("cannot trust the old DRC at {address}"))?;
        let mut channel = Channel::new(stream, u32::MAX as usize);
        let token = self.ticket.token.clone();
        let hello = ToSource::Hello { version: VERSION, token, target: self.id, has_arrived };
        channel.send(&hello).await.map(|()| channel)
    }
}

impl Mirror {
    pub(crate) async fn ask_for_hand_over(&mut self) {
        // If the link has broken, reading it says so.
        _ = timeout(SILENCE, self.channel.send(&ToSource::Ready)).await;
    }

    /// The next records, each with its sequence number and kind. Cancel-safe.
    pub async fn next(&mut self) -> Result<Vec<(u64, u8, Bytes)>> {
        let message = timeout_at(self.heard + SILENCE, self.channel.receive())
            .await
            .context("the old DRC fell silent")??;
        self.heard = Instant::now();
        match message {
            ToTarget::Records(records) => Ok(records),
            ToTarget::HistoryPiece { name, bytes } => {
                Ok(import_piece(&self.history, &name, &bytes).map(|()| Vec::new())?)
            }
            _ => bail!("the old DRC broke the protocol"),
        }
    }
}

async fn receive(channel: &mut Channel) -> Result<ToTarget> {
    timeout(SILENCE, channel.receive()).await.context("the old DRC fell silent")?
}

/// Replaces whatever an earlier try has left with what the source sends.
async fn copy(channel: &mut Channel, opening: &Opening<'_>) -> Result<Journal> {
    let state = opening.state;
    for folder in [state.journal(), state.outputs()].iter().filter(|folder| folder.exists()) {
        fs::remove_dir_all(folder).with_context(|| format!("cannot clear {}", folder.display()))?;
    }
    let (mut journal, mut checkpoint) = (opening.open_journal()?, None);
    loop {
        match receive(channel).await? {
            ToTarget::Records(records) => {
                for (sequence, kind, payload) in records {
                    ensure!(
                        sequence >= journal.end() && kind < 32,
                        "the old DRC sent a bad record"
                    );
                    if sequence > journal.end() {
                        journal.skip_to(sequence)?;
                    }
                    journal.append(kind, &[&payload]);
                }
                journal.commit()?;
            }
            ToTarget::CheckpointPiece(piece) => {
                let writer = checkpoint.take().map_or_else(|| journal.begin_checkpoint(), Ok)?;
                checkpoint.insert(writer).write(&piece)?;
            }
            ToTarget::CheckpointEnd { meta } => {
                let writer = checkpoint.take().map_or_else(|| journal.begin_checkpoint(), Ok)?;
                journal.finish_checkpoint(writer, &meta)?;
            }
            ToTarget::HistoryPiece { name, bytes } => {
                import_piece(&state.outputs(), &name, &bytes)?
            }
            ToTarget::Copied => return Ok(journal),
            _ => bail!("the old DRC broke the protocol"),
        }
    }
}
