//! The journal's records, what they add up to, and the checkpoints that hold that sum.

mod checkpoint;
pub(crate) mod federate_status;
mod fold;
mod history;
mod lookups;
mod reader;
pub mod record;
mod resume_point;
pub(crate) mod secret;
mod stored;
pub(crate) mod world;

pub(crate) use checkpoint::Start;
pub(crate) use fold::{HistoryState, Purpose, RecordCounts};
pub use history::History;
pub(crate) use history::Mode;
pub(crate) use reader::{RecordReader, count};
pub use resume_point::StreamOffsets;
pub(crate) use resume_point::{Pins, ResumePoint};
