//! The folders in which the RTI looks for a module that a federate only names.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use rti_protocol::messages::FileFomModule;
use rti_protocol::modules;

use crate::Error;

/// Folders to search, in order. No name reaches a file outside them.
#[derive(Clone, Debug, Default)]
pub struct FomPath(Vec<PathBuf>);

impl FomPath {
    /// Refuses what is no folder.
    pub fn new(folders: &[PathBuf]) -> Result<Self, Error> {
        let real = |folder: &PathBuf| {
            let found = fs::read_dir(folder).and_then(|_| fs::canonicalize(folder));
            found.map_err(|cause| {
                Error::file(folder, cause, "give --fom-path a folder that you can read")
            })
        };
        folders.iter().map(real).collect::<Result<_, _>>().map(Self)
    }

    /// The call with the modules that were found in place of their names, if any was. They count
    /// against `max_bytes` together. The RTI refuses a call that still has a name, or is malformed.
    pub(crate) fn fill_in(&self, call: &[u8], mut max_bytes: u64) -> Option<Bytes> {
        if self.0.is_empty() || !modules::may_name_modules(call) {
            return None;
        }
        let open = |name: &str, _| {
            let path = self.0.iter().find_map(|folder| find(folder, name))?;
            let content = read(&path, max_bytes)
                .inspect_err(|cause| tracing::warn!("cannot read {}: {cause}", path.display()))
                .ok()?;
            max_bytes -= content.len() as u64;
            Some(FileFomModule { name: name.into(), content: content.into() })
        };
        modules::with_contents(call, open).ok()?
    }
}

/// The real path has no `..` and no link left in it, so it shows where the file is.
fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let path = fs::canonicalize(folder.join(name)).ok()?;
    let is_plain = Path::new(name).is_relative() && !name.split('/').any(|part| part == "..");
    (is_plain && path.starts_with(folder) && path.is_file()).then_some(path)
}

fn read(path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    File::open(path)?.take(max_bytes.saturating_add(1)).read_to_end(&mut content)?;
    if content.len() as u64 > max_bytes {
        return Err(io::Error::other("the call's modules are larger than --max-frame"));
    }
    Ok(content)
}

#[cfg(test)]
mod tests {
    use rti_protocol::body;
    use rti_protocol::messages::fom_module::Source;
    use rti_protocol::messages::{CreateFederationExecutionRequest as Create, FomModule};

    use super::*;

    #[test]
    fn a_name_finds_only_a_file_inside_a_folder() {
        let top = tempfile::tempdir().unwrap();
        let folder = top.path().join("foms");
        fs::create_dir_all(folder.join("more")).unwrap();
        for file in ["secret", "foms/a.xml", "foms/more/b.xml"] {
            fs::write(top.path().join(file), file).unwrap();
        }
        std::os::unix::fs::symlink("../secret", folder.join("link")).unwrap();
        let search = FomPath::new(std::slice::from_ref(&folder)).unwrap();
        let found = |name: &str, max_bytes| {
            let fom_module = Some(FomModule { source: Some(Source::Url(name.into())) });
            let call = body::call(&Create { federation_name: "Plant".into(), fom_module });
            let create: Create = body::decode_call(&search.fill_in(&call, max_bytes)?).unwrap();
            let Some(Source::File(file)) = create.fom_module?.source else { panic!() };
            Some(file.content)
        };
        assert_eq!(found("a.xml", 10).unwrap(), "foms/a.xml");
        assert_eq!(found("more/b.xml", 99).unwrap(), "foms/more/b.xml");
        assert_eq!(found("a.xml", 9), None);
        let absolute = top.path().join("secret");
        for name in
            ["../secret", "../foms/a.xml", absolute.to_str().unwrap(), "link", "more", "", "c.xml"]
        {
            assert_eq!(found(name, 99), None, "{name}");
        }
        assert!(FomPath::new(&[absolute]).unwrap_err().to_string().contains("--fom-path"));
    }
}
