//! The commented file that `drc init` writes.

use std::fmt::Write;
use std::path::Path;

use toml::Value;

use super::keys::{self, Key, Shape};
use super::read::name_for;

/// The text for `path`, with one federate that runs `command`. Editors are pointed to `schema`.
pub fn template(path: &Path, command: &[String], schema: &str) -> String {
    let example = ["./my-federate", "--name", "{name}", "--log", "{out}/{name}.csv"];
    let command = if command.is_empty() { &example.map(String::from)[..] } else { command };
    let program = Path::new(&command[0]).file_stem().unwrap_or_default().to_string_lossy();
    let name = program.replace(|c: char| !c.is_alphanumeric(), "-");
    let name = Some(name.trim_matches('-')).filter(|name| !name.is_empty()).unwrap_or("federate");
    let (federation, name) = (Value::from(name_for(path)), Value::from(name));
    let command = Value::from(command.to_vec());

    let mut text = format!(
        r#"#:schema ./{schema}
# `drc run` starts this federation, and `drc chaos` proves that it survives faults.

[federation]
name = {federation}
# rti = "localhost:15164"         # use a running RTI; without this, one is started
# fom-path = ["foms"]             # where the RTI finds object models that a federate only names
# durability = "host"             # survive a crash of the machine too, at a cost in speed
# start = "together"              # hold each federate after its join until all have joined

# One such table for each federate. Commands run in this file's folder, with no shell.
#   {{out}}                     a folder that is new for each run and shared by its federates
#   {{name}}, {{index}}, {{count}}  the federate's name, its number from 0, and its `count`
#   {{host}}, {{port}}            where it must connect, if it takes that on its command line
[[federate]]
name = {name}
command = {command}
# results = ["{{out}}/{{name}}.csv"]  # what `drc chaos` compares
# count = 4                       # so many alike, with the index added to the name
# after = ["manager"]             # start once these federates have joined
# cwd = "models"
# env = {{ LEVEL = "debug" }}
# stdin = "\n"                    # what it reads; or {{ file = "answers.txt" }}
# needs = {{ cpus = 4, memory = "8GiB" }}  # on a cluster
# protect = false                 # run it without a DRC

# Options of `drc wrap` for all federates. Each may also stand in a [[federate]] table.
[defaults]
"#
    );
    for key in keys::WRAP.iter() {
        _ = writeln!(text, "# {:<31} # {}", format!("{} = {}", key.name, sample(key)), key.help);
    }
    text
}

/// The default, or else what a value looks like.
fn sample(key: &Key) -> String {
    let value = key.default.as_ref().or(key.choices.first()).unwrap_or(&key.value_name);
    match key.shape {
        Shape::Switch => "true".into(),
        Shape::Whole if key.name == "port" => "15164".into(),
        Shape::Whole | Shape::Number => key.default.clone().unwrap_or_else(|| "1".into()),
        Shape::List => format!("[\"{value}\"]"),
        Shape::Text | Shape::TextOrFile | Shape::Variables | Shape::Needs => format!("\"{value}\""),
    }
}
