//! Live migration of a federate to a new DRC on the same host.
//!
//! The new DRC, the guest, works in `moves/N/NAME`. Once the old one has handed over and exited,
//! `federates/NAME` becomes a link to that folder. The supervisor sees one job throughout.

use std::fs;
use std::io;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use drc_control::{EXIT_STOPPED, Event, Request, StateDir};
use nix::fcntl::{AT_FDCWD, RenameFlags, renameat2};
use nix::sys::signal::Signal;

use super::folder::{MOVES, is_in_use};
use super::jobs::Jobs;
use super::supervisor::Input;
use super::{Notice, Run};
use crate::{Exit, Host, Who};

const TICKET_VARIABLE: &str = "DRC_ADOPT";
const MAX_GUEST_DEATHS: u32 = 50;

/// A move that is under way.
#[derive(Debug, Default)]
pub(super) struct Move {
    /// Absent under a later launcher, when the guest has stored it.
    ticket: Option<String>,
    deaths: u32,
    /// Whether the guest has run the federate to its end before the old DRC was gone.
    has_exited: bool,
}

/// Has a DRC offer its federate on loopback, and returns the ticket. It blocks.
pub fn offer(state: &StateDir) -> Result<String, String> {
    let offered = state.ask(Request::Offer { listen: (Ipv4Addr::LOCALHOST, 0).into() });
    offered
        .map_err(|error| error.to_string())?
        .ticket
        .ok_or_else(|| "the DRC gave no ticket".into())
}

