//! Moves: those that users ask for, off nodes that are drained, and for the sake of load.

use std::io;
use std::time::{Duration, Instant};

use drc_control::Contact;

use super::Driver;
use crate::cluster::slurm::balance::Candidate;
use crate::cluster::slurm::client::{self, Node, Sighting};
use crate::cluster::slurm::mailbox;
use crate::cluster::slurm::service::{Attempt, Move, Service, Succession, succession};
use crate::moves::{MoveRequest, TICKET_VARIABLE};
use crate::{Refusal, Report, Who};

/// How long a successor may queue for a named node, or while a user waits for it.
const LONGEST_WAIT: Duration = Duration::from_secs(120);
const REST_AFTER_FAILURE: Duration = Duration::from_secs(30);

impl Driver {
    pub(super) async fn hear_requests(&mut self, nodes: &[Node]) {
        while let Some((MoveRequest { name, to, .. }, asker)) =
            mailbox(&self.setup.state).take(|_| true)
        {
            // A federate that is called `rti` comes before the RTI.
            let Some(service) = self.services.values().rfind(|service| service.job.name == name)
            else {
                let names = self.services.values().map(|service| &service.job.name);
                let cause = format!("nothing called `{}` is running", name.escape_debug());
                asker.answer(Err(&Refusal::new(cause, crate::suggest(&name, names))));
                continue;
            };
            if let Err(refusal) = service.check_move(to.as_deref(), nodes) {
                asker.answer(Err(&refusal));
                continue;
            }
            self.begin_move(service.job.who, Move { to, asker: Some(asker) }, "on request").await;
        }
    }

    pub(super) async fn leave_drained(&mut self, nodes: &[Node]) {
        for node in nodes.iter().filter(|node| node.is_being_emptied()) {
            let there = |service: &&Service| {
                service.is_movable(Instant::now()) && service.node() == Some(&node.name)
            };
            let leaving = self.services.values().filter(there).map(|service| service.job.who);
            for who in Vec::from_iter(leaving) {
                let why = format!("since {} is being drained", node.name);
                self.begin_move(who, Move { to: None, asker: None }, &why).await;
            }
        }
    }

    pub(super) async fn balance(&mut self, nodes: &[Node]) {
        let (Some(balancer), Some(balance)) = (&mut self.balancer, self.setup.balance) else {
            return;
        };
        let state = self.setup.state.clone();
        let Ok(awaited) = tokio::task::spawn_blocking(move || (balance.awaited)(&state)).await
        else {
            return;
        };
        balancer.observe(awaited.into_iter().collect());

        let now = Instant::now();
        let federates = self.services.values().filter(|service| service.job.who != Who::Rti);
        let movable = federates.filter(|service| service.is_movable(now));
        let candidates = Vec::from_iter(movable.filter_map(|service| {
            let Service { job, needs, unfit, .. } = service;
            Some(Candidate { name: &job.name, node: service.node()?, needs, unfit })
        }));
        if let Some((name, to)) = balancer.choose(now, &candidates, nodes)
            && let Some(index) = self.setup.federation.find(name)
        {
            let order = Move { to: Some(to.into()), asker: None };
            let why = "since it holds time back on an overloaded node";
            self.begin_move(Who::Federate(index), order, why).await;
        }
    }

    async fn begin_move(&mut self, who: Who, order: Move, why: &str) {
        let Some(mut service) = self.services.remove(&who) else { return };
        let (name, to) = (&service.job.name, order.to.as_deref().unwrap_or("another node"));
        match self.submit_successor(&service, order.to.as_deref()).await {
            Ok(attempt) => {
                self.say(format!("moving `{name}` to {to}, {why}"));
                service.successor = Some((attempt, order));
            }
            Err((cause, remedy)) => {
                // No target was started, so this only closes the move. If not now, then later.
                _ = self.settle(&service).await;
                self.refuse(&mut service, order, cause, remedy);
            }
        }
        self.services.insert(who, service);
    }

    /// An error is a cause and its remedy.
    async fn submit_successor(
        &mut self,
        service: &Service,
        to: Option<&str>,
    ) -> Result<Attempt, (String, &'static str)> {
        let (mut job, epoch) = (service.job.clone(), self.next_epoch(service.job.who));
        if let Some(home) = service.home() {
            let later = "try again once `drc status` shows it live";
            let target = home.make_target(epoch).map_err(|error| (error.to_string(), later))?;
            let ticket = tokio::task::spawn_blocking(move || home.offer()).await;
            let ticket =
                ticket.map_err(|error| error.to_string()).flatten().map_err(|why| (why, later))?;
            job.env.insert(TICKET_VARIABLE.into(), ticket);
            if let Some(flag) = job.command.iter_mut().find(|word| word.starts_with("--state=")) {
                *flag = format!("--state={}", target.path().display());
            }
        }
        self.submit(service, &job, epoch, to).await.map_err(|error| {
            let (to, needs) = (to.unwrap_or("another node"), &service.needs);
            let cause = format!("Slurm would not run it on {to} with {needs}: {error}");
            (cause, "choose a node that meets its `needs`")
        })
    }

