//! What the DRC and the launcher both need to know of their own signals.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use nix::sys::signal::{Signal, raise};

const RUN: usize = 0;
const SUSPEND: usize = 1;

/// Whether this process was started with `signal` ignored, as `nohup` does for SIGHUP. Ask before
/// listening for that signal.
pub fn is_ignored_at_start(signal: Signal) -> bool {
    let status = procfs::process::Process::myself().and_then(|it| it.status());
    status.is_ok_and(|status| status.sigign & (1 << (signal as i32 - 1)) != 0)
}

/// Knows whether SIGTSTP or SIGCONT came last, for a process that must prepare before it stops.
///
/// The handlers note that themselves. A runtime reports signals late, and not in their order.
#[derive(Debug)]
pub struct Suspension(Arc<AtomicUsize>);

impl Suspension {
    /// Begins to watch. From then on, SIGTSTP no longer stops the process by itself.
    pub fn watch() -> io::Result<Self> {
        let wish = Arc::new(AtomicUsize::new(RUN));
        for (signal, value) in [(Signal::SIGCONT, RUN), (Signal::SIGTSTP, SUSPEND)] {
            signal_hook::flag::register_usize(signal as i32, wish.clone(), value)?;
        }
        Ok(Self(wish))
    }

    /// Whether a SIGTSTP has come that is neither served nor undone.
    pub fn is_wanted(&self) -> bool {
        self.0.load(Ordering::SeqCst) == SUSPEND
    }

    /// If that is so, stops this process until SIGCONT.
    pub fn serve(&self) {
        if self.0.swap(RUN, Ordering::SeqCst) == SUSPEND {
            _ = raise(Signal::SIGSTOP);
        }
    }
}
