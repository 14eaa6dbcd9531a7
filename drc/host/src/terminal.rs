//! Pseudo-terminals, which make a program buffer and prompt as it does for a person.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::libc;
use nix::pty::{grantpt, posix_openpt, ptsname_r, unlockpt};
use nix::sys::termios::{
    LocalFlags, SetArg, SpecialCharacterIndices, cfmakeraw, tcgetattr, tcsetattr,
};

/// Ends a read, and at the start of a line means end of file. Ctrl-D.
pub(crate) const END_OF_TEXT: u8 = 4;

/// The two ends of a pipe or pseudo-terminal.
pub(crate) struct Ends {
    /// Never blocks.
    pub ours: File,
    pub theirs: OwnedFd,
}

impl Ends {
    pub fn new(ours: impl Into<OwnedFd>, theirs: impl Into<OwnedFd>) -> io::Result<Self> {
        let ours = File::from(ours.into());
        fcntl(&ours, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        Ok(Self { ours, theirs: theirs.into() })
    }
}

/// A terminal that passes bytes unchanged, a line for each read. The real one does the echoing
/// and editing. It controls no session, so nothing is hung up on when a start script exits.
pub(crate) fn open() -> io::Result<Ends> {
    let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC)?;
    grantpt(&master)?;
    unlockpt(&master)?;
    let mut options = File::options();
    let slave = options.read(true).write(true).custom_flags(libc::O_NOCTTY);
    let slave = slave.open(ptsname_r(&master)?)?;
    let mut modes = tcgetattr(&slave)?;
    cfmakeraw(&mut modes);
    modes.local_flags |= LocalFlags::ICANON;
    for special in [SpecialCharacterIndices::VERASE, SpecialCharacterIndices::VKILL] {
        modes.control_chars[special as usize] = libc::_POSIX_VDISABLE;
    }
    tcsetattr(&slave, SetArg::TCSANOW, &modes)?;
    copy_size(&slave);
    Ends::new(master.as_fd().try_clone_to_owned()?, slave)
}

/// Only progress bars and tables care, so it does not matter if this fails.
#[allow(unsafe_code)]
fn copy_size(terminal: &File) {
    let mut size = libc::winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: both requests take a pointer to a `winsize`.
    unsafe {
        libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &raw mut size);
        libc::ioctl(terminal.as_raw_fd(), libc::TIOCSWINSZ, &raw const size);
    }
}
