//! Everything between the sockets and the federations, with no I/O, clock or randomness of its own.

mod backlog;
mod receive;
mod seats;
mod store;
mod timers;

use std::collections::VecDeque;
use std::fmt::Display;
use std::time::Duration;

use bytes::BytesMut;
use rti::{FederationStatus, Save};
use rti_protocol::{Sequence, bundle};
pub use seats::{ReleaseError, SeatStatus};

use crate::core::{Core, Input, Journal, Slot, client};
use crate::reports::ReportFolder;
use crate::spill::Spill;
use crate::{Error, FomPath, SaveFolder, Settings, Storage};

/// How much one [`Hub::write`] gives.
const WRITE_BYTES: usize = 256 * 1024;

/// One connection. The number is used again after [`Hub::disconnect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LinkId(pub usize);

/// Where a connection comes from.
#[derive(Clone, Debug, Default)]
pub struct Peer {
    /// For the log.
    pub address: String,
    /// The name or the IP address of its computer, for the MOM.
    pub host: String,
    /// The name of the listener, for [`Hub::expel`] and [`Hub::poll_joined`].
    pub listener: Option<String>,
}

/// What to do with a link once the bytes from [`Hub::write`] are sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// Nothing, until [`Hub::poll_ready`] names it.
    Idle,
    /// Call [`Hub::write`] again.
    More,
    /// Close it, without waiting long for a peer that does not read.
    Close,
}

/// The RTI behind its sockets.
///
/// A driver [`connect`](Self::connect)s each link, reads into its [`input`](Self::input) and
/// calls [`receive`](Self::receive). After any number of those, and at
/// [`poll_deadline`](Self::poll_deadline), it drains [`poll_ready`](Self::poll_ready) and
/// [`write`](Self::write)s to each link named. It then commits what
/// [`poll_unstored`](Self::poll_unstored) gives, and drains again. No output leaves before its cause
/// is stored.
/// `now` is the time since any fixed moment.
pub struct Hub {
    core: Core,
    settings: Settings,
    journal: Journal,
    spill: Spill,
    /// Scratch space for any session's bundles.
    run: bundle::Builder,
    archive: Option<SaveFolder>,
    reports: Option<ReportFolder>,
    fom_path: FomPath,
    new_id: Box<dyn FnMut() -> u64 + Send>,
    links: Vec<Option<Connection>>,
    /// By slot.
    presences: Vec<Presence>,
    ready: VecDeque<LinkId>,
    /// Links that are no longer held back, and may have frames in their input.
    released: VecDeque<LinkId>,
    joined: VecDeque<String>,
    unarchived: VecDeque<Save>,
    /// A federate whose messages could not be spilled for lack of room.
    unspilled: Option<Slot>,
    /// DRCs for which so many messages wait that their federations may have to be held back.
    lagging: Vec<Slot>,
    /// When to say next whom the federations wait for.
    next_reminder: Option<Duration>,
    /// When a refused join was last explained.
    explained_at: Option<Duration>,
    /// Whether something waits for the journal to be stored, and the links among that.
    wants_commit: bool,
    unstored: Vec<LinkId>,
    is_journal_full: bool,
    /// While the disk has no room for other files: when to try again.
    stalled_until: Option<Duration>,
    /// No timer is due before this.
    next_sweep: Option<Duration>,
    /// The federations' clock goes on from where the last life left it.
    clock_origin: (Duration, Duration),
}

#[derive(Default)]
struct Connection {
    peer: Peer,
    stage: Stage,
    input: BytesMut,
    /// Answers to the opening, which precede the session's frames.
    greeting: BytesMut,
    opened_at: Duration,
    heard_at: Duration,
    /// The session whose long queue keeps this link from being read.
    held_back_by: Option<Slot>,
    /// There are callbacks or refusals to write.
    urgent: bool,
    /// There are responses to write, and the client may be waiting for them.
    answered: bool,
    /// Since when responses have been waiting for a grant to travel with.
    holding_since: Option<Duration>,
    /// Whether it is in [`Hub::ready`].
    ready: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Opening,
    Open(Slot),
    /// The session ends once its last frames are written.
    Leaving(Slot),
    Closing,
}

