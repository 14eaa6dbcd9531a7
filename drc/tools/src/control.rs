//! Kill, pause, step and resume.

use std::path::{Path, PathBuf};
use std::time::Instant;

use drc_control::{Event, Request, StateDir, StateError, Status};

use crate::text;

/// Why no federate was chosen, or none could be steered.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The folder is wrong, or nothing runs there.
    #[error(transparent)]
    State(#[from] StateError),
    /// No federate has this name.
    #[error("there is no federate `{}` in {}; {}", text::plain(name), state.display(), hint(name, known))]
    UnknownFederate {
        /// The name asked for.
        name: String,
        /// The state folder.
        state: PathBuf,
        /// The names that there are.
        known: Vec<String>,
    },
}

fn hint(name: &str, known: &[String]) -> String {
    let close: Vec<_> =
        known.iter().filter(|known| strsim::osa_distance(name, known) <= 1).collect();
    text::plain(&match close[..] {
        [meant] => format!("did you mean `{meant}`?"),
        _ => format!("it has {}", text::list(known)),
    })
}

/// What one DRC made of a control.
#[derive(Debug)]
pub struct Steered {
    /// The federate.
    pub name: String,
    /// Its status afterwards.
    pub outcome: Result<Status, StateError>,
}

/// The federates of these names, or all if there are none. A federate goes by the name of its
/// folder, and also by the one under which it joined.
pub fn choose(state: &Path, names: &[String]) -> Result<Vec<StateDir>, Error> {
    let all = StateDir::find(state)?;
    if names.is_empty() {
        return Ok(all);
    }
    let mut chosen = Vec::new();
    for name in names {
        let joined_as = |dir: &&StateDir| {
            let events = dir.events().read_new().unwrap_or_default();
            events.iter().any(
                |logged| matches!(&logged.event, Event::Joined { name: given } if given == name),
            )
        };
        let found =
            all.iter().find(|dir| dir.name() == *name).or_else(|| all.iter().find(joined_as));
        chosen.push(found.cloned().ok_or_else(|| Error::UnknownFederate {
            name: name.clone(),
            state: state.to_owned(),
            known: all.iter().map(StateDir::name).collect(),
        })?);
    }
    chosen.sort();
    chosen.dedup();
    Ok(chosen)
}

/// Sends `request` to the named federates, or to all that are running. It goes to all at once, and
/// to none if a name is wrong. No DRC obeys it after `deadline`.
pub fn steer(
    state: &Path,
    names: &[String],
    request: Request,
    deadline: Instant,
) -> Result<Vec<Steered>, Error> {
    let chosen = choose(state, names)?;
    let mut steered: Vec<_> = std::thread::scope(|scope| {
        let ask = |dir: &StateDir| Steered {
            name: dir.name(),
            outcome: dir.ask_before(request, deadline),
        };
        let threads: Vec<_> = chosen.iter().map(|dir| scope.spawn(move || ask(dir))).collect();
        threads.into_iter().map(|thread| thread.join().expect("asking does not panic")).collect()
    });
    if names.is_empty() {
        steered.retain(|steered| !matches!(steered.outcome, Err(StateError::NotRunning(_))));
    }
    if steered.is_empty() {
        return Err(StateError::NotRunning(state.to_owned()).into());
    }
    Ok(steered)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Run, at};

    fn steer(state: &Path, names: &[String], request: Request) -> Result<Vec<Steered>, Error> {
        super::steer(state, names, request, Instant::now() + std::time::Duration::from_secs(600))
    }

    #[test]
    fn a_control_reaches_the_named_federate_or_all_that_run() {
        let run = Run::new();
        let (radar, tank) = (run.drc(at("radar", 0.0)), run.drc(at("tank", 0.0)));
        run.log("tank", Event::Joined { name: "Tank 1".into() });
        run.log("ended", Event::Started { pid: 7 });

        assert_eq!(steer(run.path(), &[], Request::Pause).unwrap().len(), 2);
        steer(run.path(), &["tank".into(), "Tank 1".into()], Request::Kill).unwrap();
        assert_eq!(radar.requests(), [Request::Pause]);
        assert_eq!(tank.requests(), [Request::Pause, Request::Kill]);
    }

    #[test]
    fn one_wrong_name_steers_nobody() {
        let run = Run::new();
        let (radar, _tank) = (run.drc(at("radar", 0.0)), run.drc(at("tank", 0.0)));
        for (name, hint) in [("tnak", "; did you mean `tank`?"), ("x", "; it has radar and tank")] {
            let error =
                steer(run.path(), &["radar".into(), name.into()], Request::Kill).unwrap_err();
            assert!(error.to_string().ends_with(hint), "{error}");
        }
        assert_eq!(radar.requests(), []);
    }
}
