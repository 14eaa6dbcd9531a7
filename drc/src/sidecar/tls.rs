//! TLS from the DRC to the RTI.

use std::io;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::ServerName;

/// Whom to trust, and which name the RTI must prove.
#[derive(Clone)]
pub struct Tls {
    connector: TlsConnector,
    name: ServerName<'static>,
}

impl Tls {
    /// Takes any `tls://` off the front of `--rti`.
    pub fn split<'a>(rti: &'a str, authorities: Option<&Path>) -> Result<(Option<Self>, &'a str)> {
        let Some(address) = rti.strip_prefix("tls://") else {
            ensure!(
                authorities.is_none(),
                "`--tls-authorities` is given, but the link to {rti} would be plain\n\
                 help: write the RTI's address as tls://HOST:PORT"
            );
            return Ok((None, rti));
        };
        let host = address.rsplit_once(':').map_or(address, |(host, _)| host);
        let name = ServerName::try_from(host.trim_matches(['[', ']']).to_owned())
            .with_context(|| format!("no certificate can be for `{host}`"))?;
        Ok((Some(Self { connector: federate_sdk::trust(authorities)?.into(), name }), address))
    }

    pub async fn secure(
        self,
        stream: TcpStream,
    ) -> io::Result<tokio_rustls::client::TlsStream<TcpStream>> {
        self.connector.connect(self.name, stream).await
    }
}
