//! What a job writes. It goes to files in the run's state, from which the launcher passes it on.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;

use tokio::sync::mpsc;

use super::service::Attempt;
pub(super) use super::tail::Tail;
use super::tail::folder;
use crate::{Console, Job, Line, Report, Stream, Who};

/// Removes the output of an earlier launcher's jobs. That of each federate's lives is kept apart.
pub(super) fn clear(state: &Path) -> io::Result<()> {
    let folder = folder(state);
    _ = fs::remove_dir_all(&folder);
    DirBuilder::new().recursive(true).mode(0o700).create(folder)
}

/// The ways to the user and to the launcher.
pub(super) struct Outlet {
    pub console: Console,
    pub reports: mpsc::UnboundedSender<Report>,
}

impl Outlet {
    pub fn report(&self, report: Report) {
        _ = self.reports.send(report);
    }

    /// Shows some of what a job has written since, or all of it if it `has_ended`.
    pub async fn pass_on(&self, job: &Job, attempt: &mut Attempt, has_ended: bool) {
        for (tail, stream) in attempt.output.iter_mut().zip([Stream::Stdout, Stream::Stderr]) {
            loop {
                let lines = tail.read(has_ended);
                let is_done = lines.is_empty() || !has_ended;
                for text in lines {
                    if (job.who, stream) == (Who::Rti, Stream::Stdout) {
                        self.report(Report::RtiSaid(
                            String::from_utf8_lossy(&text).trim_end().into(),
                        ));
                    } else {
                        self.console
                            .print(Line { speaker: job.name.as_str().into(), stream, text })
                            .await;
                    }
                }
                if is_done {
                    break;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_line_is_given_once_and_whole() {
        let state = tempfile::tempdir().unwrap();
        clear(state.path()).unwrap();
        let [mut tail, _] = Tail::pair(state.path(), "radar", 1);
        assert!(tail.read(false).is_empty());

        fs::write(&tail.path, "one\ntw").unwrap();
        assert_eq!(tail.read(false), [b"one\n"]);
        fs::write(&tail.path, "one\ntwo\nthree").unwrap();
        assert_eq!(tail.read(false), [b"two\n"]);
        assert!(tail.read(false).is_empty());
        assert_eq!(tail.read(true), [b"three"]);
    }
}
