//! Real processes, pipes, terminals and files.

mod adapter;
mod input;
mod output;
mod tree;

use std::path::{Path, PathBuf};
use std::time::Duration;

use drc_host::{Launch, new_marker};
use tempfile::TempDir;
use tokio::sync::{Mutex, MutexGuard};

const PATIENCE: Duration = Duration::from_secs(120);

/// A folder to work in. A life takes any new child of this process for its own, so only one test
/// has a scene at a time.
struct Scene {
    folder: TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl Scene {
    async fn new() -> Self {
        static TURN: Mutex<()> = Mutex::const_new(());
        Self { _turn: TURN.lock().await, folder: TempDir::new().unwrap() }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    /// A bash script that runs in the folder. In it, `after NAME` waits for that file.
    fn script(&self, text: &str) -> Launch {
        let text =
            format!("cd \"$0\"; after() {{ until [ -e $1 ]; do sleep 0.01; done; }}; {text}");
        let command = vec!["bash".into(), "-c".into(), text.into(), self.folder.path().into()];
        Launch::new(command, new_marker())
    }

    /// Waits until a script has written a whole line to that file.
    async fn line(&self, name: &str) -> String {
        until(|| self.text(name).ends_with('\n')).await;
        self.text(name).trim().into()
    }
}

async fn until(mut condition: impl FnMut() -> bool) {
    let poll = async {
        while !condition() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(PATIENCE, poll).await.expect("it never happened");
}

fn runs(pid: &str) -> bool {
    let stat = std::fs::read_to_string(Path::new("/proc").join(pid).join("stat"));
    stat.is_ok_and(|stat| !stat.contains(") Z "))
}
