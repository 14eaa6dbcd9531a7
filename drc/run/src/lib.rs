//! Reads a federation file and runs the federation.
//!
//! A [`Federation`] is a checked file. A [`Run`] starts its RTI and its federates on a [`Host`],
//! keeps them going, and ends with a [`Summary`]. What they write goes to a [`Console`].
//! [`cluster`] has a host for Slurm, and writes manifests for Kubernetes.

pub mod cluster;
mod console;
mod file;
mod host;
mod moves;
mod run;

pub use console::{Console, Line, Look, Stream};
pub use file::{
    Federate, Federation, Field, FileError, Needs, Options, Problem, Setting, expand, schema,
    suggest, tables_of, template,
};
pub use host::{Activity, Exit, Host, Job, Local, ProcessState, Report, Who, sweep};
pub use moves::{Refusal, offer};
pub use run::{
    Cutter, End, Ending, FederateSummary, Interrupt, Interrupts, Notice, Outcome, Run, RunError,
    Settings, Standing, Summary, Verdict, ask_to_move, move_target, request_stop, rti_folder,
    short, sync_killed_run, table, undo_folder,
};
