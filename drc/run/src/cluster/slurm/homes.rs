//! The state folders of a federate that migrates live.
//!
//! Its new DRC, the target, works in `federates/.moves/NAME/EPOCH/NAME`. Once that has the federate,
//! `federates/NAME` becomes a link to it. While it is a folder that the link does not name, the move
//! is open, and must be settled before another DRC starts.

use std::fs;
use std::io;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};

use drc_control::{Contact, StateDir};

use super::client;
use crate::moves;

const MOVES: &str = ".moves";
/// Beside a folder that the federate has lived in and left.
const LEFT: &str = ".left";

/// A federate's `federates/NAME`.
#[derive(Clone, Debug)]
pub(super) struct Home(pub StateDir);

/// The folder of the DRC to which a federate is moving, if it moves live.
pub fn move_target(state: &Path, name: &str) -> Option<StateDir> {
    let home = Home(StateDir::within_run(state, name));
    Some(home.target(home.open_moves().into_iter().max()?))
}

impl Home {
    /// Has its DRC offer the federate, and returns the ticket. It blocks.
    pub fn offer(&self) -> Result<String, String> {
        let contact =
            Contact::find(self.0.path()).ok().flatten().ok_or("its DRC is still starting")?;
        // The offer stands for later DRCs too, which may be on other nodes.
        let ticket = moves::offer(&self.0, Ipv4Addr::UNSPECIFIED.into())?;
        let (_, rest) = ticket.rsplit_once(':').ok_or("its DRC gave no ticket")?;
        Ok(format!("{}:{rest}", contact.host))
    }

    /// Opens a move.
    pub fn make_target(&self, epoch: u64) -> io::Result<StateDir> {
        let target = self.target(epoch);
        drc_journal::create_private_folder(target.path()).map(|()| target)
    }

    pub fn has_arrived(&self, epoch: u64) -> bool {
        moves::has_adopted(&self.target(epoch))
    }

    /// The epochs of the targets whose moves are open.
    pub fn open_moves(&self) -> Vec<u64> {
        let present = self.0.path().canonicalize().ok();
        let entries = self.moves().read_dir().into_iter().flatten().flatten();
        let epochs = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        let is_open = |&epoch: &u64| {
            let target = self.target(epoch);
            let is_left = target.path().with_file_name(LEFT).exists();
            target.path().is_dir() && target.path().canonicalize().ok() != present && !is_left
        };
        epochs.filter(is_open).collect()
    }

    /// Stops a target for good, and says whether it has the federate. If not, its move is closed.
    pub async fn settle(&self, drc: &Path, target: u64, epoch: u64) -> io::Result<bool> {
        let target = self.target(target);
        let [old, new] = [&self.0, &target].map(|state| state.path().to_string_lossy());
        let words = ["settle", &old, &new, "--epoch", &epoch.to_string()];
        if client::run(drc, &words, "").await?.trim() == "new" {
            return Ok(true);
        }
        // A file in the folder's place turns away a target that starts late.
        let aside = target.path().with_file_name(".abandoned");
        fs::rename(target.path(), &aside)?;
        fs::write(target.path(), "")?;
        _ = fs::remove_dir_all(aside);
        Ok(false)
    }

    /// Makes a target's folder the federate's. If this is cut short, the move is still open.
    pub fn switch(&self, epoch: u64) -> io::Result<()> {
        if self.0.path().is_symlink() {
            fs::write(self.0.path().canonicalize()?.with_file_name(LEFT), "")?;
        }
        let within = Path::new(MOVES).join(self.name()).join(epoch.to_string()).join(self.name());
        moves::switch(&self.0, &within)
    }

    fn name(&self) -> &std::ffi::OsStr {
        self.0.path().file_name().unwrap_or_default()
    }

    fn moves(&self) -> PathBuf {
        self.0.path().with_file_name(MOVES).join(self.name())
    }

    fn target(&self, epoch: u64) -> StateDir {
        StateDir::new(self.moves().join(epoch.to_string()).join(self.name()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_is_open_until_the_switch_and_never_again() {
        let run = tempfile::tempdir().unwrap();
        let [home, other] =
            ["radar", "tank"].map(|name| Home(StateDir::within_run(run.path(), name)));
        fs::create_dir_all(home.0.journal()).unwrap();
        other.make_target(5).unwrap();
        for epoch in [5, 9, 12] {
            fs::write(home.make_target(epoch).unwrap().events_file(), epoch.to_string()).unwrap();
            assert_eq!(home.open_moves(), [epoch]);
            home.switch(epoch).unwrap();
            assert!(home.open_moves().is_empty());
            assert_eq!(fs::read_to_string(home.0.events_file()).unwrap(), epoch.to_string());
        }
        assert_eq!((home.0.name(), other.open_moves()), ("radar".into(), vec![5]));
        assert_eq!(StateDir::find(run.path()).unwrap(), [home.0]);
    }
}
