//! Carries out the copying of a life's process, and the revival of a copy.

use std::io;
use std::sync::atomic::Ordering::Relaxed;

use drc_files::FrozenProcess;
use drc_preload::copy::State;
use drc_relay::{CopyAction, CopyInput, LifeInput};
use federate_link::wire::Counts;
use tokio::task::spawn_blocking;

use super::Program;
use super::jobs::Job;
use super::life::{Life, ProcessCopy};
use crate::process::Parked;
use crate::replay::Footprint;

impl Program {
    pub(super) fn act_on_copy(&mut self, index: usize, action: CopyAction) -> Option<CopyInput> {
        let life = &mut self.lives[index];
        let page = life.page()?;
        let (board, refuse) = (&page.copy, |why| Some(CopyInput::Refused(why)));
        match action {
            CopyAction::Ask { interrupts } => {
                if let Some(why) = life.obstacle_to_copying() {
                    return refuse(Some(why));
                }
                // The last copy may not be parked yet.
                if !board.change(State::Idle, State::Wanted) {
                    return refuse(None);
                }
                (interrupts && life.tree.interrupt().is_err()).then_some(CopyInput::Refused(None))
            }
            CopyAction::Withdraw => {
                let has_withdrawn =
                    [State::Wanted, State::Frozen].iter().any(|&it| board.change(it, State::Idle));
                has_withdrawn.then_some(CopyInput::Refused(None))
            }
            CopyAction::Take(number) => {
                let process = FrozenProcess {
                    id: board.process.load(Relaxed),
                    link: board.link.load(Relaxed),
                    is_foreign: !board.has_counts.load(Relaxed),
                    streams: board.streams.each_ref().map(|it| it.load(Relaxed)),
                    pairs: board
                        .pairs
                        .iter()
                        .map(|pair| pair.each_ref().map(|it| it.load(Relaxed)))
                        .collect(),
                };
                let why = life
                    .obstacle_to_copying()
                    .or_else(|| Footprint::of(process.id).check_room().err());
                if why.is_some() {
                    board.set(State::Idle);
                    return refuse(why);
                }
                life.push(Job::Copy(number, process));
                None
            }
            CopyAction::Revive => {
                life.push(Job::Revive);
                None
            }
            _ => None,
        }
    }

    /// The life's files have been recorded for a copy, or could not be.
    pub(super) fn take_copy(
        &mut self,
        index: usize,
        number: u64,
        plan: Result<Vec<u64>, String>,
    ) -> Option<CopyInput> {
        let life = &mut self.lives[index];
        let page = life.page()?;
        // A dead life's descriptors no longer show where it was writing.
        let plan =
            plan.and_then(|it| life.tree.is_intact().then_some(it).ok_or("it has ended".into()));
        let (plan, marks) = match plan.and_then(|plan| Ok((plan, life.marks()?))) {
            Ok(both) => both,
            Err(why) => {
                page.copy.set(State::Idle);
                return Some(CopyInput::Refused(Some(why)));
            }
        };
        let words = plan.iter().chain([&0]);
        page.copy.plan.iter().zip(words).for_each(|(cell, &word)| cell.store(word, Relaxed));
        page.copy.plan_words.store(plan.len() as u32, Relaxed);
        let footprint = Footprint::of(life.tree.federate_id());
        let cost = footprint.cost(std::mem::replace(&mut life.footprint, footprint));
        life.copying = Some(number);
        page.copy.set(State::Planned);
        Some(CopyInput::Taken { marks, bytes: footprint.bytes, cost })
    }

    /// The life's files are as they were when its copy was taken.
    pub(super) fn revive(&mut self, index: usize) -> Option<CopyInput> {
        let life = &self.lives[index];
        let copy = self.copies.iter().find(|copy| Some(copy.number) == life.checkpoint);
        let page = life.page()?.descriptor();
        let is_revived =
            copy.is_some_and(|it| it.process.is_alive() && it.process.revive(page).is_ok());
        (!is_revived).then(|| CopyInput::NotRevived("it has been killed".into()))
    }

