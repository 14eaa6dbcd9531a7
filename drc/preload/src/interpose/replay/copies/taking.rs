//! Takes a copy, in the federate's process.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use super::{descriptors, freeze, parked, threads};
use crate::copy::{Board, FREEZE_SIGNAL, State};
use crate::feature;
use crate::interpose::replay::process::{self, has};
use crate::interpose::replay::sys::{self, SignalInfo, address, out, peek};
use crate::interpose::replay::thread;

/// `SA_SIGINFO`, `SA_RESTORER` and `SA_RESTART`.
const FLAGS: usize = 4 | 0x400_0000 | 0x1000_0000;
const SI_TKILL: i32 = -6;
const EOPNOTSUPP: i32 = 95;

/// glibc's own handler of the signal, or 0.
static GLIBCS: AtomicUsize = AtomicUsize::new(0);

/// Installs the handler, unless it is there.
pub fn listen() {
    let (ours, mut before) = (handle as *const () as usize, [0_usize; 4]);
    let action = [ours, FLAGS, return_from_handler as *const () as usize, usize::MAX];
    sys::call(sys::SIGACTION, [FREEZE_SIGNAL as usize, address(&action), out(&mut before), 8]);
    if before[0] > 1 && before[0] != ours {
        GLIBCS.store(before[0], Relaxed);
    }
    if before[0] <= 1 {
        threads::RSEQ_OFFSET.address();
    }
}

#[unsafe(naked)]
unsafe extern "C" fn return_from_handler() {
    core::arch::naked_asm!("mov rax, 15", "syscall")
}

extern "C" fn handle(number: usize, info: usize, context: usize) {
    let SignalInfo { code, sender, .. } = peek(info);
    sys::keeping_errno(|| match GLIBCS.load(Relaxed) {
        glibcs @ 1.. if code == SI_TKILL => _ = sys::invoke(glibcs, [number, info, context]),
        // A foreign client cannot be asked, so the DRC interrupts it while it waits for a response.
        _ if sender as usize == process::DRC.load(Relaxed) => {
            thread::this().stops.fetch_add(1, Relaxed);
            take(None);
        }
        _ => freeze::stop_here(),
    });
}

/// Takes a copy if the DRC wants one. Returns true in that copy, once it has been revived.
pub fn take(counts: Option<[u64; 3]>) -> bool {
    let Some(board) = process::page().map(|page| &page.copy) else { return false };
    if !board.change(State::Wanted, State::Freezing) {
        return false;
    }
    let mask = sys::set_signal_mask(u64::MAX);
    let mut is_revived = false;
    if !has(feature::COPIES) || process::IS_FORKED.load(Relaxed) || !threads::can_be_saved() {
        board.error.store(EOPNOTSUPP, Relaxed);
        tell(board, State::Failed);
    } else if thread::this().is_taping.get()
        || !freeze::freeze()
        || counts.is_none() && descriptors::has_bytes_in_transit()
    {
        tell(board, State::Busy);
    } else {
        describe(board, counts);
        is_revived = threads::save(&mut || copy_when_planned(board));
    }
    if is_revived {
        freeze::await_threads();
    }
    freeze::thaw();
    sys::set_signal_mask(mask);
    is_revived
}

fn tell(board: &Board, state: State) {
    board.set(state);
    process::attend();
}

fn describe(board: &Board, counts: Option<[u64; 3]>) {
    let copy = |to: &[core::sync::atomic::AtomicU64], from: &[core::sync::atomic::AtomicU64]| {
        to.iter().zip(from).for_each(|(to, from)| to.store(from.load(Relaxed), Relaxed));
    };
    board.process.store(process::REAL_ID.load(Relaxed) as i32, Relaxed);
    board.program.store(process::NAME.load(Relaxed), Relaxed);
    board.link.store(process::LINK.load(Relaxed), Relaxed);
    board.has_counts.store(counts.is_some(), Relaxed);
    copy(&board.counts, &counts.unwrap_or_default().map(Into::into));
    copy(&board.streams, &process::STREAMS);
    board.pairs.iter().zip(&process::PAIRS).for_each(|(to, from)| copy(to, from));
}

fn copy_when_planned(board: &Board) {
    tell(board, State::Frozen);
    let answer = sys::poll(i64::MAX, || Some(board.state()).filter(|&it| it != State::Frozen));
    if answer == Some(State::Planned)
        && let Err(error) = parked::park(board)
    {
        board.error.store(error, Relaxed);
        tell(board, State::Failed);
    }
}
