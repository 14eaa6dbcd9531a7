//! The task that submits jobs and watches them.

mod moving;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::time::{Duration, Instant, SystemTime};

use drc_control::{EXIT_USAGE, StateDir};
use nix::sys::signal::Signal;
use tokio::sync::mpsc;

use super::balance::Balancer;
use super::client::{self, JobId, Sighting};
use super::output::{Outlet, Tail};
use super::service::{Attempt, Service};
use super::{Setup, mailbox, script};
use crate::{Exit, Job, Report, Who};

const READ_FILES_EVERY: Duration = Duration::from_millis(250);
const ASK_SLURM_EVERY: Duration = Duration::from_secs(2);
/// A shorter wait in the queue is not worth a mention.
const USUAL_WAIT: Duration = Duration::from_secs(10);
/// A job that was asked to end is not moved while it does so.
const TIME_TO_END: Duration = Duration::from_secs(60);

#[derive(Debug)]
pub(super) enum Order {
    Start(Job),
    Signal(Who, Signal),
}

pub(super) struct Driver {
    setup: Setup,
    outlet: Outlet,
    services: BTreeMap<Who, Service>,
    epochs: BTreeMap<Who, u64>,
    balancer: Option<Balancer>,
    /// Whether the user knows that Slurm does not answer.
    is_cut_off: bool,
}

impl Driver {
    pub fn new(setup: Setup, reports: mpsc::UnboundedSender<Report>) -> Self {
        let balancer = setup.balance.map(|balance| Balancer::new(balance.pause));
        let outlet = Outlet { console: setup.console.clone(), reports };
        let (services, epochs) = (BTreeMap::new(), BTreeMap::new());
        Self { setup, outlet, services, epochs, balancer, is_cut_off: false }
    }

    /// Runs until no more orders can come. Returns how many jobs it then had to cancel.
    pub async fn run(mut self, mut orders: mpsc::UnboundedReceiver<Order>) -> io::Result<usize> {
        let mut ask_at = Instant::now();
        loop {
            match tokio::time::timeout(READ_FILES_EVERY, orders.recv()).await {
                Ok(Some(order)) => self.obey(order).await,
                Ok(None) => break,
                Err(_) => {}
            }
            if Instant::now() >= ask_at {
                let failure = self.look().await.err();
                let was_cut_off = std::mem::replace(&mut self.is_cut_off, failure.is_some());
                if let Some(error) = failure.filter(|_| !was_cut_off) {
                    self.say(format!("Slurm does not answer ({error}); its jobs go on meanwhile"));
                }
                ask_at = Instant::now() + ASK_SLURM_EVERY;
            }
            for service in self.services.values_mut().filter(|_| orders.is_empty()) {
                if let Some(current) = &mut service.current {
                    self.outlet.pass_on(&service.job, &mut current.output, false).await;
                }
            }
        }
        mailbox(&self.setup.state).close();
        client::cancel_run(self.setup.marker).await.map(|()| self.services.len())
    }

    fn say(&self, words: String) {
        self.outlet.console.say(&words);
    }

    async fn obey(&mut self, order: Order) {
        match order {
            Order::Start(job) => {
                let service = self.service_for(job);
                if let Some(service) = self.fill(service).await {
                    self.services.insert(service.job.who, service);
                }
            }
            Order::Signal(who, signal) => {
                let Some(mut service) = self.services.remove(&who) else { return };
                self.call_off(&mut service, "the run is ending".into(), "let it end").await;
                match (service.current.as_ref().map(|it| it.id), signal) {
                    // The job's node may be gone, and nothing depends on its death being seen.
                    (None, _) | (_, Signal::SIGKILL) => {
                        self.retire(&mut service).await;
                        return self.outlet.report(Report::Exited(who, Exit::KILLED));
                    }
                    (Some(id), _) => _ = client::signal(id, signal).await,
                }
                service.stays_until = Instant::now() + TIME_TO_END;
                self.services.insert(who, service);
            }
        }
    }

    fn service_for(&self, job: Job) -> Service {
        let Setup { federation, state, .. } = &self.setup;
        let (needs, state) = match job.who {
            Who::Rti => (Default::default(), Some(state.join("rti"))),
            Who::Federate(index) | Who::Alternate(index) => {
                let federate = &federation.federates[index];
                let state = StateDir::within_run(state, &federate.name).path().to_owned();
                (federate.needs.clone(), federate.protection.is_some().then_some(state))
            }
        };
        let (unfit, stays_until) = (BTreeSet::new(), Instant::now());
        Service { job, needs, state, current: None, successor: None, unfit, stays_until }
    }

