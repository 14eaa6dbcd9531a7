//! `--private`: only processes of the RTI's own user, on this machine, may connect.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use nix::unistd::geteuid;
use tokio::sync::Mutex;

/// The kernel's table is read in pieces, so a row is missed now and then while others come and go.
const LOOKUPS: usize = 5;

pub fn authenticator() -> rti_server::Authenticator {
    // The lookup is slow, so it stays off the RTI's thread, and takes one other at most.
    let turn = Arc::new(Mutex::new(()));
    Arc::new(move |stream| {
        let turn = turn.clone();
        Box::pin(async move {
            let _turn = turn.lock().await;
            let (local, peer) = (stream.local_addr()?, stream.peer_addr()?);
            tokio::task::spawn_blocking(move || admit(local, peer, geteuid().as_raw())).await??;
            Ok(stream)
        })
    })
}

fn admit(local: SocketAddr, peer: SocketAddr, owner: u32) -> io::Result<()> {
    let refused = |why: String| Err(io::Error::new(io::ErrorKind::PermissionDenied, why));
    match (0..LOOKUPS).find_map(|_| drc_host::peer_user(local, peer)) {
        Some(user) if user == owner => Ok(()),
        Some(user) => refused(format!("it belongs to user {user}, and this RTI is --private")),
        // The peer has hung up already, as a health probe does.
        None if peer.ip().to_canonical().is_loopback() => Err(io::ErrorKind::UnexpectedEof.into()),
        None => refused("it is not on this machine, and this RTI is --private".into()),
    }
}

#[cfg(test)]
mod tests {
    use std::net::{TcpListener, TcpStream};

    use super::*;

    #[test]
    fn only_a_connection_of_the_owners_is_admitted() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let local = listener.local_addr().unwrap();
        let client = TcpStream::connect(local).unwrap();
        let (peer, us) = (client.local_addr().unwrap(), geteuid().as_raw());
        assert!(admit(local, peer, us).is_ok());
        assert_eq!(admit(local, peer, us + 1).unwrap_err().kind(), io::ErrorKind::PermissionDenied);
        drop(client);
        assert!(admit(local, peer, us).is_err());
    }
}
