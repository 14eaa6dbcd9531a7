//! Accepting connections, and the handshakes that precede the Federate Protocol.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use rti_protocol::bundle;
use rti_transport::key::Key;
use tokio::io::DuplexStream;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, mpsc};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;

use super::config::{Authenticator, Identity};
use super::event_loop::Event;
use super::socket::Transport;
use super::websocket;
use crate::{Config, Endpoint, Error, Peer};

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(30);
const MOST_HANDSHAKES: usize = 1024;
/// Out of descriptors, `accept` fails at once until one is closed.
const ACCEPT_BACK_OFF: Duration = Duration::from_millis(250);
const HUNG_UP: [io::ErrorKind; 3] =
    [io::ErrorKind::UnexpectedEof, io::ErrorKind::ConnectionReset, io::ErrorKind::BrokenPipe];

impl Transport for TcpStream {
    fn tcp(&self) -> Option<&TcpStream> {
        Some(self)
    }
}

impl Transport for DuplexStream {
    fn tcp(&self) -> Option<&TcpStream> {
        None
    }
}

impl Transport for TlsStream<Box<dyn Transport>> {
    fn tcp(&self) -> Option<&TcpStream> {
        self.get_ref().0.tcp()
    }
}

/// A port that is open.
pub(super) struct Acceptor {
    listener: std::net::TcpListener,
    pub(super) endpoint: Endpoint,
    handshake: Handshake,
}

#[derive(Clone)]
struct Handshake {
    authenticator: Option<Authenticator>,
    key: Option<TlsAcceptor>,
    tls: Option<Identity>,
    websocket: Option<websocket::Rules>,
}

impl Acceptor {
    pub(super) fn bind(
        endpoint: &Endpoint,
        address: SocketAddr,
        config: &Config,
    ) -> Result<Self, Error> {
        let bound = std::net::TcpListener::bind(address).and_then(|listener| {
            listener.set_nonblocking(true)?;
            // All federates come at once when the RTI restarts. The kernel caps this.
            rustix::net::listen(&listener, i32::MAX)?;
            Ok((listener.local_addr()?, listener))
        });
        let (address, listener) =
            bound.map_err(|cause| Error::Listen { address: endpoint.to_string(), cause })?;
        let handshake = Handshake {
            authenticator: config.authenticator.clone(),
            key: config.key.as_ref().map(|key| key.listener().into()),
            tls: config.identity.clone().filter(|_| endpoint.address.scheme.is_encrypted()),
            websocket: endpoint.address.scheme.is_websocket().then_some(websocket::Rules {
                // A bundle may be larger. The hub holds each of its messages to the limit.
                max_message_bytes: config.settings.max_frame_bytes.max(bundle::MAX_FRAME_BYTES),
                admit_browsers: config.settings.password.is_some(),
            }),
        };
        let endpoint = Endpoint {
            address: rti_transport::Address { scheme: endpoint.address.scheme, ..address.into() },
            ..endpoint.clone()
        };
        Ok(Self { listener, endpoint, handshake })
    }

    /// The task that hands connections to the event loop.
    pub(super) fn serve(self, events: mpsc::Sender<Event>) -> io::Result<impl Future<Output = ()>> {
        let listener = TcpListener::from_std(self.listener)?;
        let handshakes = Arc::new(Semaphore::new(MOST_HANDSHAKES));
        Ok(async move {
            while let Ok(permit) = handshakes.clone().acquire_owned().await {
                let (stream, address) = match listener.accept().await {
                    Ok(accepted) => accepted,
                    Err(error) => {
                        tracing::warn!("cannot accept a connection on {}: {error}", self.endpoint);
                        tokio::time::sleep(ACCEPT_BACK_OFF).await;
                        continue;
                    }
                };
                let peer = Peer {
                    address: address.to_string(),
                    host: host_of(address.ip()),
                    listener: self.endpoint.listener.clone(),
                };
                let (handshake, events) = (self.handshake.clone(), events.clone());
                tokio::spawn(async move {
                    let done = tokio::time::timeout(HANDSHAKE_TIMEOUT, handshake.run(stream)).await;
                    match done.unwrap_or_else(|late| Err(late.into())) {
                        Ok(transport) => _ = events.send(Event::Connected(transport, peer)).await,
                        // A health probe connects and hangs up.
                        Err(error) if HUNG_UP.contains(&error.kind()) => {
                            tracing::debug!("{address} hung up in the handshake");
                        }
                        Err(error) => {
                            let error = crate::hub::printable(&error.to_string());
                            tracing::warn!("no handshake with {address}: {error}");
                        }
                    }
                    drop(permit);
                });
            }
        })
    }
}

impl Handshake {
    async fn run(self, mut stream: TcpStream) -> io::Result<Box<dyn Transport>> {
        stream.set_nodelay(true)?;
        if let Some(authenticator) = self.authenticator {
            stream = authenticator(stream).await?;
        }
        let mut transport: Box<dyn Transport> = Box::new(stream);
        if let Some(key) = self.key {
            transport = Box::new(key.accept(transport).await.map_err(Key::explain)?);
        }
        if let Some(Identity(tls)) = self.tls {
            transport = Box::new(tls.accept(transport).await?);
        }
        Ok(match self.websocket {
            Some(rules) => Box::new(websocket::accept(transport, rules).await?),
            None => transport,
        })
    }
}

/// A look-up in the DNS could stall, so only this computer goes by its name.
pub(super) fn host_of(address: std::net::IpAddr) -> String {
    match address.to_canonical() {
        own if own.is_loopback() => {
            rustix::system::uname().nodename().to_string_lossy().into_owned()
        }
        other => other.to_string(),
    }
}
