//! The Java libraries.
