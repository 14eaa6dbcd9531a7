//! The web page and `/metrics`.
//!
//! Browsers poll, and all share one look at the DRCs, so neither their number nor their speed
//! reaches the federation.

mod board;
mod exploring;
mod listener;
mod output;
mod routes;
mod site;
#[cfg(test)]
mod tests;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use board::Board;
use listener::Bounded;
use tokio_util::sync::CancellationToken;

use self::site::Site;

/// With no page open, the chart still gets a point this often.
const IDLE_LOOK: Duration = Duration::from_secs(5);
/// How long the end of the server waits for browsers to take its last answers.
const FAREWELL_WITHIN: Duration = Duration::from_secs(2);

/// A server that is bound but does not answer until [`Web::serve`] runs.
pub struct Web {
    listener: TcpListener,
    site: Arc<Site>,
}

/// Why the page cannot be served.
#[derive(Debug, thiserror::Error)]
#[error(
    "cannot serve the page on {address}: {cause}; give --web another port, or none to have one picked"
)]
pub struct WebError {
    address: SocketAddr,
    cause: io::Error,
}

impl Web {
    /// Listens on `port` of the loopback interface, or on a free one for port 0. The state folder
    /// need not exist yet.
    pub fn bind(port: u16, state: &Path) -> Result<Self, WebError> {
        let address = SocketAddr::from(([127, 0, 0, 1], port));
        let bind = || {
            let listener = TcpListener::bind(address)?;
            listener.set_nonblocking(true)?;
            let mut random = [0; 16];
            getrandom::fill(&mut random).map_err(|error| io::Error::other(error.to_string()))?;
            let site = Site {
                address: listener.local_addr()?,
                token: format!("{:032x}", u128::from_ne_bytes(random)),
                state: state.to_owned(),
                started: Instant::now(),
                board: Mutex::new(Board::new(state)),
                explorers: Mutex::default(),
                is_running: true.into(),
                farewell: Default::default(),
            };
            Ok(Self { listener, site: Arc::new(site) })
        };
        bind().map_err(|cause| WebError { address, cause })
    }

    /// The address of the page, with the token that the controls need.
    pub fn url(&self) -> String {
        format!("http://{}/?token={}", self.site.address, self.site.token)
    }

    /// Answers until `end`, and then gives the open pages the last state. All that blocks is done on
    /// other threads.
    pub async fn serve(self, end: impl Future) -> io::Result<()> {
        let (site, leaving) = (self.site, CancellationToken::new());
        let listener = Bounded::new(tokio::net::TcpListener::from_std(self.listener)?);
        let server = axum::serve(listener, routes::router(site.clone()))
            .with_graceful_shutdown(leaving.clone().cancelled_owned());
        let chores = async {
            loop {
                site.look(IDLE_LOOK).await;
                site.clone().close_idle_explorers().await;
                tokio::time::sleep(IDLE_LOOK).await;
            }
        };
        let farewell = async {
            end.await;
            if site.farewell.receiver_count() > 0 {
                site.farewell.send_replace(Some(site.look(Duration::ZERO).await.page));
            }
            leaving.cancel();
            tokio::time::sleep(FAREWELL_WITHIN).await;
        };
        tokio::select! {
            outcome = server.into_future() => outcome,
            () = farewell => Ok(()),
            never = chores => never,
        }
    }
}
