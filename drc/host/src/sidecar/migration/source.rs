//! The old DRC's end. It reads the journal from disk on a thread of its own, so that the federate
//! goes on at full speed.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use std::{fs, io};

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use drc_control::StateDir;
use drc_files::{Export, Files};
use drc_journal::{Cursor, Journal};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use serde::{Deserialize, Serialize};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Notify, mpsc, oneshot};
use tokio::time::{Instant, sleep, timeout};
use tokio_rustls::TlsAcceptor;

use super::ticket::hash;
use super::tls::Identity;
use super::{Channel, SILENCE, Ticket, ToSource, ToTarget, VERSION, load, store};

const PIECE_BYTES: usize = 256 << 10;
const MAX_HELLO_BYTES: usize = 4096;
const MAX_GREETINGS: usize = 16;
/// How often the journal is looked at for new records, while a target is there.
const FOLLOW_EVERY: Duration = Duration::from_millis(1);
const SIGN_OF_LIFE: Duration = Duration::from_secs(1);
/// Nothing is pruned while a target is there, so it may not stay for ever.
const LONGEST_VISIT: Duration = Duration::from_secs(3600);

/// A standing offer of the federate. It outlives the DRC, so that a target can finish with the next.
pub struct Source {
    pub ticket: Ticket,
    listen: SocketAddr,
    visits: mpsc::Receiver<Visit>,
    wake: Arc<Notify>,
}

/// What the relay must hear of a target. Each reply is due once the journal is committed.
pub enum Visit {
    Admit(u64, oneshot::Sender<Result<u32, String>>),
    Ready,
    Lost,
    Arrived(u64, oneshot::Sender<()>),
}

#[derive(Clone, Serialize, Deserialize)]
struct Offer {
    listen: SocketAddr,
    ticket: Ticket,
    identity: Identity,
}

fn offer_file(state: &StateDir) -> PathBuf {
    state.journal().join("offer.json")
}

impl Source {
    pub fn offer(state: &StateDir, files: Option<Arc<Files>>, listen: SocketAddr) -> Result<Self> {
        let listener = std::net::TcpListener::bind(listen)
            .with_context(|| format!("cannot listen on {listen}"))?;
        let (listen, identity, mut secret) = (listener.local_addr()?, Identity::new()?, [0; 32]);
        getrandom::fill(&mut secret).map_err(io::Error::other)?;
        let address = if listen.ip().is_unspecified() {
            format!("{}:{}", fs::read_to_string("/proc/sys/kernel/hostname")?.trim(), listen.port())
        } else {
            listen.to_string()
        };
        let ticket = Ticket { address, fingerprint: identity.fingerprint(), token: hash(&secret) };
        let offer = Offer { listen, ticket, identity };
        store(&offer_file(state), &offer)?;
        Self::start(state, files, listener, offer)
    }

