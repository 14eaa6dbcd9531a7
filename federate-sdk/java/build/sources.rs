//! Gathers the Java sources of one edition of IEEE 1516, both shared and generated.

use std::fs;
use std::path::Path;

use crate::Outcome;
use crate::edition::Edition;
use crate::folder::Folder;

const SUBPACKAGES: [&str; 3] = [".encoding", ".exceptions", ".time"];

pub struct Sources<'a> {
    pub edition: Edition,
    pub folder: &'a mut Folder,
}

/// The first and the last year of the editions that share a source, if several do.
pub fn years_of(path: &Path) -> Option<(&str, &str)> {
    path.parent()?.file_name()?.to_str()?.split_once('-')
}

impl Sources<'_> {
    /// Adds the sources that it shares, each of which is written for its last edition.
    pub fn add_shared(&mut self) -> Outcome {
        let (edition, year) = (self.edition, self.edition.year());
        for path in crate::files(Path::new("classes"))? {
            let years = years_of(&path).filter(|(first, last)| (*first..=*last).contains(&year));
            let Some(last) = Edition::ALL.into_iter().find(|it| years.unzip().1 == Some(it.year()))
            else {
                continue;
            };
            let package = |it: Edition| format!("package {};", it.logical_time());
            let mut text = fs::read_to_string(&path)?;
            if last.is_hla4() {
                text = text.replace(&package(last), &package(edition));
            }
            for subpackage in SUBPACKAGES.into_iter().chain([""]) {
                text = text.replace(&last.package(subpackage), &edition.package(subpackage));
            }
            // Earlier APIs have raw types of time, which programs assign without a cast.
            if !edition.is_hla4() && path.starts_with("classes/api") {
                text = text.replace("<?, ?>", "");
            }
            if edition.is_2000() && path.starts_with("classes/api") {
                text = text.replace("\n  public final ", "\n  public ");
            }
            let name = path.file_stem().unwrap_or_default().display();
            self.folder.add_file(&format!("shared{year}.{name}"), text);
        }
        Ok(())
    }

    /// Adds a class of the standard. `subpackage` is the one that it has in 2010.
    pub fn add_api(&mut self, subpackage: &str, name: &str, declaration: &str) {
        let class = format!("{}.{name}", self.edition.package(subpackage));
        self.folder.add(&class, &self.imports(&[]), declaration);
    }

    pub fn add_library(&mut self, name: &str, declaration: &str) {
        let class = format!("{}.{name}", self.edition.library());
        self.folder.add(&class, &self.imports(&["drc.hla"]), declaration);
    }

    fn imports(&self, more: &[&str]) -> Vec<String> {
        let auth = self.edition.pick(None, Some(".auth"));
        let subpackages = SUBPACKAGES.into_iter().chain([""]).chain(auth);
        let own = subpackages.map(|it| self.edition.package(it));
        own.chain(more.iter().map(|&it| it.to_owned())).collect()
    }
}

/// The items, each made into text, with a separator between them.
pub fn join<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    text: impl FnMut(T) -> String,
) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join(separator)
}

pub fn lower_first(name: &str) -> String {
    name[..1].to_lowercase() + &name[1..]
}

/// Whether a list that is separated by white space has this word.
pub fn lists(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|it| it == word)
}
