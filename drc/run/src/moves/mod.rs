//! What a move is on any host: a user's request, the source's offer, and the switch of folders.
//!
//! The *target* DRC works in a folder of its own. Once it has the federate, `federates/NAME` becomes
//! a link to that folder. A host decides where the target runs, and what to do if it dies.

mod mailbox;

use std::net::IpAddr;
use std::path::Path;
use std::{fs, io};

use drc_control::{Event, Request, StateDir};
pub use mailbox::Refusal;
pub(crate) use mailbox::{Asker, Mailbox, MoveRequest};
use nix::errno::Errno;
use nix::fcntl::{AT_FDCWD, RenameFlags, renameat2};

/// Gives the target its ticket. Unlike a command line, the environment is hidden from other users.
pub(crate) const TICKET_VARIABLE: &str = "DRC_ADOPT";

/// Has a DRC offer its federate on a free port of this address, and returns the ticket. It blocks.
pub fn offer(source: &StateDir, listen: IpAddr) -> Result<String, String> {
    let offered = source.ask(Request::Offer { listen: (listen, 0).into() });
    offered.map_err(|error| error.to_string())?.ticket.ok_or("the DRC gave no ticket".into())
}

pub(crate) fn has_adopted(target: &StateDir) -> bool {
    let events = target.events().read_new().unwrap_or_default();
    events.iter().any(|logged| logged.event == Event::Adopted)
}

/// Makes `home` a link to the target's folder, which is at `relative` from the parent of `home`.
/// The source's folder keeps its events and its lives' output.
pub(crate) fn switch(home: &StateDir, relative: &Path) -> io::Result<()> {
    let (home, mut source) = (home.path(), home.path().canonicalize().ok());
    let [link, earlier] =
        [".link", ".earlier"].map(|it| home.with_file_name(relative).with_file_name(it));
    let before = fs::read_link(home).unwrap_or_else(|_| relative.with_file_name(".earlier"));
    if before != relative {
        // Only tools read it, so the move does not depend on it.
        let target = StateDir::new(home.with_file_name(relative));
        _ = fs::write(target.moved_from_file(), before.as_os_str().as_encoded_bytes());
    }
    _ = fs::remove_file(&link);
    std::os::unix::fs::symlink(relative, &link)?;
    if home.is_symlink() || !home.exists() {
        fs::rename(link, home)?;
    } else {
        match renameat2(AT_FDCWD, &link, AT_FDCWD, home, RenameFlags::RENAME_EXCHANGE) {
            Ok(()) => fs::rename(link, &earlier)?,
            // Network file systems cannot exchange two names.
            Err(Errno::EINVAL | Errno::ENOSYS | Errno::EOPNOTSUPP) => {
                fs::rename(home, &earlier).and_then(|()| fs::rename(link, home))?
            }
            Err(errno) => return Err(errno.into()),
        }
        source = Some(earlier);
    }
    source.into_iter().for_each(|source| _ = fs::remove_dir_all(StateDir::new(source).journal()));
    Ok(())
}
