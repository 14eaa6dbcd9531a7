//! The DRC's logic: journal what passes between a federate and the RTI, and bring a new life to
//! where the last one died. It has no sockets, processes or clock; see [`Relay`] for how to drive it.
//!
//! The two sides never speak to each other. The RTI's session writes what it receives into the
//! journal. A life reads from the journal, and each of its calls is either there already, and
//! compared, or new, and appended. So being live is only a replay that has caught up.
//!
//! ```text
//!            calls                calls
//!   life  ---------->  history  ---------->  upstream
//!         <----------           <----------
//!          by cursor             appended
//! ```
//!
//! Each module uses only those above it.
//!
//! | Module | Job |
//! |---|---|
//! | `state` | The records, what they add up to, and checkpoints |
//! | `describe` | Messages as trees, to compare and show them |
//! | `turn` | What the parts below are lent for one turn, and their effects |
//! | `upstream` | The session with the RTI |
//! | `frontend` | A life's link or Federate Protocol session, and the order in which it is fed |
//! | `policy` | Rules that hold behind either front end: `hla-save`, copies, reattaching, voting, pausing |
//! | `replay` | The engine that matches a life's calls with the journal |
//! | `supervisor` | Starting and ending lives, followers, migration |
//! | `relay` | The interface to the shell |

pub mod describe;
mod error;
mod frontend;
mod interface;
mod policy;
mod relay;
mod replay;
mod state;
mod supervisor;
#[cfg(test)]
mod tests;
mod turn;
mod upstream;

pub use error::Error;
pub use interface::{
    Action, BATCH_BYTES, Config, CopyAction, CopyInput, Exit, Input, LifeAction, LifeInput,
    LinkKind, Peer, Signal, TapeReach, Target,
};
pub use relay::Relay;
pub use state::{History, StreamOffsets, record};
