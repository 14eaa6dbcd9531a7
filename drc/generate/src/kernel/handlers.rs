//! The handlers to fill in. Each has a file of its own, so a new event changes no file of the user's.

use std::fmt::Write;

use super::model::handler_name;
use super::outline::{Outline, Process, Struct};
use crate::names::{Case, RUST_KEYWORDS};
use crate::project::{Existing, Project};
use crate::text::Doc;

pub(super) const FOLDER: &str = "src/handlers";

pub(super) fn add(outline: &Outline, project: &mut Project) {
    let mut index = String::from("//! What each process does.\n");
    for process in &outline.processes {
        let module = Case::Snake.assign([process.state.name.as_str()], &[RUST_KEYWORDS]).concat();
        let events =
            outline.received_by(process).map(|it| (handler_name(it), on(outline, process, it)));
        let mut declarations = Vec::new();
        for (name, handler) in [("start".into(), start(process))].into_iter().chain(events) {
            let text = format!(
                "use crate::model::*;\n\nimpl {} {{\n{handler}    }}\n}}\n",
                process.state.name
            );
            project.add(&format!("{FOLDER}/{module}/{name}.rs"), text, Existing::Keep);
            declarations.push(format!("    mod {name};\n"));
        }
        // With blank lines between them, rustfmt does not sort them and spoil the checksum.
        _ = write!(index, "\nmod {module} {{\n{}}}\n", declarations.join("\n"));
    }
    project.add(&format!("{FOLDER}.rs"), index, Existing::Renew);
}

/// It sends one event on each route, which shows how, and gives a first run something to do.
fn start(process: &Process) -> String {
    let mut out = String::from(
        "    /// Schedules the first events, at time 0.\n    \
         pub fn start(&mut self, context: &mut Context<Self>) {\n        \
         context.log(\"0: start\");\n",
    );
    for route in &process.routes {
        _ = writeln!(out, "\n        let event = {}::default();", route.event);
        _ = match &route.to {
            None => writeln!(out, "        context.schedule(1, event);"),
            Some(to) => writeln!(
                out,
                "        let to = context.random_other::<{to}>();\n        \
                 context.send(to, LOOKAHEAD, event);"
            ),
        };
    }
    out
}

fn on(outline: &Outline, process: &Process, event: &Struct) -> String {
    let senders = outline.senders(&event.name, process).join(" or ");
    let doc =
        Doc::default().with(Some(format!("Handles {}, which comes from {senders}.", event.name)));
    let (name, event) = (handler_name(event), format!("event: &{}", event.name));
    let parameters = ["&mut self", &event, "context: &mut Context<Self>"];
    let mut head = format!("    pub fn {name}({}) {{", parameters.join(", "));
    if head.len() > 100 {
        head = format!("    pub fn {name}(\n        {},\n    ) {{", parameters.join(",\n        "));
    }
    let body = r#"context.log(format!("{}: {event:?} from {}", context.now(), context.source()));"#;
    format!("{}{head}\n        {body}\n", doc.rust("    ///"))
}
