//! HLA object models: reading, merging, looking up, and the encodings of values.
//!
//! A [`Model`] is the merged object model of one federation. It starts as the standard MIM, takes
//! modules in the 2025, 2010 and 2000 XML formats and as HLA 1.3 FED files, and only ever grows:
//! an id that it has given out keeps its meaning.
//!
//! ```
//! use rti_fom::{Limits, Model, Order, Source};
//!
//! let fed = b"(FED (objects (class ObjectRoot (class Tank (attribute Level reliable timestamp)))))";
//! let model = Model::create(&[Source::new("plant.fed", fed)], None, &Limits::default())?;
//!
//! let objects = model.objects();
//! let tank = objects.find("Tank").unwrap();
//! let level = objects.find_member(tank.id, "Level").unwrap();
//! assert_eq!(level.order(), Order::TimeStamp);
//! assert_eq!(objects.full_name(tank.id), "HLAobjectRoot.Tank");
//! # Ok::<(), rti_fom::Error>(())
//! ```

mod descriptions;
mod error;
mod merge;
mod model;
mod outline;
mod read;
mod spaces;
mod value;
mod warnings;
mod write;

#[cfg(test)]
mod tests;

pub use descriptions::{Descriptions, TreeDescriptions};
pub use error::{Error, ErrorKind, Place, Warning, suggestion};
pub use model::*;
pub use outline::{Counts, Outline};
pub use read::declarations::TypeDescription;
pub use read::{Limits, Source, UnzipError, is_zip, unzip};
pub use spaces::{RoutingSpace, RoutingSpaces};
pub use value::{DecodeError, EncodeError, Value};
