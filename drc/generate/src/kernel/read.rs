//! From the tables of a description to its outline.

use std::collections::{BTreeMap, BTreeSet};

use drc_run::{Field, Problem, suggest};

use super::outline::{Member, Outline, Process, Route, Struct};
use super::types::{self, Types};
use crate::names::{Case, RUST_KEYWORDS, RUST_PRELUDE};
use crate::rust_sdk::is_project_name;
use crate::text::Doc;

/// What `templates/kernel/context.rs` and the code beside it define or use.
const TAKEN: &str = "Context Event ExactSizeIterator Id K Kind Ord PartialOrd Process Scheduled \
    Sent Tick To";
const LONGEST_NAME: usize = 40;
const MOST_PROCESSES: usize = 1000;
/// The kernels' limit.
const MOST_TICKS: i128 = 1 << 61;
const KERNELS: [&str; 2] = ["conservative", "optimistic"];

/// A table whose keys are all known.
struct Table<'a>(Vec<Field<'a>>);

impl<'a> Table<'a> {
    fn checked(fields: Vec<Field<'a>>, known: &[&str]) -> Result<Self, Problem> {
        match fields.iter().find(|it| !known.contains(&it.key)) {
            Some(unknown) => Err(unknown.unknown(known)),
            None => Ok(Self(fields)),
        }
    }

    fn of(field: &Field<'a>, example: &str, known: &[&str]) -> Result<Self, Problem> {
        Self::checked(field.table(example)?, known)
    }

    fn get(&self, key: &str) -> Option<&Field<'a>> {
        self.0.iter().find(|it| it.key == key)
    }

    /// The fields of a table within it, which may be left out.
    fn inner(&self, key: &str, example: &str) -> Result<Vec<Field<'a>>, Problem> {
        self.get(key).map_or(Ok(Vec::new()), |it| it.table(example))
    }

    fn doc(&self) -> Result<Doc, Problem> {
        Ok(Doc::default().with(self.get("doc").map(text).transpose()?))
    }

    fn kernel(&self, default: &'a str) -> Result<&'a str, Problem> {
        let Some(field) = self.get("kernel") else { return Ok(default) };
        let kernel = text(field)?;
        let known = KERNELS.into_iter().find(|it| it.eq_ignore_ascii_case(kernel));
        known.ok_or_else(|| {
            field.problem(format!("unknown kernel `{kernel}`"), suggest(kernel, KERNELS))
        })
    }
}

fn text<'a>(field: &Field<'a>) -> Result<&'a str, Problem> {
    let text = field.value.get_ref().as_str();
    match text.ok_or_else(|| field.wrong_type("text", "`\"text\"`, in quotes"))? {
        text if text.contains(char::REPLACEMENT_CHARACTER) => {
            Err(field.problem("this is not text in UTF-8", "save the file as UTF-8"))
        }
        text => Ok(text),
    }
}

fn is_name(name: &str) -> bool {
    name.len() <= LONGEST_NAME
        && name.starts_with(|it: char| it.is_ascii_alphabetic())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || "-_".contains(it))
}

fn name_rule() -> String {
    format!(
        "begin with a letter, and use up to {LONGEST_NAME} of A to Z, a to z, digits, `-` and `_`"
    )
}

/// The identifier for each key. A clash is refused, since a numbered name would move between runs.
fn identifiers<'a>(fields: &[Field<'a>], case: Case) -> Result<BTreeMap<&'a str, String>, Problem> {
    let mut keys = BTreeMap::new();
    for field in fields {
        if !is_name(field.key) {
            return Err(field.key_problem(format!("`{}` cannot be a name", field.key), name_rule()));
        }
        let identifier = case.assign([field.key], &[RUST_KEYWORDS]).concat();
        if let Some(other) = keys.insert(identifier.clone(), field.key) {
            let cause =
                format!("`{}` and `{other}` would both be `{identifier}` in Rust", field.key);
            return Err(field.key_problem(cause, "rename one of them"));
        }
    }
    Ok(keys.into_iter().map(|(identifier, key)| (key, identifier)).collect())
}

