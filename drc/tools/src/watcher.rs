//! Asks the DRCs of a state folder, and remembers enough to give rates.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use drc_control::{Event, EventLog, Logged, Phase, Request, StateDir, StateError, Status};
use drc_run::Standing;

use crate::history::History;
use crate::homes::{self, Identity};
use crate::{DrcState, Federate, Rates, Snapshot, text};

/// How long a look waits for the slowest DRC.
const PATIENCE: Duration = Duration::from_secs(3);
/// The pause between the two looks of [`Watcher::survey`].
const SURVEY: Duration = Duration::from_millis(400);
const ADVANCING_MICROS: u64 = 2_000_000;

type Answer = Result<Status, StateError>;

/// Follows the federates of one state folder. They may appear after it was made.
#[derive(Debug)]
pub struct Watcher {
    path: PathBuf,
    watched: BTreeMap<StateDir, Watched>,
    pub(crate) patience: Duration,
}

#[derive(Debug)]
struct Watched {
    identity: Option<Identity>,
    events: EventLog,
    /// A question that is still open is not asked again.
    question: Option<Receiver<Answer>>,
    /// The status as far as the events tell it, for when the DRC was killed.
    logged: Status,
    answered: Option<Status>,
    moved_at_micros: Option<u64>,
    federate: Federate,
    history: History,
}

impl Watcher {
    /// Watches the state of `drc run` or of one `drc wrap`. Nothing is read yet.
    pub fn new(state: &Path) -> Self {
        Self { path: state.to_owned(), watched: BTreeMap::new(), patience: PATIENCE }
    }

    /// Asks all DRCs at once. It blocks until they have answered, or for three seconds.
    pub fn look(&mut self) -> Snapshot {
        // Read first, so that a run that it calls ended has no DRC that is still seen running.
        let standing = Standing::read(&self.path).unwrap_or_default();
        let mut before = std::mem::take(&mut self.watched);
        for dir in StateDir::find(&self.path).unwrap_or_default() {
            let identity = homes::identity(&dir);
            let mut watched = match before.remove(&dir) {
                Some(known) if known.identity == identity => known,
                Some(moved) if homes::has_been(&dir, moved.identity) => {
                    Watched::new(&dir, identity, moved.history.without_events())
                }
                _ => Watched::new(&dir, identity, History::default()),
            };
            watched.question.get_or_insert_with(|| ask(dir.clone()));
            self.watched.insert(dir, watched);
        }
        let deadline = Instant::now() + self.patience;
        let mut federates = Vec::new();
        for (dir, watched) in &mut self.watched {
            watched.update(dir, deadline);
            federates.push(watched.federate.clone());
        }
        federates.sort_by_cached_key(|federate| text::natural(&federate.name));
        Snapshot::of_run(federates, standing)
    }

    /// Looks twice, a moment apart, so that even a first snapshot has rates and knows who advances.
    pub fn survey(&mut self) -> Snapshot {
        let first = self.look();
        if !first.federates.iter().any(Federate::is_watched) {
            return first;
        }
        std::thread::sleep(SURVEY);
        self.look()
    }

    /// Each federate's folder and history, by name.
    pub(crate) fn histories(&mut self) -> BTreeMap<&str, (&StateDir, &mut History)> {
        let all = self.watched.iter_mut();
        all.map(|(dir, it)| (it.federate.name.as_str(), (dir, &mut it.history))).collect()
    }
}

fn ask(dir: StateDir) -> Receiver<Answer> {
    let (answer, question) = mpsc::sync_channel(1);
    // If no thread can be had, the sender is dropped and the DRC counts as silent.
    _ = std::thread::Builder::new().spawn(move || _ = answer.send(dir.ask(Request::Status)));
    question
}

impl Watched {
    fn new(dir: &StateDir, identity: Option<Identity>, history: History) -> Self {
        let mut watched = Self {
            identity,
            events: dir.events(),
            question: None,
            logged: Status::default(),
            answered: None,
            moved_at_micros: None,
            federate: Federate { name: dir.name(), ..Federate::default() },
            history,
        };
        for home in Vec::from_iter(homes::latest_first(dir).skip(1)).iter().rev() {
            home.events().read_new().into_iter().flatten().for_each(|logged| watched.note(logged));
        }
        watched
    }

    fn update(&mut self, dir: &StateDir, deadline: Instant) {
        let answer = self.answer(deadline);
        for logged in self.events.read_new().unwrap_or_default() {
            self.note(logged);
        }
        let (drc, status) = match answer {
            Some(Ok(status)) => (DrcState::Running, status),
            Some(Err(StateError::NotRunning(_))) => {
                (DrcState::Gone, dir.last_status().unwrap_or_else(|| self.last_known()))
            }
            _ => (DrcState::Silent, self.last_known()),
        };

        let earlier = self.answered.as_ref().filter(|_| drc == DrcState::Running);
        self.federate.rates = earlier.and_then(|earlier| Rates::between(earlier, &status));
        if earlier.is_some_and(|earlier| earlier.time != status.time) {
            // The federate may have moved long ago, if nobody has looked since.
            self.moved_at_micros = Some(status.unix_micros.saturating_sub(status.idle_micros));
        }
        let lately = |moved| status.unix_micros.saturating_sub(moved) < ADVANCING_MICROS;
        self.federate.advancing =
            drc == DrcState::Running && self.moved_at_micros.is_some_and(lately);
        self.history.status(&status);
        if drc == DrcState::Running {
            self.answered = Some(status.clone());
        }
        (self.federate.drc, self.federate.status) = (drc, status);
    }

