//! The control socket of `drc rti`, which takes one line of JSON and answers with another.
//!
//! An RTI listens in its state folder, and under a name made from its port, which also serves one
//! that keeps no state. Each end deals only with its own user, or with root.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsRawFd;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use drc_control::printable;
use nix::sys::socket::getsockopt;
use nix::sys::socket::sockopt::PeerCredentials;
use nix::unistd::geteuid;
use serde::{Deserialize, Serialize};

use crate::text;

const SOCKET: &str = "rti-control";
const REPLY_WITHIN: Duration = Duration::from_secs(10);
const MAX_REPLY_BYTES: u64 = 16 << 20;

/// What a tool asks of an RTI.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "request", rename_all = "kebab-case")]
pub enum Request {
    /// Nothing but the status.
    Status,
    /// Sync the state and exit. The reply comes once the state is safe.
    Stop,
    /// Resign a federate that has no link.
    Release {
        /// Its federation, if the name alone does not tell.
        federation: Option<String>,
        /// The name under which it joined.
        name: String,
    },
}

/// The status after a request was obeyed, or why it was not.
pub type Reply = Result<Status, String>;

/// An RTI at one moment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status {
    /// Its process.
    pub pid: u32,
    /// Where it listens first.
    pub address: String,
    /// How to carry on once it has stopped, in words.
    pub carry_on: String,
    /// The command that gives a seat up, less the federate's name.
    pub release_command: String,
    /// The joined federates.
    pub seats: Vec<Seat>,
}

/// A joined federate.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seat {
    /// Its federation.
    pub federation: String,
    /// Its name.
    pub name: String,
    /// Whether its client is a DRC.
    pub protected: bool,
    /// For how long it has had no link, if it has none.
    pub away_micros: Option<u64>,
}

/// Why a tool got nothing from an RTI.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No RTI listens there.
    #[error("no `drc rti` of yours is running on {0} on this machine")]
    NotRunning(Place),
    /// The RTI would not do it.
    #[error("{0}")]
    Refused(String),
    /// The RTI did not answer properly.
    #[error("the RTI on {0} did not answer: {1}\nhelp: if it is suspended, resume it first")]
    Io(Place, io::Error),
}

/// By what an RTI is found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// Its state folder.
    State(PathBuf),
    /// The port of its first `--listen`.
    Port(u16),
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::State(path) => path.display().fmt(formatter),
            Self::Port(port) => write!(formatter, "port {port}"),
        }
    }
}

/// Whether an RTI has run on this folder.
pub fn is_state(folder: &Path) -> bool {
    socket_file(folder).exists()
}

/// The socket's file in a state folder. It stays when the RTI exits.
pub fn socket_file(folder: &Path) -> PathBuf {
    folder.join(SOCKET)
}

/// Whether the other end of a control socket may be dealt with.
pub fn is_trusted(user: u32) -> bool {
    user == geteuid().as_raw() || user == 0
}

impl Place {
    /// Opens the control socket. The caller must hold the state folder's journal, or the port.
    pub fn listen(&self) -> io::Result<UnixListener> {
        if let Self::State(folder) = self {
            _ = std::fs::remove_file(socket_file(folder));
        }
        self.at_socket(UnixListener::bind_addr)
    }

    /// Asks the running RTI, and blocks until it answers.
    pub fn ask(&self, request: &Request) -> Result<Status, Error> {
        use io::ErrorKind::{ConnectionRefused, NotFound};
        match self.exchange(request) {
            Ok(reply) => reply.map_err(Error::Refused),
            Err(cause) if matches!(cause.kind(), NotFound | ConnectionRefused) => {
                Err(Error::NotRunning(self.clone()))
            }
            Err(cause) => Err(Error::Io(self.clone(), cause)),
        }
    }

    fn exchange(&self, request: &Request) -> io::Result<Reply> {
        let mut socket = self.at_socket(UnixStream::connect_addr)?;
        // Anybody can take a name that is no file.
        if matches!(self, Self::Port(_)) && !is_trusted(getsockopt(&socket, PeerCredentials)?.uid())
        {
            return Err(io::ErrorKind::NotFound.into());
        }
        let patience = if *request == Request::Stop { STOPS_WITHIN } else { REPLY_WITHIN };
        socket.set_read_timeout(Some(patience))?;
        socket.write_all((serde_json::to_string(request)? + "\n").as_bytes())?;
        let mut line = String::new();
        BufReader::new(socket.take(MAX_REPLY_BYTES)).read_line(&mut line)?;
        Ok(serde_json::from_str(&line)?)
    }

    fn at_socket<T>(&self, action: impl FnOnce(&SocketAddr) -> io::Result<T>) -> io::Result<T> {
        match self {
            Self::Port(port) => {
                action(&SocketAddr::from_abstract_name(format!("drc-rti-{}-{port}", geteuid()))?)
            }
            // A socket's path must be short, so it is reached through a descriptor of the folder.
            Self::State(path) => {
                let folder = File::open(path)?;
                let short = format!("/proc/self/fd/{}/{SOCKET}", folder.as_raw_fd());
                action(&SocketAddr::from_pathname(short)?)
            }
        }
    }
}

impl Status {
    /// A line for the RTI, and one for each seat.
    pub fn to_text(&self) -> String {
        let mut lines = format!("The RTI listens on {}.\n", self.address);
        for Seat { federation, name, protected, away_micros } in &self.seats {
            let condition = match (away_micros.map(text::duration), protected) {
                (None, _) => "is connected".into(),
                (Some(away), true) => format!("keeps its seat; its DRC has been away for {away}"),
                (Some(away), false) => format!("has had no link for {away}"),
            };
            lines += &format!("{} in {} {condition}.\n", printable(name), printable(federation));
        }
        if self.seats.is_empty() {
            lines += "No federate is joined.\n";
        } else if self.seats.iter().any(|seat| seat.away_micros.is_some()) {
            lines += &format!("`{} NAME` gives a seat up.\n", self.release_command);
        }
        lines
    }
}

/// Syncing a large state to a slow disk takes its time.
pub(crate) const STOPS_WITHIN: Duration = Duration::from_secs(120);
