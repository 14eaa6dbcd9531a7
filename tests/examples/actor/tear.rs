//! Stands between a federate and its DRC, and dies once with half a frame written.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::process::Command;

use anyhow::{Result, ensure};
use bytes::BytesMut;
use federate_link::wire::SOCKET_VARIABLE;
use rti_protocol::frame::FrameCodec;

use crate::die;

/// Runs `command`, and tears its frame of this `kind` and `number` in the first life.
pub fn play(kind: &str, number: usize, command: &[&str]) -> Result<()> {
    let theirs = std::env::var(SOCKET_VARIABLE)?;
    let ours = format!("{theirs}-tear-{}", std::process::id());
    let listener = UnixListener::bind_addr(&SocketAddr::from_abstract_name(&ours)?)?;
    let mut child =
        Command::new(command[0]).args(&command[1..]).env(SOCKET_VARIABLE, ours).spawn()?;
    let (mut federate, _) = listener.accept()?;
    let mut drc = UnixStream::connect_addr(&SocketAddr::from_abstract_name(theirs)?)?;
    let (mut from, mut to) = (drc.try_clone()?, federate.try_clone()?);
    std::thread::spawn(move || io::copy(&mut from, &mut to));

    let (mut buffer, mut piece, mut seen) = (BytesMut::new(), [0; 4096], 0);
    while let Ok(length @ 1..) = federate.read(&mut piece) {
        buffer.extend_from_slice(&piece[..length]);
        while let Some(frame) = FrameCodec::default().take(&mut buffer)? {
            let mut bytes = BytesMut::new();
            frame.write(&mut bytes);
            seen += usize::from(format!("{:?}", frame.header.kind) == kind);
            if seen == number && File::create_new("torn").is_ok() {
                drc.write_all(&bytes[..bytes.len() - frame.body.len().div_ceil(2)])?;
                die();
            }
            drc.write_all(&bytes)?;
        }
    }
    ensure!(child.wait()?.success(), "the federate failed");
    Ok(())
}
