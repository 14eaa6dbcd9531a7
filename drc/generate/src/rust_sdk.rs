//! The Rust SDK as source, and what makes a folder a Cargo package over it.

use std::fs;
use std::path::Path;

use crate::project::{Existing, Project, ProjectError, put};

const FILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/sdk_files.rs"));
const MANIFEST: &str = concat!(
    "# The Rust SDK of drc. `drc sdk rust` replaces the files in this folder.\n",
    include_str!(concat!(env!("OUT_DIR"), "/sdk_manifest.toml"))
);

/// Where a federation file finds the program of such a package.
pub(crate) const PROGRAM: &str = "${CARGO_TARGET_DIR:-target}/${BUILD_PROFILE:-debug}/federate";

fn files() -> impl Iterator<Item = (&'static str, &'static str)> {
    [("Cargo.toml", MANIFEST)].into_iter().chain(FILES.iter().copied())
}

/// Writes the crate `federate-sdk` and those that it needs. An earlier SDK there is replaced.
pub fn write_rust_sdk(folder: &Path) -> Result<(), ProjectError> {
    let earlier = fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
    let is_ours = earlier.lines().next() == MANIFEST.lines().next();
    let mut paths = files().map(|(path, _)| folder.join(path));
    if let Some(path) = paths.find(|it| !is_ours && it.symlink_metadata().is_ok()) {
        return Err(ProjectError::Exists(path));
    }
    // Cargo would build again whatever has a new time.
    let is_stale = |(path, text): &(_, &str)| {
        fs::read(folder.join(path)).ok().as_deref() != Some(text.as_bytes())
    };
    files().filter(is_stale).try_for_each(|(path, text)| put(&folder.join(path), text, true))
}

/// Whether Cargo, a federation file and a shell all take this name as it is.
pub(crate) fn is_project_name(name: &str) -> bool {
    let is_crate = |(_, text): &(_, &str)| text.contains(&format!("\nname = \"{name}\"\n"));
    name.starts_with(|it: char| it.is_ascii_alphabetic())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || "-_".contains(it))
        && !FILES.iter().filter(|(path, _)| path.ends_with("Cargo.toml")).any(is_crate)
}

pub(crate) fn add_package(project: &mut Project, name: &str, existing: Existing) {
    let manifest = include_str!("../templates/rust/Cargo.toml.in").replace("@NAME@", name);
    project.add("Cargo.toml", manifest, existing);
    // The versions that the SDK was tested with. Cargo drops those that are not needed.
    project.add("Cargo.lock", include_str!("../../../Cargo.lock"), existing);
    project.add("rustfmt.toml", include_str!("../../../rustfmt.toml"), existing);
}

pub(crate) fn add_sdk(project: &mut Project, existing: Existing) {
    files().for_each(|(path, text)| project.add(&format!("hla/{path}"), text, existing));
}
