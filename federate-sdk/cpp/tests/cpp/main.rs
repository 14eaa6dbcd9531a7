//! Compiles C++ programs against the embedded libraries and runs them. No test needs an RTI.

mod audit;
mod layouts;
mod library;
mod sdk;
