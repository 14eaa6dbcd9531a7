//! Proves that a federation survives faults, by causing them.
//!
//! A [`Campaign`] runs the federation twice without faults, then with seeded plans of faults, and
//! compares what each run leaves. It ends with a [`Report`].

mod campaign;
mod compare;
mod error;
mod evidence;
mod failure;
mod faults;
mod history;
mod options;
mod plan;
mod progress;
mod reference;
mod report;
mod shrink;
mod soak;
mod standstill;
mod suspension;
mod timeline;
mod trial;

pub use campaign::Campaign;
pub use error::ChaosError;
pub use failure::{Failure, Reason};
pub use options::Options;
pub use plan::{Kind, Planned};
pub use report::Report;
