//! The C++ libraries of IEEE 1516-2010 and HLA 4, and the library that injects them.
//!
//! The libraries turn the standard's calls into bodies of the Federate Protocol, and hand those to
//! `libdrc_core.so`, which holds the rules. The build script makes them from these folders:
//!
//! | Folder | Holds |
//! |---|---|
//! | `facts` | Tables of the services, callbacks, exceptions, handles, encoders and time types |
//! | `headers` | Templates of the standard's headers |
//! | `library` | The bodies. A `.in` file is a template for those that repeat |
//! | `audit` | The `LD_AUDIT` library, which gives a program ours in place of its vendor's |
//! | `cmake` | The SDK's CMake package |

/// The name and the bytes of each file that belongs beside `libdrc_core.so`.
pub const LIBRARIES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/libraries.rs"));

/// The name of the `LD_AUDIT` library among [`LIBRARIES`].
pub const AUDIT_LIBRARY: &str = "libdrc_audit.so";

/// The relative path and the bytes of each file of the SDK, but for [`LIBRARIES`] and the core,
/// which belong in its `lib` folder.
pub const SDK_FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sdk.rs"));
