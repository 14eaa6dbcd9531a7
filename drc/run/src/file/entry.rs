//! One `[[federate]]` table.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use drc_control::{CRLF_REMEDY, expand, has_crlf_interpreter};
use nix::unistd::{AccessFlags, access};

use super::keys::{self, Shape};
use super::problem::{Problem, closest};
use super::value::{Field, holds, misplaced};
use super::{Federate, Needs, Options, Stdin, options, variables};

const MAX_NAME_BYTES: usize = 100;
/// The text travels as one argument of a command.
const MAX_STDIN_BYTES: usize = 64 << 10;

/// A table as it is written: one federate, or with `count` several.
#[derive(Default)]
pub(super) struct Entry<'a> {
    pub name: String,
    pub name_span: Range<usize>,
    pub count: Option<usize>,
    pub after: Vec<Field<'a>>,
    command: Vec<String>,
    program_span: Range<usize>,
    cwd: Option<Field<'a>>,
    env: BTreeMap<String, String>,
    results: Vec<String>,
    needs: Needs,
    protection: Option<Options>,
    adapter: Option<String>,
    stdin: Option<Field<'a>>,
}

impl<'a> Entry<'a> {
    pub fn read(table: &Field<'a>, defaults: &Options) -> Result<Self, Problem> {
        let known = [keys::names(&keys::FEDERATE), keys::names(&keys::WRAP)].concat();
        let (mut entry, mut options, mut protect) = (Self::default(), defaults.clone(), true);
        let fields = table.table("`[[federate]]`")?;
        for field in &fields {
            match field.key {
                "name" => (entry.name, entry.name_span) = (field.text()?, field.value.span()),
                "command" => {
                    entry.command = command(field)?;
                    entry.program_span = field.items()[0].value.span();
                }
                "count" => entry.count = Some(field.count(MAX_FEDERATES)?),
                "after" => entry.after = field.items(),
                "cwd" => entry.cwd = Some(field.clone()),
                "env" => entry.env = variables(field)?,
                "stdin" => entry.stdin = Some(field.clone()),
                "results" => entry.results = paths(field)?,
                "needs" => entry.needs = Needs::read(field)?,
                "protect" => protect = field.switch()?,
                _ => read_option(field, &mut options, &known)?,
            }
        }
        for (key, example) in [("name", "\"radar\""), ("command", "[\"./radar\", \"--fast\"]")] {
            if fields.iter().all(|field| field.key != key) {
                let cause = format!("this federate has no `{key}`");
                return Err(table.problem(cause, format!("add a line such as `{key} = {example}`")));
            }
        }
        let mut own_options =
            fields.iter().filter(|field| keys::find(&keys::WRAP, field.key).is_some());
        if protect {
            options.parse().map_err(|why| {
                let (cause, help) =
                    why.split_once("\nhelp: ").unwrap_or((&why, "see `drc wrap --help`"));
                let blamed = own_options.rfind(|field| cause.contains(&format!("--{}", field.key)));
                blamed.unwrap_or(table).problem(cause.replace("`--", "`"), help.replace("`--", "`"))
            })?;
            entry.protection = Some(options);
        } else if let Some(field) = own_options.find(|field| field.key != "adapter") {
            let cause =
                format!("`{}` needs a DRC, and `protect = false` leaves that out", field.key);
            return Err(field.key_problem(cause, "remove one of the two"));
        } else {
            entry.adapter = options.get("adapter").cloned();
        }
        Ok(entry)
    }

