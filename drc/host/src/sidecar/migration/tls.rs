//! TLS with a certificate that is made for one offer and trusted by its fingerprint alone.

use std::sync::Arc;

use anyhow::Result;
use rti_transport::{provider, trust_if};
use serde::{Deserialize, Serialize};
use tokio::net::TcpStream;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::{PrivatePkcs8KeyDer, ServerName};
use tokio_rustls::rustls::version::TLS13;
use tokio_rustls::{TlsAcceptor, TlsConnector, client};

use super::Ticket;
use super::ticket::hash;

const NAME: &str = "drc";

#[derive(Clone, Serialize, Deserialize)]
pub struct Identity {
    certificate: Vec<u8>,
    key: Vec<u8>,
}

impl Identity {
    pub fn new() -> Result<Self> {
        let made = rcgen::generate_simple_self_signed([NAME.to_owned()])?;
        Ok(Self { certificate: made.cert.der().to_vec(), key: made.signing_key.serialize_der() })
    }

    pub fn fingerprint(&self) -> String {
        hash(&self.certificate)
    }

    pub fn acceptor(&self) -> Result<TlsAcceptor> {
        let key = PrivatePkcs8KeyDer::from(self.key.clone()).into();
        let config = ServerConfig::builder_with_provider(provider())
            .with_protocol_versions(&[&TLS13])?
            .with_no_client_auth()
            .with_single_cert(vec![self.certificate.clone().into()], key)?;
        Ok(Arc::new(config).into())
    }
}

pub async fn secure(stream: TcpStream, ticket: &Ticket) -> Result<client::TlsStream<TcpStream>> {
    let fingerprint = ticket.fingerprint.clone();
    let config = trust_if(move |certificate| {
        (hash(certificate) == fingerprint)
            .then_some(())
            .ok_or("it is not the DRC that made the ticket")
    })?;
    stream.set_nodelay(true)?;
    Ok(TlsConnector::from(config).connect(ServerName::try_from(NAME)?, stream).await?)
}
