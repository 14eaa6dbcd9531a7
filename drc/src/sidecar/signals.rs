//! The signals that a DRC acts on, or passes on to its federate.

use std::future::poll_fn;
use std::io;
use std::task::Poll;

use futures_util::FutureExt;
use nix::sys::signal::Signal::{
    self, SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2,
};
use tokio::signal::unix::{self, SignalKind};

pub struct Signals(Vec<(Signal, unix::Signal)>);

impl Signals {
    pub fn new() -> io::Result<Self> {
        // A SIGCONT comes last, so that it can still cancel a SIGTSTP that came with it.
        let wanted = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGTSTP, SIGCONT];
        // Under `nohup`, a hang-up must stay without effect.
        let is_unwanted =
            |signal| matches!(signal, SIGHUP | SIGTSTP) && is_ignored_at_start(signal);
        let listen = |signal| Ok((signal, unix::signal(SignalKind::from_raw(signal as i32))?));
        let wanted = wanted.into_iter().filter(|&signal| !is_unwanted(signal));
        wanted.map(listen).collect::<io::Result<_>>().map(Self)
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> Signal {
        poll_fn(|context| {
            let mut come = self.0.iter_mut().filter_map(|(signal, stream)| {
                stream.poll_recv(context).is_ready().then_some(*signal)
            });
            come.next().map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }

    /// Waits for a signal that asks for the end, while no life runs. Cancel-safe.
    pub async fn next_to_end(&mut self) -> Signal {
        loop {
            match self.next().await {
                SIGTSTP => self.suspend().await,
                signal if asks_for_the_end(signal) => return signal,
                _ => {}
            }
        }
    }

    /// Stops this process until it is continued, unless that has been asked for already.
    pub async fn suspend(&mut self) {
        // Lets the runtime take in the signals that have come.
        tokio::task::yield_now().await;
        let continued = self.0.iter_mut().find(|(signal, _)| *signal == SIGCONT);
        if continued.and_then(|(_, stream)| stream.recv().now_or_never()).is_none() {
            _ = nix::sys::signal::raise(Signal::SIGSTOP);
        }
    }
}

/// The others are the program's own business: a JVM answers SIGQUIT with a thread dump.
pub fn asks_for_the_end(signal: Signal) -> bool {
    matches!(signal, SIGINT | SIGTERM | SIGHUP)
}

pub fn describe(number: i32) -> drc_relay::Signal {
    let name = Signal::try_from(number).map_or("a real-time signal", Signal::as_str);
    drc_relay::Signal { number: number as u8, name }
}

/// Ask before listening for that signal.
pub fn is_ignored_at_start(signal: Signal) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask & (1 << (signal as i32 - 1)) != 0)
}
