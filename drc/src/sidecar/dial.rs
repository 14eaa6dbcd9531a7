//! Reaching the RTI.

use std::io;
use std::os::fd::AsFd;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use drc_control::{Contact, Key};
use tokio::net::TcpStream;

use super::Tls;
use super::link::Link;

#[derive(Clone)]
pub struct Dialer {
    target: Target,
    tls: Option<Tls>,
}

#[derive(Clone)]
enum Target {
    Address(String, Option<Key>),
    /// The RTI may move, so its state folder is asked each time.
    Published(PathBuf),
}

impl Dialer {
    pub fn new(address: &str, tls: Option<Tls>, key: Option<Key>) -> Result<Self> {
        let port = address
            .rsplit_once(':')
            .filter(|(host, _)| !host.is_empty() && !host.contains('/'))
            .map(|(_, port)| port);
        ensure!(
            port.is_some_and(|port| port.parse::<u16>().is_ok_and(|port| port > 0)),
            "`{address}` is no address of an RTI\nhelp: write HOST:PORT or tls://HOST:PORT, as in 127.0.0.1:15164"
        );
        Ok(Self { target: Target::Address(address.into(), key), tls })
    }

    pub fn published_in(state: PathBuf) -> Self {
        Self { target: Target::Published(state), tls: None }
    }

    pub async fn dial(self) -> io::Result<Link> {
        let (mut stream, key) = match self.target {
            Target::Address(address, key) => (TcpStream::connect(address).await?, key),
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
            crate::cluster::enter(&mut stream, &key).await?;
        }
        let socket = stream.as_fd().try_clone_to_owned()?;
        Ok(match self.tls {
            Some(tls) => Link::to_rti(tls.secure(stream).await?, socket),
            None => Link::to_rti(stream, socket),
        })
    }
}
