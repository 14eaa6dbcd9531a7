//! `drc migrate` asks the launcher for a move through the run's state folder, so it works from any
//! node, and for those alone who may write there.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};
use std::{fs, io};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

const LOOK_EVERY: Duration = Duration::from_millis(20);
const TAKEN_WITHIN: Duration = Duration::from_secs(600);
const ANSWERED_WITHIN: Duration = Duration::from_secs(3600);

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct MoveRequest {
    pub name: String,
    /// The node to move to, on a cluster.
    pub to: Option<String>,
    /// The source's offer, on one machine.
    pub ticket: Option<String>,
}

/// Somebody who waits for a move.
#[derive(Debug)]
pub(crate) struct Asker(PathBuf);

impl Asker {
    /// Says where the federate runs now, or why it has not moved.
    pub fn answer(self, outcome: Result<&str, &Refusal>) {
        _ = put(&self.0.with_extension("answer"), &outcome);
    }
}

/// The folder of requests and answers. It is there while a launcher attends it.
#[derive(Clone, Debug)]
pub(crate) struct Mailbox(pub PathBuf);

impl Mailbox {
    /// What was asked of an earlier launcher is forgotten.
    pub fn open(&self) -> io::Result<()> {
        self.close();
        drc_journal::create_private_folder(&self.0)
    }

    pub fn close(&self) {
        _ = fs::remove_dir_all(&self.0);
    }

    /// Blocks until the launcher has answered, or is gone.
    pub fn ask(
        &self,
        request: &MoveRequest,
        is_attended: impl Fn() -> bool,
    ) -> Result<String, Refusal> {
        let began = Instant::now();
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let path = self.0.join(format!("{now}-{}.request", std::process::id()));
        let answer = path.with_extension("answer");
        let unattended = |why: &dyn std::fmt::Display| {
            Refusal::new(
                format!("no `drc run` is attending {}: {why}", self.0.display()),
                "give the --state folder of one that runs; `drc status` shows where each federate is",
            )
        };
        put(&path, request).map_err(|cause| unattended(&cause))?;
        loop {
            let is_attended = is_attended();
            // Unlike asking for one name, listing is not answered from a cache of what was missing.
            if self.list().map_err(|_| unattended(&"the run has ended"))?.contains(&answer) {
                let outcome = read(&answer).map_err(|cause| unattended(&cause));
                _ = fs::remove_file(answer);
                return outcome?;
            }
            let is_ignored =
                (!is_attended || began.elapsed() > TAKEN_WITHIN) && fs::remove_file(&path).is_ok();
            if is_ignored || !is_attended || began.elapsed() > ANSWERED_WITHIN {
                return Err(unattended(&"it did not answer"));
            }
            std::thread::sleep(LOOK_EVERY);
        }
    }

    /// Takes the first request that `is_due`. Whoever removes a file is the one who acts on it.
    pub fn take(&self, is_due: impl Fn(&MoveRequest) -> bool) -> Option<(MoveRequest, Asker)> {
        let files = self.list().unwrap_or_default().into_iter();
        files.filter(|path| path.extension().is_some_and(|it| it == "request")).find_map(|path| {
            let request = read(&path).ok().filter(&is_due)?;
            fs::remove_file(&path).ok().map(|()| (request, Asker(path)))
        })
    }

    fn list(&self) -> io::Result<Vec<PathBuf>> {
        fs::read_dir(&self.0)?.map(|entry| Ok(entry?.path())).collect()
    }
}

fn put(path: &Path, content: &impl Serialize) -> io::Result<()> {
    drc_journal::replace_file(path, &serde_json::to_vec(content)?, drc_journal::Durability::Process)
}

fn read<T: DeserializeOwned>(path: &Path) -> io::Result<T> {
    Ok(serde_json::from_slice(&fs::read(path)?)?)
}

/// Why a federate is not moved, or a federation cannot go on a cluster.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize, thiserror::Error)]
#[error("{cause}\nhelp: {remedy}")]
pub struct Refusal {
    /// What stands in the way.
    pub cause: String,
    /// What to do about it.
    pub remedy: String,
}

impl Refusal {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_asker_hears_the_answer_or_that_nobody_is_there() {
        let state = tempfile::tempdir().unwrap();
        let mailbox = Mailbox(state.path().join("requests"));
        let request = MoveRequest { name: "radar".into(), to: Some("n2".into()), ticket: None };
        let ask = |is_attended| mailbox.ask(&request, || is_attended).map_err(|error| error.cause);
        assert!(ask(true).unwrap_err().starts_with("no `drc run` is attending"));

        mailbox.open().unwrap();
        assert!(ask(false).unwrap_err().ends_with("it did not answer"));
        std::thread::scope(|scope| {
            let asked = scope.spawn(|| ask(true));
            let (request, asker) =
                std::iter::repeat_with(|| mailbox.take(|_| true)).flatten().next().unwrap();
            assert_eq!((&*request.name, request.to.as_deref()), ("radar", Some("n2")));
            asker.answer(Err(&Refusal::new("n2 is down", "wait")));
            assert_eq!(asked.join().unwrap(), Err("n2 is down".into()));
        });
    }
}
