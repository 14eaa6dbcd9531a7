//! The processes of a life.

mod marker;
mod parked;
mod peer;
mod table;
mod tree;

pub use marker::{
    end_marked, end_marked_by, end_marked_orphans, end_started_by, marker_of_no_life, new_marker,
    own_marker,
};
pub(crate) use parked::Parked;
pub use peer::peer_user;
pub use table::descendants;
pub use tree::{Launch, Tree, Usage, die_with_parent};