/// What is known of a session but not journaled.
#[derive(Default)]
struct Presence {
    link: Option<LinkId>,
    /// When it last lost its link, or the RTI started.
    away_since: Duration,
    /// Whether links may be held back by its queue.
    congested: bool,
    /// How the log last said that its backlog holds others back.
    reported_hold: Option<Hold>,
    /// How far it had got when it last broke the protocol.
    violated_at: Option<Option<Sequence>>,
    /// Whether it is a DRC that broke it twice at one place, and may not resume with this process.
    barred: bool,
}

/// A client's text for the log, with its control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    let escape =
        |it: char| if it.is_control() { it.escape_default().collect() } else { String::from(it) };
    text.chars().map(escape).collect()
}

fn member_span(member: &rti::MemberStatus) -> tracing::Span {
    tracing::info_span!("member", federate = member.name, federation = member.federation)
}

impl Connection {
    /// Logs what was done to the peer, and why.
    fn warn(&self, done: &str, why: impl Display) {
        let span = tracing::info_span!("connection", peer = %self.peer.address, slot = self.slot());
        span.in_scope(|| tracing::warn!("{done} {}: {why}", self.peer.address));
    }

    fn slot(&self) -> Option<Slot> {
        match self.stage {
            Stage::Open(slot) | Stage::Leaving(slot) => Some(slot),
            Stage::Opening | Stage::Closing => None,
        }
    }
}

impl Hub {
    /// Starts from what `storage` holds. `new_id` must be unguessable: an id is the key to a resume.
    pub fn new(
        now: Duration,
        settings: Settings,
        storage: Storage,
        new_id: impl FnMut() -> u64 + Send + 'static,
    ) -> Result<Self, Error> {
        let mut hub = Self {
            core: Core::default(),
            settings,
            journal: Journal::new(storage.journal),
            spill: Spill::new(storage.spill),
            run: bundle::Builder::default(),
            archive: storage.archive,
            reports: storage.reports.map(ReportFolder::new),
            fom_path: storage.fom_path,
            new_id: Box::new(new_id),
            links: Vec::new(),
            presences: Vec::new(),
            ready: VecDeque::new(),
            released: VecDeque::new(),
            joined: VecDeque::new(),
            unarchived: VecDeque::new(),
            unspilled: None,
            lagging: Vec::new(),
            next_reminder: None,
            explained_at: None,
            wants_commit: false,
            unstored: Vec::new(),
            is_journal_full: false,
            stalled_until: None,
            next_sweep: Some(now),
            clock_origin: (now, Duration::ZERO),
        };
        hub.recover(now)?;
        Ok(hub)
    }

    /// Takes on a connection.
    pub fn connect(&mut self, now: Duration, peer: Peer) -> LinkId {
        let id = self.links.iter().position(Option::is_none).unwrap_or_else(|| {
            self.links.push(None);
            self.links.len() - 1
        });
        self.links[id] =
            Some(Connection { peer, opened_at: now, heard_at: now, ..Connection::default() });
        self.sweep_by(now + OPENING_TIMEOUT);
        // A session that resumes has two links for a moment.
        if id >= self.settings.max_sessions.saturating_mul(2) {
            self.close(now, LinkId(id));
        }
        LinkId(id)
    }

    /// Forgets a connection that has ended, whichever side ended it. Its session may resume.
    pub fn disconnect(&mut self, now: Duration, id: LinkId) {
        if let Some(Stage::Open(slot)) = self.link(id).map(|link| link.stage)
            && let Some(member) = self.core.rti.member(client(slot))
        {
            let (name, _span) = (printable(&member.name), member_span(&member).entered());
            match self.resume_window(slot).map(humantime::format_duration) {
                Some(window) => {
                    tracing::info!("federate `{name}` lost its link, and has {window} to resume");
                }
                None => tracing::info!("federate `{name}` lost its link; its seat is kept"),
            }
        }
        self.close(now, id);
        self.links.get_mut(id.0).map(Option::take);
    }

