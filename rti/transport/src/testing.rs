//! A TLS handshake in memory.

use std::io;
use std::sync::Arc;

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, Connection, ServerConfig, ServerConnection};

pub fn shake_hands(
    (caller, name): (Arc<ClientConfig>, ServerName<'static>),
    listener: Arc<ServerConfig>,
) -> io::Result<(Connection, Connection)> {
    let mut caller = Connection::from(ClientConnection::new(caller, name).unwrap());
    let mut listener = Connection::from(ServerConnection::new(listener).unwrap());
    while caller.is_handshaking() || listener.is_handshaking() {
        pass(&mut caller, &mut listener)?;
        pass(&mut listener, &mut caller)?;
    }
    Ok((caller, listener))
}

fn pass(from: &mut Connection, to: &mut Connection) -> io::Result<()> {
    let mut wire = Vec::new();
    while from.wants_write() {
        from.write_tls(&mut wire)?;
    }
    let mut rest = &wire[..];
    while !rest.is_empty() {
        to.read_tls(&mut rest)?;
        to.process_new_packets().map_err(io::Error::other)?;
    }
    Ok(())
}
