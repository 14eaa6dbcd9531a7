use bytes::{Bytes, BytesMut};

use super::*;
use crate::bundle;
use crate::frame::FrameCodec;

struct Pair {
    client: ClientSession,
    server: ServerSession,
}

fn frames(mut wire: BytesMut) -> impl Iterator<Item = Frame> {
    std::iter::from_fn(move || FrameCodec::default().take(&mut wire).unwrap())
}

fn unwritten(outbox: &mut Outbox) -> Vec<Frame> {
    let mut wire = BytesMut::new();
    outbox.write(&mut wire, usize::MAX);
    frames(wire).collect()
}

impl Pair {
    fn open() -> Self {
        let (mut client, mut wire) = (ClientSession::default(), BytesMut::new());
        client.greet(&mut wire);
        assert_eq!(
            Opening::read(&frames(wire.split()).next().unwrap()),
            Ok(Opening::New { greeting: Sequence::ZERO })
        );
        let server = ServerSession::open(42, Sequence::ZERO, &mut wire);
        assert_eq!(client.receive(frames(wire).next().unwrap()), Ok(Some(ClientEvent::Opened)));
        Self { client, server }
    }

    /// Delivers the client's first `count` frames and loses the rest. Each call is echoed.
    fn up(&mut self, count: usize) -> Vec<Bytes> {
        let mut calls = Vec::new();
        for frame in unwritten(&mut self.client.outbox).into_iter().take(count) {
            if let Some(ServerEvent::Call { sequence, body }) = self.server.receive(frame).unwrap()
            {
                self.server.respond(sequence, body.clone());
                calls.push(body);
            }
        }
        calls
    }

    /// Delivers the server's first `count` frames and loses the rest.
    fn down(&mut self, count: usize) -> Vec<Bytes> {
        let frames = unwritten(&mut self.server.outbox).into_iter().take(count);
        let events = frames.filter_map(|frame| self.client.receive(frame).unwrap());
        let bodies = events.filter_map(|event| match event {
            ClientEvent::Response { body, .. } | ClientEvent::Callback { body, .. } => Some(body),
            _ => None,
        });
        bodies.collect()
    }

    fn resume(&mut self) -> Result<Option<ClientEvent>, SessionError> {
        let mut wire = BytesMut::new();
        self.client.greet(&mut wire);
        let opening = Opening::read(&frames(wire.split()).next().unwrap());
        let Ok(Opening::Resume { id: 42, received }) = opening else { panic!("{opening:?}") };
        _ = self.server.resume(received, &mut wire);
        self.client.receive(frames(wire).next().unwrap())
    }
}

#[test]
fn a_cut_at_any_frame_loses_and_doubles_nothing_even_at_the_wrap() {
    for start in [1, (1 << 31) - 3, (1 << 31) - 1] {
        for (up, down) in (0..=4).flat_map(|up| (0..=4).map(move |down| (up, down))) {
            let mut pair = Pair::open();
            pair.client.outbox.next = Sequence::wrapping(start);
            pair.server.outbox.next = Sequence::wrapping(start);
            pair.client.call("a".into());
            pair.client.heartbeat();
            pair.client.call("b".into());
            pair.client.call("c".into());
            let (mut calls, mut answers) = (pair.up(up), pair.down(down));

            assert_eq!(pair.resume(), Ok(Some(ClientEvent::Resumed)));
            calls.extend(pair.up(usize::MAX));
            answers.extend(pair.down(usize::MAX));
            assert_eq!(calls, ["a", "b", "c"]);
            assert_eq!(answers, ["a", "b", "c"]);
            assert_eq!(pair.client.outbox.kept_bytes(), 0);
        }
    }
}

#[test]
fn a_heartbeat_uses_a_number_but_is_not_last_received() {
    let mut pair = Pair::open();
    let call = pair.client.call("a".into());
    assert_eq!(pair.client.heartbeat(), call.plus(1));
    pair.up(2);
    assert_eq!(pair.server.outbox.last_received(), Some(call));
}

