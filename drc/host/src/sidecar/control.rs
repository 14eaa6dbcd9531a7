//! The control socket. Each connection has a task of its own, so a slow tool holds nothing back.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use drc_control::{ClusterOptions, Contact, Key, Order, Reply, StateDir};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream, UnixListener, UnixStream};
use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio_rustls::TlsAcceptor;

use super::connection::Stream;

const MAX_CONNECTIONS: usize = 32;
const MAX_REQUEST_BYTES: u64 = 64 << 10;
const EXCHANGE_WITHIN: Duration = Duration::from_secs(10);

pub struct Control {
    requests: mpsc::Receiver<Asked>,
    published: Option<(StateDir, Contact)>,
}

enum Listener {
    Local(UnixListener),
    Network(TcpListener, Key),
}

enum Caller {
    Local(UnixStream),
    Network(TcpStream, Key),
}

pub struct Asked {
    pub order: Order,
    pub reply: oneshot::Sender<Reply>,
}

impl Control {
    pub fn listen(state: &StateDir, cluster: &ClusterOptions) -> Result<Self> {
        let listen = || -> io::Result<_> {
            let Some(address) = cluster.listen_address() else {
                let listener = state.listen()?;
                listener.set_nonblocking(true)?;
                return Ok((Listener::Local(UnixListener::from_std(listener)?), None));
            };
            let (listener, key) = (std::net::TcpListener::bind(address)?, Key::random());
            listener.set_nonblocking(true)?;
            let contact = cluster.contact(listener.local_addr()?.port(), key.clone());
            contact.iter().try_for_each(|contact| contact.publish(state.path()))?;
            Ok((Listener::Network(TcpListener::from_std(listener)?, key), contact))
        };
        let (listener, contact) =
            listen().with_context(|| format!("cannot listen in {}", state.path().display()))?;
        let (requests, receiver) = mpsc::channel(MAX_CONNECTIONS);
        tokio::task::spawn_local(accept(listener, requests));
        Ok(Self { requests: receiver, published: contact.map(|contact| (state.clone(), contact)) })
    }

    pub fn node(&self) -> Option<String> {
        self.published.as_ref().map(|(_, contact)| contact.node.clone())
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> Option<Asked> {
        self.requests.recv().await
    }
}

impl Drop for Control {
    fn drop(&mut self) {
        if let Some((state, contact)) = &self.published {
            Contact::withdraw(state.path(), contact.epoch);
        }
    }
}

impl Listener {
    async fn accept(&self) -> io::Result<Caller> {
        Ok(match self {
            Self::Local(listener) => Caller::Local(listener.accept().await?.0),
            Self::Network(listener, key) => {
                Caller::Network(listener.accept().await?.0, key.clone())
            }
        })
    }
}

async fn accept(listener: Listener, requests: mpsc::Sender<Asked>) {
    let room = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(permit) = room.clone().acquire_owned().await {
        let Ok(caller) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let exchange = tokio::time::timeout(EXCHANGE_WITHIN, admit(caller, requests.clone()));
        tokio::task::spawn_local(async move { drop((exchange.await, permit)) });
    }
}

async fn admit(caller: Caller, requests: mpsc::Sender<Asked>) -> Result<()> {
    match caller {
        Caller::Local(stream) => {
            let user = stream.peer_cred()?.uid();
            anyhow::ensure!(user == nix::unistd::geteuid().as_raw() || user == 0, "another user");
            exchange(stream, requests).await
        }
        Caller::Network(stream, key) => {
            exchange(TlsAcceptor::from(key.listener()).accept(stream).await?, requests).await
        }
    }
}

async fn exchange(mut stream: impl Stream + Unpin, requests: mpsc::Sender<Asked>) -> Result<()> {
    let mut line = String::new();
    BufReader::new((&mut stream).take(MAX_REQUEST_BYTES)).read_line(&mut line).await?;
    let reply = match serde_json::from_str(&line) {
        Ok(order) => {
            let (reply, replied) = oneshot::channel();
            _ = requests.send(Asked { order, reply }).await;
            replied.await?
        }
        Err(error) => {
            Err(format!("this DRC does not know that request ({error}); use tools of its version"))
        }
    };
    stream.write_all((serde_json::to_string(&reply)? + "\n").as_bytes()).await?;
    Ok(stream.flush().await?)
}
