//! What a job writes. It goes to files in the run's state, from which the launcher passes it on.

use std::fs::{self, File};
use std::io;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tokio::sync::mpsc;

use super::setup::FOLDER;
use crate::{Console, Job, Line, Report, Stream, Who};

/// The most that is read at once. A longer line is shown in pieces.
const READ_BYTES: u64 = 256 << 10;

fn folder(state: &Path) -> PathBuf {
    state.join(FOLDER).join("job-output")
}

/// Removes the output of an earlier launcher's jobs. That of each federate's lives is kept apart.
pub(super) fn clear(state: &Path) -> io::Result<()> {
    let folder = folder(state);
    _ = fs::remove_dir_all(&folder);
    drc_journal::create_private_folder(&folder)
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
    pub async fn pass_on(&self, job: &Job, output: &mut [Tail; 2], has_ended: bool) {
        for (tail, stream) in output.iter_mut().zip([Stream::Stdout, Stream::Stderr]) {
            loop {
                let lines = tail.read(has_ended);
                let is_done = lines.is_empty() || !has_ended;
                for text in lines {
                    if (job.who, stream) == (Who::Rti, Stream::Stdout) {
                        let line = String::from_utf8_lossy(&text).trim_end().into();
                        self.report(Report::RtiSaid(line));
                    } else {
                        let speaker = job.name.as_str().into();
                        self.console.print(Line { speaker, stream, text }).await;
                    }
                }
                if is_done {
                    break;
                }
            }
        }
    }
}

/// Follows one file.
#[derive(Debug)]
pub(super) struct Tail {
    pub path: PathBuf,
    offset: u64,
}

impl Tail {
    /// The standard output and error of one job.
    pub fn pair(state: &Path, name: &str, epoch: u64) -> [Self; 2] {
        let path = |stream| folder(state).join(format!("{name}.{epoch}.{stream}"));
        ["out", "err"].map(|stream| Self { path: path(stream), offset: 0 })
    }

    /// Some of the lines that are new. An unfinished one waits, unless the job `has_ended`.
    pub fn read(&mut self, has_ended: bool) -> Vec<Vec<u8>> {
        let mut bytes = Vec::new();
        // Opening it anew gets past a network file system's cache. What fails is tried next time.
        _ = File::open(&self.path).and_then(|mut file| {
            file.seek(SeekFrom::Start(self.offset))?;
            file.take(READ_BYTES).read_to_end(&mut bytes)
        });
        let is_full = bytes.len() as u64 == READ_BYTES;
        match bytes.iter().rposition(|&byte| byte == b'\n') {
            Some(last) => bytes.truncate(last + 1),
            None if has_ended || is_full => {}
            None => bytes.clear(),
        }
        self.offset += bytes.len() as u64;
        bytes.split_inclusive(|&byte| byte == b'\n').map(Vec::from).collect()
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
