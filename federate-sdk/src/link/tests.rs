use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use federate_link::wire::{Counts, Welcome};
use rti_protocol::frame::{FrameCodec, Kind};
use rti_protocol::messages::*;
use rti_protocol::{Exception, Sequence};

use super::*;
use crate::socket::block_on as run;

/// What a DRC would keep, and the frames that it has yet to give. It refuses every `Retract`, and
/// every interaction with a time.
#[derive(Default)]
struct Journal {
    calls: u64,
    /// The two counts in each frame of calls, and how many it held.
    call_frames: Vec<(u64, u64, u64)>,
    values: Vec<Bytes>,
    callbacks: Vec<Bytes>,
    chunks: Vec<Bytes>,
    checkpoint: Option<(Counts, Vec<Bytes>)>,
    fatal: Option<String>,
    writes: usize,
    to_give: BytesMut,
}

#[derive(Clone, Default)]
struct Drc(Rc<RefCell<Journal>>);

impl Drc {
    /// Starts a life, whose set-up is empty.
    fn life<S: Serialize + serde::de::DeserializeOwned>(&self) -> Result<(Link<Self>, Option<S>)> {
        self.0.borrow_mut().to_give.clear();
        let mut link = run(Link::open(self.clone(), false))?;
        let state = run(link.restore())?;
        Ok((link, state))
    }

    fn link(&self) -> Link<Self> {
        self.life::<()>().unwrap().0
    }

    fn call_back(&self, label: &str) {
        let journal = &mut *self.0.borrow_mut();
        let callback = body::callback(&InitiateFederateSave { label: label.into() });
        let number = journal.callbacks.len() as u64;
        Member::FIRST.write(
            Kind::Callback,
            Some(Sequence::wrapping(number)),
            &callback,
            &mut journal.to_give,
        );
        journal.callbacks.push(callback);
    }

    fn fatal(&self) -> String {
        self.0.borrow().fatal.clone().unwrap()
    }
}

impl Journal {
    fn take(&mut self, frame: Frame) {
        match frame.header.kind {
            Kind::Call => {
                let [number, consumed] = [frame.header.sequence, frame.header.last_received]
                    .map(|it| u64::from(it.unwrap().get()));
                self.calls = self.calls.max(number + bundle::count(&frame.body));
                self.call_frames.push((number, consumed, bundle::count(&frame.body)));
                let response = bundle::of(bundle::pieces(&frame.body).map(|call| {
                    match body::service_of(call) {
                        Some(Service::Retract | Service::SendInteractionWithTime) => {
                            body::exception(Exception::RtiInternalError, "no")
                        }
                        _ => body::reply(&FederateSaveBegunResponse {}),
                    }
                }));
                Member::FIRST.write(
                    Kind::Response,
                    Some(Sequence::wrapping(number)),
                    &response,
                    &mut self.to_give,
                );
            }
            Kind::Value => self.values.push(frame.body),
            Kind::Chunk => self.chunks.push(frame.body),
            _ => self.take_note(wire::read_note(&frame.body).unwrap()),
        }
    }

    fn take_note(&mut self, note: ToDrc) {
        let out = &mut self.to_give;
        match note {
            ToDrc::Hello { .. } => {
                let (calls, values) = (self.calls, self.values.len() as u64);
                let welcome = Welcome { calls, values, ..Welcome::UNPROTECTED };
                Member::FIRST.write_note(&ToFederate::Welcome(welcome), out).unwrap();
            }
            ToDrc::Restore(_) => {
                let (from, chunks) = self.checkpoint.clone().unwrap_or_default();
                chunks.iter().for_each(|chunk| Member::FIRST.write(Kind::Chunk, None, chunk, out));
                let checkpoint = self.checkpoint.as_ref().map(|_| from);
                Member::FIRST
                    .write_note(&ToFederate::Restored { checkpoint, history: false }, out)
                    .unwrap();
                for (number, callback) in (0..).zip(&self.callbacks).skip(from.callbacks as usize) {
                    Member::FIRST.write(
                        Kind::Callback,
                        Some(Sequence::wrapping(number)),
                        callback,
                        out,
                    );
                }
                for value in &self.values[from.values as usize..] {
                    Member::FIRST.write(Kind::Value, None, value, out);
                }
            }
            ToDrc::Checkpoint(counts) => {
                self.checkpoint = Some((counts, std::mem::take(&mut self.chunks)));
                Member::FIRST.write_note(&ToFederate::Noted, out).unwrap();
            }
            ToDrc::Secure => Member::FIRST.write_note(&ToFederate::Noted, out).unwrap(),
            ToDrc::AbandonCheckpoint => self.chunks.clear(),
            ToDrc::Fatal(reason) => self.fatal = Some(reason),
            other => panic!("{other:?}"),
        }
    }
}

