//! What a federate asks of its node on a cluster.

use std::fmt;

use drc_control::Size;

use super::keys;
use super::problem::Problem;
use super::value::Field;

const MAX_CPUS: usize = 65_535;
const MIB: u64 = 1 << 20;

/// A run on one machine ignores these.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    /// Processors for the federate and its DRC together.
    pub cpus: Option<u32>,
    /// Memory for both.
    pub memory: Option<Size>,
    /// What the node must have, each as `NAME` or `NAME=VALUE`.
    pub features: Vec<String>,
}

impl Needs {
    /// The memory, rounded up.
    pub fn memory_mib(&self) -> Option<u64> {
        self.memory.map(|size| size.0.div_ceil(MIB))
    }

    pub(super) fn read(table: &Field) -> Result<Self, Problem> {
        let mut needs = Self::default();
        for field in table.table("`needs = { cpus = 4, memory = \"8GiB\" }`")? {
            match field.key {
                "cpus" => needs.cpus = Some(field.count(MAX_CPUS)? as u32),
                "memory" => needs.memory = Some(memory(&field)?),
                "features" => {
                    needs.features = field.items().iter().map(feature).collect::<Result<_, _>>()?;
                }
                _ => return Err(field.unknown(&keys::names(&keys::NEEDS))),
            }
        }
        Ok(needs)
    }
}

/// A bare number would be bytes here, and megabytes to those who know Slurm.
fn memory(field: &Field) -> Result<Size, Problem> {
    let text = field.text()?;
    let size = text.parse().ok().filter(|size| *size >= Size(MIB));
    let help = "give 1MiB or more, with its unit, as in `\"512MiB\"` or `\"8GiB\"`";
    size.ok_or_else(|| field.problem(format!("`memory` cannot be `{text}`"), help))
}

/// Other characters are operators to Slurm, or not allowed by Kubernetes.
fn feature(field: &Field) -> Result<String, Problem> {
    let text = field.text()?;
    let is_word = |word: &str| {
        word.starts_with(|first: char| first.is_ascii_alphanumeric())
            && word.chars().all(|next| next.is_ascii_alphanumeric() || "-_./".contains(next))
    };
    if text.splitn(2, '=').all(is_word) {
        return Ok(text);
    }
    let help = "write each as NAME or NAME=VALUE, in letters, digits, `-`, `_`, `.` and `/`";
    Err(field.problem(format!("`{text}` cannot be a feature"), help))
}

/// As in the file.
impl fmt::Display for Needs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            Some(format!("cpus = {}", self.cpus.unwrap_or(1))),
            self.memory.map(|size| format!("memory = \"{size}\"")),
            (!self.features.is_empty()).then(|| format!("features = {:?}", self.features)),
        ];
        write!(formatter, "{{ {} }}", Vec::from_iter(parts.into_iter().flatten()).join(", "))
    }
}

#[cfg(test)]
mod tests {
    use crate::Federation;

    fn read(needs: &str) -> Result<String, String> {
        let file = format!("[[federate]]\nname = 'a'\ncommand = 'sh'\nneeds = {needs}");
        let federation = Federation::parse(&file, "f.toml".as_ref());
        federation.map(|it| it.federates[0].needs.to_string()).map_err(|error| error.to_string())
    }

    #[test]
    fn needs_are_read_or_refused() {
        let needs = r#"{ cpus = 4, memory = "8 GiB", features = ["gpu", "zone=b"] }"#;
        assert_eq!(read(needs).unwrap(), needs);
        for (needs, words) in [
            ("4", "must be a table"),
            ("{ cpu = 4 }", "did you mean `cpus`?"),
            ("{ cpus = 0 }", "a number from 1"),
            ("{ memory = 4000 }", "with its unit"),
            ("{ features = 'a|b' }", "cannot be a feature"),
            ("{ features = ['a='] }", "cannot be a feature"),
        ] {
            assert!(read(needs).unwrap_err().contains(words), "{needs}");
        }
    }
}
