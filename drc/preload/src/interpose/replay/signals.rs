//! A signal from outside is a crash, so the program's handler must not see it.

use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicUsize};

use super::process::{ENDING_SIGNALS, has, vet};
use super::start;
use super::sys::{self, SignalInfo, address, invoke, out, peek, poke};
use super::waiting::past_stops;
use crate::feature;
use crate::interpose::c::{Arguments, EINTR, errno};
use crate::interpose::{Next, interpose};

const SIG_IGN: usize = 1;
const SA_SIGINFO: u64 = 4;
/// glibc's `struct sigaction`, and the index of its flags.
type Action = [u64; 19];
const FLAGS: usize = 17;

static SIGACTION: Next = Next::new("sigaction\0");
static SIGWAITINFO: Next = Next::new("sigwaitinfo\0");
/// The program's handlers, and whether each was installed with `SA_SIGINFO`.
static HANDLERS: [(AtomicUsize, AtomicBool); 3] =
    [const { (AtomicUsize::new(0), AtomicBool::new(false)) }; 3];

interpose!(set_action => sigaction __sigaction);
interpose!(set_handler => signal bsd_signal sysv_signal __sysv_signal sigset);
interpose!(wait_for_signal => sigwaitinfo sigtimedwait);
interpose!(wait_for_number => sigwait);

extern "C" fn handle(number: i32, info: usize, context: usize) {
    let SignalInfo { code, sender, .. } = peek(info);
    vet(number, code, sender);
    if let Some((handler, _)) = slot(number as usize) {
        invoke(handler.load(Relaxed), [number as usize, info, context]);
    }
}

fn ours() -> usize {
    handle as *const () as usize
}

fn slot(number: usize) -> Option<&'static (AtomicUsize, AtomicBool)> {
    ENDING_SIGNALS.iter().position(|&it| it == number as i32).map(|index| &HANDLERS[index])
}

fn set_action(_: &Next, arguments @ [number, new, old, ..]: Arguments) -> isize {
    start::ensure();
    let Some((handler, wants_info)) = slot(number).filter(|_| has(feature::SIGNALS)) else {
        return SIGACTION.call(arguments);
    };
    let before = (handler.load(Relaxed), wants_info.load(Relaxed));
    let mut action: Option<Action> = (new != 0).then(|| peek(new));
    if let Some(action) =
        action.as_mut().filter(|it| it[0] as usize > SIG_IGN && it[0] as usize != ours())
    {
        handler.store(action[0] as usize, Relaxed);
        wants_info.store(action[FLAGS] & SA_SIGINFO != 0, Relaxed);
        (action[0], action[FLAGS]) = (ours() as u64, action[FLAGS] | SA_SIGINFO);
    }
    let result = SIGACTION.call([number, action.as_ref().map_or(0, address), old, 0, 0, 0]);
    if result as i32 == 0 && old != 0 && peek::<usize>(old) == ours() {
        let flags = old + 8 * FLAGS;
        poke(old, before.0);
        poke(flags, peek::<u32>(flags) & !(u32::from(!before.1) * SA_SIGINFO as u32));
    }
    result
}

/// These install the handler in ways of their own, and it is then installed again.
fn set_handler(next: &Next, arguments @ [number, ..]: Arguments) -> isize {
    let (old, mut action) = (next.call(arguments), Action::default());
    let Some((handler, _)) = slot(number) else { return old };
    let before = handler.load(Relaxed);
    SIGACTION.call([number, 0, out(&mut action), 0, 0, 0]);
    set_action(next, [number, address(&action), 0, 0, 0, 0]);
    if old as usize == ours() { before as isize } else { old }
}

fn wait_for_signal(next: &Next, [set, given, time, ..]: Arguments) -> isize {
    let mut own = SignalInfo::default();
    let info = if given == 0 { out(&mut own) } else { given };
    let number = past_stops(|| next.call([set, info, time, 0, 0, 0]));
    if number as i32 > 0 {
        let SignalInfo { number, code, sender, .. } = peek(info);
        vet(number, code, sender);
    }
    number
}

fn wait_for_number(_: &Next, [set, result, ..]: Arguments) -> isize {
    sys::keeping_errno(|| {
        loop {
            match wait_for_signal(&SIGWAITINFO, [set, 0, 0, 0, 0, 0]) as i32 {
                -1 if errno() == EINTR => {}
                -1 => return errno() as isize,
                number => break poke(result, number),
            }
        }
        0
    })
}