pub(super) fn outline(fields: &[Field<'_>]) -> Result<Outline, Problem> {
    let top = Table::checked(fields.to_vec(), &["simulation", "record", "event", "process"])?;
    let [records, events, processes] = ["record", "event", "process"]
        .map(|key| top.inner(key, "`[KEY.Name]`, in single brackets"));
    let (records, events, processes) = (records?, events?, processes?);
    let Some(simulation) = top.get("simulation") else {
        let help = "add `[simulation]`, with `name = \"airports\"` and `end = 1000`";
        return Err(Problem::new(0..0, "the description has no `[simulation]`", help));
    };
    let terms = Table::of(simulation, "`[KEY]`", &["name", "end", "lookahead", "seed", "kernel"])?;
    let required = |key: &str, example: &str| {
        let missing = || {
            simulation.key_problem(
                format!("the simulation has no `{key}`"),
                format!("add `{key} = {example}`"),
            )
        };
        terms.get(key).ok_or_else(missing)
    };
    let number = |field, least, most| types::integer(field, least, most).map(|it| it as u64);
    let name = required("name", "\"airports\"")?;
    if !is_name(text(name)?) || !is_project_name(text(name)?) {
        return Err(
            name.problem("this cannot name a project", name_rule() + "; avoid the SDK's crates")
        );
    }
    let mut outline = Outline {
        name: text(name)?.into(),
        end: number(required("end", "1000")?, 1, MOST_TICKS)?,
        lookahead: terms.get("lookahead").map_or(Ok(1), |it| number(it, 1, MOST_TICKS))?,
        seed: terms.get("seed").map_or(Ok(0), |it| number(it, 0, u64::MAX.into()))?,
        records: Vec::new(),
        events: Vec::new(),
        processes: Vec::new(),
    };
    for (what, all) in [("process", &processes), ("event", &events)] {
        if all.is_empty() {
            let help = format!("add a table such as `[{what}.Name]`");
            return Err(simulation.key_problem(format!("the simulation has no {what}"), help));
        }
    }

    let mut reader = Reader::new(&records, &events, &processes)?;
    for (at, record) in records.iter().enumerate() {
        let later = Vec::from_iter(records[at..].iter().map(|it| it.key));
        let table = Table::of(record, "`[record.KEY]`", &["doc", "fields"])?;
        outline.records.push(reader.structure(record, &table, "fields", &later)?);
        reader.types.add(record.key, reader.names[record.key].clone());
    }
    for event in &events {
        let table = Table::of(event, "`[event.KEY]`", &["doc", "parameters"])?;
        outline.events.push(reader.structure(event, &table, "parameters", &[])?);
    }
    let kernel = terms.kernel(KERNELS[0])?;
    outline.processes =
        processes.iter().map(|it| reader.process(it, kernel)).collect::<Result<_, _>>()?;
    let routes = || outline.processes.iter().flat_map(|it| &it.routes);
    if let Some(unsent) =
        events.iter().find(|it| routes().all(|route| route.event != reader.names[it.key]))
    {
        let help =
            format!("give a process `sends.{} = \"Receiver\"`, or remove the event", unsent.key);
        return Err(unsent.key_problem(format!("no process sends `{}`", unsent.key), help));
    }
    Ok(outline)
}

struct Reader<'a> {
    /// Rust's name for each record, event and process.
    names: BTreeMap<&'a str, String>,
    types: Types,
    events: Vec<&'a str>,
    kinds: Vec<&'a str>,
    instances: BTreeSet<String>,
}

