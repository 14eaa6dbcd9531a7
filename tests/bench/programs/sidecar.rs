//! The floor under any DRC: it runs a member of the bare relay, and appends what passes to a file.
//!
//! The arguments are the relay's address and the member's command. The member's link is its
//! standard input.

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use rustix::event::{PollFd, PollFlags, poll};

fn main() -> Result<()> {
    let words = Vec::from_iter(std::env::args().skip(1));
    let [address, program, words @ ..] = &words[..] else { bail!("give an address and a command") };
    let (relay, (ours, theirs)) = (TcpStream::connect(address)?, UnixStream::pair()?);
    relay.set_nodelay(true)?;
    let mut member = Command::new(program).args(words).stdin(OwnedFd::from(theirs)).spawn()?;

    let links = [OwnedFd::from(relay), ours.into()].map(File::from);
    let mut journal = File::create(format!("journal{}", std::process::id()))?;
    let mut buffer = vec![0; 256 << 10];
    'open: loop {
        let mut ready = links.each_ref().map(|link| PollFd::new(link, PollFlags::IN));
        poll(&mut ready, None)?;
        for from in (0..2).filter(|&from| !ready[from].revents().is_empty()) {
            let count @ 1.. = (&links[from]).read(&mut buffer)? else { break 'open };
            journal.write_all(&buffer[..count])?;
            (&links[1 - from]).write_all(&buffer[..count])?;
        }
    }
    ensure!(member.wait()?.success(), "the member failed");
    Ok(())
}
