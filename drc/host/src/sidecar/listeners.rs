//! The two endpoints at which a life can find its DRC. Each life gets its own, so that nothing of
//! an old one can reach a new one's place.

use std::io;
use std::net::Ipv4Addr;
use std::os::fd::OwnedFd;
use std::time::Duration;

use drc_relay::LinkKind;
use interprocess::local_socket::traits::StreamCommon;
use interprocess::local_socket::traits::tokio::Listener as _;
use interprocess::local_socket::{GenericNamespaced, ListenerOptions, ToNsName};
use interprocess::os::unix::uds_local_socket::tokio::{Listener, Stream};
use tokio::net::{TcpListener, TcpStream, UnixStream};

use crate::Tree;

/// A failure to accept, such as a lack of descriptors, would otherwise repeat without a pause.
const AFTER_FAILURE: Duration = Duration::from_millis(100);
const STRANGER: &str = "it is not from a process that the command started, as this user\n\
    help: if that was the federate, have the command run it, and not ask a service to";
const PORT_IN_USE: &str =
    "help: --port must be free, so give the RTI and each other DRC of this machine another";

pub struct Listeners {
    standard: TcpListener,
    sdk: Listener,
    pub port: u16,
    pub socket_name: String,
}

/// A connection from somebody who may not be the federate.
pub enum Caller {
    Standard(TcpStream),
    Sdk(Stream),
}

impl Listeners {
    /// Without a `port`, it takes a free one.
    pub fn open(port: Option<u16>) -> io::Result<Self> {
        let standard = std::net::TcpListener::bind((Ipv4Addr::LOCALHOST, port.unwrap_or(0)));
        let standard = standard.map_err(|cause| match port {
            Some(port) => {
                io::Error::new(cause.kind(), format!("port {port}: {cause}\n{PORT_IN_USE}"))
            }
            None => cause,
        })?;
        standard.set_nonblocking(true)?;
        let socket_name = format!("drc-{:016x}", crate::new_marker());
        let name = socket_name.as_str().to_ns_name::<GenericNamespaced>()?;
        let sdk = ListenerOptions::new().name(name).create_tokio_as()?;
        Ok(Self {
            port: standard.local_addr()?.port(),
            standard: TcpListener::from_std(standard)?,
            sdk,
            socket_name,
        })
    }

    /// Cancel-safe.
    pub async fn accept(&self) -> Caller {
        loop {
            let accepted = tokio::select! {
                accepted = self.standard.accept() => accepted.map(|(stream, _)| Caller::Standard(stream)),
                accepted = self.sdk.accept() => accepted.map(Caller::Sdk),
            };
            match accepted {
                Ok(caller) => return caller,
                Err(error) => tracing::warn!("cannot accept the federate's connection: {error}"),
            }
            tokio::time::sleep(AFTER_FAILURE).await;
        }
    }
}

impl Caller {
    /// Lets in only the life, and tells the tree which of its processes is the federate. Nobody
    /// dials the SDK's random name by mistake, so there the user is proof enough.
    pub fn admit(self, tree: &mut Tree) -> io::Result<(LinkKind, OwnedFd)> {
        let stranger = || io::Error::other(STRANGER);
        match self {
            Self::Standard(stream) if tree.admit(stream.local_addr()?, stream.peer_addr()?) => {
                Ok((LinkKind::FedPro, stream.into_std()?.into()))
            }
            Self::Standard(_) => Err(stranger()),
            Self::Sdk(stream) => {
                let peer = stream.peer_creds()?;
                if peer.euid() != Some(nix::unistd::geteuid().as_raw()) {
                    return Err(stranger());
                }
                peer.pid()
                    .and_then(|pid| u32::try_from(pid).ok())
                    .inspect(|&pid| tree.note_federate(pid));
                Ok((LinkKind::Sdk, UnixStream::from(stream).into_std()?.into()))
            }
        }
    }
}
