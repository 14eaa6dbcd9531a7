//! What a run leaves that another run can be held to.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use drc_control::{StateDir, printable};
use drc_run::Federation;

use crate::chaos::compare::{Difference, first_difference};
use crate::chaos::plan::Reach;
use crate::chaos::{Failure, Reason, history};

/// A file or folder of one run.
#[derive(Clone, Debug)]
struct Exhibit {
    /// What messages call it.
    title: String,
    path: PathBuf,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    exhibits: Vec<Exhibit>,
    /// By federate, for a run without faults.
    pub reach: Vec<Reach>,
    /// The federates that have no results and sent nothing with a timestamp.
    pub silent: Vec<String>,
    /// Whether `{out}` is compared as a whole, and holds something.
    has_files: bool,
    /// `{out}`, if `results` name the files of some protected federates but not of all.
    partly_named: Option<PathBuf>,
    /// What is in there and is the same in both runs without faults.
    steady: Vec<OsString>,
}

/// The results that are not in `{out}`, and which every run therefore writes over.
pub(crate) fn shared_results(federation: &Federation) -> Vec<PathBuf> {
    let out = Path::new("/{out}");
    let paths = federation.federates.iter().flat_map(|federate| federate.result_paths(out));
    paths.filter(|path| !path.starts_with(out)).collect()
}

/// The time on the clock that stamps files, which lags the exact one.
pub(crate) fn file_clock(folder: &Path) -> io::Result<SystemTime> {
    fs::create_dir_all(folder)?;
    folder.metadata()?.modified()
}

impl Evidence {
    /// Gathers it in the folder of a run that began at `began` and has ended. It blocks.
    pub fn gather(
        federation: &Federation,
        (run, began): (&Path, SystemTime),
        is_baseline: bool,
    ) -> io::Result<Self> {
        let (out, kept) = (run.join("out"), run.join("compared"));
        fs::create_dir_all(&kept)?;
        let mut evidence = Self::default();
        for federate in &federation.federates {
            let name = &federate.name;
            for (text, mut path) in federate.results.iter().zip(federate.result_paths(&out)) {
                if !path.starts_with(&out) {
                    let copy = kept.join(format!("result-{}", evidence.exhibits.len()));
                    copy_if_written(&std::mem::replace(&mut path, copy.clone()), &copy, began)?;
                }
                evidence.exhibits.push(Exhibit { title: text.clone(), path });
            }
            let state = StateDir::within_run(run, name);
            let (reach, lines) = match (&federate.protection, federate.results.is_empty()) {
                (Some(_), true) => {
                    let path = kept.join(format!("{name}.sent"));
                    let sent = BufWriter::new(File::create(&path)?);
                    evidence.exhibits.push(Exhibit { title: format!("what `{name}` sent"), path });
                    history::read(&state, sent)?
                }
                (Some(_), false) if is_baseline => history::read(&state, io::sink())?,
                _ => Default::default(),
            };
            evidence.reach.push(reach);
            evidence
                .silent
                .extend((lines == 0 && federate.results.is_empty()).then(|| name.clone()));
        }
        let mut federates = federation.federates.iter();
        if federates.clone().all(|it| it.results.is_empty()) {
            evidence.has_files = out.read_dir()?.next().is_some();
            evidence.exhibits.push(Exhibit { title: "{out}".into(), path: out });
        } else if federates.any(|it| it.protection.is_some() && it.results.is_empty()) {
            evidence.partly_named = Some(out);
        }
        Ok(evidence)
    }

    /// Learns from a later run without faults which files that `results` leave out can be
    /// compared all the same. Returns the names of those that cannot. It blocks.
    pub fn find_steady_files(&mut self, second: &Self) -> io::Result<Vec<String>> {
        let Some((ours, theirs)) = self.partly_named.as_ref().zip(second.partly_named.as_ref())
        else {
            return Ok(Vec::new());
        };
        let mut varying = Vec::new();
        for entry in ours.read_dir()? {
            let name = entry?.file_name();
            match first_difference([&ours.join(&name), &theirs.join(&name)])? {
                None => self.steady.push(name),
                Some(_) => varying.push(title_in_out(&name)),
            }
        }
        self.steady.sort();
        varying.sort();
        Ok(varying)
    }

    /// What is compared, given the steady files of the first run.
    fn exhibits_with(&self, steady: &[OsString]) -> Vec<Exhibit> {
        let files = steady.iter().filter_map(|name| {
            let path = self.partly_named.as_ref()?.join(name);
            Some(Exhibit { title: title_in_out(name), path })
        });
        self.exhibits.iter().cloned().chain(files).collect()
    }

    /// Holds what this run left to what the first run left. It blocks.
    pub fn judge(&self, first: Option<&Self>, is_baseline: bool) -> io::Result<Option<Failure>> {
        Ok(match (first, self.missing()) {
            (Some(first), _) if is_baseline => {
                first.difference(self, ["first run", "later run"])?.map(|place| {
                    Reason::NotRepeatable
                        .because(format!("two runs without faults differ in {place}"))
                })
            }
            (Some(first), _) => first
                .difference(self, ["without faults", "with faults"])?
                .map(|place| Reason::Difference.because(format!("it first differs in {place}"))),
            (None, Some(result)) => Some(Reason::NothingToCompare.because(format!(
                "the run did not write {result}\nhelp: correct `results` in the federation file"
            ))),
            (None, None) => (self.silent.len() == self.reach.len() && !self.has_files).then(|| {
                Reason::NothingToCompare.because(
                    "no protected federate sent a message with a timestamp, and {out} is empty\n\
                 help: name the federates' files in `results`",
                )
            }),
        })
    }

    /// A result that the run did not write.
    fn missing(&self) -> Option<&str> {
        self.exhibits.iter().find(|exhibit| !exhibit.path.exists()).map(|exhibit| &*exhibit.title)
    }

    /// The first place at which two runs differ, with what each has there. It blocks.
    fn difference(&self, other: &Self, labels: [&str; 2]) -> io::Result<Option<String>> {
        let width = labels[0].len().max(labels[1].len()) + 1;
        let [ours, theirs] = [self, other].map(|it| it.exhibits_with(&self.steady));
        for (ours, theirs) in ours.iter().zip(theirs) {
            if let Some(Difference { place, sides }) = first_difference([&ours.path, &theirs.path])?
            {
                let side =
                    |n: usize| format!("  {:width$} {}", format!("{}:", labels[n]), sides[n]);
                return Ok(Some(format!("{}{place}\n{}\n{}", ours.title, side(0), side(1))));
            }
        }
        Ok(None)
    }
}

fn title_in_out(name: &OsStr) -> String {
    format!("{{out}}/{}", printable(&name.to_string_lossy()))
}

/// What an earlier run left must not pass for this one's.
fn copy_if_written(from: &Path, to: &Path, since: SystemTime) -> io::Result<()> {
    let Ok(found) = from.metadata() else { return Ok(()) };
    if found.is_dir() {
        for entry in from.read_dir()? {
            let name = entry?.file_name();
            copy_if_written(&from.join(&name), &to.join(&name), since)?;
        }
    } else if found.is_file() && found.modified()? >= since {
        to.parent().map(fs::create_dir_all).transpose()?;
        fs::copy(from, to)?;
    }
    Ok(())
}
