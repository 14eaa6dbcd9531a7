//! The stored form of a federate's file history. `docs/files.md` describes it.
//!
//! Fields are stored by name. A change to any of these types needs a new [`FORMAT`].

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Format 1 had an `index` in place of the log.
pub const FORMAT: u32 = 2;

/// A BLAKE3 hash.
pub type Digest = serde_bytes::ByteArray<32>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Record {
    /// The first record of a log.
    Header {
        format: u32,
        places: Places,
        checkpoint: u64,
        kept: Kept,
    },
    /// All that is known of a path that the federate has changed. `None` forgets the path.
    File(StoredPath, Option<Entry>),
    /// All that is known of a path that it has read.
    Input(StoredPath, Input),
    /// From the open of this index on, it found this.
    Saw(StoredPath, u64, Seen),
    Counted(StoredPath, Counts),
    Linked(StoredPath, LinkSeen),
    /// The federate has made a named pipe or a socket here.
    MadeSpecial(StoredPath),
    /// The hash of each variable that the federation file sets.
    Variables(BTreeMap<String, Digest>),
    /// Every file that has changed has a version for this checkpoint.
    Checkpoint(u64),
    Forgotten(Kept),
    /// All files are on disk, so a reboot from here on loses nothing.
    Synced,
}

/// A path as its bytes, which need not be UTF-8.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StoredPath(pub PathBuf);

/// Where the run was when the log was last taken over.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Places {
    pub state: StoredPath,
    pub working: StoredPath,
    pub out: Option<StoredPath>,
    /// The machine's boot id.
    pub boot: String,
}

/// The checkpoints whose versions are kept, besides the start.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Kept {
    pub from: u64,
    /// Older ones, from which followers have started.
    pub pinned: Vec<u64>,
}

/// A path that the federate has changed. "In checkpoint `n`" means after it and before the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// Oldest first. The first is the path before the federate touched it.
    pub versions: Vec<Version>,
    pub now: Now,
    pub progress: Progress,
    pub first_changed_in: u64,
    pub changed_in: u64,
    /// The last time that the federate did more than append.
    pub rewritten_in: Option<u64>,
    /// The federate's progress when it last went over to appending, if it has done nothing else since.
    pub appends_since: Option<Progress>,
    pub foreign: Option<Foreign>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    /// The version holds from this checkpoint until the next version. The start of the run is 0.
    pub checkpoint: u64,
    pub state: State,
    pub progress: Progress,
    /// Where the federate was about to write, if that was not the end.
    pub offset: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum State {
    Absent,
    Folder {
        mode: u32,
    },
    Link {
        target: StoredPath,
        /// Its inode, if it has other names too.
        shared_inode: Option<u64>,
    },
    File {
        bytes: u64,
        mode: u32,
        modified_nanos: i64,
        content: Content,
        /// Its inode, if it has other names too.
        shared_inode: Option<u64>,
    },
}

/// What begins with a version's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Content {
    /// The file itself. It is copied before anything changes those bytes.
    InPlace,
    Copy(Digest),
    /// Nothing does: the file could not be read, or another program cut it short.
    Lost,
}

/// What the path must look like if no other program has changed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Now {
    Settled(Stamp),
    /// The federate may be changing it, so it may look like anything.
    Writing,
    /// The DRC appends to it for the federate, and it has this length once `last` is written.
    Appending {
        bytes: u64,
        last: Option<Append>,
    },
}

/// An append that is recorded before it is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Append {
    pub bytes: u64,
    pub crc32: u32,
    pub before: Position,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stamp {
    Absent,
    Folder,
    /// All empty files are alike, so that sharing a lock file is no conflict.
    Empty,
    Other {
        bytes: u64,
        modified_nanos: i64,
        inode: u64,
    },
}

/// How much the federate has done to a path since the run began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// Opens for writing, renames, removals and the like.
    pub changes: u64,
    pub appended: Position,
}

/// A place in what was appended. It counts lines, since a repeated line may have another length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub lines: u64,
    /// The bytes after the last line.
    pub tail: u64,
}

/// Another program has changed the path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Foreign {
    /// The last checkpoint whose version lacks that change.
    pub checkpoint: u64,
    /// Whether the federate changed the path at the same time, or later.
    pub overlaps: bool,
    /// Whether the file was shorter than the federate had left it, when a new life needed it.
    pub has_shrunk: bool,
    /// Whether the run has stopped for it.
    pub is_reported: bool,
}

/// A path that the federate has read. A folder's listing is a file in it whose name is a zero byte.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    pub counts: Counts,
    /// Each with the index of the first open that found it.
    pub versions: Vec<(u64, Seen)>,
    /// The counts at each checkpoint after which they changed.
    pub marks: Vec<(u64, Counts)>,
    pub link: Option<LinkSeen>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// How often it was looked for in vain before it was first there.
    pub misses: u64,
    pub opens: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Seen {
    Absent,
    File(FileSeen),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileSeen {
    pub bytes: u64,
    pub mode: u32,
    pub modified_nanos: i64,
    /// Its inode and the time of its last change, if an equal pair proves equal contents.
    pub identity: Option<(u64, i64)>,
    /// A large file is hashed later, if at all.
    pub digest: Option<Digest>,
    pub is_copied: bool,
    /// Whether the federate read on as another program appended, as `tail -f` does.
    pub is_followed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LinkSeen {
    To(StoredPath),
    /// The input changed while one life used it.
    Varying,
}

impl From<&Path> for StoredPath {
    fn from(path: &Path) -> Self {
        Self(path.into())
    }
}

impl Serialize for StoredPath {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0.as_os_str().as_bytes())
    }
}

impl<'de> Deserialize<'de> for StoredPath {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = serde_bytes::ByteBuf::deserialize(deserializer)?;
        Ok(Self(OsString::from_vec(bytes.into_vec()).into()))
    }
}
