//! The DRC's side of what makes an ordinary program repeat itself. `drc/preload` has the other.

mod encoding;
mod log;
mod memory;
mod page;
mod settings;
mod tape;

pub(crate) use self::memory::Footprint;
pub(crate) use self::page::Page;
pub use self::settings::Replaying;
pub(crate) use self::settings::{Outset, TapeFiles, new_seed};
pub(crate) use self::tape::Tape;
