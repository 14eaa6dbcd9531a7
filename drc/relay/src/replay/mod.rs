//! The replay engine: one life's way through the journal, whichever front end it talks through.
//!
//! | File | Job |
//! |---|---|
//! | `greeting.rs` | Chooses the front end, the feed and the protocol |
//! | `calls.rs` | Matches a call with the journal's, or journals it as new |
//! | `notes.rs` | Lookups, recorded values and the link's notes |
//! | `feeding.rs` | Gives the life responses, callbacks and values |
//! | `checkpoints.rs` | Takes and restores checkpoints, by the SDK or by `hla-save` |
//! | `copies.rs` | Does the same with copies of the process |
//! | `mismatch.rs` | Decides that a life will not make the expected call |

mod call_cursor;
mod calls;
mod checkpoints;
mod copies;
mod copying;
pub(crate) mod divergence;
mod draft;
mod end_reason;
mod feed;
mod feeding;
mod greeting;
mod mismatch;
mod notes;
mod placement_search;
mod stdin_replay;
mod tape_feed;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bytes::Bytes;
use drc_journal::CheckpointReader;
pub(crate) use end_reason::{EndReason, Progress};
use federate_link::wire::{Counts, ToFederate};
pub(crate) use placement_search::PlacementSearch;

use self::call_cursor::CallCursor;
use self::copying::{Copying, Revival};
use self::draft::Draft;
use self::feed::Feed;
use self::stdin_replay::StdinReplay;
use self::tape_feed::TapeFeed;
use crate::frontend::{Frontend, Inbox, Ticket, Wire};
use crate::policy::Policies;
use crate::policy::copies::ProcessCopy;
use crate::policy::hla_save::HlaSave;
use crate::state::record::Lifecycle;
use crate::state::{History, Mode, Pins, RecordCounts, ResumePoint, Start};
use crate::turn::Turn;
use crate::{Error, LifeAction, TapeReach};

/// No more of a life's frames are read while this much waits to be dealt with.
const MAX_QUEUED_BYTES: usize = 1 << 20;
/// Nor while it has this much to read. One callback may be large, and clients acknowledge each.
const MAX_UNREAD_BYTES: usize = 256 << 20;

/// Under a vote, a follower's calls and values count as much as the leader's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Leader,
    Follower,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// The life has not connected, or not said hello.
    Greeting,
    Running,
    /// The life is being sent the checkpoint of this place.
    Restoring(Counts),
    /// Optimized recovery is sending it the history.
    History,
}

pub(crate) struct Replay {
    pub life: u32,
    pub role: Role,
    pub search: PlacementSearch,
    pub frontend: Frontend,
    pub cursor: CallCursor,
    pub stdin: StdinReplay,
    /// The checkpoint that it will restore at the end of its set-up.
    pub start: Option<ResumePoint>,
    /// The number of the copy that it starts from.
    pub copy: Option<u64>,
    /// The size of the state in that checkpoint.
    pub checkpoint_bytes: Option<u64>,
    /// The calls that it had to catch up on, at its start or its promotion, as two counts.
    pub from: u64,
    pub inherited: u64,
    /// Whether a fault is on its way to it, so that no further call of its counts.
    pub is_signalled: bool,
    /// Whether its next call is to be falsified, as an injected fault.
    pub is_corrupt: bool,
    pub figures: BTreeMap<String, u64>,
    /// Whether it has cut a wait short.
    pub has_hurried: bool,
    /// Whether its federate runs without the preloaded library.
    pub lacks_preload: bool,
    /// Whether it is on the link through a C++ or Java library.
    is_library: bool,
    stage: Stage,
    inbox: Inbox,
    feed: Feed,
    /// The end of its set-up, while it may not be given anything beyond.
    limit: Option<RecordCounts>,
    image: Option<CheckpointReader>,
    draft: Draft,
    hla_save: HlaSave,
    tape: TapeFeed,
    copying: Copying,
    /// Set until the copy that it starts from has connected.
    revival: Option<Box<Revival>>,
    /// The journal's numbers of the calls that it waits for, and of the unreplayed ones.
    awaited: VecDeque<(u64, Ticket)>,
    awaited_unreplayed: Vec<(u64, Ticket)>,
    /// The number of its last request for time.
    last_advance: Option<u64>,
    /// Whether it has made a call that no life made before.
    is_ahead: bool,
    /// Whether it waits for the run to be synced, in order to act on the world.
    awaits_sync: bool,
    /// Whether optimized recovery has yet to bring it to the time of the failure.
    is_jumping: bool,
    /// Whether it leads, and its files have yet to become the real ones.
    has_private_files: bool,
    /// When it was last given a callback out of its place, and when its silence will next matter.
    relieved_at: Duration,
    wakes_at: Option<Duration>,
}

