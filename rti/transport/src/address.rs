//! Addresses as users write them.

use std::fmt;
use std::str::FromStr;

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
    /// Whether TLS is part of it.
    pub fn is_encrypted(self) -> bool {
        matches!(self, Self::Tls | Self::SecureWebSocket)
    }

    /// Whether WebSocket is.
    pub fn is_websocket(self) -> bool {
        matches!(self, Self::WebSocket | Self::SecureWebSocket)
    }
}

/// `HOST:PORT`, after an optional `tcp://`, `tls://`, `ws://` or `wss://`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    /// What carries the frames.
    pub scheme: Scheme,
    /// A name or an IP address, without brackets.
    pub host: String,
    /// To a listener, zero asks for a free port.
    pub port: u16,
}

/// The host without its brackets, and the text of the port if there is one.
pub fn split_port(text: &str) -> (&str, Option<&str>) {
    let parts = text.rsplit_once(':').filter(|_| !text.ends_with(']'));
    (parts.map_or(text, |it| it.0).trim_matches(['[', ']']), parts.map(|it| it.1))
}

impl Address {
    /// Reads the address at which a DRC can dial an RTI.
    pub fn of_rti(text: &str) -> Option<Self> {
        text.parse().ok().filter(|it: &Self| it.port > 0 && !it.scheme.is_websocket())
    }

    /// The host as it stands before a port.
    pub fn bracketed_host(&self) -> String {
        if self.host.contains(':') { format!("[{}]", self.host) } else { self.host.clone() }
    }
}

impl From<std::net::SocketAddr> for Address {
    fn from(address: std::net::SocketAddr) -> Self {
        Self { scheme: Scheme::Tcp, host: address.ip().to_string(), port: address.port() }
    }
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (prefix, rest) = text.split_once("://").unwrap_or(("tcp", text));
        let known = PREFIXES.iter().find(|(_, known)| known.eq_ignore_ascii_case(prefix));
        let &(scheme, _) = known.ok_or("the schemes are tcp://, tls://, ws:// and wss://")?;
        let (host, port) = split_port(rest);
        let is_host = !host.is_empty() && !host.contains(['/', ',', ' ']);
        let port = port.and_then(|port| port.parse().ok()).filter(|_| is_host);
        let port =
            port.ok_or("write an address as in `127.0.0.1:15164` or `tls://0.0.0.0:15165`")?;
        Ok(Self { scheme, host: host.into(), port })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((_, prefix)) = PREFIXES[1..].iter().find(|(scheme, _)| *scheme == self.scheme) {
            write!(formatter, "{prefix}://")?;
        }
        write!(formatter, "{}:{}", self.bracketed_host(), self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_read_and_shown() {
        for text in ["127.0.0.1:0", "tls://localhost:15165", "ws://[::1]:80", "wss://rti:443"] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
        }
        for text in ["15164", ":1", "host:port", "host:70000", "http://host:80"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }
}
