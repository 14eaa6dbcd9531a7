//! Federates that do anything that time management allows, watched by a checker that knows only
//! the guarantees and not how the RTI keeps them.
//!
//! The checker counts time in halves: `2t` is the cut before `t`, and `2t + 1` the one after it.

use bytes::Bytes;
use rti_protocol::{CallbackKind, body, messages as m};

use crate::world::{Dice, World};

const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Ask {
    Time { strict: bool },
    Message { strict: bool },
    Flush,
    Regulation,
    Constraint,
}

#[derive(Clone, Default)]
struct Federate {
    time: i64,
    lookahead: Option<i64>,
    constrained: bool,
    open: Option<(Ask, i64)>,
    /// It has been promised that nothing more is sent to it before this cut.
    promised: i64,
    /// The least stamp that it is sure to be allowed, but for its lookahead.
    base: i64,
    /// The same with the lookahead, from what it has promised for good.
    floor: i64,
    /// The messages that were sent to it in timestamp order and have not come.
    due: Vec<(i64, usize, Bytes)>,
    /// The stamps of those that have come since its last grant.
    got: Vec<i64>,
    /// The least stamp that it has been asked to retract since then.
    retracted: Option<i64>,
    /// Messages that it has got and that have not been retracted.
    holds: Vec<(i64, Bytes)>,
    sent: Vec<(i64, Bytes)>,
}

#[derive(Default)]
struct Tally {
    grants: usize,
    deliveries: usize,
    annihilations: usize,
    retraction_requests: usize,
}

struct Run<'a> {
    world: World,
    dice: Dice,
    federates: Vec<Federate>,
    tally: &'a mut Tally,
}

fn wire(time: i64) -> Option<m::LogicalTime> {
    Some(m::LogicalTime { data: time.to_be_bytes().to_vec().into() })
}

fn plain(time: Option<m::LogicalTime>) -> i64 {
    i64::from_be_bytes(time.unwrap().data[..].try_into().unwrap())
}