impl Wire for Drc {
    fn send(&mut self, frames: &mut BytesMut) -> Result<()> {
        self.0.borrow_mut().writes += 1;
        while let Some(frame) = FrameCodec::default().take(frames).unwrap() {
            self.0.borrow_mut().take(frame);
        }
        Ok(())
    }

    async fn receive(
        &mut self,
        to: &mut VecDeque<Frame>,
        patience: Option<Duration>,
    ) -> Result<()> {
        let to_give = &mut self.0.borrow_mut().to_give;
        to.extend(std::iter::from_fn(|| FrameCodec::default().take(to_give).unwrap()));
        assert!(patience.is_some() || !to.is_empty(), "the federate would wait for ever");
        Ok(())
    }

    fn keep_alive(&mut self, _: Duration) -> Result<()> {
        Ok(())
    }

    fn now(&self) -> Duration {
        Duration::ZERO
    }

    fn open(&mut self, _: &Path, _: bool) -> io::Result<Box<dyn Write + Send>> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

const GOOD: &FederateSaveBegunRequest = &FederateSaveBegunRequest {};
const BAD: &RetractRequest = &RetractRequest { retraction: None };

fn poll(link: &mut Link<Drc>) -> Option<String> {
    let callback = run(link.poll(Duration::ZERO)).unwrap()?;
    Some(pick::<InitiateFederateSave>(&callback).unwrap().label)
}

#[test]
fn sends_go_out_in_one_write() {
    let drc = Drc::default();
    let mut link = drc.link();
    drc.0.borrow_mut().writes = 0;
    (0..100).for_each(|_| run(link.post(GOOD)).unwrap());
    run(link.settle()).unwrap();
    assert_eq!((drc.0.borrow().writes, drc.0.borrow().calls), (1, 100));
}

#[test]
fn a_bundle_ends_at_anything_that_a_replay_must_place() {
    let drc = Drc::default();
    let mut link = drc.link();
    let send = |link: &mut Link<Drc>, count| {
        (0..count).for_each(|_| run(link.post(&SendInteractionRequest::default())).unwrap())
    };
    send(&mut link, 2);
    run(link.post(GOOD)).unwrap();
    send(&mut link, 3);
    run(link.record(|| 7)).unwrap();
    send(&mut link, 4);
    drc.call_back("news");
    run(link.consume()).unwrap();
    send(&mut link, 300);
    run(link.settle()).unwrap();
    let expected = [(0, 0, 2), (2, 0, 1), (3, 0, 3), (6, 0, 4), (10, 1, 256), (266, 1, 44)];
    assert_eq!(drc.0.borrow().call_frames, expected);
}

#[test]
fn a_refusal_inside_a_bundle_names_its_own_service() {
    let mut link = Drc::default().link();
    run(link.post(&SendInteractionRequest::default())).unwrap();
    run(link.post(&SendInteractionWithTimeRequest::default())).unwrap();
    run(link.post(&UpdateAttributeValuesRequest::default())).unwrap();
    let Err(Error::RefusedEarlier { first, others: 0 }) = run(link.settle()) else {
        panic!("the refusal went unreported");
    };
    assert_eq!(first.service, Service::SendInteractionWithTime);
}

#[test]
fn without_a_drc_only_an_rti_that_has_offered_gets_a_bundle() {
    let send = body::call(&SendInteractionRequest::default());
    let take = |wire: &mut BytesMut| FrameCodec::default().take(wire).unwrap();
    for (has_offered, expected) in
        [(false, vec![send.clone(); 2]), (true, vec![bundle::of([&send; 2])])]
    {
        let (mut direct, mut wire) = (Direct::default(), BytesMut::new());
        if has_offered {
            direct.session.accept_offer();
        }
        Member::FIRST.write_call(0, 0, &bundle::of([&send; 2]), &mut wire);
        direct.handle_federate(take(&mut wire).unwrap(), &mut VecDeque::new()).unwrap();
        direct.session.outbox.write(&mut wire, usize::MAX);
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| Some(take(&mut wire)?.body))), expected);
    }
}

