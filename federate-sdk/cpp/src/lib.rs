//! The C++ libraries of each edition of HLA, and the library that injects them.
//!
//! The libraries turn the standard's calls into bodies of the Federate Protocol, or for HLA 1.3
//! into rows of words. They hand those to `libdrc_core.so`, which holds the rules. The build script
//! makes them from these folders:
//!
//! | Folder | Holds |
//! |---|---|
//! | `facts` | Tables of the services, callbacks, exceptions, handles, encoders and time types |
//! | `headers` | Templates of the headers of IEEE 1516 |
//! | `library` | Their bodies. A `.in` file is a template for those that repeat |
//! | `hla13` | The same two for HLA 1.3, and the `common` code that all its layouts link |
//! | `audit` | The `LD_AUDIT` library, which gives a program ours in place of its vendor's |
//! | `cmake` | The SDK's CMake package |

/// The name and the bytes of each file that belongs beside `libdrc_core.so`.
pub const LIBRARIES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/libraries.rs"));

/// The name of the `LD_AUDIT` library among [`LIBRARIES`].
pub const AUDIT_LIBRARY: &str = "libdrc_audit.so";

/// The relative path and the bytes of each file of the SDK, but for [`LIBRARIES`] and the core,
/// which belong in its `lib` folder.
pub const SDK_FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sdk.rs"));
