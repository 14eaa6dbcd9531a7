//! Expands templates. `@name@` stands for a value, and a line that starts with `%` is one of:
//!
//! | Directive | Effect |
//! |---|---|
//! | `%file PATH` | Starts an output file |
//! | `%namespace` | Puts the rest of that file in the edition's namespace |
//! | `%if NAME`, `%if !NAME`, `%else`, `%end` | Tests whether a value is not empty |
//! | `%for TABLE`, `%end` | Repeats its lines with the values of each record |
//! | `%define NAME`, `%end` | Names its lines, for any template to use |
//! | `%use NAME key=value...` | Expands those lines, with more values |
//! | `%# text` | A comment |

use std::collections::BTreeMap;

use crate::Outcome;

pub type Record = BTreeMap<String, String>;
pub type Tables = BTreeMap<&'static str, Vec<Record>>;

/// Returns the path and the text of each file that the templates start.
pub fn expand(templates: &str, values: &Record, tables: &Tables) -> Outcome<Vec<(String, String)>> {
    let lines: Vec<_> = templates.lines().collect();
    let mut definitions = BTreeMap::new();
    for (at, line) in lines.iter().enumerate() {
        if let Some(name) = line.strip_prefix("%define ") {
            definitions.insert(name, Block::after(line, &lines[at + 1..])?.body);
        }
    }
    let mut expander = Expander { tables, definitions, files: Vec::new() };
    expander.expand(&lines, values)?;
    Ok(expander.files.into_iter().map(|file| (file.path, file.text + &file.closing)).collect())
}

struct Expander<'a> {
    tables: &'a Tables,
    definitions: BTreeMap<&'a str, &'a [&'a str]>,
    files: Vec<File>,
}

struct File {
    path: String,
    text: String,
    closing: String,
}

impl<'a> Expander<'a> {
    fn expand(&mut self, mut lines: &'a [&'a str], values: &Record) -> Outcome {
        while let [line, rest @ ..] = lines {
            lines = rest;
            if line.starts_with("%#") {
                continue;
            }
            let Some(directive) = line.strip_prefix('%') else {
                self.file()?.text += &(fill(line, values)? + "\n");
                continue;
            };
            let (verb, argument) = directive.split_once(' ').unwrap_or((directive, ""));
            if opens_block(line) {
                let block = Block::after(line, rest)?;
                self.block(verb, argument, &block, values)?;
                lines = block.rest;
            } else {
                self.directive(verb, argument, values)?;
            }
        }
        Ok(())
    }

    fn block(&mut self, verb: &str, name: &str, block: &Block<'a>, values: &Record) -> Outcome {
        match verb {
            "if" => {
                let is_empty = value(name.trim_start_matches('!'), values)?.is_empty();
                let holds = is_empty == name.starts_with('!');
                self.expand(if holds { block.body } else { block.otherwise }, values)
            }
            "for" => {
                let table = self.tables.get(name).ok_or(format!("no table is named `{name}`"))?;
                table.iter().try_for_each(|record| {
                    self.expand(
                        block.body,
                        &values.clone().into_iter().chain(record.clone()).collect(),
                    )
                })
            }
            _ => Ok(()),
        }
    }

    fn directive(&mut self, verb: &str, argument: &str, values: &Record) -> Outcome {
        match verb {
            "file" => {
                let path = fill(argument, values)?;
                self.files.push(File { path, text: String::new(), closing: String::new() });
            }
            "namespace" => {
                let (name, file) = (value("ns", values)?, self.file()?);
                file.text += &format!("\nnamespace {name} {{\n\n");
                file.closing = format!("\n}}  // namespace {name}\n");
            }
            "use" => {
                let mut words = argument.split(' ');
                let name = fill(words.next().unwrap_or_default(), values)?;
                let lines =
                    self.definitions.get(&*name).ok_or(format!("`{name}` is not defined"))?;
                let mut inner = values.clone();
                for word in words {
                    let (key, value) = word.split_once('=').ok_or(format!("`{word}` lacks `=`"))?;
                    inner.insert(key.to_owned(), fill(value, values)?);
                }
                self.expand(lines, &inner)?;
            }
            _ => return Err(format!("`%{verb}` is no directive").into()),
        }
        Ok(())
    }

    fn file(&mut self) -> Outcome<&mut File> {
        Ok(self.files.last_mut().ok_or("a template has text before its first `%file`")?)
    }
}

/// The lines between a directive and its `%end`, split at its `%else`.
struct Block<'a> {
    body: &'a [&'a str],
    otherwise: &'a [&'a str],
    rest: &'a [&'a str],
}

impl<'a> Block<'a> {
    fn after(opening: &str, lines: &'a [&'a str]) -> Outcome<Self> {
        let (mut depth, mut split) = (0, None);
        for (at, &line) in lines.iter().enumerate() {
            match (line, depth) {
                ("%else", 0) => split = Some(at),
                ("%end", 0) => {
                    let otherwise = split.map_or(&[][..], |split| &lines[split + 1..at]);
                    let body = &lines[..split.unwrap_or(at)];
                    return Ok(Self { body, otherwise, rest: &lines[at + 1..] });
                }
                ("%end", _) => depth -= 1,
                _ => depth += usize::from(opens_block(line)),
            }
        }
        Err(format!("`{opening}` has no `%end`").into())
    }
}

fn opens_block(line: &str) -> bool {
    ["%if ", "%for ", "%define "].iter().any(|verb| line.starts_with(verb))
}

fn fill(line: &str, values: &Record) -> Outcome<String> {
    let pieces = line.split('@').enumerate();
    pieces.map(|(at, piece)| if at % 2 == 0 { Ok(piece) } else { value(piece, values) }).collect()
}

fn value<'a>(name: &str, values: &'a Record) -> Outcome<&'a str> {
    Ok(values.get(name).ok_or_else(|| format!("a template uses `{name}`, which has no value"))?)
}
