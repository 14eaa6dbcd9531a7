//! What a description says, checked and with its names as Rust spells them.

use crate::text::Doc;

pub(super) struct Outline {
    pub name: String,
    pub end: u64,
    pub lookahead: u64,
    pub seed: u64,
    pub records: Vec<Struct>,
    pub events: Vec<Struct>,
    pub processes: Vec<Process>,
}

/// A record, an event or the state of a process.
pub(super) struct Struct {
    pub name: String,
    pub doc: Doc,
    pub members: Vec<Member>,
}

pub(super) struct Member {
    pub name: String,
    pub doc: Doc,
    /// As Rust.
    pub of: String,
    /// As Rust, unless it is the type's default.
    pub initial: Option<String>,
}

pub(super) struct Process {
    pub state: Struct,
    pub instances: Vec<String>,
    /// Whether the instances were named one by one.
    pub is_listed: bool,
    pub kernel: String,
    pub routes: Vec<Route>,
}

#[derive(PartialEq)]
pub(super) struct Route {
    pub event: String,
    /// The kind of process, or `None` for the sender itself.
    pub to: Option<String>,
}

impl Outline {
    /// The events that a kind of process has handlers for.
    pub fn received_by<'a>(&'a self, process: &'a Process) -> impl Iterator<Item = &'a Struct> {
        self.events.iter().filter(move |event| !self.senders(&event.name, process).is_empty())
    }

    pub fn senders(&self, event: &str, to: &Process) -> Vec<&str> {
        let sends = |from: &&Process| {
            let mut routes = from.routes.iter().filter(|it| it.event == event);
            routes.any(|it| *it.to.as_ref().unwrap_or(&from.state.name) == to.state.name)
        };
        self.processes.iter().filter(sends).map(|it| it.state.name.as_str()).collect()
    }
}