    /// Closes a federate's open moves, and says whether one had succeeded. Its target is stopped.
    pub(super) async fn settle(&mut self, service: &Service) -> io::Result<bool> {
        let (Some(home), mut has_moved) = (service.home(), false) else { return Ok(false) };
        for target in home.open_moves() {
            let epoch = self.next_epoch(service.job.who);
            if home.settle(&self.setup.drc.clone(), target, epoch).await? {
                self.switch(service, target)?;
                has_moved = true;
            }
        }
        Ok(has_moved)
    }

    fn switch(&self, service: &Service, target: u64) -> io::Result<()> {
        if let (Some(home), Who::Federate(index)) = (service.home(), service.job.who) {
            home.switch(target)?;
            self.outlet.report(Report::Moved(index));
        }
        Ok(())
    }

    /// Ends a move once it can be told which of the two jobs goes on.
    pub(super) async fn tend_move(
        &mut self,
        service: &mut Service,
        current: &Sighting,
        successor: Sighting,
    ) {
        let home = service.home();
        let (Some((attempt, order)), Some(state)) = (&mut service.successor, &service.state) else {
            return;
        };
        let has_taken_over = match home {
            Some(home) => home.has_arrived(attempt.epoch),
            None => Contact::find(state).ok().flatten().is_some_and(|it| it.epoch == attempt.epoch),
        };
        if let Sighting::Running(node) = &successor {
            attempt.node = Some(node.clone());
        }
        let node = attempt.node.clone().or(order.to.clone());
        let place = node.as_deref().unwrap_or("another node");
        match succession(current, &successor, has_taken_over) {
            Succession::Done => {
                let Some((mut attempt, order)) = service.successor.take() else { return };
                self.retire(service).await;
                if let Err(error) = self.switch(service, attempt.epoch) {
                    // With no job, the service gets a new one, and the move is settled first.
                    _ = client::cancel(attempt.id).await;
                    return self.refuse(service, order, error.to_string(), "mend the state folder");
                }
                let (name, id) = (&service.job.name, attempt.id);
                self.say(format!("`{name}` has moved to {place}, as job {id}"));
                order.asker.into_iter().for_each(|asker| asker.answer(Ok(place)));
                attempt.node = node;
                service.current = Some(attempt);
            }
            Succession::Failed => {
                let errors = &mut attempt.output[1];
                let words = match (errors.read(true).concat(), &successor) {
                    (_, Sighting::Taken(how)) => format!("its job {how}"),
                    (words, _) if words.is_empty() => format!("its job {}", self.left_no_output()),
                    (words, _) => {
                        String::from_utf8_lossy(&words).lines().next().unwrap_or_default().into()
                    }
                };
                let words = words.trim_start_matches("error: ");
                let cause = format!("it could not start on {place}: {words}");
                service.unfit.extend(node.clone());
                let remedy =
                    "make drc, the program and its folder the same there, or choose another node";
                self.call_off(service, cause, remedy).await;
            }
            Succession::Needless => {
                self.call_off(service, "its job has ended meanwhile".into(), "see `drc status`")
                    .await;
            }
            Succession::Undecided => {
                if (order.to.is_some() || order.asker.is_some()) && attempt.has_waited(LONGEST_WAIT)
                {
                    let cause = format!("Slurm found no room on {place} within {LONGEST_WAIT:?}");
                    self.call_off(service, cause, "choose a node with idle processors").await;
                }
            }
        }
    }

    /// Cancels a service's successor, if it has one.
    pub(super) async fn call_off(&mut self, service: &mut Service, cause: String, remedy: &str) {
        if let Some((attempt, order)) = service.successor.take() {
            _ = client::cancel(attempt.id).await;
            // If the hand-over came first, or it cannot be told, neither job can go on.
            if !matches!(self.settle(service).await, Ok(false)) {
                self.retire(service).await;
            }
            self.refuse(service, order, cause, remedy);
        }
    }

    fn refuse(&self, service: &mut Service, order: Move, cause: String, remedy: &str) {
        let refusal =
            Refusal::new(format!("`{}` was not moved: {cause}", service.job.name), remedy);
        self.say(refusal.cause.clone());
        match order.asker {
            Some(asker) => asker.answer(Err(&refusal)),
            None => service.stays_until = Instant::now() + REST_AFTER_FAILURE,
        }
    }
}
