//! The Java libraries of each edition of HLA, and the agent that injects them.
//!
//! | Folder | Holds |
//! |---|---|
//! | `classes/api` | The standard's classes that are not generated |
//! | `classes/library` | Our ambassador, handles, times and encoders, for IEEE 1516 |
//! | `classes/hla13` | The same for the two bindings of HLA 1.3 |
//! | `classes/older` | What HLA 1.3 and 1516-2000 share: programs' classes of time, and vendors' ways |
//! | `classes/vendors` | Our classes that have a vendor's name, and are not generated |
//! | `classes/common` | What knows no edition: the JNI methods, and the coding of bodies |
//! | `facts` | The exceptions that only Java's callbacks declare |
//! | `build` | The generator of what repeats, and the calls of the compilers |
//! | `agent` | `libdrc_java.so`: the JNI methods, and the JVMTI agent |
//!
//! A source in a folder such as `2000-2025` is written for the last of those editions. The build
//! renames its packages for the others.

/// The name and the bytes of each file that belongs beside `libdrc_core.so`.
///
/// It is empty if the build found no JDK.
pub const LIBRARIES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/libraries.rs"));

/// The name of the JVMTI agent among [`LIBRARIES`]. It reads the [`JAR`] that lies beside it.
pub const AGENT: &str = env!("DRC_JAVA_AGENT");

/// The name of the jar among [`LIBRARIES`].
pub const JAR: &str = env!("DRC_JAVA_JAR");
