//! Leads a program that was built for another RTI to our libraries, or to a Federate Protocol client
//! that the user names, by its environment alone.

mod causes;
mod choice;
mod elf;
mod factory;
mod foreign;
mod java;
mod native;
mod obstacle;

pub use self::causes::likely_causes;
pub use self::choice::Library;
pub use self::foreign::Adapter;
pub use self::obstacle::Obstacle;
