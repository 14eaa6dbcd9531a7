//! The process that a new life has started in the place of the federate, while a copy runs instead.

use core::sync::atomic::Ordering::Relaxed;

use crate::copy::{ORDER_SIGNAL, State};
use crate::interpose::c::{self, SYS_FCNTL, SYS_LSEEK};
use crate::interpose::replay::process::{self, DRC, REAL_ID};
use crate::interpose::replay::sys;
use crate::interpose::restores::say_hello;
use crate::{ReplayPage, feature};

/// The DRC ends this process when the copy has ended, with the copy's status.
pub fn stand_in(page: &ReplayPage) -> ! {
    process::FEATURES.store(page.features.load(Relaxed) & feature::SIGNALS, Relaxed);
    sys::set_signal_mask(u64::MAX);
    // Constructors have not run, and the DRC expects every program to greet.
    say_hello();
    page.copy.stand_in.store(REAL_ID.load(Relaxed) as i32, Relaxed);
    page.copy.set(State::StandingIn);
    process::attend();
    loop {
        let signal = sys::next_signal(u64::MAX);
        // The DRC signals every process of a life itself.
        if signal.sender as usize != DRC.load(Relaxed) {
            process::vet(signal.number, signal.code, signal.sender);
            if let copy @ 1.. = page.federate.load(Relaxed) {
                sys::call(sys::KILL, [copy as usize, signal.number as usize]);
            }
        } else if signal.number == ORDER_SIGNAL {
            skip_what_the_copy_wrote();
            sys::exit(signal.value);
        }
    }
}

/// A script that has led its own output to a file shares the offset with this process.
fn skip_what_the_copy_wrote() {
    const F_GETFL: usize = 3;
    const SEEK_END: usize = 2;
    for descriptor in (0..10).filter(|&it| c::is_regular_file(it) == Some(true)) {
        if sys::call(SYS_FCNTL, [descriptor, F_GETFL]) & 3 == 1 {
            sys::call(SYS_LSEEK, [descriptor, 0, SEEK_END]);
        }
    }
}
