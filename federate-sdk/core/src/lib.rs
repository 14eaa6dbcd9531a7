//! The rules that the C++, Java and Python libraries share. `include/drc_core.h` is its C interface, and
//! `docs/libraries.md` has the rules as a user sees them.
//!
//! | Module | Job |
//! |---|---|
//! | `ffi` | The C interface |
//! | `ambassador` | One RTI ambassador: connecting, calling and evoking |
//! | `session` | The link that a process's threads and ambassadors share |
//! | `mirror` | A federate's state as its program has seen it, which proves that a send will succeed |
//! | `polls` | Which poll ran which callback, so that a replay can do the same |
//! | `preload` | What the DRC's preloaded library must know of this one |
//! | `pacing` | When gathered sends are written |
//! | `edition`, `modules` | Where older editions differ, and reading FOM modules |
//! | `hla13` | The services and callbacks of HLA 1.3, in terms of HLA 4 |

mod ambassador;
mod arguments;
mod edition;
mod ffi;
mod hla13;
mod mirror;
mod modules;
mod pacing;
mod polls;
mod preload;
mod session;

pub use ambassador::Ambassador;
pub use edition::Edition;
pub use hla13::Hla13Ambassador;
pub use preload::muted;
pub use session::{Intended, Session};
