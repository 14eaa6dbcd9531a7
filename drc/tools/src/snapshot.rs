//! All federates of a state folder at one moment.

use drc_run::{Ending, Exit, Standing};
use serde::Serialize;

use crate::diagnosis::diagnose;
use crate::{Federate, Finding, Severity, text};

/// What `drc status --json` prints.
#[derive(Clone, Debug, Serialize)]
pub struct Snapshot {
    /// How the run ended, once its launcher has said so.
    pub ending: Option<Ending>,
    /// What stands out, the gravest first.
    pub findings: Vec<Finding>,
    /// The federates that have a DRC, by name.
    pub federates: Vec<Federate>,
    /// The others.
    pub unwatched: Vec<Unwatched>,
}

/// A federate of a run that is unprotected, or has not been started.
#[derive(Clone, Debug, Serialize)]
pub struct Unwatched {
    /// Its name.
    pub name: String,
    /// What it is doing, in a few words.
    pub state: String,
    #[serde(skip)]
    is_over: bool,
}

impl Snapshot {
    #[cfg(test)]
    pub(crate) fn of(federates: Vec<Federate>) -> Self {
        Self::of_run(federates, Standing::default())
    }

    pub(crate) fn of_run(mut federates: Vec<Federate>, standing: Standing) -> Self {
        let (mut unwatched, mut failures) = (Vec::new(), Vec::new());
        let goes_on = standing.is_attended && standing.ending.is_none();
        for name in standing.federates {
            let exit = standing.unprotected.get(&name);
            let (state, failure) = match exit {
                None if federates.iter().any(|it| it.name == name) => continue,
                None => ("not started".into(), None),
                Some(None) if goes_on => ("running, unprotected".into(), None),
                Some(None) => {
                    ("cut off, unprotected".into(), Some("ended with its launcher".into()))
                }
                Some(Some(Exit::Status(0))) => ("ended, unprotected".into(), None),
                Some(Some(exit)) => {
                    (format!("failed ({exit}), unprotected"), Some(format!("failed ({exit})")))
                }
            };
            failures.extend(failure.map(|how: String| Finding {
                severity: Severity::Problem,
                federates: vec![name.clone()],
                text: text::plain(&format!(
                    "{name} is not protected and has {how}, so the results cannot be trusted."
                )),
            }));
            unwatched.push(Unwatched {
                name,
                state,
                is_over: !goes_on || matches!(exit, Some(Some(_))),
            });
        }
        unwatched.sort_by_cached_key(|it| text::natural(&it.name));
        let others = (!unwatched.is_empty()).then(|| unwatched.iter().all(|it| it.is_over));
        let findings = diagnose(&mut federates, failures, others);
        Self { ending: standing.ending, findings, federates, unwatched }
    }

    /// Whether there are federates, and each has ended, or was stopped or given up and kept.
    pub fn is_at_rest(&self) -> bool {
        let rests = |it: &Federate| it.has_ended() || it.is_kept();
        self.federates.len() + self.unwatched.len() > 0
            && self.federates.iter().all(rests)
            && self.unwatched.iter().all(|it| it.is_over)
    }
}
