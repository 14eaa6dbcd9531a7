//! `src/model.rs` of a project: the types, and who may send what to whom.

use std::fmt::Write;

use super::outline::{Outline, Process, Struct};
use crate::names::Case;

const SERDE: &str = "serde::Serialize, serde::Deserialize";

pub(super) fn write(outline: &Outline) -> String {
    let Outline { name, end, lookahead, seed, .. } = outline;
    let kinds =
        Vec::from_iter(outline.processes.iter().map(|it| format!("{}::NAMES", it.state.name)));
    let mut out = format!(
        "//! The types of the simulation, and who may send what to whom.

// The description chooses the names, the sizes and the values, and the handlers what they use.
#![allow(dead_code, unreachable_patterns, clippy::all)]

use federate_sdk::kernel;
pub use federate_sdk::kernel::Tick;

/// Events at this time or later do not happen.
pub const END: Tick = {end};
/// The least delay of an event for another process.
pub const LOOKAHEAD: Tick = {lookahead};

/// What all federates must agree on.
pub fn simulation() -> kernel::Simulation {{
    let names = [{}].concat();
    kernel::Simulation::new({name:?}, names, END).lookahead(LOOKAHEAD).seed({seed})
}}
",
        kinds.join(", ")
    );
    let states = outline.processes.iter().map(|it| &it.state);
    out.extend(outline.records.iter().chain(&outline.events).chain(states).map(structure));
    out.extend(outline.processes.iter().map(kind));
    out + &events(outline)
        + &processes(outline)
        + "\n"
        + include_str!("../../templates/kernel/context.rs")
}

fn lines<T>(all: impl IntoIterator<Item = T>, line: impl Fn(T) -> String) -> String {
    all.into_iter().map(|it| line(it) + "\n").collect()
}

fn structure(Struct { name, doc, members }: &Struct) -> String {
    let fields =
        lines(members, |it| format!("{}    pub {}: {},", it.doc.rust("    ///"), it.name, it.of));
    let is_derived = members.iter().all(|it| it.initial.is_none());
    let default = if is_derived { " Default," } else { "" };
    let mut out = format!(
        "\n{}#[derive(Clone, Debug,{default} PartialEq, {SERDE})]\npub struct {name} {{\n{fields}}}\n",
        doc.rust("///")
    );
    if !is_derived {
        let values = lines(members, |it| {
            format!(
                "            {}: {},",
                it.name,
                it.initial.as_deref().unwrap_or("Default::default()")
            )
        });
        _ = write!(
            out,
            "\nimpl Default for {name} {{\n    fn default() -> Self {{\n        Self {{\n{values}        }}\n    }}\n}}\n"
        );
    }
    out
}

fn kind(process: &Process) -> String {
    let (name, instances) = (&process.state.name, &process.instances);
    let mut out = format!(
        "\nimpl Kind for {name} {{\n    const NAMES: &'static [&'static str] = &{instances:?};\n}}\n"
    );
    if process.is_listed {
        let constants = Case::Shouty.assign(instances.iter().map(String::as_str), &["NAMES"]);
        let constants = lines(constants.iter().enumerate(), |(at, constant)| {
            format!("    pub const {constant}: Id<Self> = Id::at({at});")
        });
        _ = write!(out, "\nimpl {name} {{\n{constants}}}\n");
    }
    let mut permissions = Vec::new();
    for route in &process.routes {
        let schedules = format!("impl Scheduled<{name}> for {} {{}}\n", route.event);
        if route.to.as_ref().is_none_or(|to| to == name) && !permissions.contains(&schedules) {
            permissions.push(schedules);
        }
        let sends = |to| format!("impl Sent<{name}, {to}> for {} {{}}\n", route.event);
        permissions.extend(route.to.as_ref().map(sends));
    }
    out + if permissions.is_empty() { "" } else { "\n" } + &permissions.concat()
}

fn events(outline: &Outline) -> String {
    let cases = lines(&outline.events, |it| format!("    {0}({0}),", it.name));
    let conversions = lines(&outline.events, |Struct { name, .. }| {
        format!(
            "
impl From<{name}> for Event {{
    fn from(event: {name}) -> Self {{
        Self::{name}(event)
    }}
}}"
        )
    });
    format!(
        "\n/// Any event.\n#[derive(Clone, Debug, {SERDE})]\npub enum Event {{\n{cases}}}\n{conversions}"
    )
}

fn processes(outline: &Outline) -> String {
    let each = |line: fn(&str) -> String| lines(&outline.processes, |it| line(&it.state.name));
    let cases = each(|name| format!("    {name}({name}),"));
    let named = each(|name| {
        format!(
            "            _ if {name}::NAMES.contains(&name) => Some(Self::{name}({name}::default())),"
        )
    });
    let starts = each(|name| {
        format!("            Self::{name}(state) => state.start(&mut Context::of(context)),")
    });
    let received = outline
        .processes
        .iter()
        .flat_map(|it| outline.received_by(it).map(move |event| (it, event)));
    let handlers = lines(received, |(process, event)| {
        format!(
            "            (Self::{}(state), Event::{}(event)) => state.{}(event, &mut Context::of(context)),",
            process.state.name,
            event.name,
            handler_name(event)
        )
    });
    format!(
        "
/// The state of any process.
#[derive(Clone, Debug, {SERDE})]
pub enum Process {{
{cases}}}

impl Process {{
    /// The initial state of the process of this name.
    pub fn named(name: &str) -> Option<Self> {{
        match name {{
{named}            _ => None,
        }}
    }}
}}

impl kernel::Model for Process {{
    type Event = Event;

    fn start(&mut self, context: &mut kernel::Context<'_, Event>) {{
        match self {{
{starts}        }}
    }}

    fn handle(&mut self, event: &Event, context: &mut kernel::Context<'_, Event>) {{
        match (self, event) {{
{handlers}            _ => panic!(\"`{{}}` sent {{event:?}}: build all federates from one description\", context.source()),
        }}
    }}
}}
"
    )
}

/// The name of an event's handler, and of that handler's file.
pub(super) fn handler_name(event: &Struct) -> String {
    format!("on_{}", Case::Snake.spell(&event.name))
}
