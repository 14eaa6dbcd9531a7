use std::net::{SocketAddr, ToSocketAddrs};
use std::thread::JoinHandle;

use rti_server::{Error, Server};
use tokio::sync::oneshot;

/// Runs a [`Server`] beside a test that blocks.
pub trait Spawn {
    /// Serves on a thread of its own.
    fn spawn(self) -> Result<Running, Error>;
}

impl Spawn for Server {
    fn spawn(self) -> Result<Running, Error> {
        let mut addresses = Vec::new();
        for endpoint in self.endpoints() {
            addresses.extend((&*endpoint.address.host, endpoint.address.port).to_socket_addrs()?);
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (control, (keep_going, dropped)) = (self.control(), oneshot::channel());
        runtime.spawn(async move {
            _ = dropped.await;
            control.stop().await;
        });
        let thread = std::thread::Builder::new().name("rti".into());
        let thread = thread.spawn(move || runtime.block_on(self.run()).map(drop))?;
        Ok(Running { addresses, thread: Some((keep_going, thread)) })
    }
}

type Thread = JoinHandle<Result<(), Error>>;

/// A [`Server`] on its own thread. Dropping this stops it.
pub struct Running {
    addresses: Vec<SocketAddr>,
    /// The server stops when the sender is dropped.
    thread: Option<(oneshot::Sender<()>, Thread)>,
}

impl Running {
    /// The address of the first endpoint.
    pub fn address(&self) -> SocketAddr {
        self.addresses[0]
    }

    /// The address of each endpoint.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.addresses
    }

    /// Stops it, and says how it ended.
    pub fn stop(mut self) -> Result<(), Error> {
        self.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    fn join(&mut self) -> std::thread::Result<Result<(), Error>> {
        let Some((keep_going, thread)) = self.thread.take() else { return Ok(Ok(())) };
        drop(keep_going);
        thread.join()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.join();
    }
}
