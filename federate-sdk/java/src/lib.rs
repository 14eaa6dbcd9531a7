//! The Java libraries of IEEE 1516-2010 and HLA 4, and the agent that injects them.
//!
//! | Folder | Holds |
//! |---|---|
//! | `classes/api` | The standard's classes that are not generated |
//! | `classes/library` | Our ambassador, handles, times and encoders |
//! | `classes/common` | What knows no edition: the JNI methods, and the coding of bodies |
//! | `build` | The generator of what repeats, and the calls of the compilers |
//! | `agent` | `libdrc_java.so`: the JNI methods, and the JVMTI agent |
//!
//! A source in a folder `both` is written for HLA 4. The build renames its packages for 2010.

/// The name and the bytes of each file that belongs beside `libdrc_core.so`.
///
/// It is empty if the build found no JDK.
pub const LIBRARIES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/libraries.rs"));

/// The name of the JVMTI agent among [`LIBRARIES`]. It reads the [`JAR`] that lies beside it.
pub const AGENT: &str = env!("DRC_JAVA_AGENT");

/// The name of the jar among [`LIBRARIES`].
pub const JAR: &str = env!("DRC_JAVA_JAR");
