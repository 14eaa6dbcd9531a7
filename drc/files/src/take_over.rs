//! Squares a history with the real files when a leader takes it over.
//!
//! Since its last record a DRC may have been killed, the machine may have crashed, and the state
//! may have been copied, moved or sent to another host.

use std::path::Path;

use crate::error::Context;
use crate::in_place::spool::settle_last_append;
use crate::store::Store;
use crate::store::record::{Entry, Now, Places, Stamp};
use crate::{Common, Error, Result, disk};

pub fn take_over(store: &mut Store, files: &Common) -> Result<()> {
    let (then, is_away) = (store.history.places.clone(), files.is_away());
    if !is_away {
        check_places(store, &then, &files.here)?;
    }
    let has_crashed = then.boot != files.here.boot && !store.history.is_synced && !is_away;
    let detaches = files.is_first_take_over() && files.settings.takes_over && !is_away;
    let checkpoint = store.history.checkpoint;
    let mut changed = Vec::new();
    for (path, before) in &store.history.files {
        let (mut entry, has_moved) = (before.clone(), store.moved.contains(path));
        settle_last_append(path, &mut entry);
        if then.boot != files.here.boot && !is_away {
            follow_new_inode(&mut entry, disk::stamp(path)?);
        }
        if has_moved || is_away {
            find_again(path, &mut entry, has_moved, checkpoint)?;
        } else if has_crashed && entry.changed_in >= checkpoint {
            excuse_lost_writes(&mut entry, disk::stamp(path)?);
        }
        if detaches && entry.now == Now::Writing {
            detach(path).on("take over", path)?;
        }
        changed.extend((entry != *before).then(|| (path.clone(), entry)));
    }
    // These go into the log together with the new places, or a crash in between would lose them.
    if detaches || then != files.here {
        store.history.files.extend(changed);
        store.take_over(true)?;
    } else {
        store.take_over(false)?;
        changed.into_iter().for_each(|(path, entry)| store.set_entry(&path, entry));
        store.flush_if_room()?;
    }
    files.note_taken_over();
    Ok(())
}

/// Refuses to carry on where the federate's paths would lead to other files than its history's.
fn check_places(store: &Store, then: &Places, here: &Places) -> Result<()> {
    let is_unmoved = |path: &&std::path::PathBuf| !store.moved.contains(*path);
    let mut unmoved = store
        .history
        .files
        .iter()
        .filter(|(_, it)| !it.is_void())
        .map(|(path, _)| path)
        .filter(is_unmoved);
    if then.state != here.state && then.state.0.join("journal").exists() {
        let original = then.state.0.clone();
        unmoved
            .next()
            .map_or(Ok(()), |path| Err(Error::SharedWithOriginal { original, path: path.clone() }))
    } else if then.working != here.working {
        let is_in_out = |path: &Path| here.out.as_ref().is_some_and(|out| path.starts_with(&out.0));
        let folder = then.working.0.clone();
        let written = unmoved.find(|path| path.starts_with(&folder) && !is_in_out(path));
        written.map_or(Ok(()), |path| Err(Error::OtherFolder { folder, path: path.clone() }))
    } else {
        Ok(())
    }
}

/// A copy has other inodes and times, and another host may lack the file or have an old one.
fn find_again(path: &Path, entry: &mut Entry, has_moved: bool, checkpoint: u64) -> Result<()> {
    let stamp = disk::stamp(path)?;
    let is_older = matches!((stamp, entry.now), (
        Stamp::Other { modified_nanos: found, .. },
        Now::Settled(Stamp::Other { modified_nanos: expected, .. }),
    ) if found < expected);
    match entry.now {
        _ if entry.matches(stamp) => {}
        Now::Settled(expected)
            if has_moved && expected.bytes().is_some() && expected.bytes() == stamp.bytes() =>
        {
            entry.now = Now::Settled(stamp)
        }
        // Others may have appended to it since.
        _ if entry.foreign.is_some() && entry.rewritten_in.is_none() && stamp != Stamp::Absent => {}
        _ if has_moved || is_older || stamp.bytes().is_none_or(|it| it == 0) => {
            (entry.now, entry.changed_in, entry.foreign) = (Now::Writing, checkpoint, None);
        }
        _ => {}
    }
    Ok(())
}

/// A return to a cut makes a file anew that had been removed or replaced since.
fn follow_new_inode(entry: &mut Entry, found: Stamp) {
    if let (Now::Settled(Stamp::Other { bytes, modified_nanos, .. }), Stamp::Other { inode, .. }) =
        (entry.now, found)
        && found == (Stamp::Other { bytes, modified_nanos, inode })
    {
        entry.now = Now::Settled(found);
    }
}

/// What was not synced when the machine crashed may be gone, and no other program is to blame.
fn excuse_lost_writes(entry: &mut Entry, stamp: Stamp) {
    let expected_bytes = match entry.now {
        Now::Appending { bytes, .. } => Some(bytes),
        Now::Settled(expected) => expected.bytes(),
        Now::Writing => return,
    };
    let has_grown = entry.rewritten_in.is_none() && stamp.bytes() > expected_bytes;
    if !entry.matches(stamp) && entry.foreign.is_none() && !has_grown {
        entry.now = Now::Writing;
    }
}

/// Makes `path` a new file with the same contents. A life on a node that was cut off, which still
/// has it open, can then write only to the old one.
fn detach(path: &Path) -> std::io::Result<()> {
    let (Some(folder), true) =
        (path.parent(), path.symlink_metadata().is_ok_and(|it| it.is_file()))
    else {
        return Ok(());
    };
    let copy =
        tempfile::Builder::new().prefix(crate::view::shadows::HIDDEN_PREFIX).tempfile_in(folder)?;
    std::fs::copy(path, copy.path())?;
    copy.as_file().sync_all()?;
    Ok(copy.persist(path).map(drop)?)
}
