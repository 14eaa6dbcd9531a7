//! Stays awake for an answer that is about to come.
//!
//! A core that has gone idle can take longer to wake than a whole step takes, above all in a
//! virtual machine. So a process that has just sent something watches its sockets for a moment
//! before it sleeps, and offers its core to others between looks. It stops doing so while that does
//! not pay.

mod budget;

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use smallvec::SmallVec;

use self::budget::SpinBudget;

/// With `off` in this variable, a process sleeps as soon as it has nothing to do.
pub const VARIABLE: &str = "DRC_SPIN";

/// A look costs more with each socket, and so many leave no time to sleep in.
const MAX_SOCKETS: usize = 16;

/// [`VARIABLE`] holds something else than `on` or `off`.
#[derive(Debug, thiserror::Error)]
#[error("{VARIABLE} is {0:?}\nhelp: set it to `on` or `off`")]
pub struct BadSetting(String);

/// One thread's watch over its sockets. The default never watches.
#[derive(Clone, Debug, Default)]
pub struct SpinWait(Option<(Instant, SpinBudget)>);

impl SpinWait {
    /// One that watches unless [`VARIABLE`] forbids it.
    pub fn from_environment() -> Result<Self, BadSetting> {
        match &*std::env::var_os(VARIABLE).unwrap_or_default().to_string_lossy() {
            "" | "on" => Ok(Self(Some((Instant::now(), SpinBudget::default())))),
            "off" => Ok(Self(None)),
            other => Err(BadSetting(other.into())),
        }
    }

    /// Watches for a moment, or not at all, and says whether a socket has become readable or
    /// `has_come` has found something.
    pub fn watch<'a>(
        &mut self,
        sockets: impl IntoIterator<Item = BorrowedFd<'a>>,
        has_come: impl Fn() -> bool,
    ) -> bool {
        let Some(spin) = self.begin() else { return false };
        let sockets = sockets.into_iter().take(MAX_SOCKETS + 1);
        let mut sockets: SmallVec<[_; MAX_SOCKETS + 1]> =
            sockets.map(|socket| PollFd::from_borrowed_fd(socket, PollFlags::IN)).collect();
        if sockets.len() > MAX_SOCKETS {
            return false;
        }
        loop {
            std::thread::yield_now();
            let has_come = has_come()
                || !sockets.is_empty()
                    && matches!(poll(&mut sockets, Some(&Timespec::default())), Ok(1..));
            if spin.is_over(self, has_come) {
                return has_come;
            }
        }
    }

    /// Begins a watch whose looks are the caller's, unless watching does not pay just now.
    pub fn begin(&self) -> Option<Spin> {
        let (origin, budget) = self.0.as_ref()?;
        let began = origin.elapsed();
        Some(Spin { began, end: budget.begin(began)? })
    }
}

/// A watch that is under way.
#[derive(Clone, Copy, Debug)]
pub struct Spin {
    began: Duration,
    end: Duration,
}

impl Spin {
    /// Takes in the result of a look, and says whether that was the last.
    pub fn is_over(self, wait: &mut SpinWait, has_come: bool) -> bool {
        let Some((origin, budget)) = &mut wait.0 else { return true };
        let now = origin.elapsed();
        let is_over = has_come || now >= self.end;
        if is_over {
            budget.learn(self.began, now, has_come);
        }
        is_over
    }
}
