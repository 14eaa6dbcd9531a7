//! The C++ libraries of IEEE 1516-2010 and HLA 4, and the library that injects them.

/// The name and the bytes of each file that belongs beside `libdrc_core.so`.
pub const LIBRARIES: &[(&str, &[u8])] = &[];

/// The name of the `LD_AUDIT` library among [`LIBRARIES`].
pub const AUDIT_LIBRARY: &str = "libdrc_audit.so";

/// The relative path and the bytes of each header and CMake file of the SDK.
pub const SDK_FILES: &[(&str, &[u8])] = &[];
