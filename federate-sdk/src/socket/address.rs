//! Where the RTI is, and how a link to it is opened.

use std::io;
use std::net::{TcpStream, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use rti_protocol::DEFAULT_PORT;
use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection};

use super::stream::Stream;
use crate::{Error, Result};

const TLS_PORT: u16 = 15165;

/// How a federate without a DRC reaches its RTI.
///
/// `FEDPRO_CLIENT_OVERRIDES` beats these settings, and they beat `FEDPRO_CLIENT_SETTINGS`. Under a
/// DRC only the password is used.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Connection {
    /// `host` or `host:port`. The default is `localhost:15164`, or port 15165 with TLS.
    pub address: Option<String>,
    /// Turns TLS on, and names a PEM file of the certificates to trust.
    pub authorities: Option<PathBuf>,
    /// The RTI's password. The default is the variable `DRC_RTI_PASSWORD`, if that is set.
    pub password: Option<String>,
    /// How long to try at the start. The default is 30 s.
    pub connect_timeout: Option<Duration>,
}

impl Connection {
    /// The password that is given here, or else the variable's.
    pub fn password(&self) -> Option<String> {
        self.password.clone().or_else(|| std::env::var("DRC_RTI_PASSWORD").ok())
    }
}

#[derive(Debug, PartialEq)]
pub(super) struct Address {
    host: String,
    port: Option<u16>,
    tls: bool,
    authorities: Option<PathBuf>,
    pub(super) connect_timeout: Duration,
    pub(super) resume_timeout: Duration,
}

impl Address {
    /// Puts the program's settings between those of the two variables.
    pub(super) fn new(settings: &str, connection: &Connection, overrides: &str) -> Result<Self> {
        let mut address = Self {
            host: "localhost".into(),
            port: None,
            tls: false,
            authorities: connection.authorities.clone(),
            connect_timeout: Duration::from_secs(30),
            resume_timeout: Duration::from_secs(600),
        };
        address.apply(settings)?;
        if let Some(text) = &connection.address {
            let (host, port) = rti_transport::split_port(text);
            address.host = host.into();
            address.port = port.map(|port| number("the port", port)).transpose()?.or(address.port);
        }
        address.tls |= connection.authorities.is_some();
        address.connect_timeout = connection.connect_timeout.unwrap_or(address.connect_timeout);
        address.apply(overrides)?;
        Ok(address)
    }

    /// Other clients read these variables too, so a key that is not known is no error.
    fn apply(&mut self, variable: &str) -> Result<()> {
        for (key, value) in variable.split(',').filter_map(|setting| setting.split_once('=')) {
            let seconds = || number::<u32>(key, value).map(|it| Duration::from_secs(it.into()));
            match (key, value) {
                ("connect.hostname", _) => self.host = value.into(),
                ("connect.port", _) => self.port = Some(number(key, value)?),
                ("connect.protocol", "tcp" | "tls") => self.tls = value == "tls",
                ("connect.protocol", _) => {
                    return Err(Error::Usage(format!(
                        "{key} must be `tcp` or `tls`, not `{value}`"
                    )));
                }
                ("connect.timeout", _) => self.connect_timeout = seconds()?,
                ("FED_TIMEOUT_RECONNECT", _) => self.resume_timeout = seconds()?,
                _ => {}
            }
        }
        Ok(())
    }

    fn port(&self) -> u16 {
        self.port.unwrap_or(if self.tls { TLS_PORT } else { DEFAULT_PORT })
    }

    pub(super) fn unreachable(&self, cause: impl ToString) -> Error {
        let peer = format!("the RTI at {}:{}", self.host, self.port());
        Error::Unreachable { peer, cause: cause.to_string() }
    }

    /// The TLS settings, if TLS is on.
    pub(super) fn tls(&self) -> Result<Option<Arc<ClientConfig>>> {
        let config = self.tls.then(|| rti_transport::trust(self.authorities.as_deref()));
        config.transpose().map_err(|error| Error::Usage(error.to_string()))
    }

    pub(super) fn connect(
        &self,
        tls: Option<&Arc<ClientConfig>>,
        patience: Duration,
    ) -> io::Result<Stream> {
        let host = self.host.trim_matches(['[', ']']);
        let invalid = |error: String| io::Error::new(io::ErrorKind::InvalidData, error);
        let start = |config: &Arc<ClientConfig>| {
            let name =
                ServerName::try_from(host.to_owned()).map_err(|it| invalid(it.to_string()))?;
            ClientConnection::new(config.clone(), name).map_err(|it| invalid(it.to_string()))
        };
        let mut failure = io::Error::other("the name has no address");
        for address in (host, self.port()).to_socket_addrs()? {
            match TcpStream::connect_timeout(&address, patience) {
                Ok(socket) => {
                    socket.set_nodelay(true)?;
                    return Ok(Stream::new(socket, tls.map(start).transpose()?));
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }
}

fn number<N: std::str::FromStr>(what: &str, text: &str) -> Result<N> {
    text.parse().map_err(|_| Error::Usage(format!("`{text}` is no valid number for {what}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(settings: &str, address: Option<&str>, overrides: &str) -> Result<(String, u16)> {
        let connection = Connection { address: address.map(Into::into), ..Connection::default() };
        Address::new(settings, &connection, overrides).map(|it| (it.host.clone(), it.port()))
    }

    #[test]
    fn overrides_beat_the_program_and_that_beats_the_settings() {
        let settings = "connect.hostname=a,connect.port=1,log.console.level=off";
        assert_eq!(place("", None, "").unwrap(), ("localhost".into(), 15164));
        assert_eq!(place(settings, Some("b"), "").unwrap(), ("b".into(), 1));
        assert_eq!(place(settings, Some("b:2"), "connect.port=3").unwrap(), ("b".into(), 3));
        assert_eq!(place("", Some("[::1]"), "connect.protocol=tls").unwrap().1, 15165);
    }

    #[test]
    fn a_bad_setting_is_named() {
        let error = place("", None, "connect.port=http").unwrap_err();
        assert_eq!(error.to_string(), "`http` is no valid number for connect.port");
        assert!(place("", None, "connect.protocol=websocket").is_err());
    }
}
