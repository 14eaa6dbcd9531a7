//! What passes between the relay and the shell that drives it.
//!
//! All but the data path can be sent to another process, where a part of the shell may run.

use std::path::PathBuf;
use std::time::Duration;

use bytes::Bytes;
use drc_control::{Logged, WrapOptions};
use drc_journal::Stored;
use federate_link::wire::Counts;
use rti_protocol::frame::Frame;
use serde::{Deserialize, Serialize};

use crate::state::StreamOffsets;

/// How much output the relay prepares for one peer at a time.
pub const BATCH_BYTES: usize = 128 << 10;

/// What is fixed while a relay runs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// The user's options.
    pub options: WrapOptions,
    /// The RTI's address, for messages. With `None`, the journal is replayed offline and stays unchanged.
    pub rti: Option<String>,
    /// What to call the federate until it has joined under a name.
    pub name: String,
    /// The likely reasons why this program would not connect.
    pub connect_help: String,
    /// Set while the history is a copy of another DRC's, from which this one adopts the federate.
    pub target: Option<Target>,
    /// Whether the shell can copy a life's process.
    pub takes_copies: bool,
    /// Whether a life must wait for [`LifeAction::Sync`] before it acts on the world.
    pub syncs_actions: bool,
}

impl Config {
    /// Whether the journal is replayed with no RTI, as `drc replay` does.
    pub(crate) fn is_offline(&self) -> bool {
        self.rti.is_none()
    }
}

/// The DRC to which a federate migrates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    /// A random number that stays the same when it restarts.
    pub id: u64,
    /// The number that the source gave its life.
    pub life: u32,
}

/// One end of the relay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    /// The RTI.
    Rti,
    /// The life of this number.
    Life(u32),
}

/// Something that has happened.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Input {
    /// [`Action::ConnectRti`] has succeeded.
    RtiConnected,
    /// The RTI has sent a frame.
    #[serde(skip)]
    RtiFrame(Frame),
    /// The link to the RTI has broken or could not be made, for this reason.
    RtiLost(String),
    /// Something has happened to the life of this number.
    Life(u32, LifeInput),
    /// The answer to [`Action::ReadStdin`]; empty at the end of the input.
    Stdin(Bytes),
    /// Whether the federate's calls are held once it has joined, until the others have too.
    AwaitsStart(bool),
    /// The shell has tried to commit the [journal](crate::Relay::journal).
    #[serde(skip)]
    Stored(Stored),
    /// To a target: the next record of the source's journal.
    #[serde(skip)]
    Mirrored(drc_journal::Record),
    /// To a target: no more records will come, for this reason.
    MirrorLost(String),
    /// The target that was [admitted](crate::Relay::admit) has caught up.
    TargetReady,
    /// That target is gone.
    TargetLost,
    /// The target of this id has taken the federate over.
    TargetArrived(u64),
    /// The user wants the federate to end, and has had it told so. No life will follow.
    Abandon(Signal),
}

/// Something that has happened to a life.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LifeInput {
    /// The life's first process has this id.
    Started(u32),
    /// The life has made a link, which replaces any other.
    Connected(LinkKind),
    /// The life has sent a frame.
    #[serde(skip)]
    Frame(Frame),
    /// The life has sent bytes that are no frame.
    Garbled(String),
    /// The life has closed its link.
    Closed,
    /// The life has read all the input that it was handed. Also due once at its start.
    Drained,
    /// The answer to [`LifeAction::Mark`].
    Marked(Result<StreamOffsets, String>),
    /// The answer to [`LifeAction::Sync`].
    Synced,
    /// Entries of the life's tape. They must come before any frame that it sent after them.
    Tape(Bytes),
    /// The life has cut a wait short, since an earlier life's timed out.
    Hurried,
    /// The life's foreign client reads its link on the program's own thread.
    ReadsInline,
    /// The user should know this of the life.
    Warning(String),
    /// The life does this, which no replay covers.
    Exposed(String),
    /// The process that has connected runs without the preloaded library.
    LacksPreload,
    /// A signal from outside has reached the life, whose program would have handled it.
    Signalled(Signal),
    /// News of a copy of its process.
    Copy(CopyInput),
    /// The life could not be started, for this reason, which may pass. [`LifeInput::Exited`] follows.
    NotStarted(String),
    /// Another [`LifeAction`] could not be done, for this reason.
    Failed(String),
    /// The life's files may not come out right, for this reason, and a new life would mend that.
    Spoiled(String),
    /// The life has taken an input that differs from what an earlier life read, as the user allowed.
    InputChanged,
    /// A debugger, Ctrl-Z or work on its files has been holding it, so its silence means nothing.
    Suspended,
    /// The shell has looked at one of the [`unwatched_lives`](crate::Relay::unwatched_lives).
    Inspected {
        /// Whether one of its processes is stopped.
        is_stopped: bool,
    },
    /// All its processes are gone, and all its frames have been handed in.
    Exited(Exit),
}

