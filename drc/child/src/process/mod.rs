//! The processes of a life.

mod marker;
mod peer;
mod table;
mod tree;

pub use marker::{end_marked, end_marked_by, end_started_by, new_marker, own_marker};
pub use peer::peer_user;
pub(crate) use table::Process;
pub use tree::{Launch, Tree, Usage, die_with_parent};
