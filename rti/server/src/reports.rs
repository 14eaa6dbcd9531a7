//! The files that take federates' service reports.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use rti::ServiceReport;

/// A federate decides how much is reported, so it must not be able to fill the disk with one file.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// A folder with a file for each federate that asks for one. It is made at the first report.
pub(crate) struct ReportFolder {
    path: PathBuf,
    has_warned: bool,
}

impl ReportFolder {
    pub(crate) fn new(path: PathBuf) -> Self {
        Self { path: std::path::absolute(&path).unwrap_or(path), has_warned: false }
    }

    pub(crate) fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// Reports are for diagnosis, so one that cannot be written does not stop the federations.
    pub(crate) fn put(&mut self, report: &ServiceReport) {
        if let Err(cause) = self.write(report)
            && !std::mem::replace(&mut self.has_warned, true)
        {
            let file = self.path.join(&report.file);
            tracing::warn!(
                "service reports are lost, since {} cannot take them: {cause}",
                file.display()
            );
        }
    }

    /// A replay of the journal writes the same bytes to the same place.
    fn write(&self, ServiceReport { file, offset, line }: &ServiceReport) -> io::Result<()> {
        if *offset > MAX_FILE_BYTES {
            return Err(io::Error::other("it has reached 1 GiB"));
        }
        drc_journal::create_private_folder(&self.path)?;
        let file = File::options()
            .write(true)
            .create(true)
            .truncate(*offset == 0)
            .open(self.path.join(file))?;
        file.write_all_at(line.as_bytes(), *offset)
    }
}
