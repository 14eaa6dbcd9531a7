//! The web page and `/metrics`.
//!
//! Browsers poll, and all share one look at the DRCs, so neither their number nor their speed
//! reaches the federation.

mod board;
mod listener;
mod routes;
#[cfg(test)]
mod tests;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use board::Board;
use listener::Bounded;

use self::routes::Site;

/// With no page open, the chart still gets a point this often.
const IDLE_LOOK: Duration = Duration::from_secs(5);

/// A server that is bound but does not answer until [`Web::serve`] runs.
#[derive(Debug)]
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
                board: Mutex::new(Board::new(state)),
            };
            Ok(Self { listener, site: Arc::new(site) })
        };
        bind().map_err(|cause| WebError { address, cause })
    }

    /// The address of the page, with the token that the controls need.
    pub fn url(&self) -> String {
        format!("http://{}/?token={}", self.site.address, self.site.token)
    }

    /// Answers until it is dropped. All that blocks is done on other threads.
    pub async fn serve(self) -> io::Result<()> {
        let listener = Bounded::new(tokio::net::TcpListener::from_std(self.listener)?);
        let server = axum::serve(listener, routes::router(self.site.clone()));
        let chart = async {
            loop {
                self.site.look(IDLE_LOOK).await;
                tokio::time::sleep(IDLE_LOOK).await;
            }
        };
        tokio::select! {
            outcome = server.into_future() => outcome,
            never = chart => never,
        }
    }
}
