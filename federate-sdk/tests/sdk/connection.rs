use std::io::{self, Read};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use federate_sdk::Exception;
use rti_server::{Identity, Password};

use super::*;

/// Each of two federates sends all its notes before it takes any, and must get the other's in order.
fn exchange(count: u32, bytes: usize, builder: impl Fn(&str) -> Builder + Sync) {
    let run = |name| {
        let mut federate = builder(name).join().unwrap();
        let (out, notes) =
            (federate.publish::<Note>().unwrap(), federate.subscribe::<Note>().unwrap());
        federate.meet(["a", "b"]).unwrap();
        let full = |number| Note { number, text: Some(vec![number as u8; bytes]) };
        (0..count).for_each(|number| federate.send(&out, &full(number)).unwrap());
        let mut next = 0;
        while next < count {
            let callback = federate.poll_for(Duration::from_secs(120)).unwrap().unwrap();
            if let Some(note) = callback.received(&notes).unwrap() {
                assert!(note.values == full(next), "note {} came in place of {next}", note.number);
                next += 1;
            }
        }
        federate.resign().unwrap();
    };
    thread::scope(|scope| {
        scope.spawn(|| run("a"));
        run("b");
    });
}

#[test]
fn two_federates_that_only_write_do_not_block_each_other() {
    let mut config = Config::loopback();
    config.settings.max_queue_bytes = 64 << 10;
    let rti = Server::bind(config).unwrap().spawn().unwrap();
    exchange(400, 64 << 10, |name| builder(rti.address(), name));
}

/// Carries `links` links to the RTI, and cuts all but the last of them in mid-frame.
fn unreliable_road_to(rti: SocketAddr, links: u64) -> (SocketAddr, thread::JoinHandle<()>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let carry = move || {
        for link in 1..=links {
            let (near, far) = (listener.accept().unwrap().0, TcpStream::connect(rti).unwrap());
            let pass = |from: &TcpStream, mut to: &TcpStream| {
                let limit = if link < links { 20_001 } else { u64::MAX };
                let _ = io::copy(&mut from.take(limit), &mut to);
                let _ = (near.shutdown(Shutdown::Both), far.shutdown(Shutdown::Both));
            };
            thread::scope(|scope| {
                scope.spawn(|| pass(&near, &far));
                pass(&far, &near);
            });
        }
    };
    (address, thread::spawn(carry))
}

#[test]
fn a_broken_link_loses_and_repeats_nothing() {
    let rti = rti();
    let (road, carrier) = unreliable_road_to(rti.address(), 5);
    exchange(1000, 100, |name| builder(if name == "a" { road } else { rti.address() }, name));
    carrier.join().unwrap();
}

#[test]
fn tls_and_a_password_let_in_only_those_who_have_both() {
    let folder = tempfile::tempdir().unwrap();
    let [own, other] = ["own", "other"].map(|name| {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, made.cert.pem() + &made.signing_key.serialize_pem()).unwrap();
        path
    });
    let mut config = Config::loopback();
    config.identity = Some(Identity::from_files(&own, &own).unwrap());
    config.endpoints = vec!["tls://127.0.0.1:0".parse().unwrap()];
    config.settings.password = Some(Password::new("sésame"));
    let rti = Server::bind(config).unwrap().spawn().unwrap();

    let secure = |name: &str| builder(rti.address(), name).tls(&own).password("sésame");
    exchange(20, 100 << 10, secure);
    let wrong = secure("c").password("sesame").join().err().unwrap();
    assert_eq!(wrong.exception(), Some(Exception::Unauthorized));
    let untrusted = secure("c").tls(&other).join().err().unwrap().to_string();
    assert!(untrusted.contains("not signed by the trusted authority"), "{untrusted}");
}

#[test]
fn an_rti_that_hangs_up_is_tried_again_and_one_that_stays_away_is_named() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let error = thread::scope(|scope| {
        scope.spawn(|| {
            drop(listener.accept());
            let (mut second, _) = listener.accept().unwrap();
            io::Write::write_all(&mut second, b"HTTP/1.1 400 Bad Request\r\n\r\n").unwrap();
            let _ = second.read_to_end(&mut Vec::new());
            drop(listener.accept());
        });
        let join = |timeout| builder(address, "a").connect_timeout(timeout).join().err().unwrap();
        assert!(join(Duration::from_secs(120)).to_string().contains("frame"));
        join(Duration::ZERO).to_string()
    });
    assert!(error.starts_with(&format!("cannot reach the RTI at {address}: ")), "{error}");
}

#[test]
fn a_federate_that_is_dropped_has_sent_its_notes_and_frees_its_name() {
    let rti = rti();
    let [mut sender, mut receiver] =
        ["a", "b"].map(|name| builder(rti.address(), name).join().unwrap());
    let (out, notes) = (sender.publish::<Note>().unwrap(), receiver.subscribe::<Note>().unwrap());
    sender.send(&out, &note(7)).unwrap();
    drop(sender);
    assert_eq!(receiver.next_callback().unwrap().received(&notes).unwrap().unwrap().number, 7);
    builder(rti.address(), "a").join().unwrap();
}
