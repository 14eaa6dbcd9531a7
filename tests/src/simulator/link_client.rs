//! What a library with threads adds to the link's client: waiting for notes, and `hla-save`.

use bytes::Bytes;
use federate_link::Client;
use federate_link::wire::{self, Every, Member, ToDrc};

pub struct LinkClient {
    pub client: Client,
    /// Whether callbacks are kept from the program, so that it stays where it can be saved.
    pub is_paused: bool,
    pub is_in_callback: bool,
    steps: u64,
}

impl LinkClient {
    pub fn new(threads: bool) -> Self {
        let mut client = Client::new(Member::FIRST);
        let hello =
            ToDrc::Hello { version: wire::VERSION, optimized: false, threads, library: false };
        client.push_note(&hello).expect("it holds no path");
        Self { client, is_paused: false, is_in_callback: false, steps: 0 }
    }

    pub fn poll_callback(&mut self) -> Option<Bytes> {
        let callback = if self.is_paused { None } else { self.client.poll_callback() };
        callback.inspect(|_| self.is_in_callback = true)
    }

    /// The note that is due after the response to a request for time, if any.
    pub fn after_advance(&mut self) -> Option<fn(wire::Counts) -> ToDrc> {
        let welcome = self.client.welcome();
        let is_foremost = self.client.counts().calls >= welcome.calls;
        let is_due =
            |every| matches!(every, Every::Steps(every) if self.steps.is_multiple_of(every));
        let note = match self.steps {
            _ if !welcome.hla_save => None,
            0 => Some(ToDrc::HlaRestore as fn(_) -> _),
            _ => (is_foremost && welcome.checkpoint_every.is_some_and(is_due))
                .then_some(ToDrc::HlaSave as _),
        };
        (self.steps, self.is_paused) = (self.steps + 1, note.is_some() && is_foremost);
        note
    }
}
