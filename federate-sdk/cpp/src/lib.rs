//! The C++ libraries.
