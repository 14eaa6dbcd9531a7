//! Which paths are tracked, and which of those are libraries.

use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::{Error, Result, disk};

/// What runtimes keep for themselves. Each name also covers all that is in a folder of that name.
const RUNTIME_NAMES: [&str; 12] = [
    "__pycache__",
    "hsperfdata_*",
    ".java",
    ".java_pid*",
    ".attach_pid*",
    "hs_err_pid*.log",
    "fontconfig",
    ".fontconfig",
    "*.gcda",
    "*.profraw",
    ".drc-view-*",
    "drc-libraries-*",
];
const RUNTIME_PATHS: [&str; 5] = [
    "**/.cache/{matplotlib,mesa_shader_cache*,nvidia,JNA,gstreamer-1.0,dconf}",
    "**/.nv/{ComputeCache,GLCache}",
    "/dev/shm/sem.*",
    // What tells a life about its host, which may be another after a move.
    "/etc/{hosts,hostname,host.conf,resolv.conf,nsswitch.conf,machine-id,mtab,ld.so.cache}",
    "{/run/systemd,/var/lib/sss,/var/db/nscd}",
];
const LIBRARY_FOLDERS: [&str; 5] = ["/usr/lib", "/usr/lib64", "/usr/share", "/lib", "/lib64"];

/// The paths that a DRC leaves alone.
#[derive(Clone, Debug)]
pub struct Scope {
    untracked: Patterns,
    outputs: Patterns,
    runtime: Patterns,
    own_folders: Vec<PathBuf>,
}

impl Scope {
    /// `untracked` and `outputs` are the user's patterns. `own_folders` hold the DRC's own files.
    pub fn new(
        untracked: &[PathBuf],
        outputs: &[PathBuf],
        own_folders: &[PathBuf],
    ) -> Result<Self> {
        let runtime = RUNTIME_NAMES.map(|name| format!("**/{name}"));
        let runtime = runtime.into_iter().chain(RUNTIME_PATHS.map(Into::into));
        let untracked = untracked.iter().filter(|it| !it.as_os_str().is_empty()).map(|pattern| {
            let is_name = !pattern.as_os_str().as_bytes().contains(&b'/');
            if is_name { format!("**/{}", pattern.display()) } else { anchored(pattern) }
        });
        // The name of an output file may hold brackets, and is not a mistake then.
        let outputs = outputs.iter().flat_map(|path| {
            let pattern = Some(anchored(path)).filter(|it| Patterns::new([it.clone()]).is_ok());
            pattern.into_iter().chain([escaped(path)])
        });
        Ok(Self {
            untracked: Patterns::new(untracked)?,
            outputs: Patterns::new(outputs)?,
            runtime: Patterns::new(runtime)?,
            own_folders: own_folders.iter().filter_map(|it| disk::real_path(it).ok()).collect(),
        })
    }

    /// Whether a path is more than the name of one file.
    pub fn is_pattern(path: &Path) -> bool {
        path.as_os_str().as_bytes().iter().any(|byte| b"*?[{".contains(byte))
    }

    /// `path` must be absolute and free of links.
    pub(crate) fn tracks(&self, path: &Path) -> bool {
        !self.own_folders.iter().any(|folder| path.starts_with(folder))
            && !self.untracked.matches(path)
            && (!self.runtime.matches(path) || self.outputs.matches(path))
    }
}

/// Installed software is too large to copy in every run, so only its hashes are kept.
pub(crate) fn is_library(path: &Path) -> bool {
    let is_pythons = |name: &[u8]| {
        name == b"site-packages" || name == b"dist-packages" || name.starts_with(b"python3.")
    };
    LIBRARY_FOLDERS.iter().any(|folder| path.starts_with(folder))
        || path.parent().is_some_and(|folder| folder.iter().any(|name| is_pythons(name.as_bytes())))
}