    /// Where to append what the link has sent. `None` means that it must not be read until
    /// [`Self::poll_ready`] names it.
    pub fn input(&mut self, id: LinkId) -> Option<&mut BytesMut> {
        let stalled = self.is_stalled();
        let link = self.link(id)?;
        let listening = matches!(link.stage, Stage::Opening | Stage::Open(_));
        (listening && !stalled && link.held_back_by.is_none()).then_some(&mut link.input)
    }

    /// Does what is due, and names a link that has something to write or may be read again.
    pub fn poll_ready(&mut self, now: Duration) -> Result<Option<LinkId>, Error> {
        self.retry_storage(now)?;
        if self.is_stalled() {
            return Ok(None);
        }
        if let Some(id) = self.pop_ready() {
            return Ok(Some(id));
        }
        if self.wants_commit {
            return Ok(None);
        }
        // Output comes first, so that clients work while the RTI does its chores.
        loop {
            self.run_timers(now);
            while let Some(id) = self.released.pop_front() {
                self.receive(now, id);
                self.mark_ready(id);
            }
            self.tend_storage(now)?;
            if self.is_stalled() {
                return Ok(None);
            }
            if self.released.is_empty() {
                return Ok(self.pop_ready());
            }
        }
    }

    /// Appends what the link is to be sent, up to a limit. Call it only once the last lot is sent,
    /// since that is how a client that does not read is noticed.
    pub fn write(&mut self, now: Duration, id: LinkId, out: &mut BytesMut) -> Result<Flow, Error> {
        self.note_woken();
        let Some(link) = self.link(id) else { return Ok(Flow::Close) };
        let due = link.urgent || link.answered || link.stage == Stage::Closing;
        if !due || !self.secure(now, id)? {
            return Ok(Flow::Idle);
        }
        let Some(Some(link)) = self.links.get_mut(id.0) else { return Ok(Flow::Close) };
        out.extend_from_slice(&std::mem::take(&mut link.greeting));
        let Some((slot, session)) =
            link.slot().and_then(|slot| Some((slot, self.core.session_mut(slot)?)))
        else {
            return Ok(Flow::Close);
        };
        let limit = out.len() + WRITE_BYTES.min(self.settings.history_bytes / 4).max(1);
        session.write(out, limit, self.settings.history_bytes, &mut self.spill, &mut self.run)?;
        let left = session.wire.outbox.unwritten_bytes();
        (link.urgent, link.answered, link.holding_since) = (left > 0, false, None);
        if link.held_back_by.is_some() {
            link.heard_at = now;
        }
        let leaving = link.stage == Stage::Leaving(slot);
        if left <= self.settings.max_queue_bytes / 2 && !self.still_holds_back(slot) {
            self.relieve(now, slot);
        }
        if left == 0 && leaving {
            self.end_session(now, slot, "it ended its session");
            return Ok(Flow::Close);
        }
        Ok(if left > 0 { Flow::More } else { Flow::Idle })
    }

    /// Whether the hub is done with a link, so that a peer that does not read need not be awaited.
    pub fn is_closing(&self, id: LinkId) -> bool {
        self.links.get(id.0).and_then(Option::as_ref).is_none_or(|l| l.stage == Stage::Closing)
    }

    /// Whether responses to this link are waiting for a grant.
    pub fn is_holding(&self, id: LinkId) -> bool {
        self.links.get(id.0).and_then(Option::as_ref).is_some_and(|l| l.holding_since.is_some())
    }

    /// Ends every session that was opened at this listener, because its process is known to be dead.
    pub fn expel(&mut self, now: Duration, listener: &str) {
        let there =
            self.core.slots().filter(|(_, session)| session.listener.as_deref() == Some(listener));
        for slot in there.map(|(slot, _)| slot).collect::<Vec<_>>() {
            self.end_session(now, slot, "its process ended");
        }
    }