    fn answer(&mut self, deadline: Instant) -> Option<Answer> {
        let question = self.question.take()?;
        // One that was silent the last time does not slow the view of the others again.
        let deadline =
            if self.federate.drc == DrcState::Silent { Instant::now() } else { deadline };
        let answer = question.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        if matches!(answer, Err(RecvTimeoutError::Timeout)) {
            self.question = Some(question);
        }
        answer.ok()
    }

    fn last_known(&self) -> Status {
        let newer =
            self.answered.as_ref().filter(|_| !matches!(self.logged.phase, Phase::Ended { .. }));
        newer.unwrap_or(&self.logged).clone()
    }

    fn note(&mut self, logged: Logged) {
        self.history.event(&logged);
        let Logged { unix_micros, life, calls, time, event } = logged;
        let (status, federate) = (&mut self.logged, &mut self.federate);
        (status.unix_micros, status.lives, status.calls, status.time) =
            (unix_micros, life, calls, time);
        match event {
            Event::Started { .. } => {
                (status.phase, federate.gave_up, federate.stopped) = (Phase::Down, None, false);
            }
            Event::Stopped => federate.stopped = true,
            Event::Caveat { caveat } => _ = caveat.add_to(&mut status.caveats),
            Event::Joined { name } => status.name = Some(name).filter(|name| !name.is_empty()),
            Event::Crashed { cause } => {
                status.crashes += 1;
                status.last_cause = Some(cause);
            }
            Event::Recovered(recovered) => {
                status.last_recovery_micros = Some(recovered.micros);
                federate.recoveries += 1;
                federate.recovery_micros += recovered.micros;
            }
            Event::GaveUp { reason } => federate.gave_up = Some(reason),
            Event::Ended { status: exit, .. } => status.phase = Phase::Ended { status: exit },
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use drc_control::Cause;

    use super::*;
    use crate::testing::{Run, at};

    #[test]
    fn two_looks_give_rates_and_movement() {
        let run = Run::new();
        let drc = run.drc(at("radar", 4.0));
        let mut watcher = run.watcher();
        assert_eq!(watcher.look().federates[0].rates, None);

        drc.change(|status| {
            status.unix_micros += 500_000;
            (status.calls, status.callbacks, status.cpu_micros) = (50, 10, 125_000);
            status.time = Some(5.0);
        });
        let radar = watcher.look().federates.remove(0);
        assert_eq!(radar.rates, Some(Rates { calls: 100.0, callbacks: 20.0, cpu: 0.25 }));
        assert!(radar.advancing);

        drc.change(|status| status.unix_micros += ADVANCING_MICROS);
        assert!(!watcher.look().federates[0].advancing);
    }

    #[test]
    fn a_killed_drc_is_known_by_its_events() {
        let run = Run::new();
        run.log("cell10", Event::Crashed { cause: Cause::Stalled });
        run.log("cell2", Event::Ended { status: 0, figures: BTreeMap::new() });
        let federates = run.watcher().look().federates;
        let seen =
            federates.iter().map(|f| format!("{} {} {}", f.name, f.state(), f.status.crashes));
        assert_eq!(Vec::from_iter(seen), ["cell2 ended 0", "cell10 no DRC 1"]);
    }

    #[test]
    fn kept_federates_and_caveats_are_shown_as_such() {
        let run = Run::new();
        run.log("a", Event::Stopped);
        run.log("b", Event::GaveUp { reason: "it diverged\nhelp: look".into() });
        run.log("c", Event::Caveat { caveat: drc_control::Caveat::DidNotResign });
        run.log("c", Event::Ended { status: 0, figures: BTreeMap::new() });
        let mut watcher = run.watcher();
        let snapshot = watcher.look();
        let states = Vec::from_iter(snapshot.federates.iter().map(Federate::state));
        assert_eq!(states, ["stopped", "gave up, kept", "ended, with caveats"]);
        assert_eq!(
            Vec::from_iter(snapshot.findings.iter().map(|finding| &*finding.text)),
            [
                "b was not recovered (it diverged), and the run is kept; mend the cause, and the \
                 same `drc run` or `drc wrap` carries on.",
                "c exited without resigning, so the results may differ from those of a run \
                 without faults.",
                "a is stopped; the same `drc run` or `drc wrap` carries on.",
            ]
        );
        assert!(snapshot.is_at_rest() && !snapshot.federates.iter().all(Federate::has_ended));

        run.log("a", Event::Started { pid: 7 });
        assert_eq!(watcher.look().federates[0].state(), "no DRC");
    }

    #[test]
    fn a_drc_that_does_not_answer_does_not_block_the_view() {
        let run = Run::new();
        let _never_accepts = run.log("radar", Event::Started { pid: 7 }).listen().unwrap();
        let mut watcher = run.watcher();
        watcher.patience = Duration::from_millis(10);
        assert_eq!(
            watcher.look().findings[0].text,
            "radar has a DRC that does not answer; is it stopped?"
        );
    }

    #[test]
    fn a_new_run_in_the_same_folder_starts_afresh() {
        let run = Run::new();
        let dir = run.log("radar", Event::GaveUp { reason: "it diverged".into() });
        let mut watcher = run.watcher();
        assert!(watcher.look().federates[0].gave_up.is_some());
        std::fs::rename(dir.path(), run.path().join("earlier")).unwrap();
        run.log("radar", Event::Joined { name: "R".into() });
        let radar = watcher.look().federates.remove(0);
        assert_eq!((radar.gave_up, radar.status.name), (None, Some("R".into())));
    }
}
