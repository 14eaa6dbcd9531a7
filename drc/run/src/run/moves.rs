//! Moves on one machine. The target works in `moves/N/NAME`, and is started again if it dies. The
//! supervisor sees one job throughout.

use std::io;
use std::net::Ipv4Addr;
use std::path::Path;

use drc_control::{EXIT_STOPPED, StateDir};
use nix::sys::signal::Signal;

use super::folder::{is_in_use, mailbox};
use super::supervisor::Input;
use super::{Move, Notice, Run};
use crate::moves::{self, MoveRequest, TICKET_VARIABLE};
use crate::{Exit, Host, Refusal, Who};

const MAX_TARGET_DEATHS: u32 = 50;

/// Has the launcher of a run on this machine move a federate, and blocks until it has.
pub fn ask_to_move(run: &Path, name: &str) -> Result<String, String> {
    let known = StateDir::find(run).map_err(|error| error.to_string())?;
    let Some(state) = known.iter().find(|state| state.name() == name) else {
        let help = crate::suggest(name, known.iter().map(StateDir::name));
        return Err(format!("there is no protected federate `{name}`; {help}"));
    };
    let ticket = Some(moves::offer(state, Ipv4Addr::LOCALHOST.into())?);
    let request = MoveRequest { name: name.into(), to: None, ticket };
    mailbox(run).ask(&request, || is_in_use(run)).map_err(|refusal| refusal.to_string())
}

impl<H: Host> Run<H> {
    /// Starts a DRC that adopts a federate with a ticket from [`offer`](crate::offer).
    /// [`Notice::Moved`] tells how that went.
    pub fn migrate(&mut self, index: usize, ticket: String) {
        self.begin_move(index, Move { ticket: Some(ticket), ..Move::default() });
    }

    fn begin_move(&mut self, index: usize, moving: Move) {
        let name = self.federation.federates[index].name.clone();
        if self.moves.contains_key(&index) {
            let refusal = format!("`{name}` is being moved already");
            return self.notices.push_back(Notice::Moved(index, Err(refusal)));
        }
        self.moves.insert(index, moving);
        if self.logs[index].1.has_ended {
            return self.end_move(index, Err("it has ended".into()));
        }
        self.folder.record.moves += 1;
        self.folder.record.moving.insert(name, self.folder.record.moves);
        match self.folder.save() {
            Ok(()) => self.start_target(index),
            Err(error) => self.end_move(index, Err(format!("it cannot be recorded: {error}"))),
        }
    }

    /// The host knows a federate's DRCs as `Federate` and `Alternate` in turn.
    pub(super) fn on_host(&self, who: Who) -> Who {
        match who {
            Who::Federate(index) if self.on_alternate.contains(&index) => Who::Alternate(index),
            other => other,
        }
    }

    /// A job as the host knows it, and the DRC that its federate is moving to, if any.
    pub(super) fn with_target(&self, who: Who) -> Vec<Who> {
        match who {
            Who::Federate(index) if self.moves.contains_key(&index) => {
                vec![self.on_host(who), self.target_on_host(index)]
            }
            _ => vec![self.on_host(who)],
        }
    }

    pub(super) fn target_on_host(&self, index: usize) -> Who {
        if self.on_alternate.contains(&index) {
            Who::Federate(index)
        } else {
            Who::Alternate(index)
        }
    }

    /// Takes up the moves of an earlier launcher. The old DRC may have handed over already.
    pub(super) fn resume_moves(&mut self) {
        for index in 0..self.logs.len() {
            let Some(target) = self.target_state(index) else { continue };
            let has_switched =
                self.state_of(index).path().canonicalize().is_ok_and(|it| it == target.path());
            if target.adoption_file().exists() && !has_switched {
                self.moves.insert(index, Move::default());
                self.start_target(index);
            }
        }
    }

    pub(super) fn take_move_requests(&mut self) {
        // A request waits for the move before it.
        let free = |run: &Self, name: &str| {
            run.federation.find(name).filter(|it| !run.moves.contains_key(it))
        };
        while let Some((request, asker)) =
            mailbox(self.state()).take(|it| free(self, &it.name).is_some())
            && let Some(index) = free(self, &request.name)
        {
            let moving = Move { ticket: request.ticket, asker: Some(asker), ..Move::default() };
            self.begin_move(index, moving);
        }
    }