#[test]
fn unanswered_sends_are_bounded() {
    let mut link = Drc::default().link();
    for _ in 0..3 * WINDOW {
        run(link.post(GOOD)).unwrap();
        assert!(link.open.len() <= WINDOW);
    }
}

#[test]
fn a_refusal_is_reported_at_the_same_place_with_a_checkpoint_and_after_it() {
    let rest = |link: &mut Link<Drc>| {
        run(link.post(BAD)).unwrap();
        let Err(Error::RefusedEarlier { first, others: 1 }) = run(link.call(GOOD)) else {
            panic!("the refusals went unreported");
        };
        assert_eq!((first.service, link.client.counts().calls), (Service::Retract, 2));
        run(link.call(GOOD)).unwrap();
    };
    for with_checkpoint in [false, true] {
        let drc = Drc::default();
        let mut link = drc.link();
        run(link.post(BAD)).unwrap();
        if with_checkpoint {
            run(link.checkpoint(&())).unwrap();
        }
        rest(&mut link);
        if with_checkpoint {
            rest(&mut drc.link());
        }
    }
}

#[test]
fn a_poll_reports_a_refusal_in_every_life() {
    let drc = Drc::default();
    for _ in 0..2 {
        let mut link = drc.link();
        run(link.post(BAD)).unwrap();
        assert!(matches!(run(link.poll(Duration::ZERO)), Err(Error::RefusedEarlier { .. })));
    }
}

#[test]
fn polls_find_in_replay_what_they_found_and_take_few_records() {
    let drc = Drc::default();
    for life in 1..=2 {
        let mut link = drc.link();
        (0..1000).for_each(|_| assert_eq!(poll(&mut link), None));
        if life == 1 {
            drc.call_back("a");
            drc.call_back("b");
        }
        let found = [poll(&mut link), poll(&mut link), poll(&mut link)];
        assert_eq!(found, [Some("a".into()), Some("b".into()), None]);
        run(link.call(GOOD)).unwrap();
        assert!(!link.is_replaying());
        assert_eq!(drc.0.borrow().values.len(), 3);
    }
}

#[test]
fn what_a_poll_found_outlasts_a_checkpoint() {
    let drc = Drc::default();
    let mut link = drc.link();
    ["a", "b"].into_iter().for_each(|label| drc.call_back(label));
    assert_eq!(poll(&mut link).unwrap(), "a");
    run(link.checkpoint(&())).unwrap();
    for mut link in [link, drc.link()] {
        assert_eq!(poll(&mut link).unwrap(), "b");
        assert_eq!(link.client.counts(), Counts { calls: 0, callbacks: 2, values: 1 });
    }
}

#[test]
fn a_value_is_drawn_once() {
    let drc = Drc::default();
    assert_eq!(run(drc.link().record(|| 7)).unwrap(), 7);
    let mut link = drc.link();
    assert_eq!(run(link.record(|| 8)).unwrap(), 7);
    assert_eq!(run(link.record(|| 9)).unwrap(), 9);
}

#[test]
fn a_replay_that_draws_or_polls_elsewhere_has_diverged() {
    type Script = fn(&mut Link<Drc>) -> Result<()>;
    let call: Script = |link| run(link.call(GOOD)).map(drop);
    let draw: Script = |link| run(link.record(|| 7)).map(drop);
    let poll: Script = |link| run(link.poll(Duration::ZERO)).map(drop);
    let text: Script = |link| run(link.record(String::new)).map(drop);
    let cases: [(&[Script], &[Script], &str); 6] = [
        (&[call, draw], &[draw], "its next record was made after 1 calls"),
        (&[draw], &[call], "makes a call where it polled or drew"),
        (&[call], &[draw], "asks for a value where it made a call"),
        (&[draw], &[poll], "polls where it drew"),
        (&[draw], &[text], "another type"),
        (&[poll, poll, call], &[poll, call], "polled 1 more times"),
    ];
    for (first, second, cause) in cases {
        let drc = Drc::default();
        let play = |script: &[Script]| {
            let mut link = drc.link();
            script.iter().try_for_each(|step| step(&mut link))
        };
        play(first).unwrap();
        assert!(matches!(play(second), Err(Error::Diverged(_))), "{cause}");
        assert!(drc.fatal().contains(cause), "{}", drc.fatal());
    }
}