    /// The entry's federate of this number. Its `after` is left for the caller.
    pub fn federate(&self, index: usize, folder: &Path) -> Result<Federate, Problem> {
        let (index, count) = (index.to_string(), self.count.unwrap_or(1).to_string());
        let mut name = expand(&self.name, &[("index", &index)]);
        if self.count.is_some() && !holds(&self.name, "index") {
            name += &index;
        }
        self.check_name(&name)?;
        let values = [("name", &*name), ("index", &index), ("count", &count)];
        let fill = |text: &String| expand(text, &values);

        let mut cwd = folder.to_owned();
        if let Some(field) = &self.cwd {
            let text = fill(&field.path()?);
            cwd = if text.starts_with("{out}") { text.into() } else { folder.join(text) };
            if !cwd.starts_with("{out}") && !cwd.is_dir() {
                let help = "create it; a relative path starts from the folder of this file";
                return Err(field.problem(format!("there is no folder {}", cwd.display()), help));
            }
        }
        let mut federate = Federate {
            command: self.command.iter().map(fill).collect(),
            stdin: self.stdin.as_ref().map(|field| stdin(field, &cwd, fill)).transpose()?,
            adapter: self.adapter.as_ref().map(fill),
            cwd,
            env: self.env.iter().map(|(name, value)| (name.clone(), fill(value))).collect(),
            after: Vec::new(),
            results: self.results.iter().map(fill).collect(),
            needs: self.needs.clone(),
            protection: self.protection.as_ref().map(|options| options.map(fill)),
            name: name.clone(),
        };
        locate_program(&mut federate, folder)
            .map_err(|(cause, help)| Problem::new(self.program_span.clone(), cause, help))?;
        Ok(federate)
    }

    /// A name becomes a folder's, and stands on command lines.
    fn check_name(&self, name: &str) -> Result<(), Problem> {
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
        let is_bounded = name.starts_with(char::is_alphanumeric) && !name.ends_with(".state");
        if is_plain && is_bounded && name.len() <= MAX_NAME_BYTES {
            return Ok(());
        }
        let help = format!(
            "use up to {MAX_NAME_BYTES} letters, digits, `-`, `_` and `.`; it need not be the HLA name"
        );
        Err(Problem::new(self.name_span.clone(), format!("`{name}` cannot be a name"), help))
    }
}

pub(super) fn read_option(
    field: &Field,
    options: &mut Options,
    known: &[&str],
) -> Result<(), Problem> {
    let key = keys::find(&keys::WRAP, field.key).ok_or_else(|| misplaced(field, known))?;
    let items = if key.shape == Shape::List { field.items() } else { vec![field.clone()] };
    let mut values = Vec::new();
    for item in items {
        let value = match key.shape {
            Shape::Switch => item.switch()?.to_string(),
            _ if key.is_path() => item.path()?,
            _ => item.text_without_address()?,
        };
        options::check_value(key, &value)
            .map_err(|help| item.problem(format!("`{}` cannot be `{value}`", key.name), help))?;
        values.push(value);
    }
    options.set(&key.name, values);
    Ok(())
}

fn paths(field: &Field) -> Result<Vec<String>, Problem> {
    field.items().iter().map(Field::path).collect()
}

fn command(field: &Field) -> Result<Vec<String>, Problem> {
    let mut words = field.items().iter().map(Field::text).collect::<Result<Vec<_>, _>>()?;
    if field.value.get_ref().is_str() {
        let line = words.remove(0);
        if line.contains(['|', '&', ';', '<', '>', '$', '`', '*', '#']) {
            let help = "write a list of words; for a shell, `[\"sh\", \"-c\", \"...\"]`";
            return Err(field.problem("`command` is not run by a shell", help));
        }
        words = shlex::split(&line)
            .ok_or_else(|| field.problem("`command` has an open quote", "write a list of words"))?;
    }
    if words.first().is_none_or(String::is_empty) {
        let help = "write the program and its arguments, as in `[\"./radar\", \"--fast\"]`";
        return Err(field.problem("`command` names no program", help));
    }
    let program = field.expanded(|environment| variables::in_path(&words[0], environment));
    let argument = |[before, word]: &[String; 2]| {
        field.expanded(|environment| variables::in_argument(before, word, environment))
    };
    [program].into_iter().chain(words.array_windows().map(argument)).collect()
}

fn stdin(field: &Field, cwd: &Path, fill: impl Fn(&String) -> String) -> Result<Stdin, Problem> {
    const EXAMPLE: &str = "`stdin = { file = \"answers.txt\" }`";
    if !field.value.get_ref().is_table() {
        let text = fill(&field.text_without_address()?);
        return match text.len() {
            ..=MAX_STDIN_BYTES => Ok(Stdin::Text(text)),
            _ => Err(field.problem("`stdin` is longer than 64 KiB", format!("write {EXAMPLE}"))),
        };
    }
    let [file] = &field.table(EXAMPLE)?[..] else {
        return Err(field.problem("`stdin` must name one file", format!("write {EXAMPLE}")));
    };
    if file.key != "file" {
        return Err(file.unknown(&["file"]));
    }
    let path = fill(&file.path()?);
    // A file in `{out}` is made during the run.
    if !holds(&path, "out") && !cwd.starts_with("{out}") && !cwd.join(&path).exists() {
        let help = format!("correct the path, which starts from {}", cwd.display());
        return Err(file.problem(format!("there is no file `{path}`"), help));
    }
    Ok(Stdin::File(path))
}

