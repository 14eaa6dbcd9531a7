//! One piece of output, and who wrote it.

use std::sync::Arc;

/// Where a job wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Standard output.
    Stdout,
    /// Standard error.
    Stderr,
}

/// One or more lines of a job's output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// The job's name.
    pub speaker: Arc<str>,
    /// Where it was written, and where it is shown.
    pub stream: Stream,
    /// The lines. The last may lack its end.
    pub text: Vec<u8>,
}