    /// Looks at what the preloaded library has left in the life's page.
    pub(super) fn attend(&mut self, index: usize) -> Vec<LifeInput> {
        let Some(page) = self.lives[index].page() else { return Vec::new() };
        let exposure = Vec::from_iter(page.exposure.bytes());
        let exposure = (!exposure.is_empty()).then(|| String::from_utf8_lossy(&exposure).into());
        let of_copy = self.attend_to_copy(index);
        exposure.map(LifeInput::Exposed).into_iter().chain(of_copy.map(LifeInput::Copy)).collect()
    }

    pub(super) fn attend_to_copy(&mut self, index: usize) -> Option<CopyInput> {
        let life = &mut self.lives[index];
        let page = life.page()?;
        let (board, state) = (&page.copy, page.copy.state());
        let (process, error) = (board.process.load(Relaxed), board.error.load(Relaxed));
        match state {
            State::Frozen if life.jobs.as_ref().is_some_and(|it| !it.holds_life()) => {
                let [calls, callbacks, values] = board.counts.each_ref().map(|it| it.load(Relaxed));
                let counts =
                    board.has_counts.load(Relaxed).then_some(Counts { calls, callbacks, values });
                return Some(CopyInput::Frozen(counts));
            }
            State::Busy | State::Parked | State::StandingIn | State::Revived | State::Failed => {}
            _ => return None,
        }
        let cause = io::Error::from_raw_os_error(error);
        let input = match (state, life.copying.take()) {
            (State::Parked, Some(number)) => {
                let (route, program) = (life.route.clone(), board.program.load(Relaxed));
                let parked = Parked::adopt(process).zip(route);
                self.copies.extend(parked.map(|(process, route)| ProcessCopy { number, program, process, route }));
                None
            }
            (State::StandingIn, _) => {
                life.tree.note_stand_in(board.stand_in.load(Relaxed));
                Some(CopyInput::StandsIn)
            }
            (State::Revived, _) => {
                life.tree.note_federate(process as u32);
                page.federate.store(process, Relaxed);
                let copy = self.copies.iter().find(|copy| Some(copy.number) == life.checkpoint);
                copy.inspect(|copy| copy.process.release(process));
                Some(CopyInput::Revived(process as u32))
            }
            (State::Failed, Some(number)) if cause.kind() == io::ErrorKind::WouldBlock => {
                Some(CopyInput::Lost(number, "one of its own pipes holds data, or it may start no more processes".into()))
            }
            (State::Failed, Some(number)) => Some(CopyInput::Lost(number, format!("copying failed: {cause}"))),
            (State::Failed, None) if cause.kind() == io::ErrorKind::Unsupported => Some(CopyInput::Refused(Some(
                "it has forked without starting a program, or this kernel cannot describe its threads".into(),
            ))),
            (State::Failed, None) if cause.kind() == io::ErrorKind::StaleNetworkFileHandle => {
                Some(CopyInput::NotRevived("a file that it was reading has changed".into()))
            }
            (State::Failed, None) => Some(CopyInput::NotRevived(format!("it could not be revived: {cause}"))),
            _ => Some(CopyInput::Refused(None)),
        };
        board.set(State::Idle);
        input
    }

    /// Ends all other copies, and lets go of their files.
    pub(crate) fn keep_copies(&mut self, numbers: &[u64]) {
        for copy in self.copies.extract_if(.., |copy| !numbers.contains(&copy.number)) {
            self.ending_copies.retain(|task| !task.is_finished());
            self.ending_copies.push(spawn_blocking(move || copy.process.end()));
        }
        if let Some(&oldest) = numbers.iter().min() {
            self.forget_files(oldest, true);
        }
    }

    pub(super) async fn end_copies(&mut self) {
        self.keep_copies(&[]);
        for task in self.ending_copies.drain(..) {
            _ = task.await;
        }
    }
}

impl Life {
    fn obstacle_to_copying(&self) -> Option<String> {
        if self.lacks_preload || !cfg!(target_arch = "x86_64") {
            return Some("it runs without the part of the DRC's library that would copy it".into());
        }
        self.tree.companion().map(|name| format!("another process of it is running (`{name}`)"))
    }
}
