//! The file that takes a federate's service reports while its switch for that is on.

use serde::{Deserialize, Serialize};

use crate::output::ServiceReport;

/// Where the server keeps such files, if it does.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReportFolder {
    pub path: Option<String>,
    /// How many files have been named.
    files: u64,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReportFile {
    pub(super) path: String,
    bytes: u64,
}

impl ReportFolder {
    /// Names the file of a federate that joins. Whatever the names hold, it lies in the folder.
    pub fn new_file(&mut self, federation: &str, federate: &str) -> Option<ReportFile> {
        let tame = |name: &str| -> String {
            name.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
        };
        let folder = self.path.as_ref()?;
        self.files += 1;
        let path = format!("{folder}/{}-{}-{}.jsonl", tame(federation), tame(federate), self.files);
        Some(ReportFile { path, bytes: 0 })
    }
}

impl ReportFile {
    pub(super) fn append(&mut self, record: &serde_json::Value) -> ServiceReport {
        let (offset, line) = (self.bytes, format!("{record}\n"));
        self.bytes += line.len() as u64;
        let file = self.path.rsplit('/').next().unwrap_or_default().into();
        ServiceReport { file, offset, line }
    }
}
