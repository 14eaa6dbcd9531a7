//! An append-only log with checkpoints.
//!
//! A [`Journal`] numbers records from 0 and keeps them in segment files. It knows nothing of what
//! they mean. [`Journal::append`] touches memory only; [`Journal::commit`] makes a whole batch
//! safe with one write. Any number of [`Cursor`]s read it, from memory near the end and from disk
//! further back. All I/O goes through a [`Disk`], so tests can crash it at will.
//!
//! ```
//! use drc_journal::{Journal, Options};
//! use drc_test_support::MemoryDisk;
//!
//! let disk = MemoryDisk::new();
//! let mut journal = Journal::on_disk(disk.clone(), Options::default())?;
//! journal.append(3, &[b"safe"]);
//! journal.commit()?;
//! journal.append(3, &[b"lost"]);
//! drop(journal);
//!
//! let mut journal = Journal::on_disk(disk, Options::default())?;
//! let mut cursor = journal.cursor(0);
//! assert_eq!(journal.next(&mut cursor, 1 << 3)?.unwrap().payload, "safe");
//! assert_eq!(journal.next(&mut cursor, 1 << 3)?, None);
//! # Ok::<(), drc_journal::Error>(())
//! ```

mod checkpoint;
mod committer;
mod cursor;
mod cut;
mod disk;
mod epoch;
mod error;
mod folder;
mod format;
mod journal;
mod open;
mod replace;
mod segment;
mod tail;

pub use checkpoint::{CheckpointReader, CheckpointWriter};
pub use committer::{Committer, Stored};
pub use cursor::Cursor;
pub use cut::{CutStore, KeptFile, KeptJournal, StoredCut};
pub use disk::{BootId, Disk, DiskFile};
pub use error::Error;
pub use folder::CheckpointInfo;
pub use format::{FORMAT_VERSION, Record};
pub use journal::{Durability, Journal, Options};
pub use replace::{create_private_folder, replace_file};