/// Has the launcher of a run on this machine move a federate, and blocks until it has.
pub fn ask_to_move(run: &Path, name: &str) -> Result<(), String> {
    let known = StateDir::find(run).map_err(|error| error.to_string())?;
    let Some(state) = known.iter().find(|state| state.name() == name) else {
        let names: Vec<_> = known.iter().map(StateDir::name).collect();
        let help = crate::suggest(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
        return Err(format!("there is no protected federate `{name}`; {help}"));
    };
    let [draft, request, answer] = ["draft", "request", "answer"].map(|it| letter(run, name, it));
    let ticket = offer(state)?;
    _ = fs::remove_file(&answer);
    let sent = fs::write(&draft, ticket).and_then(|()| fs::rename(&draft, &request));
    sent.map_err(|cause| format!("cannot write {}: {cause}", request.display()))?;
    loop {
        let is_attended = is_in_use(run);
        if let Some(outcome) =
            fs::read(&answer).ok().and_then(|it| serde_json::from_slice(&it).ok())
        {
            return outcome;
        } else if !is_attended {
            _ = fs::remove_file(&request);
            return Err(format!("no `drc run` is using {} any more", run.display()));
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn letter(run: &Path, name: &str, kind: &str) -> PathBuf {
    run.join(MOVES).join(format!("{name}.{kind}"))
}

impl<H: Host> Run<H> {
    /// Starts a DRC that adopts a federate with a ticket from [`offer`]. [`Notice::Moved`] tells
    /// how that went.
    pub fn migrate(&mut self, index: usize, ticket: String) {
        let name = self.federation.federates[index].name.clone();
        if self.moves.contains_key(&index) {
            let refusal = format!("`{name}` is being moved already");
            return self.notices.push_back(Notice::Moved(index, Err(refusal)));
        } else if self.logs[index].1.has_ended {
            return self.end_move(index, Err("it has ended".into()));
        }
        self.folder.record.moves += 1;
        self.folder.record.moving.insert(name, self.folder.record.moves);
        self.moves.insert(index, Move { ticket: Some(ticket), ..Move::default() });
        match self.folder.save() {
            Ok(()) => self.start_guest(index),
            Err(error) => self.end_move(index, Err(format!("it cannot be recorded: {error}"))),
        }
    }

    /// The host knows a federate's DRCs as `Federate` and `Twin` in turn.
    pub(super) fn on_host(&self, who: Who) -> Who {
        match who {
            Who::Federate(index) if self.on_twin.contains(&index) => Who::Twin(index),
            other => other,
        }
    }

    /// A job as the host knows it, and the DRC that its federate is moving to, if any.
    pub(super) fn with_guest(&self, who: Who) -> Vec<Who> {
        match who {
            Who::Federate(index) if self.moves.contains_key(&index) => {
                vec![self.on_host(who), self.guest_on_host(index)]
            }
            _ => vec![self.on_host(who)],
        }
    }

    pub(super) fn guest_on_host(&self, index: usize) -> Who {
        if self.on_twin.contains(&index) { Who::Federate(index) } else { Who::Twin(index) }
    }

    /// Takes up the moves of an earlier launcher. The old DRC may have handed over already.
    pub(super) fn resume_moves(&mut self) {
        for index in 0..self.logs.len() {
            // Its ticket is for a DRC that is gone or, in a copied folder, the original's.
            let name = &self.federation.federates[index].name;
            _ = fs::remove_file(letter(self.state(), name, "request"));
            let Some(guest) = self.guest_state(index) else { continue };
            let has_switched =
                self.state_of(index).path().canonicalize().is_ok_and(|it| it == guest.path());
            if guest.adoption_file().exists() && !has_switched {
                self.moves.insert(index, Move::default());
                self.start_guest(index);
            }
        }
    }

    pub(super) fn take_move_requests(&mut self) {
        for entry in self.state().join(MOVES).read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let index = name.strip_suffix(".request").and_then(|name| self.federation.find(name));
            // A request waits for the move before it.
            if let Some(index) = index.filter(|index| !self.moves.contains_key(index))
                && let Ok(ticket) = fs::read_to_string(entry.path())
                && fs::remove_file(entry.path()).is_ok()
            {
                self.migrate(index, ticket);
            }
        }
    }

    /// Sorts out which of a federate's DRCs has exited, and what the supervisor must hear.
    pub(super) fn drc_exited(&mut self, index: usize, job: Who, exit: Exit) {
        if job == self.guest_on_host(index) {
            return self.guest_exited(index, exit);
        }
        // What an exit means depends on what the DRC logged before it.
        self.read_log(index);
        if self.moves.contains_key(&index) && self.logs[index].1.has_ended {
            self.host.signal(self.guest_on_host(index), Signal::SIGKILL);
            self.end_move(index, Err("it has ended meanwhile".into()));
        } else if self.moves.contains_key(&index) && exit == Exit::Status(0) {
            // The guest is being stopped too, so the next launcher finishes the move.
            if self.supervisor.is_ending() {
                self.feed(Input::Exited(Who::Federate(index), Exit::Status(EXIT_STOPPED)));
            } else if let Err(error) = self.switch(index) {
                self.feed(Input::Unstartable(Who::Federate(index), error.to_string()));
            }
            return;
        }
        self.feed(Input::Exited(Who::Federate(index), exit));
    }

    fn guest_exited(&mut self, index: usize, exit: Exit) {
        let events = self.guest_state(index).and_then(|guest| guest.events().read_new().ok());
        let has_adopted = events.into_iter().flatten().any(|logged| logged.event == Event::Adopted);
        // A run that is ending leaves the move for the next launcher.
        let Some(moving) = self.moves.get_mut(&index).filter(|_| !self.supervisor.is_ending())
        else {
            return;
        };
        let has_died = matches!(exit, Exit::Signal(_) | Exit::Status(EXIT_STOPPED));
        if has_died && moving.deaths < MAX_GUEST_DEATHS {
            moving.deaths += 1;
            self.start_guest(index);
        } else if has_adopted {
            moving.has_exited = true;
        } else {
            self.end_move(index, Err(format!("the new DRC ended with {exit}")));
        }
    }

    pub(super) fn guest_state(&self, index: usize) -> Option<StateDir> {
        self.folder.guest(&self.federation.federates[index].name)
    }

    fn start_guest(&mut self, index: usize) {
        let Some(state) = self.guest_state(index) else { return };
        let Self { federation, settings, folder, addresses, .. } = &*self;
        let mut job = Jobs { federation, settings, folder, addresses }.federate(index, &state);
        job.who = self.guest_on_host(index);
        // Unlike a command line, the environment is hidden from other users.
        job.env.extend(self.moves[&index].ticket.clone().map(|it| (TICKET_VARIABLE.into(), it)));
        if let Err(error) = self.host.start(job) {
            self.end_move(index, Err(format!("the new DRC cannot be started: {error}")));
        }
    }

    /// Makes the guest the federate's DRC. One rename does it, so a crash leaves one or the other.
    fn switch(&mut self, index: usize) -> io::Result<()> {
        let (home, guest) = (self.state_of(index), self.guest_state(index));
        let guest = guest.ok_or(io::ErrorKind::NotFound)?;
        let earlier = guest.path().with_file_name(".earlier");
        let target = Path::new("..")
            .join(guest.path().strip_prefix(self.state()).map_err(io::Error::other)?);
        _ = fs::remove_file(&earlier);
        std::os::unix::fs::symlink(target, &earlier)?;
        let old = home.path().canonicalize()?;
        renameat2(AT_FDCWD, &earlier, AT_FDCWD, home.path(), RenameFlags::RENAME_EXCHANGE)?;
        // After a second move this is the old link, which leads nowhere from here.
        _ = fs::remove_file(&earlier);
        // The old folder keeps its events and its lives' output.
        let old = StateDir::new(if old == home.path() { earlier } else { old });
        _ = fs::remove_dir_all(old.journal());

        self.logs[index].0 = home.events();
        if !self.on_twin.remove(&index) {
            self.on_twin.insert(index);
        }
        let has_exited = self.moves[&index].has_exited;
        self.end_move(index, Ok(()));
        self.read_log(index);
        // Started again, a DRC that has ended gives its status again.
        if has_exited { self.start_job(Who::Federate(index)) } else { Ok(()) }
    }

    fn end_move(&mut self, index: usize, outcome: Result<(), String>) {
        let name = &self.federation.federates[index].name;
        self.moves.remove(&index);
        self.folder.record.moving.remove(name);
        // A later launcher that still finds the move recorded comes to the same end.
        _ = self.folder.save();
        let outcome = outcome.map_err(|why| format!("`{name}` was not moved: {why}"));
        _ = fs::write(letter(self.state(), name, "answer"), serde_json::json!(outcome).to_string());
        self.notices.extend(outcome.clone().err().map(Notice::Remark));
        self.notices.push_back(Notice::Moved(index, outcome));
    }
}
