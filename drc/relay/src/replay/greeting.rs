//! Chooses a life's front end, feed and protocol.

use drc_control::Recovery;
use federate_link::wire::{self, Manner, Protocol, ToFederate, Welcome};

use super::{EndReason, Feed, Progress, Replay, Role, Stage};
use crate::LinkKind;
use crate::frontend::{EagerFeed, FedProSession, GuessedFeed, LinkFrontend, PacedFeed, Wire};
use crate::policy::Policies;
use crate::state::ResumePoint;
use crate::state::record::Lifecycle;
use crate::turn::Turn;

const NOT_OPTIMIZED: &str = "optimized recovery needs a federate on one of the SDK's event kernels, \
    and this one is not\nhelp: use `--recovery basic`, or leave the option out";

impl Replay {
    pub fn connected(&mut self, turn: &Turn, kind: LinkKind) -> Progress {
        self.frontend.out.clear();
        match (&mut self.frontend.wire, kind) {
            (Wire::Unconnected, LinkKind::Sdk) => {
                self.frontend.wire = Wire::Link(LinkFrontend::default())
            }
            (Wire::Unconnected, LinkKind::FedPro) => self.open_fedpro(turn)?,
            (Wire::FedPro(session), LinkKind::FedPro) => session.reconnected(),
            _ => return Err(LinkFrontend::second_join().into()),
        }
        Ok(())
    }

    fn open_fedpro(&mut self, turn: &Turn) -> Progress {
        let (history, options) = (&*turn.history, &turn.config.options);
        let last = match self.role {
            // Voters take callbacks only while advancing, so the journal's own order serves.
            _ if options.vote => Some(0),
            Role::Leader => Some(history.state.responses_due()),
            Role::Follower => None,
        };
        self.feed = if history.state.run.reattach {
            Feed::reattached(history)
        } else if options.recovery == Recovery::Optimized {
            return Err(EndReason::Fatal(NOT_OPTIMIZED.into()));
        } else if history.state.sdk.is_some() {
            let why = "this journal is of a federate on the SDK, and this program is not\nhelp: start again with --fresh";
            return Err(EndReason::Fatal(why.into()));
        } else {
            Feed::Guessed(Box::new(GuessedFeed::new(history, last, self.search.current())))
        };
        self.frontend.wire = Wire::FedPro(Box::new(FedProSession::new(history.marker(self.life))));
        (self.stage, self.inbox.has_threads, self.inbox.may_reorder) = (Stage::Running, true, true);
        self.go_on_from_copy(turn)
    }

    /// Answers the first note of a life on the link.
    pub(super) fn greet(
        &mut self,
        turn: &mut Turn,
        policies: &Policies,
        version: u32,
        optimized: bool,
        threads: bool,
        is_library: bool,
    ) -> Progress {
        let Wire::Link(link) = &self.frontend.wire else { return Ok(()) };
        let protocol =
            choose_protocol(turn, version, optimized && !threads).map_err(EndReason::Fatal)?;
        if turn.history.state.sdk.is_none() {
            turn.history.write(Lifecycle::Sdk(protocol));
        }
        let (history, options) = (&*turn.history, &turn.config.options);
        let (state, reattaches) = (&history.state, history.state.run.reattach);
        // An offline replay repeats the calls exactly, where the journal allows that.
        let is_exact = turn.is_offline() && self.start.is_none() && !state.jumped;
        self.is_jumping = protocol == Protocol::Optimized && state.setup.is_some() && !is_exact;
        if self.is_jumping {
            self.limit = state.setup;
        }
        let (calls, values) = match self.role {
            _ if reattaches => (0, 0),
            Role::Leader => (state.counts.calls, state.counts.values),
            Role::Follower => (wire::FOLLOWING, wire::FOLLOWING),
        };
        let old_values = if options.vote { u64::MAX } else { values };
        // The lives of a vote cannot agree on polls that they make by their own clocks.
        let has_threads = threads || is_library && options.vote;
        let manner = if has_threads { Manner::Threads } else { self.search.manner };
        (self.is_library, self.inbox.may_reorder) = (is_library, has_threads);
        let threads = manner == Manner::Threads;
        self.feed = match threads {
            _ if reattaches => Feed::reattached(history),
            true => {
                Feed::Paced(Box::new(PacedFeed::new(history, &ResumePoint::default(), old_values)))
            }
            false => Feed::Eager(EagerFeed::new(history, link.member(), old_values)),
        };
        (self.stage, self.inbox.has_threads) = (Stage::Running, threads);
        self.frontend.tell(&ToFederate::Welcome(Welcome {
            life: self.life,
            protocol,
            calls,
            values,
            vote: options.vote.then(|| state.counts.counts()),
            checkpoint_every: policies.checkpointing.every(turn.config).filter(|_| !reattaches),
            heartbeat: turn.heartbeat_timeout().map(|timeout| timeout / 4),
            hla_save: state.saves_by_hla || options.checkpoint.is_some() && state.setup.is_none(),
            reattached: reattaches && state.counts.calls > 0,
            manner,
        }));
        self.go_on_from_copy(turn)
    }
}

fn choose_protocol(turn: &Turn, version: u32, optimized: bool) -> Result<Protocol, String> {
    let (state, options) = (&turn.history.state, &turn.config.options);
    match (state.sdk, options.recovery) {
        _ if version != wire::VERSION => Err(format!(
            "the federate's SDK speaks version {version} of the local link, and this drc version {}\n\
             help: build both from one release",
            wire::VERSION
        )),
        _ if state.run.reattach => Ok(Protocol::Basic),
        (None, _) if state.counts.calls > 0 => Err(
            "this journal is of a federate that is not on the SDK\nhelp: start again with --fresh"
                .into(),
        ),
        (Some(Protocol::Optimized), _) | (None, Recovery::Optimized) if !optimized => {
            Err(NOT_OPTIMIZED.into())
        }
        // Checkpoints are of one protocol's kind, so a run keeps the protocol that it began with.
        (Some(protocol), _) => Ok(protocol),
        (None, Recovery::Basic) => Ok(Protocol::Basic),
        (None, _) => {
            Ok(if optimized && !options.vote { Protocol::Optimized } else { Protocol::Basic })
        }
    }
}
