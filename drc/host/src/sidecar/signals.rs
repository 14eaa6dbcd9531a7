//! The signals that a DRC acts on, or passes on to its federate.

use std::future::poll_fn;
use std::io;
use std::task::Poll;

use nix::sys::signal::Signal::{self, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2};
use tokio::signal::unix::{self, SignalKind};

use crate::{Suspension, is_ignored_at_start};

/// The signals that a DRC acts on, or passes on to its federate.
pub struct Signals {
    streams: Vec<(Signal, unix::Signal)>,
    suspension: Option<Suspension>,
}

impl Signals {
    /// Starts to listen.
    pub fn new() -> io::Result<Self> {
        let mut wanted = vec![SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGTSTP];
        // Under `nohup`, a hang-up must stay without effect.
        wanted.retain(|&it| !(matches!(it, SIGHUP | SIGTSTP) && is_ignored_at_start(it)));
        let suspension = wanted.contains(&SIGTSTP).then(Suspension::watch).transpose()?;
        let listen = |signal| Ok((signal, unix::signal(SignalKind::from_raw(signal as i32))?));
        let streams = wanted.into_iter().map(listen).collect::<io::Result<_>>()?;
        Ok(Self { streams, suspension })
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> Signal {
        poll_fn(|context| {
            let mut come = self.streams.iter_mut().filter_map(|(signal, stream)| {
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
                SIGTSTP => self.suspend(),
                signal if asks_for_the_end(signal) => return signal,
                _ => {}
            }
        }
    }

    /// Answers SIGTSTP: stops this process until it is continued, unless it has been already.
    pub fn suspend(&self) {
        self.suspension.iter().for_each(Suspension::serve);
    }
}

/// The others are the program's own business: a JVM answers SIGQUIT with a thread dump.
pub fn asks_for_the_end(signal: Signal) -> bool {
    matches!(signal, SIGINT | SIGTERM | SIGHUP)
}
