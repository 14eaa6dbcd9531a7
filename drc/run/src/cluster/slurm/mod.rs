//! The RTI and each DRC as a batch job, with their state on a file system that all nodes share.
//!
//! Each job has a higher epoch than the one before it, so it can be started whether or not that one
//! is dead. A federate that is moved migrates live. The RTI's new job takes the state over.

mod balance;
mod client;
mod driver;
mod homes;
mod output;
mod script;
mod service;
mod setup;

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::process::Stdio;

pub use client::cancel_run;
use drc_control::Durability;
pub use homes::move_target;
use nix::sys::signal::Signal;
use tokio::process::{Child, Command};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use self::driver::{Driver, Order};
pub use self::setup::Balance;
use self::setup::{Setup, mailbox};
use crate::moves::MoveRequest;
use crate::{Console, Federation, Host, Job, Refusal, Report, Settings, Who};

/// Whether `state` is that of a run on Slurm that has not been closed.
pub fn is_slurm_run(state: &Path) -> bool {
    mailbox(state).0.is_dir()
}

/// Has the launcher move a federate, or `rti`, to a node or else to any other. Blocks until that is
/// done, and returns the node.
pub fn ask_to_move(state: &Path, name: &str, to: Option<&str>) -> Result<String, Refusal> {
    let request = MoveRequest { name: name.into(), to: to.map(Into::into), ticket: None };
    mailbox(state).ask(&request, || true)
}

/// A Slurm cluster, through its commands on `PATH`.
#[derive(Debug)]
pub struct Slurm {
    setup: Setup,
    running: Option<Running>,
}

/// There are a few orders and reports for each job, so the federation's size bounds the queues.
#[derive(Debug)]
struct Running {
    orders: mpsc::UnboundedSender<Order>,
    reports: mpsc::UnboundedReceiver<Report>,
    driver: JoinHandle<io::Result<usize>>,
    /// `drc sweep`, which cancels the jobs if the launcher is killed.
    sweeper: Child,
}

impl Slurm {
    /// Adapts a run to the cluster, and refuses it if no node meets a federate's needs.
    pub async fn prepare(
        federation: &mut Federation,
        settings: &mut Settings,
        console: Console,
        balance: Option<Balance>,
    ) -> Result<Self, Refusal> {
        crate::cluster::adapt(federation)?;
        settings.state_options.durability = Durability::Host;
        let mut checked = Vec::new();
        for federate in &federation.federates {
            if !checked.contains(&&federate.needs) {
                client::try_needs(&federate.name, &federate.needs).await?;
                checked.push(&federate.needs);
            }
        }
        let (drc, state) = (settings.drc.clone(), settings.state.clone());
        let setup =
            Setup { federation: federation.clone(), drc, state, console, balance, marker: 0 };
        Ok(Self { setup, running: None })
    }

    fn order(&self, order: Order) {
        if let Some(running) = &self.running {
            _ = running.orders.send(order);
        }
    }
}

impl Host for Slurm {
    const SPANS_MACHINES: bool = true;

    async fn open(&mut self, _: &Path, marker: u64, earlier: Option<u64>) -> io::Result<()> {
        if let Some(earlier) = earlier {
            cancel_run(earlier).await?;
        }
        (self.setup.marker, self.setup.state) = (marker, self.setup.state.canonicalize()?);
        output::clear(&self.setup.state)?;
        mailbox(&self.setup.state).open()?;

        let mut sweeper = Command::new(&self.setup.drc);
        sweeper.args(["sweep", "--slurm", &marker.to_string()]).current_dir("/");
        drc_host::in_own_process_group(sweeper.as_std_mut());
        let sweeper = sweeper.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let ((orders, to_obey), (reporter, reports)) =
            (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let sweeper = sweeper.spawn()?;
        let driver = tokio::spawn(Driver::new(self.setup.clone(), reporter).run(to_obey));
        self.running = Some(Running { orders, reports, driver, sweeper });
        Ok(())
    }

    fn reserve_address(&mut self) -> io::Result<SocketAddr> {
        Err(io::Error::other("on a cluster, the RTI has no fixed address"))
    }

    fn start(&mut self, job: Job) -> io::Result<()> {
        self.order(Order::Start(job));
        Ok(())
    }

    fn signal(&mut self, who: Who, signal: Signal) {
        self.order(Order::Signal(who, signal));
    }

    /// Such lines concern federates with no DRC, which our RTI does not admit on a cluster.
    fn tell_rti(&mut self, _: String) {}

    async fn next(&mut self) -> Report {
        let running = self.running.as_mut().expect("the host is open");
        running.reports.recv().await.expect("the driver runs until the host is closed")
    }

    async fn close(&mut self) -> io::Result<usize> {
        let Some(Running { orders, driver, mut sweeper, .. }) = self.running.take() else {
            return Ok(0);
        };
        drop(orders);
        let cancelled = driver.await??;
        sweeper.kill().await?;
        Ok(cancelled)
    }
}
