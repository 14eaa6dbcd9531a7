//! The hub on real sockets and a real clock.

mod clock;
mod config;
mod endpoint;
mod event_loop;
mod socket;
mod transport;
mod websocket;

use std::net::Ipv4Addr;
use std::time::Duration;

pub use endpoint::Endpoint;
use event_loop::{Event, EventLoop};
use rti_transport::spin_wait::SpinWait;
use tokio::io::DuplexStream;
use tokio::sync::{mpsc, oneshot};
use transport::Acceptor;

pub use self::config::{Authenticator, Config, Identity};
use crate::{Error, Hub, Peer};

/// Ports that are open. Clients that come wait until a [`Server`] runs on them.
pub struct Ports(Vec<Acceptor>);

impl Ports {
    /// Opens the [`Config::endpoints`], and touches no storage.
    pub fn bind(config: &Config) -> Result<Self, Error> {
        let mut acceptors = Vec::new();
        for endpoint in &config.endpoints {
            let address = config.resolve(endpoint)?;
            let guarded = config.settings.password.is_some() && config.key.is_none();
            if guarded && !endpoint.address.scheme.is_encrypted() && !address.ip().is_loopback() {
                tracing::warn!(
                    "passwords cross the network in the clear to {endpoint}; use tls://"
                );
            }
            acceptors.push(Acceptor::bind(endpoint, address, config)?);
        }
        Ok(Self(acceptors))
    }

    /// The endpoints in their order, with the ports that were picked.
    pub fn endpoints(&self) -> impl Iterator<Item = &Endpoint> {
        self.0.iter().map(|it| &it.endpoint)
    }
}

/// An RTI that has its state and its ports, and is ready to run.
pub struct Server {
    hub: Hub,
    acceptors: Vec<Acceptor>,
    on_join: Box<dyn FnMut(&str) + Send>,
    control: Control,
    events: mpsc::Receiver<Event>,
    spin_wait: SpinWait,
}

/// Reaches a running [`Server`] from any thread or task.
#[derive(Clone)]
pub struct Control(mpsc::Sender<Event>);

impl Control {
    /// Runs `work` between two turns, with the hub's time. It gives `None` if the server has stopped.
    pub async fn with_hub<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Hub, Duration) -> T + Send + 'static,
    ) -> Option<T> {
        let (result, awaited) = oneshot::channel();
        let task = Box::new(move |hub: &mut Hub, now| _ = result.send(work(hub, now)));
        self.0.send(Event::Run(task)).await.ok()?;
        awaited.await.ok()
    }

    /// Takes on a client within this process. If the server has stopped, the stream is closed.
    pub async fn connect(&self, stream: DuplexStream) {
        let host = transport::host_of(Ipv4Addr::LOCALHOST.into());
        let peer = Peer { address: "a hosted DRC".into(), host, listener: None };
        _ = self.0.send(Event::Connected(Box::new(stream), peer)).await;
    }

    /// Has the server close its state and return.
    pub async fn stop(&self) {
        _ = self.0.send(Event::Stop).await;
    }
}

impl Server {
    /// Opens the ports and restores the state. Clients that come meanwhile wait.
    pub fn bind(config: Config) -> Result<Self, Error> {
        Self::on_ports(Ports::bind(&config)?, config)
    }

    /// The same on ports that are open already, for storage that depends on which were picked.
    pub fn on_ports(Ports(acceptors): Ports, config: Config) -> Result<Self, Error> {
        let new_id = || getrandom::u64().expect("the kernel gives random numbers");
        let hub = Hub::new(Duration::ZERO, config.settings, config.storage, new_id)?;
        let (sender, events) = mpsc::channel(64);
        let (control, spin_wait) = (Control(sender), SpinWait::from_environment()?);
        Ok(Self { hub, acceptors, on_join: config.on_join, control, events, spin_wait })
    }

    /// Where it listens, in the order of [`Config::endpoints`], with the ports that were picked.
    pub fn endpoints(&self) -> impl Iterator<Item = &Endpoint> {
        self.acceptors.iter().map(|it| &it.endpoint)
    }

    /// The state that it has restored.
    pub fn hub(&self) -> &Hub {
        &self.hub
    }

    /// A handle for use while it runs.
    pub fn control(&self) -> Control {
        self.control.clone()
    }

    /// Serves until [`Control::stop`], and says how many sessions could then be resumed. It is
    /// fastest on a single-threaded runtime.
    pub async fn run(self) -> Result<usize, Error> {
        let mut tasks = tokio::task::JoinSet::new();
        for acceptor in self.acceptors {
            tasks.spawn(acceptor.serve(self.control.0.clone())?);
        }
        // Waking a spawned task costs no system call, which waking the main one does.
        let serving =
            tokio::spawn(EventLoop::new(self.hub, self.events, self.on_join, self.spin_wait).run());
        serving.await.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
    }
}
