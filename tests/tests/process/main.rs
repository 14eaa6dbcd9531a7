//! Tests that start, and kill, real processes. Each kind of failure has a module.

mod harness;

mod actions;
mod chaos;
mod command_line;
mod damaged_state;
mod endings;
mod explore;
mod files;
mod generating;
mod hosting;
mod inspect;
mod kept_runs;
mod kernels;
mod killed_drc_and_rti;
mod killed_federates;
mod launcher;
mod libraries;
mod link_policies;
mod manual;
mod migration;
mod operator;
mod ordinary;
mod power_cuts;
mod python;
mod rti_crash;
mod saved_federation;
mod seats;
mod security;
mod stored_state;
mod stray_connections;
mod take_over;
mod unmodified;
