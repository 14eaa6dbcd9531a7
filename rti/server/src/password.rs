//! `HLAplainTextPassword` credentials.

use std::fmt;
use std::path::Path;

use bytes::Bytes;
use rti_protocol::messages::{
    ConnectWithConfigurationAndCredentialsRequest, ConnectWithCredentialsRequest, Credentials,
};
use rti_protocol::{Call, Service, body};

use crate::Error;

/// The secret that a federate must show. It cannot be printed or serialized.
#[derive(Clone)]
pub struct Password {
    /// As an `HLAunicodeString`.
    encoded: Vec<u8>,
}

impl Password {
    /// A password from its text.
    pub fn new(text: &str) -> Self {
        let length = (text.encode_utf16().count() as u32).to_be_bytes();
        let units = text.encode_utf16().flat_map(u16::to_be_bytes);
        Self { encoded: length.into_iter().chain(units).collect() }
    }

    /// The first line of a file.
    pub fn from_file(file: &Path) -> Result<Self, Error> {
        let remedy = "put the password on the first line of a file that only you can read";
        let refused = |cause: String| Error::file(file, cause, remedy);
        let text = std::fs::read_to_string(file).map_err(|cause| refused(cause.to_string()))?;
        match text.trim_start_matches('\u{feff}').lines().next() {
            None | Some("") => Err(refused("it holds no password".into())),
            Some(line) => Ok(Self::new(line)),
        }
    }

    /// Takes as long wherever the first wrong byte is.
    pub(crate) fn admits(&self, shown: &Credentials) -> bool {
        shown.r#type == "HLAplainTextPassword"
            && subtle::ConstantTimeEq::ct_eq(&self.encoded[..], &shown.data).into()
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Password(..)")
    }
}

/// Takes the credentials out of a `Connect` call, so that the call can be journaled. A call that
/// cannot be decoded may hold them too, and is emptied.
pub(crate) fn take_credentials(call: &mut Bytes) -> Option<Credentials> {
    match body::service_of(call)? {
        Service::ConnectWithCredentials => {
            take::<ConnectWithCredentialsRequest>(call, |it| &mut it.credentials)
        }
        Service::ConnectWithConfigurationAndCredentials => {
            take::<ConnectWithConfigurationAndCredentialsRequest>(call, |it| &mut it.credentials)
        }
        _ => None,
    }
}

fn take<C: Call>(
    call: &mut Bytes,
    field: fn(&mut C) -> &mut Option<Credentials>,
) -> Option<Credentials> {
    let mut request = body::decode_call(&std::mem::take(call)).ok()?;
    let credentials = field(&mut request).replace(Credentials::default());
    *call = body::call(&request);
    credentials
}
