//! What each parser must do with any bytes. The fuzzers and the seeded tests run the same checks.

use std::time::Duration;

use bytes::BytesMut;
use drc_journal::{Disk, Journal, Options};
use drc_test_support::MemoryDisk;
use federate_sdk::encoding::{Ascii, Element, Le, decode, encode};
use rti_fom::{Limits, Model, Source};
use rti_protocol::frame::{FrameCodec, Header, Kind};
use rti_protocol::messages::*;
use rti_protocol::session::ClientSession;
use rti_protocol::{Sequence, body};
use rti_server::{Flow, Hub, Peer, Settings, Storage};

/// A small module with every kind of table and data type, for the fuzzers to start from.
pub const SAMPLE_FOM: &str = include_str!("sample.xml");

/// Frames. A joined client sends the bytes: as they are if the first is even, and else cut into the
/// bodies of calls. Whatever the RTI answers is well formed, and another client is still served.
pub fn frames(bytes: &[u8]) {
    let Some((mode, bytes)) = bytes.split_first() else { return };
    let mut ids = 1..;
    let new_id = move || ids.next().unwrap_or_default();
    let mut hub = Hub::new(Duration::ZERO, Settings::default(), Storage::default(), new_id)
        .expect("there is no state to fail on");
    let mut nonsense = BytesMut::new();
    if mode % 2 == 0 {
        nonsense.extend_from_slice(bytes);
    } else {
        for (call, number) in bytes.split(|byte| byte == mode).zip(4..) {
            let sequence = Some(Sequence::wrapping(number));
            let header = Header { sequence, session: 1, last_received: None, kind: Kind::Call };
            header.write([call], &mut nonsense);
        }
    }
    converse(&mut hub, 1, &nonsense);
    assert!(converse(&mut hub, 2, &[]) >= 4, "the second client was not served");
}

/// Joins, sends `more`, and counts the frames that come back.
fn converse(hub: &mut Hub, session: u64, more: &[u8]) -> usize {
    let now = Duration::ZERO;
    let file = FileFomModule { name: "sample.xml".into(), content: SAMPLE_FOM.into() };
    let fom_module = Some(FomModule { source: Some(fom_module::Source::File(file)) });
    let calls = [
        body::call(&ConnectRequest {}),
        body::call(&CreateFederationExecutionRequest { federation_name: "f".into(), fom_module }),
        body::call(&JoinFederationExecutionRequest {
            federate_type: "fuzzer".into(),
            federation_name: "f".into(),
        }),
    ];
    let link = hub.connect(now, Peer::default());
    let input = hub.input(link).expect("a new link is read");
    ClientSession::default().greet(input);
    let mut client = ClientSession::with_id(session);
    calls.into_iter().for_each(|call| _ = client.call(call));
    client.outbox.write(input, usize::MAX);
    input.extend_from_slice(more);
    hub.receive(now, link);

    let mut out = BytesMut::new();
    while hub.poll_ready(now).expect("no client can end the RTI").is_some() {}
    while hub.write(now, link, &mut out).expect("no client can end the RTI") == Flow::More {}
    let take = || FrameCodec::default().take(&mut out).expect("the RTI writes frames");
    let count = std::iter::from_fn(take).count();
    assert!(out.is_empty(), "the RTI wrote half a frame");
    count
}

/// The journal. The bytes are edits to its files, four each. It then refuses to open or to read, or
/// else gives what was written.
pub fn journal(edits: &[u8]) {
    let (disk, options) = (MemoryDisk::new(), Options { segment_bytes: 200, ..Options::default() });
    let payload = |sequence: u64| vec![sequence as u8; sequence as usize * 5];
    let write = || {
        let mut journal = Journal::on_disk(disk.clone(), options)?;
        (0..16).for_each(|sequence| _ = journal.begin_life(1, &[&payload(sequence)]));
        let mut writer = journal.begin_checkpoint()?;
        writer.write(b"body")?;
        journal.finish_checkpoint(writer, b"meta")?;
        journal.prune(2..11)
    };
    write().expect("the disk is sound so far");
    let names = disk.names();
    for &[action, file, at, value] in edits.as_chunks().0 {
        let name = &names[usize::from(file) % names.len()];
        let mut bytes = disk.read(name).unwrap_or_default();
        let at = usize::from(at) * bytes.len() / 256;
        match action % 8 {
            0 => bytes.truncate(at),
            1 => bytes.insert(at, value),
            2 => bytes[at..].fill(0),
            3 => bytes = disk.read(&names[usize::from(value) % names.len()]).unwrap_or_default(),
            4 => _ = disk.remove(name),
            _ => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte = value),
        }
        if action % 8 != 4 {
            disk.put(name, &bytes);
        }
    }
    for opened in [Journal::read_only_on_disk(disk.clone()), Journal::on_disk(disk, options)] {
        let Ok(mut journal) = opened else { continue };
        let (mut cursor, mut expected) = (journal.cursor(0), 0);
        while let Ok(Some(record)) = journal.next(&mut cursor, !0) {
            let gap = journal.pruned().iter().find(|gap| gap.start == expected);
            assert_eq!(record.sequence, gap.map_or(expected, |gap| gap.end));
            assert_eq!(record.payload, payload(record.sequence));
            expected = record.sequence + 1;
        }
        if let Ok(mut reader) = journal.open_checkpoint(1) {
            assert_eq!(reader.meta(), b"meta");
            assert_eq!(reader.read_chunk().ok().flatten().as_deref(), Some(&b"body"[..]));
        }
    }
}

