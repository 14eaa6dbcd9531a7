//! Carries what happens on a migration's link to the relay, on either end.

use std::future::pending;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use bytes::Bytes;
use drc_control::StateDir;
use drc_files::Files;
use drc_relay::Input;
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep_until};

use super::command::{Command, Question};
use super::migration::{Adoption, Mirror, Source, Visit};
use super::relay_handle::RelayHandle;

const LISTEN_AGAIN_AFTER: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Moving {
    state: Option<StateDir>,
    files: Option<Arc<Files>>,
    source: Option<Source>,
    /// When to try again, if the port of an earlier DRC's offer was taken while no DRC ran.
    listen_at: Option<Instant>,
    pub adoption: Option<Adoption>,
    pub mirror: Option<Mirror>,
    /// The record that must be safe before the hand-over is asked for.
    preparing: Option<JoinHandle<Result<()>>>,
}

pub enum Move {
    Visit(Visit),
    Mirrored(Result<Vec<(u64, u8, Bytes)>>),
    Prepared(Result<()>),
}

impl Moving {
    pub fn new(state: &StateDir, files: Option<Arc<Files>>) -> Self {
        let resumed =
            Source::resume(state, files.clone()).inspect_err(|error| tracing::warn!("{error:#}"));
        let (source, listen_at) = host_or_next_try(resumed);
        Self { state: Some(state.clone()), files, source, listen_at, ..Self::default() }
    }

    /// Cancel-safe. Records are left on the link unless there is `room` for them.
    pub async fn next(&mut self, room: bool) -> Move {
        let visit = async {
            while self.source.is_none() {
                sleep_until(self.listen_at?).await;
                (self.source, self.listen_at) =
                    host_or_next_try(Source::resume(self.state.as_ref()?, self.files.clone()));
            }
            self.source.as_mut()?.next().await
        };
        let mirrored = async {
            match self.mirror.as_mut().filter(|_| room) {
                Some(mirror) => mirror.next().await,
                None => pending().await,
            }
        };
        let prepared = async { Some(self.preparing.as_mut()?.await) };
        tokio::select! {
            biased;
            Some(visit) = visit => Move::Visit(visit),
            Some(stored) = prepared => Move::Prepared(stored.map_err(Into::into).flatten()),
            records = mirrored => Move::Mirrored(records),
        }
    }

    pub async fn note(&mut self, relay: &mut RelayHandle, process_event: Move) -> Result<()> {
        match process_event {
            Move::Visit(Visit::Admit(target, reply)) => {
                let admitted = relay.request(Question::Admit(target)).await?;
                _ = reply.send(admitted.map(|lives| lives[0]));
            }
            Move::Visit(Visit::Arrived(target, reply)) => {
                relay.handle(Input::TargetArrived(target));
                if relay.request(Question::Commit).await?.is_ok() {
                    _ = reply.send(());
                }
            }
            Move::Visit(Visit::Ready) => relay.handle(Input::TargetReady),
            Move::Visit(Visit::Lost) => relay.handle(Input::TargetLost),
            Move::Prepared(stored) => {
                self.preparing = None;
                stored?;
                if let Some(mirror) = &mut self.mirror {
                    mirror.ask_for_hand_over().await;
                }
            }
            Move::Mirrored(Ok(records)) => relay.tell(Command::Mirror(records)),
            Move::Mirrored(Err(error)) => {
                self.mirror = None;
                relay
                    .handle(Input::MirrorLost(format!("the link to the old DRC broke: {error:#}")));
            }
        }
        Ok(())
    }

    /// Returns the ticket. An offer that stands is made again only for another address.
    pub fn offer(&mut self, listen: SocketAddr) -> Result<String, String> {
        let state = self.state.as_ref().ok_or("a replay cannot be migrated")?;
        let source = match self.source.take_if(|source| source.listens_on(listen)) {
            Some(source) => source,
            None => Source::offer(state, self.files.clone(), listen)
                .map_err(|error| format!("{error:#}"))?,
        };
        Ok(self.source.insert(source).ticket.to_string())
    }

    pub fn ask_for_hand_over(&mut self) {
        let adoption = self.adoption.as_mut().filter(|_| self.mirror.is_some());
        self.preparing = adoption.map(Adoption::prepare_to_ask);
    }

    /// Waits until nothing is being written for an adoption, which the next attempt would race with.
    pub async fn settle(&mut self) {
        if let Some(preparing) = self.preparing.take() {
            _ = preparing.await;
        }
    }

    /// The federate is this DRC's, and the journal says so.
    pub fn arrive(&mut self) {
        self.mirror = None;
        self.adoption.take().map(|adoption| tokio::task::spawn_local(adoption.confirm()));
    }

    pub fn wake(&self) {
        self.source.iter().for_each(Source::wake);
    }
}

fn host_or_next_try(resumed: Result<Option<Source>>) -> (Option<Source>, Option<Instant>) {
    match resumed.map_err(|error| error.downcast_ref().map(io::Error::kind)) {
        Err(Some(io::ErrorKind::AddrInUse)) => (None, Some(Instant::now() + LISTEN_AGAIN_AFTER)),
        other => (other.ok().flatten(), None),
    }
}
