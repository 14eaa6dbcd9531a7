use std::fmt;
use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::str::FromStr;

use crate::Error;

/// What carries the frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Plain TCP.
    Tcp,
    /// TLS.
    Tls,
    /// Binary WebSocket messages.
    WebSocket,
    /// WebSocket within TLS.
    SecureWebSocket,
}

const PREFIXES: [(Scheme, &str); 4] = [
    (Scheme::Tcp, "tcp"),
    (Scheme::Tls, "tls"),
    (Scheme::WebSocket, "ws"),
    (Scheme::SecureWebSocket, "wss"),
];

impl Scheme {
    pub(super) fn is_encrypted(self) -> bool {
        matches!(self, Self::Tls | Self::SecureWebSocket)
    }

    pub(super) fn is_websocket(self) -> bool {
        matches!(self, Self::WebSocket | Self::SecureWebSocket)
    }
}

/// A place to listen, written `HOST:PORT` after an optional `tls://`, `ws://` or `wss://`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Endpoint {
    /// What carries the frames.
    pub scheme: Scheme,
    /// `HOST:PORT`.
    pub address: String,
    /// A name for those who connect here, by which a launcher knows them.
    pub door: Option<String>,
}

impl Endpoint {
    /// An endpoint without a name.
    pub fn new(scheme: Scheme, address: impl Into<String>) -> Self {
        Self { scheme, address: address.into(), door: None }
    }

    /// The port, where zero asks for a free one.
    pub fn port(&self) -> u16 {
        self.address.rsplit(':').next().and_then(|port| port.parse().ok()).unwrap_or_default()
    }

    /// IPv4 comes first, because the vendor's C++ client speaks nothing else.
    pub(super) fn resolve(&self) -> Result<SocketAddr, Error> {
        let found = self.address.to_socket_addrs().and_then(|addresses| {
            addresses.min_by_key(SocketAddr::is_ipv6).ok_or(io::ErrorKind::NotFound.into())
        });
        found.map_err(|cause| Error::Listen { address: self.to_string(), cause })
    }
}

impl FromStr for Endpoint {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (prefix, address) = text.split_once("://").unwrap_or(("tcp", text));
        let known = PREFIXES.iter().find(|(_, known)| *known == prefix);
        let (scheme, _) = known.ok_or("the schemes are tcp://, tls://, ws:// and wss://")?;
        match address.rsplit_once(':') {
            Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => {
                Ok(Self::new(*scheme, address))
            }
            _ => Err("write an address as in `127.0.0.1:15164` or `tls://0.0.0.0:15165`"),
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match PREFIXES[1..].iter().find(|(scheme, _)| *scheme == self.scheme) {
            Some((_, prefix)) => write!(formatter, "{prefix}://{}", self.address),
            None => formatter.write_str(&self.address),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endpoints_are_read_and_shown() {
        for text in ["127.0.0.1:0", "tls://localhost:15165", "ws://[::1]:80", "wss://rti:443"] {
            assert_eq!(text.parse::<Endpoint>().unwrap().to_string(), text);
        }
        for text in ["15164", ":1", "host:port", "host:70000", "http://host:80"] {
            assert!(text.parse::<Endpoint>().is_err(), "{text}");
        }
    }
}
