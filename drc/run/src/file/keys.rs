//! The keys of the file. The reader, the JSON Schema and `drc init` all go by these tables.

use std::any::TypeId;
use std::sync::LazyLock;

use clap::{Arg, ArgAction, Args, Command, ValueEnum};
use drc_control::{Durability, WrapOptions};

/// What a key's value looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Text,
    Whole,
    Number,
    Switch,
    /// A list of texts, or one text.
    List,
    /// A table of texts.
    Variables,
    /// A table of the keys of [`NEEDS`].
    Needs,
    /// A text, or a table that names a file.
    TextOrFile,
}

/// The values of `start`. The first is the default.
pub(super) const STARTS: [&str; 2] = ["freely", "together"];

#[derive(Clone, Debug)]
pub(super) struct Key {
    pub name: String,
    pub shape: Shape,
    pub help: String,
    /// The only values allowed, if there is such a list.
    pub choices: Vec<String>,
    pub default: Option<String>,
    /// What stands for the value in help, as in `DURATION`.
    pub value_name: String,
}

impl Key {
    pub fn is_path(&self) -> bool {
        ["PATH", "FILE", "DIR", "PATTERN"].contains(&&*self.value_name)
    }
}

fn key(name: &str, shape: Shape, help: &str) -> Key {
    let (name, help) = (name.to_owned(), help.to_owned());
    Key { name, shape, help, choices: Vec::new(), default: None, value_name: String::new() }
}

pub(super) static FEDERATION: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let durabilities = Durability::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    vec![
        key("name", Shape::Text, "What reports call the federation"),
        key("rti", Shape::Text, "The HOST:PORT of a running RTI; without it, one is started"),
        key(
            "fom-path",
            Shape::List,
            "Folders in which the RTI finds object models that a federate only names",
        ),
        Key {
            choices: durabilities.map(|choice| choice.get_name().into()).collect(),
            default: Some("process".into()),
            ..key("durability", Shape::Text, "Which crashes the state survives")
        },
        Key {
            choices: STARTS.map(Into::into).into(),
            default: Some(STARTS[0].into()),
            ..key(
                "start",
                Shape::Text,
                "Whether each federate waits after its join until all have joined",
            )
        },
    ]
});

pub(super) static FEDERATE: LazyLock<Vec<Key>> = LazyLock::new(|| {
    vec![
        key("name", Shape::Text, "The federate's name in output and in the state folder"),
        key("command", Shape::List, "The program and its arguments"),
        key("count", Shape::Whole, "Start so many, numbered from 0 by {index}"),
        key("after", Shape::List, "Federates that must have joined before this one starts"),
        key("cwd", Shape::Text, "The folder to run in; by default that of this file"),
        key("env", Shape::Variables, "Environment variables to add"),
        key("stdin", Shape::TextOrFile, "Its standard input: a text, or { file = PATH }"),
        key("results", Shape::List, "The files or folders that `drc chaos` compares"),
        key("needs", Shape::Needs, "What it asks of its node on a cluster"),
        key("protect", Shape::Switch, "Whether it runs behind a DRC"),
    ]
});

pub(super) static NEEDS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    vec![
        key("cpus", Shape::Whole, "Processors for the federate and its DRC"),
        key("memory", Shape::Text, "Memory for both, as in 8GiB"),
        key("features", Shape::List, "What the node must have: Slurm's features, or labels"),
    ]
});

/// The options of `drc wrap`, taken from their definition. `--out` is the launcher's to give.
pub(super) static WRAP: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let command = WrapOptions::augment_args(Command::new("wrap"));
    let offered = |arg: &&Arg| !arg.is_hide_set() && arg.get_id() != "out";
    command.get_arguments().filter(offered).filter_map(wrap_key).collect()
});

fn wrap_key(arg: &Arg) -> Option<Key> {
    let parsed_as =
        |types: &[TypeId]| types.iter().any(|id| arg.get_value_parser().type_id() == *id);
    let wholes = [
        TypeId::of::<u8>(),
        TypeId::of::<u16>(),
        TypeId::of::<u32>(),
        TypeId::of::<u64>(),
        TypeId::of::<usize>(),
    ];
    let shape = match arg.get_action() {
        ArgAction::SetTrue => Shape::Switch,
        ArgAction::Append => Shape::List,
        _ if parsed_as(&wholes) => Shape::Whole,
        _ if parsed_as(&[TypeId::of::<f64>()]) => Shape::Number,
        _ => Shape::Text,
    };
    let help = arg.get_help().map(ToString::to_string).unwrap_or_default();
    let choices = arg.get_possible_values().into_iter().filter(|_| shape != Shape::Switch);
    Some(Key {
        choices: choices.map(|choice| choice.get_name().into()).collect(),
        default: arg.get_default_values().first().map(|value| value.to_string_lossy().into()),
        value_name: arg.get_value_names().map(|names| names.join(" ")).unwrap_or_default(),
        ..key(arg.get_long()?, shape, help.trim_end_matches("; may be repeated"))
    })
}

pub(super) fn find<'a>(keys: &'a [Key], name: &str) -> Option<&'a Key> {
    keys.iter().find(|key| key.name == name)
}

pub(super) fn names(keys: &[Key]) -> Vec<&str> {
    keys.iter().map(|key| key.name.as_str()).collect()
}
