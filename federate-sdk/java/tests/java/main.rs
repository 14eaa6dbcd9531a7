//! Runs Java programs on the jar and the agent, over a core that answers from a script.
//!
//! A build that found no JDK has no libraries, and so none of these tests.

#![cfg(has_jdk)]

mod injection;
mod library;
mod workshop;