#[test]
fn a_large_state_goes_in_chunks_and_comes_back() {
    let (drc, state) = (Drc::default(), "x".repeat(2 * wire::CHUNK_BYTES));
    run(drc.link().checkpoint(&state)).unwrap();
    assert_eq!(drc.0.borrow().checkpoint.as_ref().unwrap().1.len(), 3);
    assert_eq!(drc.life().unwrap().1, Some(state));
}

#[test]
fn a_state_of_another_shape_is_fatal() {
    #[derive(Serialize, Deserialize)]
    struct Tank {
        #[serde(default)]
        litres: f64,
    }

    let drc = Drc::default();
    run(drc.link().checkpoint(&HashMap::from([("gallons", 1.0)]))).unwrap();
    assert!(matches!(drc.life::<Tank>(), Err(Error::Shape(_))));
    assert!(drc.fatal().contains("it has a field `gallons`"));
}

#[test]
fn a_state_that_cannot_be_serialized_leaves_the_last_checkpoint() {
    let drc = Drc::default();
    let mut link = drc.link();
    run(link.checkpoint(&1)).unwrap();
    let locked = RefCell::new(2);
    let _guard = locked.borrow_mut();
    assert!(matches!(run(link.checkpoint(&locked)), Err(Error::Serialize(_))));
    drop(link);
    assert!(drc.0.borrow().chunks.is_empty());
    assert_eq!(drc.life().unwrap().1, Some(1));
}

#[test]
fn a_checkpoint_needs_a_restore_before_it() {
    let mut link = run(Link::open(Drc::default(), false)).unwrap();
    assert!(run(link.checkpoint(&1)).unwrap_err().to_string().contains("call `restore`"));
}

#[test]
fn an_action_runs_once_and_its_intent_is_journaled_first() {
    let drc = Drc::default();
    let journaled = || drc.0.borrow().values.len();
    assert_eq!(run(drc.link().act("open", journaled)).unwrap(), Acted::Done(1));
    assert_eq!(run(drc.link().act("open", || 0)).unwrap(), Acted::Done(1));
    assert!(run(drc.link().act("shut", || 0)).is_err());
    assert!(drc.fatal().contains("wants to `shut`, where it did `open`"));
}

#[test]
fn an_action_without_a_result_stays_unknown() {
    let drc = Drc::default();
    assert_eq!(run(drc.link().act("open", || 1)).unwrap(), Acted::Done(1));
    drc.0.borrow_mut().values.pop();
    for drawn in [7, 8] {
        let mut link = drc.link();
        assert_eq!(run(link.act("open", || 2)).unwrap(), Acted::Unknown);
        assert_eq!(run(link.record(|| drawn)).unwrap(), 7);
    }
}

#[test]
fn a_follower_that_waits_for_a_value_draws_it_once_it_is_promoted() {
    let drc = Drc::default();
    run(drc.link().record(|| 7)).unwrap();
    let mut link = drc.link();
    let demoted = ToFederate::Promoted { calls: wire::FOLLOWING, values: wire::FOLLOWING };
    Member::FIRST.write_note(&demoted, &mut drc.0.borrow_mut().to_give).unwrap();
    run(link.have_noted(&ToDrc::Secure)).unwrap();
    assert_eq!(run(link.record(|| 0)).unwrap(), 7);
    assert_eq!((link.role(), run(link.checkpoint(&())).unwrap()), (Role::Follower, 0));
    let promoted = ToFederate::Promoted { calls: 0, values: 1 };
    Member::FIRST.write_note(&promoted, &mut drc.0.borrow_mut().to_give).unwrap();
    assert_eq!((run(link.record(|| 8)).unwrap(), link.role()), (8, Role::Leader));
}

#[test]
fn a_value_that_skips_a_field_is_replayed_with_each_field_in_its_place() {
    #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
    struct Reading {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        low: Option<u32>,
        #[serde(default)]
        high: Option<u32>,
    }

    let (drc, reading) = (Drc::default(), Reading { low: None, high: Some(7) });
    for drawn in [reading, Reading { low: None, high: None }] {
        let mut link = drc.link();
        assert_eq!(run(link.record(|| drawn)).unwrap(), reading);
        assert_eq!(run(link.act("read", || drawn)).unwrap(), Acted::Done(reading));
    }
}
