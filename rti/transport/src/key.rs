//! Connections between two ends that hold one key.
//!
//! They are TLS 1.3. Both ends derive the same Ed25519 key pair from the key, show its public half
//! in place of a certificate (RFC 7250), and accept no other.

use std::net::TcpStream;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use ring::hmac;
use ring::rand::{SystemRandom, generate};
use rustls::client::AlwaysResolvesClientRawPublicKeys;
use rustls::pki_types::{PrivatePkcs8KeyDer, ServerName};
use rustls::server::AlwaysResolvesServerRawPublicKeys;
use rustls::sign::CertifiedKey;
use rustls::version::TLS13;
use rustls::{
    AlertDescription, CertificateError, ClientConfig, ClientConnection, Error, ServerConfig,
    StreamOwned,
};
use serde::{Deserialize, Serialize};

use crate::verifier::{Form, Verifier, provider};

const LEAST_BYTES: usize = 16;
/// What stands before the 32 bytes of an Ed25519 key in PKCS #8 (RFC 8410).
const PKCS8_START: [u8; 16] =
    [0x30, 0x2e, 2, 1, 0, 0x30, 5, 6, 3, 0x2b, 0x65, 0x70, 4, 0x22, 4, 0x20];

/// A shared secret.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Key(String);

impl Key {
    /// A new key that nobody can guess.
    pub fn random() -> Self {
        let bytes: [u8; 32] =
            generate(&SystemRandom::new()).expect("the kernel gives random numbers").expose();
        Self(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
    }

    /// The text of a file, less the white space around it.
    pub fn from_file(file: &Path) -> Result<Self, String> {
        let cause = match std::fs::read_to_string(file) {
            Ok(text) if text.trim().len() >= LEAST_BYTES => return Ok(Self(text.trim().into())),
            Ok(_) => format!("it has fewer than {LEAST_BYTES} characters"),
            Err(cause) => cause.to_string(),
        };
        Err(format!(
            "{} holds no key: {cause}\n\
             help: write one with `head -c 32 /dev/urandom | base64`, and give both ends the same",
            file.display()
        ))
    }

    /// The TLS settings of the end that listens.
    pub fn listener(&self) -> Arc<ServerConfig> {
        let (own, peer) = self.identity();
        let mut config = ServerConfig::builder_with_provider(provider())
            .with_protocol_versions(&[&TLS13])
            .expect("the provider has TLS 1.3")
            .with_client_cert_verifier(peer)
            .with_cert_resolver(Arc::new(AlwaysResolvesServerRawPublicKeys::new(own)));
        config.send_tls13_tickets = 0;
        config.into()
    }

    /// The TLS settings of the end that calls, and the name that it asks for.
    pub fn caller(&self) -> (Arc<ClientConfig>, ServerName<'static>) {
        let (own, peer) = self.identity();
        let config = ClientConfig::builder_with_provider(provider())
            .with_protocol_versions(&[&TLS13])
            .expect("the provider has TLS 1.3")
            .dangerous()
            .with_custom_certificate_verifier(peer)
            .with_client_cert_resolver(Arc::new(AlwaysResolvesClientRawPublicKeys::new(own)));
        (config.into(), ServerName::try_from("drc").expect("that is a name"))
    }

    /// Calls over a socket that blocks.
    pub fn enter(&self, mut socket: TcpStream) -> io::Result<impl io::Read + io::Write + use<>> {
        let (config, name) = self.caller();
        let mut tls = ClientConnection::new(config, name).map_err(io::Error::other)?;
        tls.complete_io(&mut socket).map_err(Self::explain)?;
        Ok(StreamOwned::new(tls, socket))
    }

    /// Says what the failure of a handshake means.
    pub fn explain(error: io::Error) -> io::Error {
        let cause = match error.get_ref().and_then(|it| it.downcast_ref()) {
            Some(
                Error::InvalidCertificate(_) | Error::AlertReceived(AlertDescription::AccessDenied),
            ) => "the other end has another key".into(),
            Some(other) => format!("the other end has no key, or is an older drc ({other})"),
            None => return error,
        };
        io::Error::new(io::ErrorKind::PermissionDenied, cause)
    }

    /// Our own key pair, and the verifier that accepts no other.
    fn identity(&self) -> (Arc<CertifiedKey>, Arc<Verifier>) {
        let seed = hmac::sign(
            &hmac::Key::new(hmac::HMAC_SHA256, self.0.as_bytes()),
            b"drc key 2, identity",
        );
        let (private, provider) =
            (PrivatePkcs8KeyDer::from([&PKCS8_START, seed.as_ref()].concat()), provider());
        let signer =
            provider.key_provider.load_private_key(private.into()).expect("any 32 bytes are a key");
        let public = signer.public_key().expect("an Ed25519 key has a public half").to_vec();
        let own = CertifiedKey::new(vec![public.clone().into()], signer);
        let peer = Verifier::new(Form::RawKey, move |shown| match shown.own[..] == public {
            true => Ok(()),
            false => Err(CertificateError::ApplicationVerificationFailure.into()),
        });
        (own.into(), peer)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Key(..)")
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::testing::shake_hands;

    #[test]
    fn what_two_holders_of_a_key_say_is_encrypted() {
        let key = Key::random();
        let (mut caller, mut listener) = shake_hands(key.caller(), key.listener()).unwrap();
        caller.writer().write_all(b"position report").unwrap();
        let mut wire = Vec::new();
        caller.write_tls(&mut wire).unwrap();
        assert!(!wire.windows(8).any(|it| it == b"position"));
        listener.read_tls(&mut &wire[..]).unwrap();
        assert_eq!(listener.process_new_packets().unwrap().plaintext_bytes_to_read(), 15);
    }

    #[test]
    fn each_end_refuses_another_key() {
        let (key, other) = (Key::random(), Key::random());
        let refusal =
            |caller| Key::explain(shake_hands(caller, key.listener()).unwrap_err()).to_string();
        assert_eq!(refusal(other.caller()), "the other end has another key");

        // This caller accepts the listener. It shows its own public key, and then the right one.
        let (own, right) = (other.identity().0, key.identity().0);
        for shown in [own.cert.clone(), right.cert.clone()] {
            let (mut config, name) = key.caller();
            let forged = CertifiedKey::new(shown, own.key.clone()).into();
            Arc::make_mut(&mut config).client_auth_cert_resolver =
                Arc::new(AlwaysResolvesClientRawPublicKeys::new(forged));
            assert_eq!(refusal((config, name)), "the other end has another key");
        }
    }
}
