//! Real folders that stand for private ones, where the kernel itself must find a folder.
//!
//! A life may enter a folder that only its view has, or make a socket or an untracked file in it.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, DirBuilder, File};
use std::io::{ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use crate::error::Context;
use crate::{Result, disk};

/// The file in a life's own folder that lists its stubs, so that they are found if its DRC is killed.
const LIST: &str = "stubs";

#[derive(Debug, Default)]
pub struct Stubs(BTreeSet<PathBuf>);

impl Stubs {
    /// Makes each missing folder on the path. `home` must exist.
    pub fn make(&mut self, folder: &Path, home: &Path) -> Result<()> {
        let missing: Vec<_> =
            folder.ancestors().take_while(|it| it.symlink_metadata().is_err()).collect();
        for stub in missing.into_iter().rev() {
            let list = File::options().create(true).append(true).open(home.join(LIST));
            list.and_then(|mut it| it.write_all(&[stub.as_os_str().as_bytes(), b"\0"].concat()))
                .on("create", stub)?;
            match DirBuilder::new().mode(disk::STUB_MODE).create(stub) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                made => {
                    made.and_then(|()| disk::set_mode(stub, disk::STUB_MODE)).on("create", stub)?
                }
            }
            self.0.insert(stub.into());
        }
        Ok(())
    }

    pub fn has_any_in(&self, folder: &Path) -> bool {
        self.0.iter().any(|stub| stub.starts_with(folder))
    }

    /// Removes those in a folder, and that folder, unless a life has since made them real.
    pub fn remove_in(&mut self, folder: &Path) {
        self.0
            .extract_if(.., |stub| stub.starts_with(folder))
            .for_each(|stub| disk::remove_stub(&stub));
    }
}

pub fn remove_listed(home: &Path) {
    let list = fs::read(home.join(LIST)).unwrap_or_default();
    list.rsplit(|&byte| byte == 0)
        .for_each(|stub| disk::remove_stub(OsStr::from_bytes(stub).as_ref()));
}
