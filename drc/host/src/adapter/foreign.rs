//! A library that the user names with `--adapter`.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use super::elf::Binary;
use super::java::{self, Jars};
use super::native::{self, SharedLibrary};
use super::obstacle::Obstacle;
use crate::command::{code_files, is_java};
use crate::environment::before;
use crate::error::Context;
use crate::{Error, Result};

/// An adapter that fits a command, as far as can be told without running it.
#[derive(Debug)]
pub struct Adapter {
    library: Option<SharedLibrary>,
    link_names: BTreeSet<String>,
    jars: Option<Jars>,
    warnings: Vec<String>,
}

impl Adapter {
    /// Looks at the adapter at `path` (a library, a jar, or a folder of either) and at the files
    /// that `command` names, and refuses what cannot work. What a script starts cannot be seen, so
    /// it is given all that the adapter has.
    pub fn inspect(path: impl AsRef<Path>, command: &[OsString]) -> Result<Self> {
        let path = path.as_ref();
        let (mut libraries, jars) =
            read_adapter(path).map_err(|cause| Error::BadAdapter { path: path.into(), cause })?;
        let files = code_files(command);
        let refusal =
            |program: &Path, obstacle| Error::Unadaptable { program: program.into(), obstacle };
        let mut adapter = Self {
            library: None,
            link_names: native::link_names(None),
            jars,
            warnings: Vec::new(),
        };

        if let Some((program, binary)) = native_federate(&files) {
            let chosen = libraries.iter().position(|library| library.serves(&binary)).unwrap_or(0);
            let library = libraries.into_iter().nth(chosen);
            adapter.fit_native(library, program, &binary).map_err(|it| refusal(program, it))?;
        } else if let Some(program) = files.first().filter(|it| is_java(it)) {
            adapter.fit_java(&files).map_err(|it| refusal(program, it))?;
        } else {
            adapter.library = libraries.drain(..).next();
        }
        Ok(adapter)
    }

    fn fit_native(
        &mut self,
        library: Option<SharedLibrary>,
        path: &Path,
        program: &Binary,
    ) -> Result<(), Obstacle> {
        if !native::imports_rti(program) {
            return Err(Obstacle::StaticLink);
        }
        let remedy = "name the client's librti1516e64.so";
        let library = library.ok_or(Obstacle::OtherLanguage { language: "C++", remedy })?;
        self.warnings.extend(library.judge(program)?.iter().map(|symbol| {
            format!("the adapter lacks `{symbol}`; the federate will fail if it calls that")
        }));
        self.link_names = native::link_names(Some((path, program)));
        (self.library, self.jars) = (Some(library), None);
        Ok(())
    }

    fn fit_java(&self, files: &[PathBuf]) -> Result<(), Obstacle> {
        let remedy = "name the folder of the client's jars";
        self.jars.as_ref().ok_or(Obstacle::OtherLanguage { language: "Java", remedy })?;
        java::judge(&files.iter().filter(|file| is_jar(file)).collect::<Vec<_>>())
    }

    /// What may go wrong all the same.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Replaces `folder` with the links and classes that the program needs, and returns the
    /// variables to start it with. The user's own values of them are kept.
    pub fn install(&self, folder: impl AsRef<Path>) -> Result<Vec<(OsString, OsString)>> {
        let folder = std::path::absolute(&folder).on("find", folder.as_ref())?;
        let (links, classes) = (folder.join("lib"), folder.join("classes"));
        for part in [&links, &classes] {
            if part.exists() {
                fs::remove_dir_all(part).on("replace", part)?;
            }
        }
        let private = fs::DirBuilder::new().recursive(true).mode(0o700).create(&folder);
        private.on("create", &folder)?;
        let mut variables = Vec::new();
        if let Some(library) = &self.library {
            fs::create_dir_all(&links).on("create", &links)?;
            for name in &self.link_names {
                let link = links.join(name);
                std::os::unix::fs::symlink(library.target(name), &link).on("create", &link)?;
            }
            // Only preloading beats a DT_RPATH; only the links satisfy the names that it needs.
            variables.push(before("LD_PRELOAD", listable(&library.path, " :")?, ":"));
            variables.push(before("LD_LIBRARY_PATH", listable(&links, ":;")?, ":"));
        }
        if let Some(jars) = &self.jars {
            for (name, bytes) in jars.factories() {
                let path = classes.join(name);
                let parent = path.parent().unwrap_or(&classes);
                fs::create_dir_all(parent)
                    .and_then(|()| fs::write(&path, bytes))
                    .on("create", &path)?;
            }
            // Unlike CLASSPATH, this wins under -cp and -jar too.
            let mut option = OsString::from("\"-Xbootclasspath/a");
            for path in std::iter::once(&classes).chain(&jars.paths) {
                option.extend([":".as_ref(), listable(path, ":\"")?]);
            }
            option.push("\"");
            variables.push(before("JAVA_TOOL_OPTIONS", &option, " "));
        }
        Ok(variables)
    }
}

fn read_adapter(path: &Path) -> Result<(Vec<SharedLibrary>, Option<Jars>), String> {
    let path = path.canonicalize().map_err(|error| error.to_string())?;
    let mut files = match fs::read_dir(&path) {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).collect(),
        Err(_) => vec![path.clone()],
    };
    files.retain(|file| file.is_file());
    // The shortest name is the release build for HLA Evolved, which a script most likely needs.
    files.sort_by_key(|file| (file.as_os_str().len(), file.clone()));
    let (jars, others): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| is_jar(file));
    let libraries: Vec<_> = others.iter().filter_map(|file| SharedLibrary::read(file)).collect();
    let jars = (!jars.is_empty()).then(|| Jars::read(jars)).transpose()?;
    if libraries.is_empty() && jars.is_none() {
        return Err("there is no RTI library or jar there".into());
    }
    Ok((libraries, jars))
}

/// The first of `files` that calls an RTI, or else the first that has one built in.
fn native_federate(files: &[PathBuf]) -> Option<(&Path, Binary)> {
    let mut binaries: Vec<_> =
        files.iter().filter_map(|path| Some((path.as_path(), Binary::read(path)?))).collect();
    let calling = binaries.iter().position(|(_, binary)| native::imports_rti(binary));
    let embedding = || binaries.iter().position(|(path, binary)| native::embeds_rti(path, binary));
    calling.or_else(embedding).map(|index| binaries.swap_remove(index))
}

fn is_jar(path: &Path) -> bool {
    path.extension() == Some("jar".as_ref())
}

/// These lists have no way to escape their separators.
fn listable<'a>(path: &'a Path, separators: &str) -> Result<&'a OsStr> {
    match path.to_string_lossy().chars().find(|&letter| separators.contains(letter)) {
        Some(letter) => {
            let cause = format!("a path with {letter:?} in it cannot be passed on; move it");
            Err(Error::BadAdapter { path: path.into(), cause })
        }
        None => Ok(path.as_os_str()),
    }
}