    /// Submits a service's job if it has none. The service is given up if Slurm will never take that.
    async fn fill(&mut self, mut service: Service) -> Option<Service> {
        if service.current.is_none() {
            let submitted = async {
                self.settle(&service).await?;
                let epoch = self.next_epoch(service.job.who);
                self.submit(&service, &service.job, epoch, None).await
            };
            match submitted.await {
                Ok(attempt) => service.current = Some(attempt),
                Err(error) if client::will_pass(&error) => {}
                Err(error) => {
                    self.outlet.report(Report::Unstartable(service.job.who, error.to_string()));
                    return None;
                }
            }
        }
        Some(service)
    }

    /// Epochs follow the clock, so that those of a later launcher are higher.
    fn next_epoch(&mut self, who: Who) -> u64 {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        *self.epochs.entry(who).and_modify(|last| *last = now.max(*last + 1)).or_insert(now)
    }

    async fn submit(
        &self,
        service: &Service,
        job: &Job,
        epoch: u64,
        to: Option<&str>,
    ) -> io::Result<Attempt> {
        // A federate may be called `rti`, but no name begins with an underscore.
        let title = if service.job.who == Who::Rti { "_rti" } else { &service.job.name };
        let output = Tail::pair(&self.setup.state, title, epoch);
        let paths = output.each_ref().map(|it| &*it.path);
        let script = script::script(job, service.state.as_ref().map(|_| epoch), paths);

        let mut options = client::resources(&service.needs);
        options.push(format!("--job-name={}.{}", self.setup.federation.name, service.job.name));
        let unwanted: Vec<_> =
            service.unfit.iter().map(String::as_str).chain(service.node()).collect();
        match to {
            Some(node) => options.push(format!("--nodelist={node}")),
            None if unwanted.is_empty() => {}
            None => options.push(format!("--exclude={}", unwanted.join(","))),
        }
        let id = client::submit(self.setup.marker, options, &script).await?;
        Ok(Attempt { id, epoch, submitted: Instant::now(), node: None, is_excused: false, output })
    }

    async fn look(&mut self) -> io::Result<()> {
        let jobs = client::jobs(self.setup.marker).await?;
        for (who, service) in std::mem::take(&mut self.services) {
            if let Some(service) = self.tend(service, &jobs).await {
                self.services.insert(who, service);
            }
        }
        let nodes = client::nodes().await?;
        self.hear_requests(&nodes).await;
        self.leave_drained(&nodes).await;
        self.balance(&nodes).await;
        Ok(())
    }

    /// Acts on what has become of a service's jobs, and returns the service unless it has fallen vacant.
    async fn tend(
        &mut self,
        mut service: Service,
        jobs: &BTreeMap<JobId, Sighting>,
    ) -> Option<Service> {
        let sight = |attempt: &Attempt| {
            jobs.get(&attempt.id).cloned().unwrap_or(Sighting::Taken("is gone from the queue"))
        };
        let Some(current) = service.current.as_ref().map(sight) else {
            return self.fill(service).await;
        };
        if let Some(successor) = service.successor.as_ref().map(|(attempt, _)| sight(attempt)) {
            self.tend_move(&mut service, &current, successor).await;
        }
        let Some(attempt) = &mut service.current else { return self.fill(service).await };
        let (name, id) = (&service.job.name, attempt.id);
        let exit = match sight(attempt) {
            Sighting::Waiting(reason) => {
                if attempt.has_waited(USUAL_WAIT)
                    && !std::mem::replace(&mut attempt.is_excused, true)
                {
                    self.say(format!("`{name}` is waiting for a node, as job {id} ({reason})"));
                }
                return Some(service);
            }
            Sighting::Running(node) => {
                if attempt.node.replace(node.clone()).is_none() {
                    self.say(format!("`{name}` runs on {node}, as job {id}"));
                }
                return Some(service);
            }
            Sighting::Ended(exit)
                if exit != Exit::Status(0) && !attempt.output[1].path.exists() =>
            {
                self.say(format!("job {id} of `{name}` {}", self.left_no_output()));
                Exit::Status(EXIT_USAGE)
            }
            Sighting::Ended(exit) => exit,
            Sighting::Taken(how) => {
                self.say(format!("job {id} of `{name}` {how}"));
                Exit::KILLED
            }
        };
        self.outlet.pass_on(&service.job, &mut attempt.output, true).await;
        self.outlet.report(Report::Exited(service.job.who, exit));
        None
    }

    fn left_no_output(&self) -> String {
        let state = self.setup.state.display();
        format!("left no output; is {state} on a file system that all nodes share?")
    }

    /// Cancels the current job, and passes on its last output.
    async fn retire(&self, service: &mut Service) {
        if let Some(mut attempt) = service.current.take() {
            _ = client::cancel(attempt.id).await;
            self.outlet.pass_on(&service.job, &mut attempt.output, true).await;
        }
    }
}
