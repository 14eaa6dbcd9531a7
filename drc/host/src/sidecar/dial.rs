//! Reaching the RTI.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use drc_control::{Contact, Key};
use rti_transport::Address;
use tokio::io::DuplexStream;
use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::ServerName;

use super::connection::{Connection, Stream};

/// What a link in memory holds in each direction.
const PIPE_BYTES: usize = 256 << 10;

/// Makes connections to the RTI.
#[derive(Clone)]
pub struct Dialer {
    target: Target,
    /// Whom to trust, and which name the RTI must prove.
    tls: Option<(TlsConnector, ServerName<'static>)>,
}

#[derive(Clone)]
enum Target {
    Address(Address, Option<Key>),
    /// The RTI may move, so its state folder is asked each time.
    Published(PathBuf),
    /// The RTI runs in this process, and is handed the other end of each link.
    Here(mpsc::Sender<DuplexStream>),
}

impl Dialer {
    /// For the RTI at `--rti`.
    pub fn new(rti: &str, authorities: Option<&Path>, key: Option<Key>) -> Result<Self> {
        let address = Address::of_rti(rti).with_context(|| {
            format!("`{rti}` is no address of an RTI\nhelp: write HOST:PORT or tls://HOST:PORT, as in 127.0.0.1:15164")
        })?;
        let (host, mut tls) = (&address.host, None);
        if address.scheme.is_encrypted() {
            let name = ServerName::try_from(host.clone())
                .with_context(|| format!("no certificate can be for `{host}`"))?;
            tls = Some((rti_transport::trust(authorities)?.into(), name));
        }
        ensure!(
            tls.is_some() || authorities.is_none(),
            "`--tls-authorities` is given, but the link to {rti} would be plain\n\
             help: write the RTI's address as tls://HOST:PORT"
        );
        Ok(Self { target: Target::Address(address, key), tls })
    }

    /// For the RTI that leaves its address in this state folder.
    pub fn published_in(state: PathBuf) -> Self {
        Self { target: Target::Published(state), tls: None }
    }

    /// For an RTI in this process.
    pub(super) fn here(links: mpsc::Sender<DuplexStream>) -> Self {
        Self { target: Target::Here(links), tls: None }
    }

    pub(super) async fn dial(self) -> io::Result<Connection> {
        let (stream, key) = match self.target {
            Target::Address(address, key) => {
                (TcpStream::connect((address.host, address.port)).await?, key)
            }
            Target::Here(links) => {
                let (ours, theirs) = tokio::io::duplex(PIPE_BYTES);
                links.send(theirs).await.map_err(|_| io::Error::other("it has stopped"))?;
                return Ok(Connection::to_rti(ours, None));
            }
            Target::Published(state) => {
                let Contact { host, port, key, .. } = Contact::find(&state)?
                    .ok_or_else(|| io::Error::other("no RTI has published its address there"))?;
                (TcpStream::connect((host, port)).await?, Some(key))
            }
        };
        // With nothing listening, the kernel can pick the very port that is dialed as the source.
        if stream.local_addr()? == stream.peer_addr()? {
            _ = stream.set_zero_linger();
            return Err(io::ErrorKind::ConnectionRefused.into());
        }
        stream.set_nodelay(true)?;
        let socket = stream.as_fd().try_clone_to_owned()?;
        let Some(key) = key else { return secure(stream, self.tls, socket).await };
        let (config, name) = key.caller();
        let keyed = TlsConnector::from(config).connect(name, stream).await.map_err(Key::explain)?;
        secure(keyed, self.tls, socket).await
    }
}

async fn secure(
    stream: impl Stream + Unpin + 'static,
    tls: Option<(TlsConnector, ServerName<'static>)>,
    socket: OwnedFd,
) -> io::Result<Connection> {
    let Some((tls, name)) = tls else { return Ok(Connection::to_rti(stream, Some(socket))) };
    let stream = tls.connect(name, stream).await.map_err(rti_transport::explain_certificate)?;
    Ok(Connection::to_rti(stream, Some(socket)))
}
