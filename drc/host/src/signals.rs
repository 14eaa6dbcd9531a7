//! What the DRC and the launcher both need to know of their own signals.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, raise, sigaction};
use nix::unistd::{getpgid, getpgrp, getppid, getsid};

const RUN: usize = 0;
const SUSPEND: usize = 1;
/// A SIGCONT has interrupted the handler of the SIGTSTP that it undoes.
const UNDONE: usize = 2;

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
    #[allow(unsafe_code)]
    pub fn watch() -> io::Result<Self> {
        let wish = Arc::new(AtomicUsize::new(RUN));
        let (on_stop, on_continue) = (wish.clone(), wish.clone());
        let note_stop =
            move || _ = on_stop.compare_exchange(RUN, SUSPEND, Ordering::SeqCst, Ordering::SeqCst);
        let note_continue = move || {
            // The kernel blocks SIGTSTP while its handler runs.
            let is_nested = SigSet::thread_get_mask().is_ok_and(|it| it.contains(Signal::SIGTSTP));
            on_continue.store(if is_nested { UNDONE } else { RUN }, Ordering::SeqCst);
        };
        // SAFETY: the handlers use only atomics and `pthread_sigmask`, which are async-signal-safe.
        unsafe {
            signal_hook::low_level::register(Signal::SIGCONT as i32, note_continue)?;
            signal_hook::low_level::register(Signal::SIGTSTP as i32, note_stop)?;
        }
        Ok(Self(wish))
    }

    /// Whether a SIGTSTP has come that is neither served nor undone. Ask after each SIGTSTP.
    pub fn is_wanted(&self) -> bool {
        self.0.compare_exchange(UNDONE, RUN, Ordering::SeqCst, Ordering::SeqCst) == Err(SUSPEND)
    }

    /// If that is so, stops this process until SIGCONT.
    pub fn serve(&self) {
        if self.is_wanted() && has_job_control() {
            _ = self.stop_unless_continued();
        } else if self.0.swap(RUN, Ordering::SeqCst) == SUSPEND {
            _ = raise(Signal::SIGSTOP);
        }
    }

    /// A SIGCONT between a last look and SIGSTOP would be lost. So a blocked SIGTSTP is raised
    /// before the last look, and the kernel discards it at any later SIGCONT.
    #[allow(unsafe_code)]
    fn stop_unless_continued(&self) -> nix::Result<()> {
        let stop = SigSet::from(Signal::SIGTSTP);
        let default = SigAction::new(SigHandler::SigDfl, SaFlags::empty(), SigSet::empty());
        stop.thread_block()?;
        // SAFETY: the default action runs none of our code.
        let handler = unsafe { sigaction(Signal::SIGTSTP, &default) }?;
        raise(Signal::SIGTSTP)?;
        if !self.is_wanted() {
            raise(Signal::SIGCONT)?;
        }
        stop.thread_unblock()?;
        self.0.store(RUN, Ordering::SeqCst);
        // SAFETY: this is the handler that was installed a moment ago.
        unsafe { sigaction(Signal::SIGTSTP, &handler) }.map(drop)
    }
}

/// Whether the parent keeps our process group from being orphaned, where SIGTSTP stops nobody.
fn has_job_control() -> bool {
    let parent = Some(getppid()).filter(|it| it.as_raw() != 0);
    parent.is_some() && getsid(parent) == getsid(None) && getpgid(parent) != Ok(getpgrp())
}
