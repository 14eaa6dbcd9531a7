use std::io;
use std::path::Path;
use std::sync::Arc;

use rustls::{ClientConfig, RootCertStore};

/// TLS settings that trust the certificates in this PEM file, or else the system's.
pub fn trust(authorities: Option<&Path>) -> io::Result<Arc<ClientConfig>> {
    let found = match authorities {
        Some(file) => rustls_native_certs::load_certs_from_paths(Some(file), None),
        None => rustls_native_certs::load_native_certs(),
    };
    let mut roots = RootCertStore::empty();
    if roots.add_parsable_certificates(found.certs).0 == 0 {
        let place = authorities.map_or("the system's store".into(), Path::to_string_lossy);
        let cause = found.errors.first().map(ToString::to_string);
        let cause = cause.unwrap_or("it holds no certificate in PEM form".into());
        return Err(io::Error::other(format!("cannot use {place}: {cause}")));
    }
    #[allow(deprecated, reason = "the provider with post-quantum algorithms is a heavy build")]
    let provider = rustls::crypto::ring::default_provider();
    let config = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .map_err(io::Error::other)?;
    Ok(config.with_root_certificates(roots).with_no_client_auth().into())
}