fn variables(field: &Field) -> Result<BTreeMap<String, String>, Problem> {
    let variable = |field: &Field| {
        if field.key.is_empty() || field.key.contains(['=', '\0']) {
            let cause = format!("`{}` cannot be a variable's name", field.key);
            return Err(field.key_problem(cause, "write `NAME = \"value\"`"));
        }
        let text = field.text_without_address()?;
        Ok((
            field.key.to_owned(),
            field.expanded(|environment| variables::in_value(&text, environment))?,
        ))
    };
    field.table("`env = { LEVEL = \"debug\" }`")?.iter().map(variable).collect()
}

/// Makes sure that the program can be started. An error is the cause and its remedy.
fn locate_program(federate: &mut Federate, folder: &Path) -> Result<(), (String, String)> {
    let program = federate.command[0].clone();
    if holds(&program, "out") {
        return Ok(());
    }
    let runs = |path: &Path| path.is_file() && access(path, AccessFlags::X_OK).is_ok();
    let (in_cwd, in_folder) = (federate.cwd.join(&program), folder.join(&program));
    if program.contains('/')
        && has_crlf_interpreter(if in_cwd.exists() { &in_cwd } else { &in_folder })
    {
        return Err((format!("the script `{program}` has CRLF line ends"), CRLF_REMEDY.into()));
    }
    let help = if !program.contains('/') {
        let path = federate.env.get("PATH").map(Into::into).or_else(|| std::env::var_os("PATH"));
        let folders = std::env::split_paths(path.as_deref().unwrap_or_default());
        let folders = std::env::join_paths(folders.map(|it| federate.cwd.join(it))).ok().or(path);
        if which::which_in(&program, folders, &federate.cwd).is_ok() {
            return Ok(());
        } else if let Some(found) = beside_drc(&program).find(|path| runs(path)) {
            federate.command[0] = found.to_string_lossy().into();
            return Ok(());
        } else if in_cwd.is_file() {
            format!("did you mean `./{program}`?")
        } else {
            "it is neither on PATH nor beside drc; build or install it, or give its path".into()
        }
    } else if runs(&in_cwd) {
        return Ok(());
    } else if runs(&in_folder) {
        federate.command[0] = in_folder.to_string_lossy().into();
        return Ok(());
    } else if in_cwd.is_file() {
        let help = format!("run `chmod +x {}`, or name its interpreter first", in_cwd.display());
        return Err((format!("`{program}` is not executable"), help));
    } else if let Some(meant) = similar_file(&in_cwd) {
        format!("did you mean `{}`?", Path::new(&program).with_file_name(meant).display())
    } else {
        format!("build it, or correct the path, which starts from {}", federate.cwd.display())
    };
    let help =
        if program.contains(' ') { "give each argument as a word of its own".into() } else { help };
    Err((format!("there is no program `{program}`"), help))
}

/// Where Cargo and the release archive put the programs that come with `drc`.
fn beside_drc(program: &str) -> impl Iterator<Item = PathBuf> {
    let drc = std::env::current_exe().into_iter();
    drc.flat_map(move |drc| {
        [drc.with_file_name(program), drc.with_file_name("examples").join(program)]
    })
}

fn similar_file(path: &Path) -> Option<PathBuf> {
    let files = path.parent()?.read_dir().ok()?.flatten().filter(|entry| entry.path().is_file());
    let programs = files.filter(|entry| access(&entry.path(), AccessFlags::X_OK).is_ok());
    let names: Vec<_> = programs.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    closest(path.file_name()?.to_str()?, names.iter().map(String::as_str)).map(Into::into)
}

pub(super) const MAX_FEDERATES: usize = 4096;