/// A step in copying a life's process, or in reviving a copy.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CopyInput {
    /// After [`CopyAction::Ask`], the life has stopped, and all its frames have been handed in. On our
    /// link it says where it stands.
    Frozen(Option<Counts>),
    /// The answer to [`CopyAction::Take`].
    Taken {
        /// Where the life stands in its streams.
        marks: StreamOffsets,
        /// The size of its memory.
        bytes: u64,
        /// The time that the life is likely to lose as it goes on.
        cost: Duration,
    },
    /// No copy is taken, for this reason. With none, the life was only busy.
    Refused(Option<String>),
    /// The copy of this number could not be made after all, for this reason.
    Lost(u64, String),
    /// The life has started the program that was copied, and that waits for the copy.
    StandsIn,
    /// The copy runs, with this id.
    Revived(u32),
    /// The copy could not be revived, for this reason.
    NotRevived(String),
}

/// A step in copying a life's process, or in reviving a copy.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CopyAction {
    /// Have the life stop. One on a foreign client must be interrupted.
    Ask {
        /// Whether it is on such a client.
        interrupts: bool,
    },
    /// Let it go on without a copy. [`CopyInput::Refused`] answers that, unless it is stopping just now.
    Withdraw,
    /// Record its files for the checkpoint of this number, and have it copied.
    Take(u64),
    /// Revive the copy that it was started for.
    Revive,
}

/// How much of its tape a life has been given, and where it stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TapeReach {
    /// Whether the tape goes on from a copy's place. What was given before then no longer counts.
    pub is_from_copy: bool,
    /// All that was read before the call of this number has been given.
    pub known_calls: u64,
    /// Whether no more will be given.
    pub is_final: bool,
    /// For a life on a foreign client: the calls that it has made, and the callbacks that it has run.
    pub progress: Option<(u64, u64)>,
}

/// The two ways in which a life can connect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LinkKind {
    /// The Federate Protocol, over TCP.
    FedPro,
    /// The SDK's [link](federate_link::wire).
    Sdk,
}

/// How a life's process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Exit {
    /// By itself.
    Status(u8),
    /// By a signal.
    Signal(Signal),
}

impl Exit {
    /// The status that a shell would report.
    pub fn status(self) -> u8 {
        match self {
            Self::Status(status) => status,
            Self::Signal(signal) => 128_u8.saturating_add(signal.0),
        }
    }
}

/// A signal, by its number on Linux.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signal(pub u8);

impl Signal {
    /// SIGKILL.
    pub const KILL: Self = Self(9);
    /// SIGSEGV.
    pub const SEGV: Self = Self(11);
    /// SIGTERM.
    pub const TERM: Self = Self(15);
    /// SIGSTOP.
    pub const STOP: Self = Self(19);

    /// What messages call it.
    pub fn name(self) -> &'static str {
        nix::sys::signal::Signal::try_from(i32::from(self.0))
            .map_or("a real-time signal", nix::sys::signal::Signal::as_str)
    }
}

/// Something for the shell to do, in order, before it sends any more bytes.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Action {
    /// Make a link to the RTI.
    ConnectRti,
    /// Close that link, or stop making it, and report nothing more of it.
    DropRti,
    /// Do something to the life of this number.
    Life(u32, LifeAction),
    /// Read a piece of standard input, of which the journal has so many bytes.
    ReadStdin(u64),
    /// The versions of files for checkpoints below this number are of no more use.
    ForgetOutputs(u64),
    /// Only the copies of these numbers are of use. A life may yet start from the beginning.
    KeepCopies(Vec<u64>),
    /// Add this to the event log, and tell the user.
    Log(Logged),
    /// As a target, tell the source that it can hand over.
    AskForHandOver,
    /// Die as if by SIGKILL, as an injected fault.
    Die,
    /// Exit with this status. No life is running.
    Exit(u8),
}

/// Something for the shell to do to a life.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LifeAction {
    /// Start its processes. It sees its files as the run found them.
    Start {
        /// What its processes are marked with.
        marker: u64,
        /// Whether its output and its files must stay apart from the leader's.
        follows: bool,
        /// The checkpoint that it will restore at the end of its set-up.
        checkpoint: Option<u64>,
        /// Whether that checkpoint is a copy of a process.
        is_copy: bool,
        /// Whether it is to sit through its sleeps.
        is_unhurried: bool,
    },
    /// Make a follower the leader. The old leader's processes are gone.
    Promote {
        /// Whether that leader ran under this DRC. If not, its output was shown elsewhere.
        replaces_ours: bool,
    },
    /// The life leads and has repeated every call, so its files become the real ones.
    CaughtUp,
    /// Send it a signal.
    Signal(Signal),
    /// Kill all its processes.
    End,
    /// Hand it standard input; empty for the end of the input.
    Feed(Bytes),
    /// The life is about to write this file, which must be put back even if no other is.
    Protect(PathBuf),
    /// Record its files for the checkpoint of this number, and say where its streams stand.
    Mark(u64),
    /// The life is about to act on the world, so all that is stored must outlast a power cut.
    Sync,
    /// Show it its files as they were at the checkpoint of this number, for its restore code.
    Preview(u64),
    /// Put its files and streams back to the checkpoint of this number.
    Rewind(u64, StreamOffsets),
    /// Do this about a copy of its process.
    Copy(CopyAction),
    /// The life has made its first new call, so what it prints from now on is new too.
    Live,
}
