//! Gathers the Java sources of one edition, both written and generated.

use std::fs;
use std::path::Path;

use crate::Outcome;
use crate::edition::Edition;

pub struct Sources {
    pub edition: Edition,
    /// Each public class's simple name, which is unique in an edition, and its source.
    files: Vec<(String, String)>,
}

impl Sources {
    pub fn new(edition: Edition) -> Self {
        Self { edition, files: Vec::new() }
    }

    pub fn add_written(&mut self) -> Outcome {
        let edition = self.edition;
        for path in crate::files(Path::new("classes"))? {
            let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
            if folder != "both" && folder != edition.year() {
                continue;
            }
            let name = path.file_stem().unwrap_or_default().display().to_string();
            let mut text = fs::read_to_string(&path)?
                .replace(
                    &format!("package {};", Edition::Hla4.logical_time()),
                    &format!("package {};", edition.logical_time()),
                )
                .replace(Edition::Hla4.api(), edition.api());
            // The API of 2010 has raw types of time, which programs assign without a cast.
            if !edition.is_hla4() && path.starts_with("classes/api") {
                text = text.replace("<?, ?>", "");
            }
            self.files.push((name, text));
        }
        let year = edition.year();
        let version = env!("CARGO_PKG_VERSION");
        let constants = format!("int YEAR = {year}; String DRC_VERSION = {version:?};");
        self.add_library("Edition", &format!("interface Edition {{ {constants} }}"));
        Ok(())
    }

    /// Adds a class of the standard. `subpackage` is empty, or begins with a dot.
    pub fn add_api(&mut self, subpackage: &str, name: &str, declaration: &str) {
        self.add(&format!("{}{subpackage}", self.edition.api()), "", name, declaration);
    }

    pub fn add_library(&mut self, name: &str, declaration: &str) {
        self.add(&self.edition.library(), "import drc.hla.*;\n", name, declaration);
    }

    fn add(&mut self, package: &str, imports: &str, name: &str, declaration: &str) {
        let api = self.edition.api();
        let mut text = format!("package {package};\n\n{imports}");
        let auth = self.edition.pick(None, Some(".auth"));
        for subpackage in ["", ".encoding", ".exceptions", ".time"].into_iter().chain(auth) {
            text += &format!("import {api}{subpackage}.*;\n");
        }
        text += "import java.io.Serializable;\nimport java.net.URL;\nimport java.util.*;\n\n";
        self.files.push((name.to_owned(), text + declaration + "\n"));
    }

    pub fn write(self, folder: &Path) -> Outcome {
        let folder = folder.join(self.edition.year());
        fs::create_dir_all(&folder)?;
        for (name, text) in self.files {
            fs::write(folder.join(name + ".java"), text)?;
        }
        Ok(())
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
