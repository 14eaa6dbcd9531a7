//! How a process that serves a state folder on a shared file system is reached from other machines.

use std::fs::{self};
use std::io::{self, Read, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpStream, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use rti_transport::key::Key;
use serde::{Deserialize, Serialize};

/// How a DRC or an RTI takes part in a run that spans machines.
#[derive(Args, Clone, Debug, Default)]
#[non_exhaustive]
pub struct ClusterOptions {
    /// Take the state over from any process with a lower number, even one that is still alive
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    #[arg(requires = "state", help_heading = "Cluster")]
    pub epoch: Option<u64>,
    /// Listen as this host on a free port, and leave the address and a key in the state folder
    #[arg(long, value_name = "HOST", requires = "epoch", help_heading = "Cluster")]
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub publish: Option<String>,
    /// What `drc status` calls this machine [default: the published host]
    #[arg(long, value_name = "NAME", requires = "publish", help_heading = "Cluster")]
    pub node: Option<String>,
    /// A secret that encrypts the links between `drc rti` and its DRCs; that RTI admits nobody else
    #[arg(long, value_name = "FILE", conflicts_with = "publish", help_heading = "Cluster")]
    pub key_file: Option<PathBuf>,
}

impl ClusterOptions {
    /// Where to listen for `--publish`. A name may stand for another address here than elsewhere,
    /// so with a name that is all of them.
    pub fn listen_address(&self) -> Option<SocketAddr> {
        let host = self.publish.as_ref()?;
        Some((host.parse().unwrap_or(IpAddr::V4(Ipv4Addr::UNSPECIFIED)), 0).into())
    }

    /// The key in `--key-file`.
    pub fn key(&self) -> io::Result<Option<Key>> {
        self.key_file.as_deref().map(Key::from_file).transpose().map_err(io::Error::other)
    }

    /// What to publish once that has given a port.
    pub fn contact(&self, port: u16, key: Key) -> Option<Contact> {
        let host = self.publish.clone()?;
        let node = self.node.clone().unwrap_or_else(|| host.clone());
        Some(Contact { epoch: self.epoch?, node, host, port, key })
    }
}

/// Where the process of one epoch listens. Whoever can read the state folder may use it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contact {
    /// Its epoch.
    pub epoch: u64,
    /// What people call its machine.
    pub node: String,
    /// That machine's name or address on the network.
    pub host: String,
    /// The port.
    pub port: u16,
    /// The key is new for each process, so none is mistaken for another.
    pub key: Key,
}

impl Contact {
    /// The contact of the highest epoch in `folder`, if any.
    pub fn find(folder: &Path) -> io::Result<Option<Self>> {
        let Some(epoch) = epochs(folder)?.max() else { return Ok(None) };
        Ok(Some(serde_json::from_slice(&fs::read(file(folder, epoch))?)?))
    }

    /// Each epoch has a file of its own, so a process that was replaced cannot hide its successor.
    pub fn publish(&self, folder: &Path) -> io::Result<()> {
        drc_journal::replace_file(
            &file(folder, self.epoch),
            &serde_json::to_vec(self)?,
            drc_journal::Durability::Process,
        )?;
        Self::withdraw(folder, self.epoch - 1);
        Ok(())
    }

    /// Removes what was published up to and including `epoch`.
    pub fn withdraw(folder: &Path, epoch: u64) {
        for stale in epochs(folder).into_iter().flatten().filter(|&found| found <= epoch) {
            _ = fs::remove_file(file(folder, stale));
        }
    }

    /// Connects, and encrypts the connection by the key.
    pub(crate) fn connect(&self, within: Duration) -> io::Result<impl Read + Write + use<>> {
        let addresses = (self.host.as_str(), self.port).to_socket_addrs()?;
        let address = addresses.min_by_key(SocketAddr::is_ipv6).ok_or(io::ErrorKind::NotFound)?;
        let stream = TcpStream::connect_timeout(&address, within)?;
        stream.set_read_timeout(Some(within))?;
        stream.set_nodelay(true)?;
        self.key.enter(stream)
    }
}

fn file(folder: &Path, epoch: u64) -> PathBuf {
    folder.join(format!("contact-{epoch}.json"))
}

fn epochs(folder: &Path) -> io::Result<impl Iterator<Item = u64>> {
    Ok(fs::read_dir(folder)?.flatten().filter_map(|entry| {
        entry.file_name().to_str()?.strip_prefix("contact-")?.strip_suffix(".json")?.parse().ok()
    }))
}
