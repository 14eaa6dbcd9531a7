//! The paths in a history, after its state folder has been copied or moved.

use std::path::{Path, PathBuf};

use super::record::{LinkSeen, Places, Record, StoredPath};

/// Folders that have moved, each with its old path and its new one.
#[derive(Debug, Default)]
pub struct Moves(Vec<(PathBuf, PathBuf)>);

impl Moves {
    /// The `{out}` folder may be anywhere now. The working folder has moved only if the state
    /// folder has moved with it, since paths in the command may still lead to the old one.
    pub fn between(old: &Places, new: &Places) -> Self {
        let outs = old.out.clone().zip(new.out.clone()).map(|(old, new)| (old.0, new.0));
        let state_within =
            |it: &Places| it.state.0.strip_prefix(&it.working.0).ok().map(PathBuf::from);
        let is_whole = state_within(old).is_some() && state_within(old) == state_within(new);
        let working = is_whole.then(|| (old.working.0.clone(), new.working.0.clone()));
        Self(outs.into_iter().chain(working).collect())
    }

    /// The present path, if it differs.
    pub fn of(&self, path: &Path) -> Option<PathBuf> {
        let moved = self.0.iter().find_map(|(old, new)| {
            Some(new.components().chain(path.strip_prefix(old).ok()?.components()).collect())
        });
        moved.filter(|moved: &PathBuf| moved != path)
    }

    /// Changes the paths in a record, and returns whether its subject has moved.
    pub fn apply(&self, record: &mut Record) -> bool {
        let update = |path: &mut StoredPath| self.of(&path.0).map(|moved| path.0 = moved).is_some();
        match record {
            Record::Input(_, input) => {
                if let Some(LinkSeen::To(target)) = &mut input.link {
                    update(target);
                }
            }
            Record::Linked(_, LinkSeen::To(target)) => _ = update(target),
            _ => {}
        }
        match record {
            Record::File(path, _)
            | Record::Input(path, _)
            | Record::Saw(path, ..)
            | Record::Counted(path, _)
            | Record::MadeSpecial(path)
            | Record::Linked(path, _) => update(path),
            _ => false,
        }
    }
}