impl Run<'_> {
    fn act(&mut self, me: usize) {
        let Federate { open, lookahead, constrained, time, .. } = self.federates[me];
        let strict = self.dice.one_in(2);
        let later = time + self.dice.pick(&[0, 1, 1, 2, 5, 40]);
        match self.dice.below(24) {
            0..6 if lookahead.is_some() => self.send(me),
            6..9 if lookahead.is_some() => self.retract(me),
            9 if constrained && self.dice.one_in(3) => self.query_galt(me),
            _ if open.is_some() => {}
            _ if lookahead.is_none() && self.dice.one_in(4) => {
                let lookahead = self.dice.pick(&[0, 0, 1, 3]);
                self.ask(me, Ask::Regulation, lookahead);
            }
            _ if !constrained && self.dice.one_in(4) => self.ask(me, Ask::Constraint, time),
            10 if lookahead.is_some() && self.dice.one_in(8) => {
                self.world.run(NAMES[me], "DisableTimeRegulation");
                (self.federates[me].lookahead, self.federates[me].sent) = (None, Vec::new());
            }
            10..14 => self.ask(me, Ask::Time { strict }, later.min(time + 5)),
            14..20 => self.ask(me, Ask::Message { strict }, later),
            _ => self.ask(me, Ask::Flush, later),
        }
        self.listen();
    }

    fn ask(&mut self, me: usize, ask: Ask, time: i64) {
        let call = match ask {
            Ask::Time { strict: true } => format!("TimeAdvanceRequest {time}"),
            Ask::Time { strict: false } => format!("TimeAdvanceRequestAvailable {time}"),
            Ask::Message { strict: true } => format!("NextMessageRequest {time}"),
            Ask::Message { strict: false } => format!("NextMessageRequestAvailable {time}"),
            Ask::Flush => format!("FlushQueueRequest {time}"),
            Ask::Regulation => format!("EnableTimeRegulation {time}"),
            Ask::Constraint => "EnableTimeConstrained".into(),
        };
        self.world.run(NAMES[me], &call);
        self.federates[me].open = Some((ask, time));
        if ask == Ask::Regulation {
            let others = self.federates.iter().enumerate().filter(|(index, _)| *index != me);
            self.federates[me].floor = others.map(|(_, it)| (it.promised + 1) / 2).max().unwrap();
        }
    }

    /// The least stamp that the rules let a federate send.
    fn limit(&self, me: usize) -> i64 {
        let federate = &self.federates[me];
        let (lookahead, base) = (federate.lookahead.unwrap(), federate.base);
        let asked = match federate.open {
            Some((Ask::Time { strict } | Ask::Message { strict }, time)) => {
                time + lookahead.max(strict.into())
            }
            _ => 0,
        };
        (federate.retracted.unwrap_or(base).min(base) + lookahead).max(federate.floor).max(asked)
    }

    /// Also tries below the limit: whatever the RTI accepts has to be safe.
    fn send(&mut self, me: usize) {
        let limit = self.limit(me);
        let stamp = (limit + self.dice.pick(&[-2, -1, 0, 0, 0, 1, 2, 7, 20])).max(0);
        let data = self.world.handle("InteractionClass", "Alarm");
        let call = m::SendInteractionWithTimeRequest {
            interaction_class: Some(m::InteractionClassHandle { data }),
            user_supplied_tag: vec![me as u8].into(),
            time: wire(stamp),
            parameter_values: None,
        };
        let Ok(response) = self.world.call(NAMES[me], call) else {
            return assert!(stamp < limit, "{stamp} was refused, with a limit of {limit}");
        };
        assert!(stamp >= limit, "{stamp} was accepted, with a limit of {limit}");
        let handle = response.result.unwrap().message_retraction_handle.unwrap().data;
        self.federates[me].sent.push((stamp, handle.clone()));
        for (index, other) in self.federates.iter_mut().enumerate() {
            if index != me && other.constrained {
                assert!(2 * stamp >= other.promised, "{stamp} is in the past of {index}");
                other.due.push((stamp, me, handle.clone()));
            }
        }
    }

    fn retract(&mut self, me: usize) {
        let Some((stamp, data)) = self.federates[me].sent.pop() else { return };
        let retraction = Some(m::MessageRetractionHandle { data: data.clone() });
        if self.world.call(NAMES[me], m::RetractRequest { retraction }).is_err() {
            return assert!(stamp <= self.limit(me), "{stamp} could not be retracted");
        }
        for (index, other) in self.federates.iter_mut().enumerate() {
            if index != me && other.constrained {
                assert!(2 * stamp > other.promised, "{stamp} was final for {index}");
                self.tally.annihilations += other.due.extract_if(.., |it| it.2 == data).count();
            }
        }
    }

    fn query_galt(&mut self, me: usize) {
        let answer = self.world.call(NAMES[me], m::QueryGaltRequest {}).unwrap().result.unwrap();
        if answer.logical_time_is_valid {
            let (federate, galt) = (&mut self.federates[me], plain(answer.logical_time));
            assert!(galt >= federate.promised / 2, "GALT has gone back to {galt}");
            federate.promised = federate.promised.max(2 * galt);
        }
    }

    fn listen(&mut self) {
        for (name, callback) in self.world.callbacks() {
            let me = NAMES.iter().position(|it| *it == name).unwrap();
            match body::kind_of(&callback).unwrap() {
                CallbackKind::ReceiveInteractionWithTime => {
                    self.receive(me, body::decode_callback(&callback).unwrap());
                }
                CallbackKind::RequestRetraction => {
                    let request: m::RequestRetraction = body::decode_callback(&callback).unwrap();
                    let (federate, handle) = (&mut self.federates[me], request.retraction.unwrap());
                    let at = federate.holds.iter().position(|it| it.1 == handle.data).unwrap();
                    let stamp = federate.holds.swap_remove(at).0;
                    if federate.constrained {
                        federate.retracted = Some(federate.retracted.unwrap_or(stamp).min(stamp));
                    }
                    self.tally.retraction_requests += 1;
                }
                // The four grants have their time in the same field.
                _ => {
                    let grant = prost::Message::decode(body::open(&callback).unwrap().1).unwrap();
                    self.grant(me, grant);
                }
            }
        }
        let mut regulators = self.federates.iter().filter(|it| it.lookahead.is_some());
        let stuck = regulators.all(|it| it.open.is_some());
        assert!(!stuck || self.federates.iter().all(|it| it.open.is_none()), "deadlock");
        assert!(self.federates.iter().all(|it| !matches!(it.open, Some((Ask::Flush, _)))));
    }

    fn receive(&mut self, me: usize, message: m::ReceiveInteractionWithTime) {
        let federate = &mut self.federates[me];
        let (stamp, handle) = (plain(message.time), message.optional_retraction.unwrap().data);
        federate.holds.push((stamp, handle.clone()));
        if federate.constrained {
            // The sort is stable, so one sender's messages stay in the order sent.
            federate.due.sort_by_key(|&(stamp, sender, _)| (stamp, sender));
            let (.., expected) = federate.due.remove(0);
            assert_eq!(handle, expected, "{stamp} came out of order");
            federate.got.push(stamp);
            self.tally.deliveries += 1;
        }
    }

    fn grant(&mut self, me: usize, grant: m::FlushQueueGrant) {
        let horizon = self.federates.iter().map(|it| it.promised).max().unwrap();
        let federate = &mut self.federates[me];
        let ((ask, asked), time) = (federate.open.take().unwrap(), plain(grant.time));
        let (got, retracted) = (std::mem::take(&mut federate.got), federate.retracted.take());
        let queued = federate.due.iter().map(|it| it.0).min();
        let news = [got.first().copied(), queued, retracted].into_iter().flatten().min();
        let woken = |time: i64| news.unwrap_or(time).min(time);
        assert!(time >= federate.time);
        let mut strict = false;
        match ask {
            Ask::Time { strict: it } | Ask::Message { strict: it } => {
                // An earlier grant than this would be creep.
                assert_eq!(
                    time,
                    if matches!(ask, Ask::Time { .. }) { asked } else { woken(asked) }
                );
                assert!(got.iter().all(|&it| it <= time) && queued.is_none_or(|it| it > time));
                strict = it;
            }
            Ask::Flush => {
                assert!(time <= woken(asked) && queued.is_none());
                federate.base = federate.base.max(asked);
                assert_eq!(plain(grant.optimistic_time), woken(federate.base).max(time));
            }
            Ask::Regulation => {
                assert!(time == federate.time || 2 * (time + asked) <= horizon + 1);
                federate.lookahead = Some(asked);
            }
            Ask::Constraint => federate.constrained = true,
        }
        federate.time = time;
        federate.base = woken(federate.base).max(time);
        if let Some(lookahead) = federate.lookahead {
            federate.floor = federate.floor.max(time + lookahead.max(strict.into()));
        }
        if federate.constrained {
            federate.promised = federate.promised.max(2 * time + i64::from(strict));
        }
        self.tally.grants += 1;
    }
}

#[test]
fn no_message_comes_late_and_no_request_waits_for_ever() {
    let mut world = World::with(&NAMES);
    for name in NAMES {
        world.run(name, "PublishInteractionClass Alarm");
        world.run(name, "SubscribeInteractionClass Alarm");
    }
    let seeds = std::env::var("DRC_TEST_SEEDS").map_or(150, |seeds| seeds.parse().unwrap());
    let mut tally = Tally::default();
    for seed in 0..seeds {
        println!("seed {seed}");
        let (mut world, mut dice) = (world.clone(), Dice::new(seed));
        let count = 2 + dice.below(4);
        for name in &NAMES[count..] {
            world.run(name, "ResignFederationExecution NO_ACTION");
        }
        let federates = vec![Federate::default(); count];
        let mut run = Run { world, dice, federates, tally: &mut tally };
        for _ in 0..400 {
            let me = run.dice.below(count);
            run.act(me);
        }
    }
    let Tally { grants, deliveries, annihilations, retraction_requests } = tally;
    let least = grants.min(deliveries).min(annihilations).min(retraction_requests);
    assert!(
        least as u64 > 2 * seeds,
        "{grants} {deliveries} {annihilations} {retraction_requests}"
    );
}
