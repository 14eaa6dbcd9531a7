//! Makes an ordinary program repeat itself, and copies its process. `docs/recovery.md` has the rules.
//!
//! | Module | Job |
//! |---|---|
//! | `sys`, `process`, `thread` | System calls, and the state of the process and of a thread |
//! | `start`, `spawning` | Naming processes and threads, so that each finds its streams in every life |
//! | `tape` | Recording and finding entries |
//! | `clocks`, `process_ids`, `entropy` | What a program reads that differs from run to run |
//! | `waiting`, `waits` | Sleeps and timed waits |
//! | `python`, `java` | Telling a program's readings from those of its runtime |
//! | `heap` | `malloc`, with the same addresses in every life |
//! | `signals`, `sockets` | What comes from outside |
//! | `copies` | Checkpoints |
//! | `client` | The [`Hooks`](crate::Hooks) of our HLA libraries |

mod client;
mod clocks;
mod copies;
mod devices;
mod entropy;
mod heap;
mod java;
mod process;
mod process_ids;
mod python;
mod signals;
mod sockets;
mod spawning;
mod start;
mod sys;
mod tape;
mod thread;
mod waiting;
mod waits;

pub use self::devices::{note_open, read};
pub use self::entropy::make_temporary;
pub use self::process_ids::with_real_path;
pub use self::sockets::note_bind;
