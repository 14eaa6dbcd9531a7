//! Where a DRC keeps what, and how tools reach it there.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::{Contact, EventLog, Order, Reply, Request, Status};

const CONTROL_SOCKET: &str = "control";
const REPLY_WITHIN: Duration = Duration::from_secs(10);
const MAX_REPLY_BYTES: u64 = 16 << 20;

/// The state folder of one federate.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StateDir(PathBuf);

/// Why a tool got no answer from a state folder.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StateError {
    /// The folder holds no state.
    #[error("{} holds no state of drc; give the --state folder of `drc run` or `drc wrap`", .0.display())]
    NoState(PathBuf),
    /// No DRC listens there.
    #[error("no DRC is running on {}; `drc status` shows how it ended", .0.display())]
    NotRunning(PathBuf),
    /// The DRC would not do it.
    #[error("{0}")]
    Refused(String),
    /// The DRC did not answer properly.
    #[error("the DRC on {} did not answer: {cause}", path.display())]
    Io {
        /// The state folder.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
}

impl StateDir {
    /// The folder given to `drc wrap --state`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// The folder of one federate within the state of a whole run.
    pub fn within_run(run: &Path, federate: &str) -> Self {
        Self(run.join("federates").join(federate))
    }

    /// The federates under `path`, by name: that of a lone `drc wrap`, or those of a run.
    pub fn find(path: &Path) -> Result<Vec<Self>, StateError> {
        let entries = std::fs::read_dir(path.join("federates")).into_iter().flatten().flatten();
        let candidates = entries.map(|entry| Self(entry.path())).chain([Self::new(path)]);
        let mut found: Vec<_> = candidates.filter(|dir| dir.events_file().is_file()).collect();
        found.sort();
        if found.is_empty() { Err(StateError::NoState(path.into())) } else { Ok(found) }
    }

    /// The folder itself.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// What tools call the federate: the folder's name, less any `.state`.
    pub fn name(&self) -> String {
        let path = self.0.canonicalize().unwrap_or_else(|_| self.0.clone());
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.strip_suffix(".state").unwrap_or(&name).to_owned()
    }

    /// The folder of the journal and its checkpoints.
    pub fn journal(&self) -> PathBuf {
        self.0.join("journal")
    }

    /// The folder of each life's standard output and error.
    pub fn lives(&self) -> PathBuf {
        self.0.join("lives")
    }

    /// The folder of the history of the federate's files.
    pub fn outputs(&self) -> PathBuf {
        self.0.join("outputs")
    }

    /// The file in which a DRC that adopts a federate notes how far that has come.
    pub fn adoption_file(&self) -> PathBuf {
        self.0.join("adoption.json")
    }

    /// The file in which a launcher names the folder that the federate had before it migrated
    /// here, as seen from the run's `federates`.
    pub fn moved_from_file(&self) -> PathBuf {
        self.0.join("moved-from")
    }

    /// The file of [`Logged`](crate::Logged) events.
    pub fn events_file(&self) -> PathBuf {
        self.0.join("events.jsonl")
    }

    /// A reader of that file, from its start.
    pub fn events(&self) -> EventLog {
        EventLog::new(self.events_file())
    }

    /// The file in which a DRC that exits leaves its last [`Status`].
    pub fn status_file(&self) -> PathBuf {
        self.0.join("status.json")
    }

    /// The status that the last DRC left. A DRC that is running or was killed has left none.
    pub fn last_status(&self) -> Option<Status> {
        serde_json::from_slice(&std::fs::read(self.status_file()).ok()?).ok()
    }

    /// Opens the control socket. The caller must hold the journal's lock.
    pub fn listen(&self) -> io::Result<UnixListener> {
        Contact::withdraw(&self.0, u64::MAX);
        self.at_socket(|path| {
            _ = std::fs::remove_file(path);
            let listener = UnixListener::bind(path)?;
            // The DRC checks each caller's user too, for file systems that have no modes.
            _ = std::fs::set_permissions(path, PermissionsExt::from_mode(0o600));
            Ok(listener)
        })
    }

    /// Asks the running DRC, on whichever machine it is, and blocks until it answers.
    pub fn ask(&self, request: Request) -> Result<Status, StateError> {
        self.send(Order { request, expires_micros: None })
    }

    /// The same, but a DRC that hangs does not obey once it is past `deadline`.
    pub fn ask_before(&self, request: Request, deadline: Instant) -> Result<Status, StateError> {
        // Its clock may be that of another machine.
        let now = self.ask(Request::Status)?.unix_micros;
        let left = deadline.saturating_duration_since(Instant::now()).as_micros() as u64;
        self.send(Order { request, expires_micros: Some(now.saturating_add(left)) })
    }

    fn send(&self, order: Order) -> Result<Status, StateError> {
        use io::ErrorKind::{
            BrokenPipe, ConnectionRefused, ConnectionReset, NotFound, UnexpectedEof,
        };
        match self.exchange(order) {
            Ok(reply) => reply.map_err(StateError::Refused),
            Err(cause) => Err(match cause.kind() {
                NotFound | ConnectionRefused | ConnectionReset | BrokenPipe | UnexpectedEof => {
                    StateError::NotRunning(self.0.clone())
                }
                _ => StateError::Io { path: self.0.clone(), cause },
            }),
        }
    }

    fn exchange(&self, order: Order) -> io::Result<Reply> {
        if let Some(contact) = Contact::find(&self.0)? {
            return exchange(contact.connect(REPLY_WITHIN)?, order);
        }
        let socket = self.at_socket(|path| UnixStream::connect(path))?;
        socket.set_read_timeout(Some(REPLY_WITHIN))?;
        exchange(socket, order)
    }

    fn at_socket<T>(&self, action: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
        at_socket(&self.0, CONTROL_SOCKET, action)
    }
}

/// Gives `action` a path to the socket of this name. That must be short, so it leads through a
/// descriptor of the folder.
pub fn at_socket<T>(
    folder: &Path,
    name: &str,
    action: impl FnOnce(&Path) -> io::Result<T>,
) -> io::Result<T> {
    let folder = File::open(folder)?;
    action(format!("/proc/self/fd/{}/{name}", folder.as_raw_fd()).as_ref())
}

fn exchange(mut socket: impl Read + Write, order: Order) -> io::Result<Reply> {
    socket.write_all((serde_json::to_string(&order)? + "\n").as_bytes())?;
    let mut line = String::new();
    BufReader::new(socket.take(MAX_REPLY_BYTES)).read_line(&mut line)?;
    Ok(serde_json::from_str(&line)?)
}
