//! A project for the event kernels, from a description of its processes and events.

mod handlers;
mod model;
mod outline;
mod read;
#[cfg(test)]
mod tests;
mod types;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use drc_run::FileError;

use self::outline::Outline;
use crate::project::{Existing, Project, stamp};
use crate::rust_sdk::{PROGRAM, add_package, add_sdk};

const MODEL: &str = "src/model.rs";

/// A description that has been read and checked.
pub struct Description {
    outline: Outline,
    path: PathBuf,
}

impl Description {
    /// Reads the TOML file at `path`.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Ok(Self { outline: drc_run::tables_of(path, read::outline)?, path: path.into() })
    }

    /// The project that the description lies in, or else a folder beside it with its name.
    pub fn default_folder(&self) -> PathBuf {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let model = fs::read_to_string(folder.join(MODEL)).unwrap_or_default();
        let is_own = model.contains(&format!("Simulation::new({:?},", self.outline.name));
        match stamp(&model).is_some() && is_own {
            true => Path::new(".").join(folder).components().collect(),
            false => folder.join(&self.outline.name),
        }
    }

    /// The files that the project in `folder` should have.
    pub fn project(&self, folder: &Path) -> Project {
        let (outline, mut project) = (&self.outline, Project::default());
        project.add(MODEL, model::write(outline), Existing::Renew);
        handlers::add(outline, &mut project);
        project.add("federation.toml", self.federation(), Existing::Renew);
        // Another program's manifest or `main` would not build this model.
        let own = if folder.join(MODEL).exists() || folder.join(handlers::FOLDER).exists() {
            Existing::Keep
        } else {
            Existing::Refuse
        };
        project.add("src/main.rs", include_str!("../../templates/kernel/main.rs"), own);
        add_package(&mut project, &outline.name, own);
        let readme =
            include_str!("../../templates/kernel/README.md.in").replace("@NAME@", &outline.name);
        project.add("README.md", readme, Existing::Keep);
        project.add(".gitignore", include_str!("../../templates/gitignore"), Existing::Keep);
        // An SDK that is there may be of another release, and must not be mixed with this one.
        if !folder.join("hla/Cargo.toml").exists() {
            add_sdk(&mut project, Existing::Keep);
        }
        project
    }

    /// The handlers in `folder` that the description no longer calls for.
    pub fn unused_handlers(&self, folder: &Path) -> Vec<PathBuf> {
        let mut wanted = Project::default();
        handlers::add(&self.outline, &mut wanted);
        let entries =
            |folder: &Path| folder.read_dir().into_iter().flatten().flatten().map(|it| it.path());
        let files = entries(&folder.join(handlers::FOLDER)).flat_map(|it| entries(&it));
        let is_unused = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_handler = name == "start.rs" || name.starts_with("on_") && name.ends_with(".rs");
            is_handler && !path.strip_prefix(folder).is_ok_and(|it| wanted.has(it))
        };
        let mut unused = Vec::from_iter(files.filter(is_unused));
        unused.sort();
        unused
    }

    fn federation(&self) -> String {
        let mut out = format!(
            "\n[federation]\nname = {:?}\n\n[defaults]\ncheckpoint-every = \"100steps\"\n",
            self.outline.name
        );
        for process in &self.outline.processes {
            for name in &process.instances {
                _ = write!(
                    out,
                    "\n[[federate]]\nname = {name:?}\n\
                     command = [{PROGRAM:?}, \"{{name}}\", {:?}, \"{{out}}/{{name}}.log\"]\n\
                     results = [\"{{out}}/{{name}}.log\"]\n",
                    process.kernel
                );
            }
        }
        out
    }
}
