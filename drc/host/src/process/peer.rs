//! Who is at the other end of a loopback TCP connection. TCP has no `SO_PEERCRED`.

use std::net::SocketAddr;

use procfs::net::TcpNetEntry;

/// The user who made the connection that `local` accepted from `peer`, if that is on this host.
pub fn peer_user(local: SocketAddr, peer: SocketAddr) -> Option<u32> {
    find(local, peer).map(|socket| socket.uid)
}

/// The socket whose own address is `peer` and that is connected to `local`.
pub(super) fn find(local: SocketAddr, peer: SocketAddr) -> Option<TcpNetEntry> {
    // Java reaches an IPv4 address from an IPv6 socket.
    let same = |one: SocketAddr, other: SocketAddr| {
        (one.ip().to_canonical(), one.port()) == (other.ip().to_canonical(), other.port())
    };
    let mut sockets =
        [procfs::net::tcp, procfs::net::tcp6].into_iter().flat_map(|it| it()).flatten();
    // A socket that has been closed has no inode, and is listed as root's whoever had it.
    sockets
        .find(|it| it.inode != 0 && same(it.local_address, peer) && same(it.remote_address, local))
}

#[cfg(test)]
mod tests {
    use std::net::{TcpListener, TcpStream};

    use super::*;

    #[test]
    fn the_peers_end_is_found_until_it_is_closed() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let local = listener.local_addr().unwrap();
        let client = TcpStream::connect(local).unwrap();
        let (_server, peer) = listener.accept().unwrap();
        assert_eq!(peer_user(local, peer), Some(nix::unistd::getuid().as_raw()));
        drop(client);
        assert_eq!(peer_user(local, peer), None);
    }
}
