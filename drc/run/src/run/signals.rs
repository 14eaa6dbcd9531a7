//! The signals by which a user or the system steers a launcher.

use std::io;

use drc_host::{Suspension, is_ignored_at_start};
use nix::sys::signal::Signal;
use tokio::signal::unix::{self, SignalKind};

/// What a signal asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interrupt {
    /// Ctrl-C: end the run for good.
    Abandon,
    /// SIGTERM or SIGHUP: stop the run and keep it.
    Stop,
    /// Ctrl-Z: suspend the run. Answer it with [`Interrupts::suspend_after`].
    Suspend,
}

/// Those signals, which lose their default effect once they are listened for.
#[derive(Debug)]
pub struct Interrupts {
    interrupt: unix::Signal,
    terminate: unix::Signal,
    hang_up: Option<unix::Signal>,
    suspend: unix::Signal,
    suspension: Suspension,
}

impl Interrupts {
    /// Starts to listen. Under `nohup`, a hang-up stays without effect.
    pub fn new() -> io::Result<Self> {
        let listen = |signal: Signal| unix::signal(SignalKind::from_raw(signal as i32));
        let is_nohup = is_ignored_at_start(Signal::SIGHUP);
        Ok(Self {
            interrupt: listen(Signal::SIGINT)?,
            terminate: listen(Signal::SIGTERM)?,
            hang_up: (!is_nohup).then(|| listen(Signal::SIGHUP)).transpose()?,
            suspension: Suspension::watch()?,
            suspend: listen(Signal::SIGTSTP)?,
        })
    }

    /// Waits for the next. It is cancel-safe.
    pub async fn next(&mut self) -> Interrupt {
        loop {
            tokio::select! {
                biased;
                _ = self.terminate.recv() => return Interrupt::Stop,
                Some(()) = async { self.hang_up.as_mut()?.recv().await } => return Interrupt::Stop,
                _ = self.interrupt.recv() => return Interrupt::Abandon,
                _ = self.suspend.recv() => if self.suspension.is_wanted() {
                    return Interrupt::Suspend;
                },
            }
        }
    }

    /// Does `preparation`, then suspends this process. Returns at SIGCONT, even an early one.
    pub async fn suspend_after(&mut self, preparation: impl Future) {
        let _prepared = preparation.await;
        self.suspension.serve();
    }
}
