//! How a server is set up.

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::pin::Pin;
use std::sync::Arc;

use rti_transport::key::Key;
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;

use crate::{Endpoint, Error, Settings, Storage};

/// The certificate and key by which the RTI proves who it is.
#[derive(Clone)]
pub struct Identity(pub(super) TlsAcceptor);

impl Identity {
    /// Reads a certificate chain and its private key from PEM files.
    pub fn from_files(certificate: &Path, key: &Path) -> Result<Self, Error> {
        let bad_chain = |cause: String| {
            Error::file(certificate, cause, "give a PEM file with the server's certificate first")
        };
        let bad_key = |cause: String| {
            Error::file(key, cause, "give that certificate's private key as unencrypted PEM")
        };
        let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect);
        let chain: Vec<_> = chain.map_err(|cause| bad_chain(cause.to_string()))?;
        if chain.is_empty() {
            return Err(bad_chain("it holds no certificate".into()));
        }
        let private = PrivateKeyDer::from_pem_file(key).map_err(|cause| match cause {
            pem::Error::NoItemsFound => {
                bad_key("it holds no private key, or only one with a passphrase".into())
            }
            other => bad_key(other.to_string()),
        })?;
        let config = rustls::ServerConfig::builder_with_provider(rti_transport::provider())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, private))
            .map_err(|cause| match cause {
                rustls::Error::InconsistentKeys(_) => bad_key(format!(
                    "it is not the key of the first certificate in {}",
                    certificate.display()
                )),
                rustls::Error::InvalidCertificate(cause) => Error::file(
                    certificate,
                    format!("its first certificate cannot be used: {cause}"),
                    "make one of X.509 version 3, with a subjectAltName",
                ),
                other => bad_key(other.to_string()),
            })?;
        Ok(Self(Arc::new(config).into()))
    }
}

/// An exchange that comes first on every connection, and turns it away by failing.
pub type Authenticator = Arc<
    dyn Fn(TcpStream) -> Pin<Box<dyn Future<Output = io::Result<TcpStream>> + Send>> + Send + Sync,
>;

/// How to serve.
pub struct Config {
    /// Where to listen.
    pub endpoints: Vec<Endpoint>,
    /// The certificate for TLS endpoints.
    pub identity: Option<Identity>,
    /// What every client must pass. It serves in place of a password.
    pub authenticator: Option<Authenticator>,
    /// What every client must hold. It serves in place of a password, and encrypts every connection.
    pub key: Option<Key>,
    /// Listen beyond loopback even with no password.
    pub allow_unauthenticated: bool,
    /// Limits and time-outs.
    pub settings: Settings,
    /// Where state goes.
    pub storage: Storage,
    /// Told the [`Endpoint::listener`] at which a federate has joined.
    pub on_join: Box<dyn FnMut(&str) + Send>,
}

impl Config {
    /// Plain TCP on a free port of the loopback interface, with no lasting state.
    pub fn loopback() -> Self {
        Self {
            endpoints: vec![SocketAddr::from(([127, 0, 0, 1], 0)).into()],
            identity: None,
            authenticator: None,
            key: None,
            allow_unauthenticated: false,
            settings: Settings::default(),
            storage: Storage { spill: Some(std::env::temp_dir()), ..Storage::default() },
            on_join: Box::new(|_| {}),
        }
    }

    /// Refuses endpoints that cannot be resolved, or that lack a certificate or a password.
    pub fn check(&self) -> Result<(), Error> {
        self.endpoints.iter().try_for_each(|endpoint| self.resolve(endpoint).map(drop))
    }

    pub(super) fn resolve(&self, endpoint: &Endpoint) -> Result<SocketAddr, Error> {
        let address = endpoint.resolve()?;
        let guarded = self.allow_unauthenticated
            || self.authenticator.is_some()
            || self.key.is_some()
            || self.settings.password.is_some();
        if !guarded && !address.ip().to_canonical().is_loopback() {
            return Err(Error::Unauthenticated { address: endpoint.to_string() });
        }
        if endpoint.address.scheme.is_encrypted() && self.identity.is_none() {
            return Err(Error::NoIdentity { address: endpoint.to_string() });
        }
        Ok(address)
    }
}
