//! The signals by which a user or the system steers a launcher.

use std::io;
use std::time::Duration;

use nix::sys::signal::{Signal, raise};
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
    resume: unix::Signal,
}

impl Interrupts {
    /// Starts to listen. Under `nohup`, a hang-up stays without effect.
    pub fn new() -> io::Result<Self> {
        let listen = |signal: Signal| unix::signal(SignalKind::from_raw(signal as i32));
        let status = procfs::process::Process::myself().and_then(|it| it.status());
        let is_nohup = status.is_ok_and(|it| it.sigign & (1 << (Signal::SIGHUP as i32 - 1)) != 0);
        Ok(Self {
            interrupt: listen(Signal::SIGINT)?,
            terminate: listen(Signal::SIGTERM)?,
            hang_up: (!is_nohup).then(|| listen(Signal::SIGHUP)).transpose()?,
            suspend: listen(Signal::SIGTSTP)?,
            resume: listen(Signal::SIGCONT)?,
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
                _ = self.suspend.recv() => return Interrupt::Suspend,
                // A stray one must not cancel a later suspension.
                _ = self.resume.recv() => {}
            }
        }
    }

    /// Does `preparation`, then suspends this process. Returns at SIGCONT, even an early one.
    pub async fn suspend_after(&mut self, preparation: impl Future) {
        let _prepared = preparation.await;
        if !self.is_resumed_within(Duration::from_millis(1)).await {
            _ = raise(Signal::SIGSTOP);
            self.is_resumed_within(Duration::from_millis(100)).await;
        }
        // A second Ctrl-Z that came meanwhile has been served too.
        _ = tokio::time::timeout(Duration::ZERO, self.suspend.recv()).await;
    }

    async fn is_resumed_within(&mut self, time: Duration) -> bool {
        tokio::time::timeout(time, self.resume.recv()).await.is_ok()
    }
}
