//! The Java libraries of IEEE 1516-2010 and HLA 4, and the agent that injects them.

/// The name and the bytes of each file that belongs beside `libdrc_core.so`.
pub const LIBRARIES: &[(&str, &[u8])] = &[];

/// The name of the JVMTI agent among [`LIBRARIES`].
pub const AGENT: &str = "libdrc_java.so";

/// The name of the jar among [`LIBRARIES`].
pub const JAR: &str = "drc-hla.jar";
