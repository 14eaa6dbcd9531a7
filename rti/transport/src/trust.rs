//! Which certificates a client trusts, and why it refuses one.

use std::io;
use std::path::Path;
use std::sync::Arc;

use rustls::client::danger::ServerCertVerifier;
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::version::TLS13;
use rustls::{CertificateError, ClientConfig, Error, RootCertStore, SupportedProtocolVersion};

use crate::verifier::{Form, Shown, Verifier, provider};

/// TLS settings that trust the certificates in this PEM file, or else the system's.
pub fn trust(authorities: Option<&Path>) -> io::Result<Arc<ClientConfig>> {
    let found = match authorities {
        Some(file) => rustls_native_certs::load_certs_from_paths(Some(file), None),
        None => rustls_native_certs::load_native_certs(),
    };
    let mut roots = RootCertStore::empty();
    if roots.add_parsable_certificates(found.certs.iter().cloned()).0 == 0 {
        let place = authorities.map_or("the system's store".into(), Path::to_string_lossy);
        let cause = found.errors.first().map(ToString::to_string);
        let cause = cause.unwrap_or("it holds no certificate in PEM form".into());
        return Err(io::Error::other(format!("cannot use {place}: {cause}")));
    }
    let chains = WebPkiServerVerifier::builder_with_provider(roots.into(), provider()).build();
    let chains = chains.map_err(io::Error::other)?;
    let check = move |shown: Shown<'_>| check_chain(&chains, &found.certs, shown);
    client(rustls::DEFAULT_VERSIONS, Verifier::new(Form::Certificate, check))
}

/// Settings for TLS 1.3 that trust a certificate if `check` does, whoever has signed it.
pub fn trust_if(
    check: impl Fn(&[u8]) -> Result<(), &'static str> + Send + Sync + 'static,
) -> io::Result<Arc<ClientConfig>> {
    let check = move |shown: Shown<'_>| check(shown.own).map_err(|why| Error::General(why.into()));
    client(&[&TLS13], Verifier::new(Form::Certificate, check))
}

fn client(
    versions: &[&'static SupportedProtocolVersion],
    verifier: Arc<Verifier>,
) -> io::Result<Arc<ClientConfig>> {
    let config = ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(versions)
        .map_err(io::Error::other)?;
    Ok(config.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth().into())
}

/// Gives the failure of a client's handshake its cause and its remedy.
pub fn explain_certificate(error: io::Error) -> io::Error {
    use CertificateError::*;
    let words = match error.get_ref().and_then(|it| it.downcast_ref()) {
        Some(Error::InvalidCertificate(cause)) => match cause {
            UnknownIssuer => "its certificate is signed by no authority that is trusted here; \
                trust that certificate or its authority's (for drc, with --tls-authorities)"
                .into(),
            BadSignature => {
                "its certificate was not signed by the trusted authority of that name; \
                if either was made anew, trust the new one (for drc, with --tls-authorities)"
                    .into()
            }
            NotValidForNameContext { expected, presented } if presented.is_empty() => format!(
                "its certificate has no subjectAltName, and a common name does not count; \
                 make it with `-addext subjectAltName={}`",
                alt_name(expected)
            ),
            NotValidForNameContext { expected, presented } => format!(
                "its certificate is for {}, and not for `{}`; dial one of those, \
                 or add `{}` to its subjectAltName",
                presented.join(", "),
                expected.to_str(),
                alt_name(expected)
            ),
            Expired | ExpiredContext { .. } => {
                "its certificate has expired; renew it, or set this machine's clock".into()
            }
            NotValidYet | NotValidYetContext { .. } => {
                "its certificate is not valid yet; compare the clocks of both machines".into()
            }
            other => format!("its certificate is refused: {other}"),
        },
        Some(Error::InvalidMessage(_)) => {
            "it does not answer in TLS; check the port, or leave out tls://".into()
        }
        _ => return error,
    };
    io::Error::new(error.kind(), words)
}

fn alt_name(name: &ServerName<'_>) -> String {
    let kind = if matches!(name, ServerName::IpAddress(_)) { "IP" } else { "DNS" };
    format!("{kind}:{}", name.to_str())
}

/// The usual checks, but a trusted authority's certificate may be the server's own too.
/// `openssl req -x509` marks what it makes as an authority's.
fn check_chain(
    chains: &WebPkiServerVerifier,
    authorities: &[CertificateDer<'static>],
    Shown { own, chain, name, now }: Shown<'_>,
) -> Result<(), Error> {
    let name = name.ok_or(CertificateError::NotValidForName)?;
    match chains.verify_server_cert(own, chain, name, &[], now) {
        // Its dates have been checked before this is found.
        Err(Error::InvalidCertificate(CertificateError::Other(cause)))
            if matches!(cause.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity)) =>
        {
            if !authorities.contains(own) {
                return Err(CertificateError::UnknownIssuer.into());
            }
            verify_server_name(&own.try_into()?, name)
        }
        verdict => verdict.map(drop),
    }
}

#[cfg(test)]
mod tests {
    use rcgen::{BasicConstraints, Certificate, CertificateParams, IsCa, KeyPair};
    use rustls::ServerConfig;
    use rustls::pki_types::PrivatePkcs8KeyDer;

    use super::*;
    use crate::testing::shake_hands;

    /// As `openssl req -x509` makes one.
    fn self_signed(names: &[&str], last_year: i32) -> (Certificate, KeyPair) {
        let mut params =
            CertificateParams::new(Vec::from_iter(names.iter().map(|&it| it.into()))).unwrap();
        (params.is_ca, params.not_after) =
            (IsCa::Ca(BasicConstraints::Unconstrained), rcgen::date_time_ymd(last_year, 1, 1));
        let key = KeyPair::generate().unwrap();
        (params.self_signed(&key).unwrap(), key)
    }

    fn dial(server: &(Certificate, KeyPair), trusted: &Certificate) -> Result<(), String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, trusted.pem()).unwrap();
        let key = PrivatePkcs8KeyDer::from(server.1.serialize_der()).into();
        let listener = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .unwrap();
        let listener = listener
            .with_no_client_auth()
            .with_single_cert(vec![server.0.der().clone()], key)
            .unwrap();
        let caller = (trust(Some(file.path())).unwrap(), "rti".try_into().unwrap());
        shake_hands(caller, listener.into())
            .map(drop)
            .map_err(|it| explain_certificate(it).to_string())
    }

    #[test]
    fn a_self_signed_certificate_is_its_own_authority_and_no_others() {
        let (ours, other) = (self_signed(&["rti"], 4000), self_signed(&["rti"], 4000));
        assert_eq!(dial(&ours, &ours.0), Ok(()));
        assert!(dial(&other, &ours.0).unwrap_err().contains("no authority that is trusted"));
    }

    #[test]
    fn its_name_and_its_dates_still_count() {
        for (names, last_year, words) in [
            (&["rti"][..], 2000, "has expired"),
            (&["other"], 4000, "and not for `rti`"),
            (&[], 4000, "-addext subjectAltName=DNS:rti"),
        ] {
            let made = self_signed(names, last_year);
            let refusal = dial(&made, &made.0).unwrap_err();
            assert!(refusal.contains(words), "{refusal}");
        }
    }
}