impl<'a> Reader<'a> {
    fn new(
        records: &[Field<'a>],
        events: &[Field<'a>],
        processes: &[Field<'a>],
    ) -> Result<Self, Problem> {
        let mut all = [records, events, processes].concat();
        all.sort_by_key(|it| it.key_span.start);
        let names = identifiers(&all, Case::Camel)?;
        let taken = || TAKEN.split(' ').chain(RUST_PRELUDE.split(' '));
        let is_taken = |it: &&Field<'_>| {
            Types::is_built_in(it.key) || taken().any(|word| word == names[it.key])
        };
        if let Some(field) = all.iter().find(is_taken) {
            let cause = format!("the generated code needs the name `{}` for itself", field.key);
            return Err(field.key_problem(cause, "choose another name"));
        }
        let mut types = Types::new();
        processes.iter().for_each(|it| types.add(it.key, format!("Id<{}>", names[it.key])));
        let [events, kinds] = [events, processes].map(|all| all.iter().map(|it| it.key).collect());
        Ok(Self { names, types, events, kinds, instances: BTreeSet::new() })
    }

    fn structure(
        &self,
        owner: &Field<'a>,
        table: &Table<'a>,
        key: &str,
        later: &[&str],
    ) -> Result<Struct, Problem> {
        let fields = table.inner(key, "`KEY = { count = \"u32\" }`")?;
        let names = identifiers(&fields, Case::Snake)?;
        let member = |field: &Field<'a>| {
            let table = match field.value.get_ref().is_table() {
                true => Table::of(field, "", &["type", "initial", "doc"])?,
                false => Table(vec![Field { key: "type", ..field.clone() }]),
            };
            let untyped = || {
                field.key_problem(format!("`{}` has no type", field.key), "add `type = \"u32\"`")
            };
            let typed = Field { key: field.key, ..table.get("type").ok_or_else(untyped)?.clone() };
            let of = self.types.rust(&typed, later)?;
            let initial = table.get("initial").map(|it| types::initial(it, &of)).transpose()?;
            Ok(Member { name: names[field.key].clone(), doc: table.doc()?, of, initial })
        };
        let members = fields.iter().map(member).collect::<Result<_, _>>()?;
        Ok(Struct { name: self.names[owner.key].clone(), doc: table.doc()?, members })
    }

    fn process(&mut self, field: &Field<'a>, kernel: &'a str) -> Result<Process, Problem> {
        let known = ["doc", "instances", "count", "kernel", "state", "sends"];
        let table = Table::of(field, "`[process.KEY]`", &known)?;
        let mut routes = Vec::new();
        for sent in table.inner("sends", "`KEY = { Event = \"Receiver\" }`")? {
            for route in self.routes(&sent)? {
                routes.extend((!routes.contains(&route)).then_some(route));
            }
        }
        Ok(Process {
            state: self.structure(field, &table, "state", &[])?,
            instances: self.instances(field, &table)?,
            is_listed: table.get("instances").is_some(),
            kernel: table.kernel(kernel)?.into(),
            routes,
        })
    }

    fn routes(&self, sent: &Field<'a>) -> Result<Vec<Route>, Problem> {
        if !self.events.contains(&sent.key) {
            let cause = format!("unknown event `{}`", sent.key);
            return Err(sent.key_problem(cause, suggest(sent.key, &self.events)));
        } else if sent.items().is_empty() {
            return Err(sent.problem("the event has no receiver", "name a process, or \"self\""));
        }
        let route = |receiver: &Field<'a>| {
            let to = match text(receiver)? {
                "self" => None,
                kind if self.kinds.contains(&kind) => Some(self.names[kind].clone()),
                other => {
                    let help = suggest(other, self.kinds.iter().chain(&["self"]));
                    return Err(
                        receiver.problem(format!("unknown kind of process `{other}`"), help)
                    );
                }
            };
            Ok(Route { event: self.names[sent.key].clone(), to })
        };
        sent.items().iter().map(route).collect()
    }

    fn instances(
        &mut self,
        process: &Field<'a>,
        table: &Table<'a>,
    ) -> Result<Vec<String>, Problem> {
        let stem = Case::Snake.spell(process.key);
        let named: Vec<(String, Field<'a>)> = match (table.get("instances"), table.get("count")) {
            (Some(_), Some(count)) => {
                return Err(
                    count.key_problem("`count` and `instances` exclude each other", "remove one")
                );
            }
            (Some(list), None) if list.items().is_empty() => {
                return Err(
                    list.problem("the process has no instance", "name one, or remove the key")
                );
            }
            (Some(list), None) => {
                let named = |it: Field<'a>| match text(&it)? {
                    name if is_name(name) => Ok((name.to_owned(), it)),
                    name => Err(it.problem(format!("`{name}` cannot be a name"), name_rule())),
                };
                list.items().into_iter().map(named).collect::<Result<_, _>>()?
            }
            (None, Some(count)) => (0..count.count(MOST_PROCESSES)?)
                .map(|at| (format!("{stem}{at}"), count.clone()))
                .collect(),
            (None, None) => vec![(stem, process.clone())],
        };
        for (name, field) in &named {
            if !self.instances.insert(name.clone()) {
                let help = "give each its own name in `instances`";
                return Err(field.problem(format!("two processes are called `{name}`"), help));
            } else if self.instances.len() > MOST_PROCESSES {
                let cause = format!("the simulation has over {MOST_PROCESSES} processes");
                return Err(
                    field.problem(cause, "each is a federate, so let one hold several entities")
                );
            }
        }
        Ok(named.into_iter().map(|(name, _)| name).collect())
    }
}