    /// Takes up the offer of an earlier DRC, if it made one.
    pub fn resume(state: &StateDir, files: Option<Arc<Files>>) -> Result<Option<Self>> {
        let Some(offer) = load::<Offer>(&offer_file(state))? else { return Ok(None) };
        let listener = std::net::TcpListener::bind(offer.listen).with_context(|| {
            format!("cannot listen on {} for the DRC that adopts this federate", offer.listen)
        })?;
        Self::start(state, files, listener, offer).map(Some)
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> Option<Visit> {
        self.visits.recv().await
    }

    pub fn listens_on(&self, address: SocketAddr) -> bool {
        self.listen.ip() == address.ip() && [0, self.listen.port()].contains(&address.port())
    }

    /// Has the journal looked at now, as the federate may be waiting for that.
    pub fn wake(&self) {
        self.wake.notify_one();
    }

    fn start(
        state: &StateDir,
        files: Option<Arc<Files>>,
        listener: std::net::TcpListener,
        offer: Offer,
    ) -> Result<Self> {
        listener.set_nonblocking(true)?;
        let (sender, visits) = mpsc::channel(1);
        let (ticket, wake) = (offer.ticket.clone(), Arc::new(Notify::new()));
        let server = OfferServer {
            acceptor: offer.identity.acceptor()?,
            ticket: offer.ticket,
            state: state.clone(),
            files,
            visits: sender,
            wake: wake.clone(),
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        std::thread::Builder::new().name("migration".into()).spawn(move || {
            if let Err(error) = runtime.block_on(server.serve(listener)) {
                tracing::warn!("the offer of migration has ended: {error:#}");
            }
        })?;
        Ok(Self { ticket, listen: offer.listen, visits, wake })
    }
}

struct OfferServer {
    acceptor: TlsAcceptor,
    ticket: Ticket,
    state: StateDir,
    files: Option<Arc<Files>>,
    visits: mpsc::Sender<Visit>,
    wake: Arc<Notify>,
}

impl OfferServer {
    /// One target is served at a time, and a newer one replaces it.
    async fn serve(&self, listener: std::net::TcpListener) -> Result<()> {
        let listener = TcpListener::from_std(listener)?;
        let (mut greetings, mut visit) = (FuturesUnordered::new(), FuturesUnordered::new());
        loop {
            tokio::select! {
                () = self.visits.closed() => return Ok(()),
                accepted = listener.accept(), if greetings.len() < MAX_GREETINGS => {
                    greetings.push(timeout(SILENCE, self.greet(accepted?.0)));
                }
                Some(greeted) = greetings.next() => match greeted.map_err(Into::into).flatten() {
                    Ok(Some((channel, target))) => {
                        visit.clear();
                        visit.push(timeout(LONGEST_VISIT, self.visit(channel, target)));
                    }
                    Ok(None) => {}
                    Err(error) => tracing::warn!("a request to adopt the federate was refused: {error:#}"),
                },
                Some(visited) = visit.next() => {
                    if let Err(error) = visited.map_err(Into::into).flatten() {
                        tracing::debug!("the link to the adopting DRC has ended: {error:#}");
                    }
                    _ = self.visits.send(Visit::Lost).await;
                }
            }
        }
    }

    /// Returns a target that has proved itself and wants the journal.
    async fn greet(&self, stream: TcpStream) -> Result<Option<(Channel, u64)>> {
        stream.set_nodelay(true)?;
        let mut channel = Channel::new(self.acceptor.accept(stream).await?, MAX_HELLO_BYTES);
        let ToSource::Hello { version, token, target, has_arrived } = channel.receive().await?
        else {
            bail!("no greeting")
        };
        let refusal = match () {
            () if !self.ticket.has_token(&token) => "the ticket's token is wrong",
            () if version != VERSION => "the two DRCs are of different versions",
            () if has_arrived => {
                let (reply, replied) = oneshot::channel();
                _ = self.visits.send(Visit::Arrived(target, reply)).await;
                replied.await?;
                return channel.send(&ToTarget::Farewell).await.map(|()| None);
            }
            () => {
                channel.0.codec_mut().set_max_frame_length(u32::MAX as usize);
                return Ok(Some((channel, target)));
            }
        };
        channel.send(&ToTarget::Refused(refusal.into())).await?;
        bail!(refusal)
    }

    async fn visit(&self, mut channel: Channel, target: u64) -> Result<()> {
        let (reply, replied) = oneshot::channel();
        _ = self.visits.send(Visit::Admit(target, reply)).await;
        match replied.await? {
            Ok(life) => channel.send(&ToTarget::Admitted { life }).await?,
            Err(why) => return channel.send(&ToTarget::Refused(why)).await,
        }
        let mut export = self.files.as_ref().map(Export::new);
        let (mut journal, mut cursor) = self.copy(&mut channel, &mut export).await?;
        let (mut is_ready, mut last_sent) = (false, Instant::now());
        loop {
            journal.refresh()?;
            // What a record depends on was in the history before the record was in the journal.
            send_history(&mut channel, &mut export).await?;
            if send_records(&mut channel, &mut journal, &mut cursor).await? {
                last_sent = Instant::now();
            } else if last_sent.elapsed() >= SIGN_OF_LIFE {
                send(&mut channel, ToTarget::Records(Vec::new())).await?;
                last_sent = Instant::now();
            }
            // Only now is the target both caught up and sent all that there is.
            if std::mem::take(&mut is_ready) {
                _ = self.visits.send(Visit::Ready).await;
            }
            tokio::select! {
                message = channel.receive() => is_ready = matches!(message?, ToSource::Ready),
                () = self.wake.notified() => {}
                () = sleep(FOLLOW_EVERY) => {}
            }
        }
    }

    /// Sends the two newest checkpoints that are intact, the history of the files, and every record that is kept.
    async fn copy(
        &self,
        channel: &mut Channel,
        export: &mut Option<Export>,
    ) -> Result<(Journal, Cursor)> {
        let mut journal = Journal::open_read_only(&self.state.journal())?;
        let mut checkpoints = Vec::new();
        // Checkpoints are replaced as the federate goes on, but one that is open stays readable.
        for _ in 0..8 {
            let listed = journal.checkpoints();
            let intact = listed.iter().filter_map(|info| journal.open_checkpoint(info.id).ok());
            checkpoints = intact.take(2).collect();
            journal.refresh()?;
            if checkpoints.len() == 2 || listed == journal.checkpoints() {
                break;
            }
        }
        ensure!(!checkpoints.is_empty() || journal.is_whole(), "no checkpoint can be read");
        let mut cursor = journal.cursor(0);
        send_records(channel, &mut journal, &mut cursor).await?;
        for mut state in checkpoints.into_iter().rev() {
            while let Some(piece) = state.read_chunk()? {
                send(channel, ToTarget::CheckpointPiece(piece)).await?;
            }
            send(channel, ToTarget::CheckpointEnd { meta: Bytes::copy_from_slice(state.meta()) })
                .await?;
        }
        send_history(channel, export).await?;
        send(channel, ToTarget::Copied).await?;
        Ok((journal, cursor))
    }
}

async fn send(channel: &mut Channel, message: ToTarget) -> Result<()> {
    timeout(SILENCE, channel.send(&message)).await?
}

/// Returns whether there were any.
async fn send_records(
    channel: &mut Channel,
    journal: &mut Journal,
    cursor: &mut Cursor,
) -> Result<bool> {
    let mut sent_any = false;
    loop {
        let (mut records, mut bytes) = (Vec::new(), 0);
        while bytes < PIECE_BYTES
            && let Some(record) = journal.next(cursor, u32::MAX)?
        {
            bytes += record.payload.len() + 16;
            records.push((record.sequence, record.kind, record.payload));
        }
        if records.is_empty() {
            return Ok(sent_any);
        }
        send(channel, ToTarget::Records(records)).await?;
        sent_any = true;
    }
}

async fn send_history(channel: &mut Channel, export: &mut Option<Export>) -> Result<()> {
    while let Some((name, bytes)) = export.as_mut().map(Export::next_piece).transpose()?.flatten() {
        send(channel, ToTarget::HistoryPiece { name, bytes: bytes.into() }).await?;
    }
    Ok(())
}
