//! Reaching the RTI.

use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use drc_control::{Contact, Key};
use rti_transport::Address;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::ServerName;

use super::connection::Connection;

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

    pub(super) async fn dial(self) -> io::Result<Connection> {
        let (mut stream, key) = match self.target {
            Target::Address(address, key) => {
                (TcpStream::connect((address.host, address.port)).await?, key)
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
        if let Some(key) = key {
            crate::handshake::enter(&mut stream, &key).await?;
        }
        let socket = stream.as_fd().try_clone_to_owned()?;
        Ok(match self.tls {
            Some((tls, name)) => Connection::to_rti(tls.connect(name, stream).await?, socket),
            None => Connection::to_rti(stream, socket),
        })
    }
}
