use std::marker::PhantomData;
use std::path::PathBuf;
use std::time::Duration;

use super::{Federate, View};
use crate::link::{Link, Membership};
use crate::socket::{Socket, block_on};
use crate::{Connection, Error, Interval, Result, Timeline, ValueWriter};

/// Describes a federate before it joins. [`Federate::builder`] makes one.
#[must_use = "nothing happens until `join`"]
pub struct Builder<T = i64> {
    membership: Membership,
    files: Vec<PathBuf>,
    connection: Connection,
    lookahead: Option<Interval<T>>,
}

impl Federate {
    /// Begins to describe the federate `name` of `federation`.
    pub fn builder(federation: &str, name: &str) -> Builder {
        let (membership, connection) = (Membership::new(federation, name), Connection::default());
        Builder { membership, files: Vec::new(), connection, lookahead: None }
    }
}

impl Builder {
    /// Keeps time in `HLAfloat64Time`, not in `HLAinteger64Time`.
    pub fn float_time(self) -> Builder<f64> {
        let Self { membership, files, connection, lookahead } = self;
        let lookahead = lookahead.map(|it| Interval(it.0 as f64));
        Builder { membership, files, connection, lookahead }
    }
}

impl<T: Timeline> Builder<T> {
    /// Adds the FOM module in a file. A federate with no module joins only what exists already.
    pub fn fom(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.push(path.into());
        self
    }

    /// Adds a FOM module that the program holds, as from `include_str!`.
    pub fn fom_text(mut self, name: &str, content: impl Into<Vec<u8>>) -> Self {
        self.membership.add_module(name, content.into());
        self
    }

    /// Sets the federate's type, which is otherwise its name.
    pub fn federate_type(mut self, federate_type: &str) -> Self {
        self.membership.federate_type = federate_type.into();
        self
    }

    /// Makes the federate time-regulating with this lookahead, and time-constrained.
    pub fn lookahead(mut self, lookahead: Interval<T>) -> Self {
        self.lookahead = Some(lookahead);
        self
    }

    /// Says where the RTI is, as `host` or `host:port`. See [`Connection`].
    pub fn rti(mut self, address: impl Into<String>) -> Self {
        self.connection.address = Some(address.into());
        self
    }

    /// Speaks TLS to the RTI, and trusts the certificates in this PEM file.
    pub fn tls(mut self, authorities: impl Into<PathBuf>) -> Self {
        self.connection.authorities = Some(authorities.into());
        self
    }

    /// Gives the RTI an `HLAplainTextPassword`.
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.connection.password = Some(password.into());
        self
    }

    /// Sets how long an RTI that cannot be reached is tried again.
    pub fn connect_timeout(mut self, timeout: Duration) -> Self {
        self.connection.connect_timeout = Some(timeout);
        self
    }

    /// Connects, creates the federation if it does not exist, and joins it.
    pub fn join(self) -> Result<Federate<T>> {
        let Self { mut membership, files, connection, lookahead } = self;
        for path in files {
            // The bare name, so that a life that runs in another folder makes the same call.
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let content = std::fs::read(&path).map_err(|cause| Error::File { path, cause })?;
            membership.add_module(&name, content);
        }
        membership.time_type = T::TYPE;
        membership.password = connection.password();
        let mut link = block_on(Link::open(Socket::connect(&connection)?, false))?;
        let mut federate = Federate {
            handle: block_on(link.join(&membership))?,
            link,
            federation: membership.federation,
            name: membership.name,
            view: View::default(),
            values: ValueWriter::default(),
            timeline: PhantomData,
        };
        if let Some(lookahead) = lookahead {
            federate.constrain()?;
            federate.regulate(lookahead)?;
        }
        Ok(federate)
    }
}
