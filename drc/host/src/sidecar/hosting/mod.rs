//! Many relays in one process with their RTI, which is what `drc run` starts.
//!
//! The *host* runs each federate's data path. The federate's *parent*, a `drc wrap`, keeps its
//! processes, streams and files, and is not woken by a call.
//!
//! | File | Job |
//! |---|---|
//! | `channel.rs` | The socket between a parent and the host, and its messages |
//! | `link.rs` | The parent's end |
//! | `host.rs` | Admits parents, and finds a thread for each relay's work |
//! | `hosted.rs` | One relay in the host |

mod channel;
mod host;
mod hosted;
mod link;

pub use self::host::{Neighbours, RelayHost};
pub use self::link::{HostLink, await_cut};
