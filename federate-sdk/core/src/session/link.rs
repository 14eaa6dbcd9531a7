//! The client of the link, with the channel under it. Nothing here lets go of the session's lock.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use federate_link::wire::{self, Member, ToDrc, ToFederate};
use federate_link::{Client, interruption};
use federate_sdk::{Channel, Connection};
use rti_protocol::frame::Frame;

use crate::polls;

/// The exit status of a federate that cannot go on.
const EXIT_UNRECOVERABLE: i32 = 70;

pub(super) struct Link {
    pub client: Client,
    /// An error is why the link has ended.
    channel: Result<Box<dyn Channel>, String>,
    pub has_drc: bool,
    /// Whether the first ambassador takes its callbacks on a thread of their own.
    is_immediate: bool,
    frames: VecDeque<Frame>,
    /// When the next heartbeat is due.
    pub next_beat: Option<Instant>,
}

impl Link {
    pub fn open(
        connection: &Connection,
        has_drc: bool,
        is_immediate: bool,
    ) -> Result<Self, String> {
        let mut link = Self {
            client: Client::new(Member::FIRST),
            channel: Ok(connection.open().map_err(|error| error.to_string())?),
            has_drc,
            is_immediate,
            frames: VecDeque::new(),
            next_beat: Some(Instant::now()),
        };
        link.greet(|note| matches!(note, ToFederate::Welcome(_)))?;
        Ok(link)
    }

    /// Connects a revived copy to its new life's socket. The client goes on from its counts.
    pub fn reopen(&mut self, socket_name: &str) {
        self.channel = Connection::open_local(socket_name).map_err(|error| error.to_string());
        self.next_beat = Some(Instant::now());
        if self.greet(|note| matches!(note, ToFederate::Restored { .. })).is_err() {
            // The DRC will go back to an earlier start.
            crate::session::process::exit_at_once(EXIT_UNRECOVERABLE);
        }
    }

    fn greet(&mut self, is_answer: impl Fn(&ToFederate) -> bool) -> Result<(), String> {
        let (version, threads) = (wire::VERSION, self.is_immediate);
        self.tell(&ToDrc::Hello { version, optimized: false, threads, library: true });
        self.flush();
        loop {
            match (self.client.poll_note(), self.failure()) {
                (Some(note), _) if is_answer(&note) => return Ok(()),
                (_, Some(why)) => return Err(why.into()),
                _ if interruption::is_wanted() => return Err(interruption::CAUSE.into()),
                _ => _ = self.receive(None),
            }
        }
    }

    #[inline]
    pub fn failure(&self) -> Option<&str> {
        self.channel.as_ref().err().map(String::as_str)
    }

    pub fn tell(&mut self, note: &ToDrc) {
        // Only a note with a path can fail.
        _ = self.client.push_note(note);
    }

    #[inline]
    pub fn flush(&mut self) {
        if let (Ok(channel), Some(frames)) = (&mut self.channel, self.client.poll_transmit())
            && let Err(error) = channel.send(frames)
        {
            self.end(error);
        }
    }

    /// Waits once, and returns whether anything has come.
    pub fn receive(&mut self, patience: Option<Duration>) -> bool {
        let Ok(channel) = &mut self.channel else { return false };
        let received = channel.receive(&mut self.frames, patience).map_err(|it| it.to_string());
        let has_come = !self.frames.is_empty();
        let handled = self.frames.drain(..).try_for_each(|frame| self.client.handle(frame));
        if let Err(error) = received.and(handled.map_err(|error| error.to_string())) {
            self.end(error);
        }
        if self.client.has_threads() {
            self.client.skip_values(polls::SOURCE);
        }
        has_come
    }

    /// Sends a heartbeat, which also makes the RTI send the responses that it holds.
    pub fn beat(&mut self, now: Instant) {
        self.flush();
        self.next_beat = self.client.welcome().heartbeat.and_then(|period| now.checked_add(period));
        if let Ok(Err(error)) = self.channel.as_mut().map(|channel| channel.beat()) {
            self.end(error);
        }
    }

    #[inline]
    pub fn beat_if_due(&mut self, now: Instant) {
        if self.next_beat.is_some_and(|due| now >= due) {
            self.beat(now);
        }
    }

    pub fn channel(&mut self) -> Option<&mut dyn Channel> {
        Some(&mut **self.channel.as_mut().ok()?)
    }

    pub fn end(&mut self, why: impl ToString) {
        if self.channel.is_ok() {
            (self.channel, self.next_beat) = (Err(why.to_string()), None);
        }
    }

    /// Whether this life leads, and is past all that earlier lives did.
    #[inline]
    pub fn is_foremost(&self) -> bool {
        let (counts, welcome) = (self.client.counts(), self.client.welcome());
        counts.calls >= welcome.calls && counts.values >= welcome.values
    }

    pub fn is_follower(&self) -> bool {
        self.client.welcome().calls == wire::FOLLOWING
    }

    /// Whether values are recorded. The lives of a vote would have to agree on each.
    #[inline]
    pub fn records(&self) -> bool {
        self.has_drc && self.client.welcome().vote.is_none()
    }

    /// Stops the federate where to go on would give a wrong result.
    pub fn give_up(&mut self, reason: String) -> ! {
        if self.has_drc {
            self.tell(&ToDrc::Fatal(reason));
            self.flush();
            // The DRC reports the reason, and then kills this process.
            while self.failure().is_none() {
                self.receive(None);
            }
        } else {
            eprintln!("drc: error: {reason}");
            self.end("");
        }
        crate::session::process::exit_at_once(EXIT_UNRECOVERABLE)
    }
}
