//! From a file's bytes to its tables, and the checks that span several federates.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use clap::ValueEnum;
use drc_control::Durability;
use toml::de::DeTable;

use super::entry::{self, Entry, MAX_FEDERATES};
use super::problem::{Problem, line_of};
use super::value::{Field, fields, misplaced};
use super::{Federate, Federation, FileError, Options, keys, suggest};

const MAX_FILE_BYTES: u64 = 4 << 20;

pub(super) fn text_of(path: &Path) -> Result<String, FileError> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    if let Err(error) = read {
        let help = match error.kind() {
            io::ErrorKind::NotFound => "check the path; `drc init` writes a file to start from",
            _ => "check the path and its permissions",
        };
        return Err(FileError::of_file(path, format!("cannot be read: {error}"), help));
    }
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(FileError::of_file(path, "is over 4 MiB", "give a federation file, in TOML"));
    }
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}

/// Reads a TOML file of another kind, and words its faults as those of a federation file.
pub fn tables_of<T>(
    path: &Path,
    read: impl FnOnce(&[Field<'_>]) -> Result<T, Problem>,
) -> Result<T, FileError> {
    let help = "check the path, and that it is a TOML file".into();
    let text = text_of(path).map_err(|error| error.with_help(help))?.replace("\r\n", "\n");
    let document = DeTable::parse(&text).map_err(|error| syntax(&text, &error));
    document.and_then(|it| read(&fields(it.get_ref()))).map_err(|it| it.within(&text, path))
}

pub(super) fn federation(text: &str, path: &Path) -> Result<Federation, Problem> {
    let document = DeTable::parse(text).map_err(|error| syntax(text, &error))?;
    let file = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let folder = file.parent().unwrap_or(&file);
    let mut federation = Federation {
        name: name_for(path),
        rti: None,
        fom_path: Vec::new(),
        durability: None,
        starts_together: false,
        federates: Vec::new(),
    };
    let (mut defaults, mut tables) = (Options::default(), Vec::new());
    for field in fields(document.get_ref()) {
        match field.key {
            "federation" => read_heading(&field, folder, &mut federation)?,
            "defaults" => {
                for field in field.table("`[defaults]`")? {
                    let known = keys::names(&keys::WRAP);
                    entry::read_option(&field, &mut defaults, &known)?;
                }
            }
            "federate" if field.value.get_ref().is_array() => tables = field.items(),
            "federate" => {
                let help = "write `[[federate]]`, in double brackets, above each";
                return Err(field.key_problem("`federate` must be a list of tables", help));
            }
            _ => return Err(misplaced(&field, &["federation", "defaults", "federate"])),
        }
    }
    if tables.is_empty() {
        let help = "add a `[[federate]]` table with a `name` and a `command`";
        return Err(Problem::new(0..0, "the file names no federate", help));
    }
    let entries: Vec<_> =
        tables.iter().map(|table| Entry::read(table, &defaults)).collect::<Result<_, _>>()?;
    federation.federates = federates(text, &entries, folder, federation.rti.is_some())?;
    Ok(federation)
}

/// What a federation is called that does not say: after its file, or that file's folder.
pub(super) fn name_for(path: &Path) -> String {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    if path.ends_with("federation.toml") {
        path.pop();
    }
    path.file_stem().unwrap_or("federation".as_ref()).to_string_lossy().into()
}

fn syntax(text: &str, error: &toml::de::Error) -> Problem {
    let span = error.span().unwrap_or_default();
    let line = text.lines().nth(line_of(text, span.start) - 1).unwrap_or_default();
    let help = if line.contains(['\0', char::REPLACEMENT_CHARACTER]) {
        "save the file as UTF-8"
    } else if line.contains(['“', '”', '‘', '’', '„']) {
        "use straight quotes, as in `\"text\"`"
    } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        "replace the no-break spaces of this line with plain ones"
    } else if error.message().contains("carriage return") {
        "save the file with LF or CRLF line ends"
    } else if line.trim() == "[federate]" || line.trim() == "[[federate]]" {
        "write `[[federate]]`, in double brackets, above each federate"
    } else if error.message().contains("duplicate") && !text.contains("federate") {
        "give each key and each table once"
    } else if error.message().contains("duplicate") {
        "give each key once; each federate begins with a `[[federate]]` line"
    } else if line.contains('\\') {
        "write `\\\\` for a backslash, or put the text in 'single quotes'"
    } else {
        "the file is TOML: write `key = \"text\"` or `key = [\"a\", \"b\"]`"
    };
    Problem::new(span, error.message(), help)
}

fn read_heading(table: &Field, folder: &Path, federation: &mut Federation) -> Result<(), Problem> {
    let fields = table.table("`[federation]`")?;
    for field in &fields {
        match field.key {
            "name" => federation.name = field.text()?,
            "durability" => {
                let text = field.text()?;
                let durability = Durability::from_str(&text, true).map_err(|_| {
                    let help = suggest(&text, ["process", "host"]);
                    field.problem(format!("`durability` cannot be `{text}`"), help)
                })?;
                federation.durability = Some(durability);
            }
            "start" => {
                let text = field.text()?.to_lowercase();
                if !keys::STARTS.contains(&&*text) {
                    let help = suggest(&text, keys::STARTS);
                    return Err(field.problem(format!("`start` cannot be `{text}`"), help));
                }
                federation.starts_together = text == "together";
            }
            "rti" => {
                let address = field.text()?;
                if rti_transport::Address::of_rti(&address).is_none() {
                    let help = "write HOST:PORT, as in `rti = \"localhost:15164\"`";
                    return Err(field.problem(format!("`{address}` is no address"), help));
                }
                federation.rti = Some(address);
            }
            "fom-path" if fields.iter().any(|other| other.key == "rti") => {
                let cause = "`fom-path` is for the RTI that `drc` starts, and `rti` names another";
                return Err(field.key_problem(cause, "give that RTI the folders itself"));
            }
            "fom-path" => {
                for item in field.items() {
                    let path = folder.join(item.path()?);
                    if !path.is_dir() {
                        let help = "create it; a relative path starts from the folder of this file";
                        return Err(
                            item.problem(format!("there is no folder {}", path.display()), help)
                        );
                    }
                    federation.fom_path.push(path);
                }
            }
            _ => return Err(misplaced(field, &keys::names(&keys::FEDERATION))),
        }
    }
    Ok(())
}

fn federates(
    text: &str,
    entries: &[Entry],
    folder: &Path,
    has_foreign_rti: bool,
) -> Result<Vec<Federate>, Problem> {
    let mut federates: Vec<(Federate, &Entry)> = Vec::new();
    // A counted entry's name, as it is written, stands for all its federates.
    let mut named: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for entry in entries {
        for index in 0..entry.count.unwrap_or(1) {
            let federate = entry.federate(index, folder)?;
            let group = (federate.name != entry.name).then(|| entry.name.clone());
            for name in group.into_iter().chain([federate.name.clone()]) {
                let members = named.entry(name.clone()).or_default();
                let mut others = members.iter().map(|&member| federates[member].1);
                if let Some(other) = others.find(|&other| !std::ptr::eq(other, entry)) {
                    let line = line_of(text, other.name_span.start);
                    let cause = format!("duplicate name `{name}`, first given on line {line}");
                    let help = "give each federate its own name, or use `count` for several alike";
                    return Err(Problem::new(entry.name_span.clone(), cause, help));
                }
                members.push(federates.len());
            }
            if federates.len() == MAX_FEDERATES {
                let cause = format!("there are more than {MAX_FEDERATES} federates");
                return Err(Problem::new(entry.name_span.clone(), cause, "lower a `count`"));
            }
            federates.push((federate, entry));
        }
    }
    let (mut federates, entries): (Vec<_>, Vec<_>) = federates.into_iter().unzip();
    for (index, entry) in entries.iter().enumerate() {
        for field in &entry.after {
            let name = field.text()?;
            let awaited = named.get(&name).ok_or_else(|| {
                field
                    .problem(format!("there is no federate `{name}`"), suggest(&name, named.keys()))
            })?;
            if has_foreign_rti && federates[awaited[0]].protection.is_none() {
                let cause = format!(
                    "`{name}` has no DRC and the RTI is not ours, so nobody would see it join"
                );
                return Err(field.problem(cause, "protect it, or take it out of `after`"));
            }
            federates[index].after.extend(awaited);
        }
    }
    match cycle(&federates) {
        Some(cycle) => {
            let names: Vec<_> = cycle.iter().map(|&member| &*federates[member].name).collect();
            let cause =
                format!("`after` makes a cycle: {} after {}", names.join(" after "), names[0]);
            Err(entries[cycle[0]].after[0].key_problem(cause, "one of them must start first"))
        }
        None => Ok(federates),
    }
}

/// Federates of which each waits for the next, and the last for the first.
fn cycle(federates: &[Federate]) -> Option<Vec<usize>> {
    let mut starts = vec![false; federates.len()];
    let blocker = |starts: &[bool], index: usize| {
        federates[index].after.iter().copied().find(|&other| !starts[other])
    };
    while let Some(free) =
        (0..starts.len()).find(|&index| !starts[index] && blocker(&starts, index).is_none())
    {
        starts[free] = true;
    }
    let mut path = vec![starts.iter().position(|starts| !starts)?];
    loop {
        let next = blocker(&starts, *path.last()?)?;
        match path.iter().position(|&seen| seen == next) {
            Some(first) => return Some(path.split_off(first)),
            None => path.push(next),
        }
    }
}
