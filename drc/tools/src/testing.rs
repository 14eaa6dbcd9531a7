//! Stand-ins for DRCs, which speak the real control protocol in a real state folder.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use drc_control::{Event, Logged, Phase, Reply, Request, StateDir, Status, TimeRequest};

use crate::{Federate, Watcher};

/// A live federate, constrained and with lookahead 1, that has been granted `time`.
pub(crate) fn at(name: &str, time: f64) -> Federate {
    let mut status = Status::default();
    (status.phase, status.lives, status.federation) = (Phase::Live, 1, Some("Plant".into()));
    (status.time, status.lookahead, status.constrained) = (Some(time), Some(1.0), true);
    Federate { name: name.into(), status, ..Federate::default() }
}

/// The same at time 0, waiting for `time`.
pub(crate) fn asking(name: &str, service: &str, time: f64) -> Federate {
    let mut federate = at(name, 0.0);
    federate.status.request = Some(TimeRequest { service: service.into(), time });
    federate
}

pub(crate) struct Run(tempfile::TempDir);

pub(crate) struct Drc(Arc<Mutex<(Status, Vec<Request>)>>);

impl Run {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    /// One that takes no DRC for silent on an overloaded machine.
    pub(crate) fn watcher(&self) -> Watcher {
        let mut watcher = Watcher::new(self.path());
        watcher.patience = Duration::from_secs(120);
        watcher
    }

    pub(crate) fn log(&self, name: &str, event: Event) -> StateDir {
        let dir = StateDir::within_run(self.path(), name);
        std::fs::create_dir_all(dir.lives()).unwrap();
        let logged = Logged { unix_micros: 0, life: 1, calls: 0, time: None, event };
        let mut file = File::options().create(true).append(true).open(dir.events_file()).unwrap();
        writeln!(file, "{}", serde_json::to_string(&logged).unwrap()).unwrap();
        dir
    }

    pub(crate) fn drc(&self, Federate { name, status, .. }: Federate) -> Drc {
        let listener = self.log(&name, Event::Started { pid: 7 }).listen().unwrap();
        let shared = Arc::new(Mutex::new((status, Vec::new())));
        let drc = Drc(shared.clone());
        std::thread::spawn(move || {
            for mut socket in listener.incoming().flatten() {
                let line = BufReader::new(&socket).lines().next().unwrap().unwrap();
                let (status, requests) = &mut *shared.lock().unwrap();
                requests.extend(
                    serde_json::from_str::<Request>(&line).ok().filter(|r| *r != Request::Status),
                );
                writeln!(socket, "{}", serde_json::to_string(&Reply::Ok(status.clone())).unwrap())
                    .unwrap();
            }
        });
        drc
    }
}

impl Drc {
    pub(crate) fn change(&self, change: impl FnOnce(&mut Status)) {
        change(&mut self.0.lock().unwrap().0);
    }

    /// The controls that it was sent.
    pub(crate) fn requests(&self) -> Vec<Request> {
        self.0.lock().unwrap().1.clone()
    }
}