#[test]
fn a_frame_that_comes_twice_counts_once() {
    let mut pair = Pair::open();
    pair.client.call("a".into());
    let frame = unwritten(&mut pair.client.outbox).remove(0);
    assert!(pair.server.receive(frame.clone()).unwrap().is_some());
    assert_eq!(pair.server.receive(frame), Ok(None));
}

#[test]
fn a_resume_is_refused_when_lost_frames_are_forgotten() {
    let mut pair = Pair::open();
    pair.server.call_back("lost".into());
    pair.down(0);
    pair.server.outbox.forget_beyond(0);
    assert_eq!(pair.resume(), Err(SessionError::HistoryTooShort));
}

#[test]
fn a_client_that_lost_its_record_cannot_resume() {
    let mut pair = Pair::open();
    let before = pair.client.clone();
    let call = pair.client.call("a".into());
    pair.up(1);
    pair.client = before;
    assert_eq!(pair.resume(), Err(SessionError::PeerAhead(call)));
}

fn bundled(outbox: &mut Outbox) -> Vec<Frame> {
    let mut wire = BytesMut::new();
    outbox.write_bundled(&mut wire, usize::MAX, &mut Default::default());
    frames(wire).collect()
}

#[test]
fn a_bundle_holds_only_callbacks_that_follow_one_another_even_at_the_wrap() {
    let mut pair = Pair::open();
    pair.server.outbox.next = Sequence::wrapping((1 << 31) - 1);
    for text in ["a", "b", "", "c", "d"] {
        pair.server.call_back(text.into());
    }
    // Its answer takes a number, which is left out after the resume.
    pair.client.heartbeat();
    pair.up(1);
    pair.server.call_back("e".into());
    pair.resume().unwrap();

    let frames = bundled(&mut pair.server.outbox).into_iter();
    let seen = frames.map(|frame| (frame.header.sequence.unwrap().get(), frame.body));
    let expected =
        [(0, bundle::of(["a", "b"])), (1, "".into()), (3, bundle::of(["c", "d"])), (5, "e".into())];
    assert_eq!(Vec::from_iter(seen), expected);
    assert_eq!(pair.server.outbox.unwritten_bytes(), 0);
}

#[test]
fn a_bundle_of_which_a_part_has_come_before_is_refused() {
    let mut pair = Pair::open();
    let first = pair.server.call_back("a".into());
    pair.server.call_back("b".into());
    let both = bundled(&mut pair.server.outbox.clone()).remove(0);
    pair.down(1);
    assert_eq!(pair.client.receive(both), Err(SessionError::Malformed(Kind::Callback)));
    assert_eq!(pair.client.outbox.last_received(), Some(first));
}

/// As MAK's Python client numbers its frames.
#[test]
fn a_client_may_count_the_greeting_and_acknowledge_with_no_body() {
    let frame = |kind, sequence, received, body: &'static [u8]| {
        let (sequence, last_received) =
            (Sequence::from_wire(sequence), Sequence::from_wire(received));
        Frame {
            header: crate::frame::Header { sequence, session: 42, last_received, kind },
            body: body.into(),
        }
    };
    let Ok(Opening::New { greeting }) =
        Opening::read(&frame(Kind::NewSession, 0, 0, &[0, 0, 0, 1]))
    else {
        panic!()
    };
    let mut wire = BytesMut::new();
    let mut server = ServerSession::open(42, greeting, &mut wire);
    assert_eq!(frames(wire).next().unwrap().header.sequence, Sequence::from_wire(1));

    let callback = server.call_back("news".into());
    assert_eq!(callback.get(), 2);
    let body = crate::body::CALLBACK_SUCCEEDED.into();
    let ack = ServerEvent::Ack { callback, received: Some(callback), body };
    assert_eq!(server.receive(frame(Kind::Ack, 2, 2, &[])), Ok(Some(ack)));
    // The acknowledgement has used up none of the client's numbers.
    let call = server.receive(frame(Kind::Call, 2, 2, b"call"));
    assert!(matches!(call, Ok(Some(ServerEvent::Call { .. }))));
    assert!(server.receive(frame(Kind::Ack, 3, 2, &[0])).is_err());
}