/// The source of a file in `__pycache__`.
pub(crate) fn python_source(cache: &Path) -> Option<PathBuf> {
    let folder = cache.parent().filter(|folder| folder.ends_with("__pycache__"))?;
    Some(folder.with_file_name(cache.file_prefix()?).with_extension("py"))
}

/// The part of the pattern before its first wildcard is a path, and is taken as any other.
fn anchored(pattern: &Path) -> String {
    let is_plain = |part: &Component| !Scope::is_pattern(part.as_ref());
    let plain: PathBuf = pattern.components().take_while(is_plain).collect();
    let rest = pattern.components().skip_while(is_plain);
    let start = escaped(&Path::new(".").join(plain)).trim_end_matches('/').to_owned();
    rest.fold(start, |all, part| format!("{all}/{}", part.as_os_str().display()))
}

fn escaped(path: &Path) -> String {
    globset::escape(&disk::real_path(path).unwrap_or_else(|_| path.into()).to_string_lossy())
}

#[derive(Clone, Debug)]
struct Patterns(GlobSet);

impl Patterns {
    /// A pattern that matches a folder matches all that is in it.
    fn new(patterns: impl IntoIterator<Item = String>) -> Result<Self> {
        let refuse = |error: globset::Error| Error::Pattern {
            pattern: error.glob().unwrap_or_default().trim_start_matches("**/").into(),
            cause: error.kind().to_string(),
        };
        let mut set = GlobSetBuilder::new();
        for text in patterns.into_iter().flat_map(|pattern| [pattern.clone(), pattern + "/**"]) {
            let mut glob = GlobBuilder::new(&text);
            set.add(glob.literal_separator(true).backslash_escape(false).build().map_err(refuse)?);
        }
        set.build().map(Self).map_err(refuse)
    }

    fn matches(&self, path: &Path) -> bool {
        self.0.is_match(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tracks(untracked: &[&str], outputs: &[&str], path: &str) -> bool {
        let paths = |all: &[&str]| all.iter().map(PathBuf::from).collect::<Vec<_>>();
        Scope::new(&paths(untracked), &paths(outputs), &[]).unwrap().tracks(path.as_ref())
    }

    #[test]
    fn a_pattern_without_a_slash_matches_a_name_anywhere() {
        assert!(!tracks(&["*.mark"], &[], "/a/b/c.mark"));
        assert!(!tracks(&["scratch"], &[], "/a/scratch/c.csv"));
        assert!(tracks(&["*.mark"], &[], "/a/b/c.marks"));
    }

    #[test]
    fn a_pattern_with_a_slash_starts_in_the_working_folder() {
        let here = |rest| format!("{}/{rest}", std::env::current_dir().unwrap().display());
        assert!(!tracks(&["logs/*.txt"], &[], &here("logs/a.txt")));
        assert!(tracks(&["logs/*.txt"], &[], &here("logs/old/a.txt")));
        assert!(tracks(&["logs/*.txt"], &[], "/elsewhere/logs/a.txt"));
        assert!(!tracks(&["/no/such/*"], &[], "/no/such/a"));
    }

    #[test]
    fn caches_are_left_alone_unless_they_are_named_as_output() {
        assert!(!tracks(&[], &[], "/tmp/hsperfdata_ann/812"));
        assert!(!tracks(&[], &[], "/no/model/__pycache__/a.cpython-311.pyc"));
        assert!(tracks(&[], &["/no/model/*/*.pyc"], "/no/model/__pycache__/a.cpython-311.pyc"));
        assert!(tracks(&[], &[], "/home/ann/.cache/build/result.csv"));
    }

    #[test]
    fn a_broken_pattern_is_refused_with_its_text() {
        let error = Scope::new(&["a[".into()], &[], &[]).unwrap_err().to_string();
        assert!(error.starts_with("`a[` is not a valid pattern"), "{error}");
    }

    #[test]
    fn a_cached_module_leads_to_its_source() {
        let source = python_source("/m/__pycache__/model.cpython-311.pyc.140".as_ref());
        assert_eq!(source, Some("/m/model.py".into()));
    }
}