impl Replay {
    pub fn new(
        turn: &Turn,
        life: u32,
        role: Role,
        start: Option<Start>,
        copy: Option<ProcessCopy>,
        search: PlacementSearch,
    ) -> Self {
        let history = &*turn.history;
        let (start, image) = start.map(|start| (start.place, start.state)).unzip();
        // A life that reattaches has nothing to repeat.
        let first = if history.state.run.reattach { history.end() } else { ResumePoint::default() };
        let resumed = start.as_ref().or(copy.as_ref().map(|copy| &copy.place));
        let mut tape = TapeFeed::new(history, copy.is_some());
        if role == Role::Leader {
            tape.lead(history);
        }
        Self {
            life,
            role,
            search,
            frontend: Frontend::default(),
            cursor: CallCursor::new(history, &first, turn.now),
            stdin: StdinReplay::new(history, &first),
            limit: history.state.setup.filter(|_| start.is_some()),
            checkpoint_bytes: resumed.map(|place| place.bytes),
            from: resumed.unwrap_or(&first).counts.calls,
            copy: copy.as_ref().map(|copy| copy.place.number),
            revival: copy.map(|copy| Box::new(Revival { copy, deadline: None })),
            tape,
            copying: Copying::default(),
            has_hurried: false,
            lacks_preload: false,
            start,
            image,
            inherited: history.state.counts.calls,
            is_signalled: false,
            is_corrupt: false,
            figures: BTreeMap::new(),
            is_library: false,
            stage: Stage::Greeting,
            inbox: Inbox::default(),
            feed: Feed::None,
            draft: Draft::default(),
            hla_save: HlaSave::default(),
            awaited: VecDeque::new(),
            awaited_unreplayed: Vec::new(),
            last_advance: None,
            is_ahead: false,
            awaits_sync: false,
            is_jumping: false,
            has_private_files: role == Role::Leader,
            relieved_at: Duration::ZERO,
            wakes_at: None,
        }
    }

    /// Moves everything that can move.
    pub fn pump(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress {
        if self.is_corrupt {
            self.corrupt();
        }
        self.feed_reattached(turn)?;
        // Acknowledgements go first, so that a torn journal never has a call without those before it.
        self.journal_acks(turn.history);
        while self.draft.marking.is_none()
            && (self.take_note(turn, policies)? || self.take_call(turn, policies)?)
        {
            self.journal_acks(turn.history);
        }
        self.search.advance(turn.history, self.cursor.made);
        self.take_unreplayed(turn, policies)?;
        self.tend_hla_save(turn, policies)?;
        self.tend_copy(turn, policies)?;
        if self.role == Role::Leader {
            policies.taped_calls =
                self.cursor.made + u64::from(self.inbox.calls().next().is_some());
        }
        self.feed(turn, policies)?;
        if self.watch_silence(turn, policies)? {
            self.feed(turn, policies)?;
            self.watch_silence(turn, policies)?;
        }
        self.frontend.flush();

        if self.has_private_files && self.is_through(turn.history) {
            self.has_private_files = false;
            turn.act(self.life, LifeAction::CaughtUp);
        }
        // The SDK batches its calls, so their count says nothing about when it reads.
        let calls = if turn.history.state.sdk.is_some() { u64::MAX } else { self.cursor.made };
        let limit = self.limit.or(self.revival.as_ref().map(|it| it.copy.place.counts));
        Ok(self.stdin.pump(turn, self.life, calls, limit.map_or(u64::MAX, |it| it.inputs))?)
    }

    /// The next entries of earlier lives' tape.
    pub fn next_tape(
        &mut self,
        turn: &mut Turn,
        policies: &Policies,
    ) -> Result<Option<Bytes>, Error> {
        let calls = turn.history.state.counts.calls;
        let is_voting = turn.config.options.vote && turn.history.mode == Mode::Live;
        self.tape.next(turn.history, if is_voting { policies.taped_calls } else { calls })
    }

    pub fn tape_reach(&self) -> TapeReach {
        let progress = match &self.feed {
            Feed::Guessed(feed) => {
                let finished =
                    feed.acks.first_unfinished().unwrap_or(feed.placement.given.callbacks);
                Some((self.cursor.made, finished))
            }
            _ => self
                .revival
                .as_ref()
                .filter(|it| it.deadline.is_some())
                .map(|it| (it.copy.place.counts.calls, it.copy.place.counts.callbacks)),
        };
        TapeReach { progress, ..self.tape.reach }
    }

    /// Whether it is a program that needs the preloaded library, and runs without.
    pub fn is_untaped(&self) -> bool {
        self.lacks_preload && (self.is_library || self.frontend.fedpro().is_some())
    }

    /// Makes a follower the leader, which has the rest of the journal to catch up on.
    pub fn promote(&mut self, turn: &mut Turn, policies: &mut Policies, replaces_ours: bool) {
        let RecordCounts { calls, values, .. } = turn.history.state.counts;
        (self.role, self.is_ahead, self.checkpoint_bytes) = (Role::Leader, false, None);
        (self.from, self.inherited, self.has_private_files) = (self.cursor.made, calls, true);
        turn.act(self.life, LifeAction::Promote { replaces_ours });
        turn.history.write(Lifecycle::Promoted(self.life));
        self.tape.lead(turn.history);
        turn.ask_for_answers();
        // The life cast its vote as a follower.
        policies.quorum.withdraw(self.life);
        self.feed.promote(turn.history, turn.config.options.vote);
        if self.stage != Stage::Greeting {
            self.frontend.tell(&ToFederate::Promoted { calls, values });
        }
    }

    pub fn answer_unreplayed(&mut self, call: u64, response: &Bytes) {
        if let Some(at) = self.awaited_unreplayed.iter().position(|&(number, _)| number == call) {
            self.frontend.respond(self.awaited_unreplayed.remove(at).1, response.clone());
        }
    }

    /// What it still needs of the past.
    pub fn pins(&mut self, history: &mut History) -> Pins {
        if let Some(ResumePoint { sequence, number, slot, .. }) = self.start {
            return Pins { sequence, checkpoint: number, slots: vec![slot] };
        }
        let given = if self.limit.is_none() { self.feed.position(history) } else { 0 };
        let sequence = given.min(self.position(history)).min(self.tape.position(history));
        Pins { sequence, ..Pins::default() }
    }

    /// The sequence number of the first call or input that lies ahead of it.
    fn position(&mut self, history: &mut History) -> u64 {
        self.cursor.position(history).min(self.stdin.position(history))
    }
}

/// Where it stands.
impl Replay {
    pub fn has_connected(&self) -> bool {
        !matches!(self.frontend.wire, Wire::Unconnected)
    }

