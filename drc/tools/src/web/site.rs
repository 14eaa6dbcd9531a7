//! What all requests share.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::body::Bytes;
use serde_json::Value;
use tokio::sync::watch;

use super::board::{Board, Look};
use super::exploring::{Explorers, Wish};
use crate::blocking::blocking;

pub(super) struct Site {
    pub address: SocketAddr,
    pub token: String,
    pub state: PathBuf,
    /// A page gives the deadline of a click as the time since this.
    pub started: Instant,
    pub board: Mutex<Board>,
    pub explorers: Mutex<Explorers>,
    /// Whether the latest look found a federate running.
    pub is_running: AtomicBool,
    /// The page's last state, once the server is about to end.
    pub farewell: watch::Sender<Option<Bytes>>,
}

impl Site {
    /// A look at the DRCs that is no older than `age`.
    pub async fn look(self: &Arc<Self>, age: Duration) -> Look {
        let site = self.clone();
        let look =
            blocking(move || site.board.lock().expect("a look does not panic").look(age)).await;
        self.is_running.store(look.is_running, Relaxed);
        look
    }

    pub async fn explore(self: Arc<Self>, wish: Wish) -> Result<Value, rti_fom::Error> {
        blocking(move || {
            let mut explorers = self.explorers.lock().expect("exploring does not panic");
            explorers.answer(&self.state, wish, self.is_running.load(Relaxed))
        })
        .await
    }

    pub async fn close_idle_explorers(self: Arc<Self>) {
        blocking(move || self.explorers.try_lock().into_iter().for_each(|mut it| it.close_idle()))
            .await
    }
}
