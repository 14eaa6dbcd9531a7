//! Who is at the other end of a loopback TCP connection. TCP has no `SO_PEERCRED`.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::net::{IpAddr, SocketAddr};

/// A socket in the kernel's table.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Socket {
    pub user: u32,
    pub inode: u64,
}

/// The user who made the connection that `local` accepted from `peer`, if that is on this host.
pub fn peer_user(local: SocketAddr, peer: SocketAddr) -> Option<u32> {
    find(local, peer).map(|socket| socket.user)
}

/// The socket whose own address is `peer` and that is connected to `local`.
pub(super) fn find(local: SocketAddr, peer: SocketAddr) -> Option<Socket> {
    // Java reaches an IPv4 address from an IPv6 socket.
    let tables = ["/proc/net/tcp", "/proc/net/tcp6"].into_iter().flat_map(File::open);
    let mut rows = tables.flat_map(|table| BufReader::new(table).lines().map_while(Result::ok));
    rows.find_map(|row| matching(&row, local, peer))
}

fn matching(row: &str, local: SocketAddr, peer: SocketAddr) -> Option<Socket> {
    let canonical = |address: SocketAddr| (address.ip().to_canonical(), address.port());
    let fields: Vec<&str> = row.split_ascii_whitespace().collect();
    let [_, own, other, _, _, _, _, user, _, inode, ..] = fields[..] else { return None };
    let socket = Socket { user: user.parse().ok()?, inode: inode.parse().ok()? };
    let same = address(own)? == canonical(peer) && address(other)? == canonical(local);
    // A socket that has been closed has no inode, and is listed as root's whoever had it.
    (same && socket.inode != 0).then_some(socket)
}

/// Addresses are printed as 32-bit words in the machine's byte order.
fn address(text: &str) -> Option<(IpAddr, u16)> {
    let (host, port) = text.split_once(':')?;
    let mut bytes = Vec::new();
    for start in (0..host.len()).step_by(8) {
        bytes.extend(u32::from_str_radix(host.get(start..start + 8)?, 16).ok()?.to_ne_bytes());
    }
    let host = match <[u8; 4]>::try_from(bytes) {
        Ok(short) => IpAddr::from(short),
        Err(bytes) => IpAddr::from(<[u8; 16]>::try_from(bytes).ok()?),
    };
    Some((host.to_canonical(), u16::from_str_radix(port, 16).ok()?))
}

#[cfg(all(test, target_endian = "little"))]
mod tests {
    use super::*;

    fn found(own: &str, other: &str, inode: u64) -> Option<Socket> {
        let row =
            format!("3: {own} {other} 01 00000000:00000000 00:00000000 00000000 1000 0 {inode}");
        matching(&row, "127.0.0.1:16".parse().unwrap(), "127.0.0.1:255".parse().unwrap())
    }

    #[test]
    fn the_peers_end_is_found_in_either_family() {
        let socket = Some(Socket { user: 1000, inode: 42 });
        assert_eq!(found("0100007F:00FF", "0100007F:0010", 42), socket);
        let mapped = "0000000000000000FFFF00000100007F";
        assert_eq!(found(&format!("{mapped}:00FF"), &format!("{mapped}:0010"), 42), socket);
    }

    #[test]
    fn our_own_end_and_closed_sockets_do_not_count() {
        assert_eq!(found("0100007F:0010", "0100007F:00FF", 42), None);
        assert_eq!(found("0100007F:00FF", "0100007F:0010", 0), None);
    }
}
