//! How far a migration has come.

use drc_control::{Phase, Request, Size, StateDir};

/// The stage of a move to `target`, and its figures.
pub fn move_progress(source: &StateDir, target: Option<&StateDir>) -> (&'static str, String) {
    let Some(target) = target else { return ("waiting for the launcher", String::new()) };
    let old = source.ask(Request::Status).unwrap_or_default();
    match target.ask(Request::Status) {
        Ok(new) if new.pid.is_some() => match new.phase {
            Phase::Replaying { done, total } if done < total => {
                ("catching up", format!(": {done} of {total} calls are replayed"))
            }
            _ => ("waiting for a moment to hand over", String::new()),
        },
        _ => {
            let files = target.journal().read_dir().into_iter().flatten().flatten();
            let copied: u64 = files.filter_map(|file| Some(file.metadata().ok()?.len())).sum();
            let all = Size(old.journal_bytes.max(copied));
            ("copying its journal", format!(": {} of {all}", Size(copied)))
        }
    }
}
