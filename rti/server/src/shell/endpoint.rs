use std::net::{SocketAddr, ToSocketAddrs};
use std::str::FromStr;
use std::{fmt, io};

use rti_transport::Address;

use crate::Error;

/// A place to listen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    /// Where, and by which protocol.
    pub address: Address,
    /// A name for those who connect here, by which a launcher knows them.
    pub listener: Option<String>,
}

impl Endpoint {
    /// IPv4 comes first, because the vendor's C++ client speaks nothing else.
    pub(super) fn resolve(&self) -> Result<SocketAddr, Error> {
        let found = (&*self.address.host, self.address.port).to_socket_addrs().and_then(|all| {
            all.min_by_key(SocketAddr::is_ipv6).ok_or(io::ErrorKind::NotFound.into())
        });
        found.map_err(|cause| Error::Listen { address: self.to_string(), cause })
    }
}

impl From<SocketAddr> for Endpoint {
    fn from(address: SocketAddr) -> Self {
        Self { address: address.into(), listener: None }
    }
}

impl FromStr for Endpoint {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self { address: text.parse()?, listener: None })
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.address.fmt(formatter)
    }
}
