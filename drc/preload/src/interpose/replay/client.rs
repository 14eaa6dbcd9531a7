//! What our HLA libraries tell this one.

use core::sync::atomic::Ordering::Relaxed;

use super::process::{self, CALLER, SEVERAL};
use super::{copies, start, thread};
use crate::Hooks;
use crate::copy::State;

#[unsafe(no_mangle)]
extern "C" fn drc_preload_hooks() -> Option<&'static Hooks> {
    start::ensure();
    const HOOKS: Hooks =
        Hooks { enter, leave, note_calls, note_callbacks, wants_copy, copy, socket_name };
    process::page().map(|_| &HOOKS)
}

extern "C" fn enter() {
    thread::this().muted.update(|it| it + 1);
}

extern "C" fn leave() {
    thread::this().muted.update(|it| it - 1);
}

extern "C" fn note_calls(calls: u64) {
    let name = thread::this().name.get();
    match CALLER.load(Relaxed) {
        known if known == name && name != 0 => {}
        0 if name != 0 => CALLER.store(name, Relaxed),
        _ => CALLER.store(SEVERAL, Relaxed),
    }
    process::page().inspect(|page| page.calls.store(calls, Relaxed));
}

extern "C" fn note_callbacks(callbacks: u64) {
    process::page().inspect(|page| page.callbacks.store(callbacks, Relaxed));
}

extern "C" fn wants_copy() -> bool {
    process::page().is_some_and(|page| page.copy.state() == State::Wanted)
}

extern "C" fn copy(counts: &[u64; 3]) -> bool {
    copies::take(Some(*counts))
}

extern "C" fn socket_name(name: &mut [u8; 32]) -> usize {
    let bytes = process::page().into_iter().flat_map(|page| page.socket_name.bytes());
    name.iter_mut().zip(bytes).map(|(place, byte)| *place = byte).count()
}
