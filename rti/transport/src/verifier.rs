//! Has rustls check that a peer holds the key which it shows, and leaves it to a function whether
//! that key is welcome.

use std::fmt;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{DigitallySignedStruct, DistinguishedName, Error, SignatureScheme};

/// The algorithms of every TLS link.
#[allow(deprecated, reason = "the provider with post-quantum algorithms is a heavy build")]
pub fn provider() -> Arc<CryptoProvider> {
    crypto::ring::default_provider().into()
}

/// What a peer has shown.
pub(crate) struct Shown<'a> {
    pub own: &'a CertificateDer<'a>,
    pub chain: &'a [CertificateDer<'a>],
    /// The name by which it was dialled, if it is the server.
    pub name: Option<&'a ServerName<'a>>,
    pub now: UnixTime,
}

/// The form in which a peer shows its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Certificate,
    /// The bare public key (RFC 7250), in TLS 1.3 only.
    RawKey,
}

type Check = dyn Fn(Shown<'_>) -> Result<(), Error> + Send + Sync;

pub(crate) struct Verifier {
    form: Form,
    check: Box<Check>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    pub fn new(
        form: Form,
        check: impl Fn(Shown<'_>) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Arc<Self> {
        let algorithms = provider().signature_verification_algorithms;
        Arc::new(Self { form, check: Box::new(check), algorithms })
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Verifier").field(&self.form).finish()
    }
}

/// The methods that rustls asks of a verifier at either end.
macro_rules! verify_signatures {
    () => {
        fn verify_tls12_signature(
            &self,
            message: &[u8],
            shown: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            crypto::verify_tls12_signature(message, shown, signature, &self.algorithms)
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            shown: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            let Self { form, algorithms, .. } = self;
            if *form == Form::Certificate {
                return crypto::verify_tls13_signature(message, shown, signature, algorithms);
            }
            let key = shown[..].into();
            crypto::verify_tls13_signature_with_raw_key(message, &key, signature, algorithms)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            self.algorithms.supported_schemes()
        }

        fn requires_raw_public_keys(&self) -> bool {
            self.form == Form::RawKey
        }
    };
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        (self.check)(Shown { own, chain, name: Some(name), now })?;
        Ok(ServerCertVerified::assertion())
    }

    verify_signatures!();
}

impl ClientCertVerifier for Verifier {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        (self.check)(Shown { own, chain, name: None, now })?;
        Ok(ClientCertVerified::assertion())
    }

    verify_signatures!();
}