    pub fn is_on_link(&self) -> bool {
        matches!(self.frontend.wire, Wire::Link(_))
    }

    /// Whether it has yet to restore its checkpoint, or to be handed its history.
    pub fn is_in_setup(&self) -> bool {
        self.limit.is_some() || self.revival.is_some()
    }

    /// Whether it has made every call of its set-up, and must restore its checkpoint before any more.
    /// The calls that once followed here may be long gone.
    pub fn awaits_restore(&self) -> bool {
        self.limit.is_some_and(|limit| self.cursor.made >= limit.calls)
    }

    /// Whether it is past its set-up and its checkpoint, and has only the journal left to repeat.
    pub fn is_following(&self) -> bool {
        matches!(self.stage, Stage::Running | Stage::History)
            && !self.is_in_setup()
            && !self.is_corrupt
    }

    /// Whether it has repeated every call.
    fn is_through(&self, history: &History) -> bool {
        !self.is_in_setup() && self.cursor.is_at_end(history)
    }

    /// Whether it stands where the last life fell.
    pub fn has_caught_up(&self, history: &History) -> bool {
        match &self.feed {
            Feed::Reattached(it) => it.legacy.as_ref().is_some_and(|it| it.has_given_the_seat()),
            _ => self.stage == Stage::Running && !self.is_jumping && self.is_through(history),
        }
    }

    /// Whether it has much to read from the disk, or is writing a large checkpoint.
    pub fn has_long_work(&self, history: &History) -> bool {
        const MANY_CALLS: u64 = 4096;
        const LARGE_BYTES: u64 = 1 << 20;
        self.is_in_setup()
            || self.is_jumping
            || self.draft.bytes > LARGE_BYTES
            || history.state.counts.calls > self.cursor.made + MANY_CALLS
    }

    /// Whether nothing in the journal is still to be read for it.
    pub fn needs_no_history(&self) -> bool {
        !matches!(&self.feed, Feed::Reattached(it) if !it.is_current)
    }

    /// Whether what it does at the journal's end can become part of the journal.
    pub fn has_a_say(&self, turn: &Turn) -> bool {
        self.role == Role::Leader || turn.config.options.vote && turn.history.mode == Mode::Live
    }

    pub fn wants_frames(&self) -> bool {
        self.inbox.bytes() < MAX_QUEUED_BYTES && self.frontend.backlog() < MAX_UNREAD_BYTES
    }

    /// Whether it waits for its DRC, or is busy with a save or a recovery that makes no calls.
    pub fn is_waiting(&self) -> bool {
        self.inbox.holds_a_request()
            || !(self.awaited.is_empty() && self.awaited_unreplayed.is_empty())
            || self.is_jumping
            || self.awaits_sync
            || self.hla_save.is_under_way()
    }

    /// Whether it has sent something without waiting that has yet to be journaled.
    pub fn has_queued_calls(&self) -> bool {
        self.is_on_link() && !self.inbox.is_empty()
            || self.inbox.calls().next().is_some_and(|call| !call.is_empty())
    }

    /// When it must be pumped again if nothing happens.
    pub fn deadline(&self, turn: &Turn) -> Option<Duration> {
        let save = self.hla_save.deadline().filter(|_| self.draft.marking.is_none());
        let end = self.session_end_deadline(turn).filter(|&end| end > turn.now);
        [self.wakes_at, save, end, self.copy_deadline()].into_iter().flatten().min()
    }

    /// How many of the journal's calls it has yet to make, and the age of the first.
    pub fn lag(&mut self, turn: &mut Turn) -> (u64, Duration) {
        let next = self.cursor.expected(turn.history).ok().flatten();
        let age = next.map(|call| turn.now.saturating_sub(turn.moment(call.unix_micros)));
        (turn.history.state.counts.calls - self.cursor.made, age.unwrap_or_default())
    }
}