/// Object models. A module is refused by name, or adding it twice changes nothing.
pub fn fom(bytes: &[u8]) {
    let (source, limits) = ([Source::new("fuzzed", bytes)], Limits::new(1 << 20, 64));
    match Model::create(&source, None, &limits) {
        Ok(model) => {
            let mut again = model.clone();
            again.extend(&source, &limits).expect("a module agrees with itself");
            assert_eq!(again.to_xml(), model.to_xml());
            assert_eq!(again.routing_spaces().all, model.routing_spaces().all);
            for (name, _) in model.data_types() {
                _ = model.decode(name, &bytes[..bytes.len().min(24)]);
                _ = model.decode_plain(name, &bytes[..bytes.len().min(24)]);
            }
        }
        Err(error) => assert!(error.to_string().contains("fuzzed"), "{error}"),
    }
}

/// Data. What the SDK decodes it can encode again, and the object model's decoder agrees on which
/// bytes are a value.
pub fn data(bytes: &[u8]) {
    static MODEL: std::sync::LazyLock<Model> = std::sync::LazyLock::new(|| {
        let source = [Source::new("sample.xml", SAMPLE_FOM)];
        Model::create(&source, None, &Limits::default()).expect("the sample is sound")
    });
    fn check<T: Element + PartialEq + std::fmt::Debug>(name: &str, bytes: &[u8]) {
        if let Ok(value) = decode::<T>(bytes) {
            let encoded = encode(&value);
            assert_eq!(decode(&encoded), Ok(value));
            assert!(MODEL.decode(name, &encoded).is_ok(), "{name} {encoded:?}");
        }
    }
    check::<String>("HLAunicodeString", bytes);
    check::<Ascii>("HLAASCIIstring", bytes);
    check::<Vec<u8>>("HLAopaqueData", bytes);
    check::<bool>("HLAboolean", bytes);
    check::<(u8, Le<i16>, i64)>("Reading", bytes);
    check::<Vec<(u8, Le<i16>, i64)>>("Readings", bytes);
    check::<[String; 2]>("Names", bytes);
    MODEL.data_types().for_each(|(name, _)| _ = MODEL.decode(name, bytes));
}

#[cfg(test)]
mod tests {
    use federate_sdk::kernel::Random;

    use super::*;

    /// Runs `check` on seeded changes to `original`. Small numbers get past length fields.
    fn mutate(original: &[u8], rounds: u64, check: fn(&[u8])) {
        for seed in 0..rounds {
            let (mut random, mut bytes) = (Random::new(seed, 0), original.to_vec());
            for _ in 0..random.below(6) {
                let at = random.below(bytes.len() as u64) as usize;
                let bound = if random.chance(0.5) { 4 } else { 256 };
                let end = bytes.len().min(at + random.below(3) as usize);
                bytes.splice(at..end, [random.below(bound) as u8]);
            }
            let outcome = std::panic::catch_unwind(|| check(&bytes));
            assert!(outcome.is_ok(), "seed {seed} failed on {bytes:?}");
        }
    }

    #[test]
    fn frames_harm_no_other_client() {
        let mut client = ClientSession::with_id(1);
        let call = body::call(&GetObjectClassHandleRequest { object_class_name: "Tank".into() });
        (0..5).for_each(|_| _ = client.call(call.clone()));
        let mut stream = BytesMut::from(&[0][..]);
        client.outbox.write(&mut stream, usize::MAX);
        mutate(&stream, 100, frames);
        mutate(&[&[255][..], &call, &[255], &call].concat(), 100, frames);
    }

    #[test]
    fn a_journal_gives_what_was_written_or_nothing() {
        mutate(&[0, 5, 255, 0, 7, 0, 0, 68], 1000, journal);
    }

    #[test]
    fn a_module_is_read_or_refused_by_name() {
        mutate(SAMPLE_FOM.as_bytes(), 200, fom);
    }

    #[test]
    fn data_decodes_or_is_refused() {
        mutate(&encode(&vec![(1_u8, Le(2_i16), 3_i64)]), 500, data);
        mutate(&encode(&["a".to_owned(), "é".to_owned()]), 500, data);
        mutate(&[0, 0, 0, 1, 65], 500, data);
    }
}
