//! What passes between a federate's parent and its data path, which may run in another process.

use bytes::Bytes;
use drc_control::{Request, Status};
use drc_relay::{Action, Exit, Input, LinkKind, Peer};
use federate_link::wire::Counts;
use serde::{Deserialize, Serialize};

use super::descriptor::Descriptor;

/// Why a life that was promoted too late cannot lead.
pub const ENDED_AS_FOLLOWER: &str = "it had ended as a follower, and left no files";

/// What the parent tells the data path.
#[derive(Debug, Serialize, Deserialize)]
pub enum Command {
    Input(Input),
    /// The next records of the journal that is being copied, each with its sequence number and kind.
    Mirror(Vec<(u64, u8, Bytes)>),
    /// A life has started. It has the page and the log of its tape, and the page of its files.
    Watch {
        life: u32,
        tape: Option<(Descriptor, Option<Descriptor>)>,
        files: Option<Descriptor>,
    },
    /// Where to look for news of the life's files from now on.
    WatchFiles {
        life: u32,
        closes: Option<Descriptor>,
        spools: Vec<Descriptor>,
    },
    /// The life has a new link, which follows all that it sent on the old one.
    Attach {
        life: u32,
        kind: LinkKind,
        socket: Descriptor,
    },
    /// Hand the relay what the life has recorded, unless the disk is full.
    TakeTape(u32),
    /// The life has exited before the parent was told to promote it. Its end is reported next.
    FollowerHasEnded(u32),
    /// Report the end of the life, after its last frames.
    Reap(u32, Exit),
    Hold(Holds),
}

/// What the parent asks of it.
#[derive(Debug, Serialize, Deserialize)]
pub enum Question {
    /// The life has stopped to be copied. It is refused unless all that it has sent is in the journal.
    Frozen(u32, Option<Counts>),
    Control(Request),
    /// Let the DRC of this id begin to copy the journal.
    Admit(u64),
    /// Store all records. It is refused while the disk is full.
    Commit,
    Status,
    /// Which lives owe no heartbeats?
    Unwatched,
    /// Drop all links, and do nothing more.
    Finish,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Answer {
    Done,
    Refused(String),
    Lives(Vec<u32>),
    Status(Box<Status>),
    Finished(Finished),
}

/// Where the journal stands at the end.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Finished {
    /// Whether it is still a copy of another DRC's, of a run that goes on.
    pub is_copy: bool,
    /// Whether the run has not ended.
    pub is_kept: bool,
    /// Whether the federate has been handed to another DRC.
    pub has_moved: bool,
}

/// What the parent must do before the data path goes on.
#[derive(Debug, Serialize, Deserialize)]
pub struct Due {
    pub actions: Vec<Action>,
    /// Whether a call waits until others can see what the leader has done to its files.
    pub has_news: bool,
    /// Whether the journal can take more.
    pub has_room: bool,
}

/// What must wait until some work on files is done.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Holds {
    /// These lives are sent nothing, and are not read.
    pub lives: Vec<u32>,
    /// Whether nothing is sent to the RTI.
    pub calls: bool,
    /// The life whose files must be looked at before each call leaves.
    pub leader: Option<u32>,
    /// The lives that are still to be [watched](Command::Watch).
    pub running: Vec<u32>,
}

impl Holds {
    pub fn stops(&self, peer: Peer) -> bool {
        matches!(peer, Peer::Life(life) if self.lives.contains(&life))
    }
}
