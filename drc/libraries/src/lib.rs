//! The C++ and Java libraries, embedded in the one binary and unpacked where programs can load them.

use std::fs::{self, DirBuilder};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub use federate_cpp::AUDIT_LIBRARY;
pub use federate_java::JAR;
use rustix::fs::StatVfsMountFlags;

/// A file's path within its folder, and its bytes.
type File = (&'static str, &'static [u8]);

const CORE: File = ("libdrc_core.so", include_bytes!(concat!(env!("OUT_DIR"), "/libdrc_core.so")));

/// The name of the unpacked folder, which differs between builds.
static FOLDER_NAME: LazyLock<String> = LazyLock::new(|| {
    let mut checksum = crc32fast::Hasher::new();
    libraries().for_each(|(_, bytes)| checksum.update(bytes));
    let bytes: usize = libraries().map(|(_, bytes)| bytes.len()).sum();
    format!("drc-libraries-{:08x}{bytes:x}", checksum.finalize())
});

fn libraries() -> impl Iterator<Item = &'static File> {
    [&CORE].into_iter().chain(federate_cpp::LIBRARIES).chain(federate_java::LIBRARIES)
}

/// The name of the Java agent in the unpacked folder, unless this build has no Java support.
pub fn java_agent() -> Option<&'static str> {
    (!federate_java::LIBRARIES.is_empty()).then_some(federate_java::AGENT)
}

/// Returns the folder of the libraries, which it first makes if it is not there.
///
/// It lies in the user's cache, or else in the temporary folder, or else in `last_resort`.
pub fn unpack(last_resort: Option<&Path>) -> io::Result<PathBuf> {
    let cache = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let cache =
        cache.filter(|it| it.is_absolute()).or_else(|| Some(std::env::home_dir()?.join(".cache")));
    let temporary =
        std::env::temp_dir().join(format!("drc-{}", rustix::process::geteuid().as_raw()));
    let parents = [cache.map(|it| it.join("drc")), Some(temporary), last_resort.map(Into::into)];
    let mut causes = Vec::new();
    for parent in parents.into_iter().flatten() {
        match unpack_in(&parent) {
            Ok(folder) => return Ok(folder),
            Err(cause) => causes.push(format!("{}: {cause}", parent.display())),
        }
    }
    Err(io::Error::other(causes.join("; ")))
}

fn unpack_in(parent: &Path) -> io::Result<PathBuf> {
    let folder = std::path::absolute(parent)?.join(&*FOLDER_NAME);
    // The variables that name the libraries have no way to escape these.
    if folder.to_string_lossy().contains([':', '"', '=']) {
        return Err(io::Error::other("its path has `:`, `=` or a quote in it"));
    }
    DirBuilder::new().recursive(true).mode(0o700).create(parent)?;
    let (user, found) = (rustix::process::geteuid().as_raw(), parent.symlink_metadata()?);
    if found.uid() != user || found.mode() & 0o022 != 0 {
        return Err(io::Error::other("others could change the code in it"));
    }
    if rustix::fs::statvfs(parent)?.f_flag.contains(StatVfsMountFlags::NOEXEC) {
        return Err(io::Error::other("no code may be loaded from its file system"));
    }
    // A cleaner may have removed single files, and a power cut may have left them empty.
    let is_whole = |&&(name, bytes): &&File| {
        folder.join(name).metadata().is_ok_and(|it| it.len() == bytes.len() as u64)
    };
    write(&folder, libraries().filter(|file| !is_whole(file))).map(|()| folder)
}

/// Writes the headers, the libraries and the CMake package that a C++ federate is built against.
pub fn write_cpp_sdk(folder: &Path) -> io::Result<()> {
    write(folder, federate_cpp::SDK_FILES)?;
    write(&folder.join("lib"), [&CORE].into_iter().chain(federate_cpp::LIBRARIES))
}

/// Writes the [`JAR`] that a Java federate is built against, and the libraries that it loads.
pub fn write_java_sdk(folder: &Path) -> io::Result<()> {
    write(folder, [&CORE].into_iter().chain(federate_java::LIBRARIES))
}

/// Each file appears whole, and one that a program has loaded is replaced and not overwritten.
fn write<'a>(folder: &Path, files: impl IntoIterator<Item = &'a File>) -> io::Result<()> {
    for (name, bytes) in files {
        let path = folder.join(name);
        let parent = path.parent().unwrap_or(folder);
        fs::create_dir_all(parent)?;
        let mode = fs::Permissions::from_mode(0o666);
        let mut draft = tempfile::Builder::new().permissions(mode).tempfile_in(parent)?;
        draft.write_all(bytes)?;
        draft.persist(&path)?;
    }
    Ok(())
}
