//! A listener with a bound on its connections, so that browsers cannot use up the launcher's
//! descriptors.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use axum::serve::Listener;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio_util::io::InspectReader;

/// Further ones wait in the kernel's backlog.
const MAX_CONNECTIONS: usize = 256;

pub struct Bounded(TcpListener, Arc<Semaphore>);

/// A stream with a closure that looks at nothing, and only holds the connection's permit.
type Counted = InspectReader<TcpStream, Box<dyn FnMut(&[u8]) + Send>>;

impl Bounded {
    pub fn new(listener: TcpListener) -> Self {
        Self(listener, Arc::new(Semaphore::new(MAX_CONNECTIONS)))
    }
}

impl Listener for Bounded {
    type Io = Counted;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Counted, SocketAddr) {
        let permit = self.1.clone().acquire_owned().await.ok();
        let (stream, address) = Listener::accept(&mut self.0).await;
        let hold = move |_: &[u8]| {
            let _held = &permit;
        };
        (InspectReader::new(stream, Box::new(hold)), address)
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.0.local_addr()
    }
}
