//! Renaming a file or a folder.

use std::fs;
use std::path::PathBuf;

use libc::{EEXIST, EINVAL, EISDIR, ENOENT, ENOTDIR, ENOTEMPTY};
use rustix::fs::{CWD, RenameFlags};

use super::Tracker;
use super::changes::{DONE, refuse};
use crate::Result;
use crate::change::Change;
use crate::intercept::{Answer, Caller, PathArg};
use crate::resolve::Kind;

impl Tracker {
    pub(super) fn rename(
        &mut self,
        caller: Caller,
        from: &PathArg,
        to: &PathArg,
        flags: RenameFlags,
    ) -> Result<Answer> {
        let (Some(from), Some(to)) =
            (self.find_to_change(caller, from)?, self.find_to_change(caller, to)?)
        else {
            return Ok(Answer::Proceed);
        };
        let exchanges = flags.contains(RenameFlags::EXCHANGE);
        match (&from.kind, &to.kind) {
            (Kind::Special, _) => return Ok(Answer::Proceed),
            _ if !from.is_diverted
                && !to.is_diverted
                && !self.files.settings.scope.tracks(&from.path)
                && !self.files.settings.scope.tracks(&to.path) =>
            {
                return Ok(Answer::Proceed);
            }
            (Kind::Absent, _) => return refuse(ENOENT),
            (_, Kind::Absent) if exchanges => return refuse(ENOENT),
            (_, kind) if *kind != Kind::Absent && flags.contains(RenameFlags::NOREPLACE) => {
                return refuse(EEXIST);
            }
            _ if from.path == to.path => return Ok(DONE),
            _ if to.path.starts_with(&from.path) => return refuse(EINVAL),
            _ if from.path.starts_with(&to.path) => {
                return refuse(if exchanges { EINVAL } else { ENOTEMPTY });
            }
            _ => [&from, &to].iter().try_for_each(|it| self.check_folder_of(&it.path))?,
        }
        match (&from.kind, &to.kind) {
            _ if exchanges => {}
            (Kind::Folder, Kind::Folder | Kind::Absent) => {}
            (Kind::Folder, _) => return refuse(ENOTDIR),
            (_, Kind::Folder) => return refuse(EISDIR),
            _ if to.wants_folder => return refuse(ENOTDIR),
            _ => {}
        }
        // The entry `..` of a folder changes when the folder moves into another.
        if from.kind == Kind::Folder && from.path.parent() != to.path.parent() {
            self.check_folder(&from.path)?;
        }
        if !exchanges && to.kind == Kind::Folder && !self.entries_of(&to.path)?.is_empty() {
            return refuse(ENOTEMPTY);
        }
        // Each path that moves, with where it goes.
        let mut moves = Vec::new();
        for (source, goal) in
            [(&from, &to), (&to, &from)].into_iter().take(1 + usize::from(exchanges))
        {
            moves.push((source.path.clone(), goal.path.clone()));
            let below = if source.kind == Kind::Folder {
                self.descendants_of(&source.path)?
            } else {
                Vec::new()
            };
            let below = below.into_iter().filter(|(_, kind)| *kind != Kind::Special);
            moves.extend(
                below.map(|(within, _)| (source.path.join(&within), goal.path.join(within))),
            );
        }
        moves.retain(|(old, new)| {
            *old == from.path
                || self.files.settings.scope.tracks(old)
                || self.files.settings.scope.tracks(new)
        });
        // A folder that the life has entered is a real one, which must go with it.
        let has_stub = self.stubs.has_any_in(&from.path);
        let has_real = self.view.as_ref().is_some_and(|it| {
            moves.iter().any(|(old, new)| it.real.contains(old) || it.real.contains(new))
        });
        if self.leads && (has_real || has_stub) {
            self.promote()?;
        }
        self.move_paths(&moves, flags)
    }

    /// The first of `moves` is the rename itself, and the rest follow from it.
    pub(super) fn move_paths(
        &mut self,
        moves: &[(PathBuf, PathBuf)],
        flags: RenameFlags,
    ) -> Result<Answer> {
        let (from, to) = &moves[0];
        let is_source = |path: &PathBuf| {
            flags.contains(RenameFlags::EXCHANGE) && moves.iter().any(|(old, _)| old == path)
        };
        let mut names: Vec<_> =
            moves.iter().map(|(old, _)| (old.clone(), Change::ANYTHING)).collect();
        // A private place below the goal would make the goal's own place a folder.
        let goals = moves.iter().take(if self.view.is_some() { 1 } else { usize::MAX });
        names.extend(
            goals.filter(|(_, new)| !is_source(new)).map(|(_, new)| (new.clone(), Change::Discard)),
        );
        let goal_index = names.iter().position(|(path, _)| path == to).unwrap_or_default();
        self.change(&names, |tracker, places| {
            let (source, goal) = (&places[0], &places[goal_index]);
            if goal != to && goal.is_dir() && !is_source(to) {
                fs::remove_dir_all(goal)?;
            }
            // Some file systems know no flags, and the older call needs none.
            let renamed = if flags.is_empty() {
                rustix::fs::rename(source, goal)
            } else {
                rustix::fs::renameat_with(CWD, source, CWD, goal, flags)
            };
            match renamed {
                Err(rustix::io::Errno::XDEV)
                    if tracker.files.settings.scratch.is_some() && source.is_file() =>
                {
                    fs::copy(source, goal).and_then(|_| fs::remove_file(source))?;
                }
                renamed => renamed?,
            }
            let tracks = |path: &&PathBuf| tracker.files.settings.scope.tracks(path);
            let Some(view) = &mut tracker.view else {
                let overwritten = (!is_source(to)).then(|| (to.clone(), None));
                let moved =
                    moves.iter().map(|(old, new)| (old.clone(), Some(new).filter(tracks).cloned()));
                tracker.in_place.follow(
                    &tracker.store,
                    &overwritten.into_iter().chain(moved).collect::<Vec<_>>(),
                );
                // An untracked file may have been opened unseen.
                if !tracks(&from) && !tracker.holders().our_writers(to).is_empty() {
                    tracker.in_place.hold_open(to, 1);
                }
                return Ok(());
            };
            let modes: Vec<_> = moves
                .iter()
                .map(|(old, _)| view.own.get(old).and_then(|it| it.folder_mode))
                .collect();
            for ((_, new), mode) in moves.iter().zip(modes).filter(|((_, new), _)| tracks(&new)) {
                let within = new
                    .strip_prefix(to)
                    .map(|it| (goal, it))
                    .or_else(|_| new.strip_prefix(from).map(|it| (source, it)));
                match within {
                    Ok((place, within)) if !names.iter().any(|(name, _)| name == new) => {
                        view.adopt(&tracker.store, new, place.join(within), mode)?
                    }
                    _ => view
                        .own
                        .get_mut(new)
                        .into_iter()
                        .for_each(|private| private.folder_mode = mode),
                }
            }
            Ok(())
        })
    }
}