    /// Sorts out which of a federate's DRCs has exited, and what the supervisor must hear.
    pub(super) fn drc_exited(&mut self, index: usize, job: Who, exit: Exit) {
        if job == self.target_on_host(index) {
            return self.target_exited(index, exit);
        }
        // What an exit means depends on what the DRC logged before it.
        self.read_log(index);
        if self.moves.contains_key(&index) && self.logs[index].1.has_ended {
            self.host.signal(self.target_on_host(index), Signal::SIGKILL);
            self.end_move(index, Err("it has ended meanwhile".into()));
        } else if self.moves.contains_key(&index) && exit == Exit::Status(0) {
            // The target is being stopped too, so the next launcher finishes the move.
            if self.supervisor.is_ending() {
                self.feed(Input::Exited(Who::Federate(index), Exit::Status(EXIT_STOPPED)));
            } else if let Err(error) = self.switch(index) {
                self.feed(Input::Unstartable(Who::Federate(index), error.to_string()));
            }
            return;
        }
        self.feed(Input::Exited(Who::Federate(index), exit));
    }

    fn target_exited(&mut self, index: usize, exit: Exit) {
        let has_adopted = self.target_state(index).is_some_and(|it| moves::has_adopted(&it));
        // A run that is ending leaves the move for the next launcher.
        let Some(moving) = self.moves.get_mut(&index).filter(|_| !self.supervisor.is_ending())
        else {
            return;
        };
        let has_died = matches!(exit, Exit::Signal(_) | Exit::Status(EXIT_STOPPED));
        if has_died && moving.deaths < MAX_TARGET_DEATHS {
            moving.deaths += 1;
            self.start_target(index);
        } else if has_adopted {
            moving.has_exited = true;
        } else {
            self.end_move(index, Err(format!("the new DRC ended with {exit}")));
        }
    }

    pub(super) fn target_state(&self, index: usize) -> Option<StateDir> {
        self.folder.target(&self.federation.federates[index].name)
    }

    fn start_target(&mut self, index: usize) {
        let Some(state) = self.target_state(index) else { return };
        let mut job = self.federate_job(index, &state);
        job.who = self.target_on_host(index);
        job.env.extend(self.moves[&index].ticket.clone().map(|it| (TICKET_VARIABLE.into(), it)));
        if let Err(error) = self.host.start(job) {
            self.end_move(index, Err(format!("the new DRC cannot be started: {error}")));
        }
    }

    /// Makes the target the federate's DRC.
    fn switch(&mut self, index: usize) -> io::Result<()> {
        let (home, target) = (self.state_of(index), self.target_state(index));
        let target = target.ok_or(io::ErrorKind::NotFound)?;
        let within_run = target.path().strip_prefix(self.state()).map_err(io::Error::other)?;
        moves::switch(&home, &Path::new("..").join(within_run))?;
        self.logs[index].0 = home.events();
        if !self.on_alternate.remove(&index) {
            self.on_alternate.insert(index);
        }
        let has_exited = self.moves[&index].has_exited;
        self.end_move(index, Ok(()));
        self.read_log(index);
        // Started again, a DRC that has ended gives its status again.
        if has_exited { self.start_job(Who::Federate(index)) } else { Ok(()) }
    }

    fn end_move(&mut self, index: usize, outcome: Result<(), String>) {
        let name = &self.federation.federates[index].name;
        let asker = self.moves.remove(&index).and_then(|it| it.asker);
        self.folder.record.moving.remove(name);
        // A later launcher that still finds the move recorded comes to the same end.
        _ = self.folder.save();
        let outcome = outcome.map_err(|why| format!("`{name}` was not moved: {why}"));
        let refusal = outcome.clone().err().map(|cause| Refusal::new(cause, "see `drc status`"));
        asker
            .into_iter()
            .for_each(|asker| asker.answer(refusal.as_ref().map_or(Ok("a new DRC"), Err)));
        self.notices.extend(outcome.clone().err().map(Notice::Remark));
        self.notices.push_back(Notice::Moved(index, outcome));
    }
}