    /// The listener of a session that has joined a federation.
    pub fn poll_joined(&mut self) -> Option<String> {
        self.joined.pop_front()
    }

    /// The federations as they are now.
    pub fn status(&self) -> Vec<FederationStatus> {
        self.core.rti.status()
    }

    /// A number that changes with each response and each callback.
    pub fn digest(&self) -> u64 {
        self.core.digest_sum()
    }

    /// How many sessions there are, with a link or without.
    pub fn session_count(&self) -> usize {
        self.core.slots().count()
    }

    fn link(&mut self, id: LinkId) -> Option<&mut Connection> {
        self.links.get_mut(id.0)?.as_mut()
    }

    fn apply(&mut self, input: Input) -> BytesMut {
        let mut greeting = BytesMut::new();
        self.journal.record(&input);
        self.core.apply(input, &mut greeting);
        greeting
    }

    fn mark_ready(&mut self, id: LinkId) {
        if self.link(id).is_some_and(|link| !std::mem::replace(&mut link.ready, true)) {
            self.ready.push_back(id);
        }
    }

    fn pop_ready(&mut self) -> Option<LinkId> {
        self.note_woken();
        loop {
            let id = self.ready.pop_front()?;
            if self.link(id).is_some_and(|link| std::mem::take(&mut link.ready)) {
                return Some(id);
            }
        }
    }

    fn mark_urgent(&mut self, id: LinkId) {
        if let Some(link) = self.link(id) {
            link.urgent = true;
            self.mark_ready(id);
        }
    }

    fn note_woken(&mut self) {
        while let Some(slot) = self.core.poll_woken() {
            if let Some(id) = self.presences.get(slot).and_then(|presence| presence.link) {
                self.mark_urgent(id);
            }
        }
    }

    /// Parts a link from its session, and has the driver close it.
    fn close(&mut self, now: Duration, id: LinkId) {
        let Some(link) = self.link(id) else { return };
        let slot = link.slot();
        (link.stage, link.input, link.holding_since) = (Stage::Closing, BytesMut::new(), None);
        self.mark_ready(id);
        if let Some(slot) = slot {
            (self.presences[slot].link, self.presences[slot].away_since) = (None, now);
            if let Some(window) = self.resume_window(slot) {
                self.sweep_by(now.saturating_add(window));
            }
            self.remind_soon(now);
        }
    }

    fn end_session(&mut self, now: Duration, slot: Slot, reason: &str) {
        if let Some(member) = self.core.rti.member(client(slot)) {
            let (name, federation) = (printable(&member.name), printable(&member.federation));
            let _span = member_span(&member).entered();
            tracing::warn!("resigned federate `{name}` from `{federation}`: {reason}");
        }
        if let Some(id) = self.presences[slot].link {
            self.close(now, id);
        }
        self.lagging.retain(|&other| other != slot);
        self.relieve(now, slot);
        self.apply(Input::End { slot, reason: reason.into() });
    }

    /// Reads again from those whom this session's queue held back.
    fn relieve(&mut self, now: Duration, slot: Slot) {
        if !std::mem::take(&mut self.presences[slot].congested) {
            return;
        }
        for (id, link) in self.links.iter_mut().enumerate() {
            if let Some(link) = link.as_mut().filter(|link| link.held_back_by == Some(slot)) {
                (link.held_back_by, link.heard_at) = (None, now);
                self.released.push_back(LinkId(id));
            }
        }
    }
}

/// How a DRC's backlog holds the rest of its federation back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hold {
    /// Until the federate has returned or caught up.
    Passing,
    /// Until this option is raised, because the federate waits for those whom it holds back.
    Stuck(&'static str),
}

/// For a link to ask for a session, and to show a password if one is needed.
pub(super) const OPENING_TIMEOUT: Duration = Duration::from_secs(30);
