use std::io::Write;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use rustix::event::epoll;

use super::ring::CAPACITY;
use super::*;

fn pair() -> (Rings, Rings) {
    let (drc, federate) = UnixStream::pair().unwrap();
    (Rings::offer(drc).unwrap().unwrap(), Rings::accept(federate).unwrap().unwrap())
}

/// The bytes from place `start` of an endless stream, whose period does not divide the ring.
fn stream(start: usize, length: usize) -> Vec<u8> {
    let period = Vec::from_iter(0..251);
    period.repeat(length / 251 + 2)[start % 251..][..length].to_vec()
}

/// Sleeps until the bell rings, if there is a reason to. A lost ring is a hang.
fn sleeper(rings: &Rings) -> impl Fn(&Rings, bool) + use<> {
    let waiter = epoll::create(epoll::CreateFlags::CLOEXEC).unwrap();
    let edge = epoll::EventFlags::IN | epoll::EventFlags::ET;
    epoll::add(&waiter, rings.bell(), epoll::EventData::new_u64(0), edge).unwrap();
    move |rings, for_room| {
        if rings.may_sleep(!for_room, for_room) {
            _ = epoll::wait(&waiter, &mut [MaybeUninit::uninit(); 1], None);
        }
    }
}

/// Writes that stream up to `end`, in pieces from one byte to more than fits.
fn pour(mut rings: Rings, end: usize) {
    let (sleep, mut written) = (sleeper(&rings), 0);
    for length in [1, 100, 70_000, 3, CAPACITY + 9].into_iter().cycle() {
        match rings.write(&stream(written, length.min(end - written))).unwrap() {
            _ if written == end => return,
            0 => sleep(&rings, true),
            count => written += count,
        }
    }
}

/// Reads and checks that stream from `start` up to at least `end`, and returns how far it got.
fn drink(rings: &mut Rings, mut start: usize, end: usize) -> usize {
    let sleep = sleeper(rings);
    for limit in [CAPACITY, 5, 100_000].into_iter().cycle() {
        if start >= end {
            break;
        }
        let mut bytes = BytesMut::new();
        if rings.read(&mut bytes, limit).unwrap() == 0 {
            sleep(rings, false);
        }
        assert!(bytes == stream(start, bytes.len()), "from byte {start} on");
        start += bytes.len();
    }
    start
}

#[test]
fn bytes_come_in_order_and_no_sleeper_is_forgotten_in_either_direction() {
    for is_upward in [true, false] {
        let (drc, federate) = pair();
        let (writer, mut reader) = if is_upward { (federate, drc) } else { (drc, federate) };
        let writing = std::thread::spawn(move || pour(writer, 40 * CAPACITY));
        assert_eq!(drink(&mut reader, 0, 40 * CAPACITY), 40 * CAPACITY);
        writing.join().unwrap();
    }
}

/// The writer is this very test, in a process of its own.
#[test]
fn a_writer_that_is_killed_leaves_a_prefix() {
    const WRITER: &str = "IS_THE_WRITER";
    if std::env::var_os(WRITER).is_some() {
        return pour(Rings::accept(io::stdin()).unwrap().unwrap(), usize::MAX);
    }
    for round in 1..=30 {
        let (ours, theirs) = UnixStream::pair().unwrap();
        let mut rings = Rings::offer(&ours).unwrap().unwrap();
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.arg("a_writer_that_is_killed").env(WRITER, "").stdout(Stdio::null());
        let mut writer = command.stdin(OwnedFd::from(theirs)).spawn().unwrap();
        let mut read = drink(&mut rings, 0, round * 100_000);
        writer.kill().and_then(|()| writer.wait()).unwrap();
        while rings.has_bytes() {
            read = drink(&mut rings, read, read + 1);
        }
    }
}

#[test]
fn overwritten_counts_are_an_error() {
    let (mut drc, federate) = pair();
    federate.outgoing.scribble(CAPACITY + 1);
    federate.incoming.scribble(1);
    assert!(drc.read(&mut BytesMut::new(), usize::MAX).is_err());
    assert!(drc.write(b"x").is_err());
}

#[test]
fn an_offer_without_memory_leaves_the_socket() {
    let (mut drc, federate) = UnixStream::pair().unwrap();
    drc.write_all(&[LAYOUT]).unwrap();
    assert!(Rings::accept(federate).unwrap().is_none());
}
