//! Finds the socket to the DRC, and reports any other, since no replay covers what passes there.

use core::net::{IpAddr, SocketAddr};
use core::sync::atomic::Ordering::Relaxed;

use super::process::{self, LINK, LINK_DESCRIPTOR, PAIRS, has};
use super::sys::{self, address, out, peek};
use super::waiting::past_stops;
use super::{start, thread};
use crate::feature;
use crate::interpose::c::{Arguments, errno};
use crate::interpose::{Next, interpose};

const UNIX: u16 = 1;
const INET: u16 = 2;
const INET6: u16 = 10;
const GETSOCKNAME: usize = 51;
const EINPROGRESS: i32 = 115;
/// Looking a name up has no effect that a replay would repeat.
const LOOKUP_PORTS: [u16; 2] = [0, 53];
/// Name services and the system's log.
const SYSTEM_SOCKETS: [&[u8]; 5] =
    [b"/run/nscd", b"/var/run/nscd", b"/var/lib/sss", b"/run/systemd", b"/dev/log"];

interpose!(connect_to => connect);
interpose!(|next, arguments| send_to(next, arguments, arguments[4], arguments[5]) => sendto);
interpose!(|next, arguments| send_to(next, arguments, peek(arguments[1]), peek(arguments[1] + 8)) => sendmsg);
interpose!(listen_on => listen);
interpose!(make_pair => socketpair);

enum Peer<'a> {
    Network(SocketAddr),
    Local(&'a [u8]),
}

fn peer<'a>(address: usize, length: usize) -> Option<Peer<'a>> {
    let length = Some(length as u32 as usize).filter(|&it| address != 0 && it > 2)?;
    // SAFETY: the program has given so many bytes.
    let bytes = unsafe { core::slice::from_raw_parts(address as *const u8, length) };
    let ip: IpAddr = match peek(address) {
        UNIX if bytes[2] == 0 => return Some(Peer::Local(&bytes[3..])),
        UNIX => return bytes[2..].split(|&byte| byte == 0).next().map(Peer::Local),
        INET => (*bytes.get(4..)?.first_chunk::<4>()?).into(),
        INET6 => (*bytes.get(8..)?.first_chunk::<16>()?).into(),
        _ => return None,
    };
    Some(Peer::Network(SocketAddr::new(
        ip.to_canonical(),
        u16::from_be_bytes([bytes[2], bytes[3]]),
    )))
}

fn report(verb: &str, peer: Option<Peer>) {
    match peer.filter(|_| has(feature::CONNECTIONS) && thread::this().muted.get() == 0) {
        Some(Peer::Network(to)) if !LOOKUP_PORTS.contains(&to.port()) => {
            process::expose(format_args!("{verb} {to}"));
        }
        Some(Peer::Local(name)) if !SYSTEM_SOCKETS.iter().any(|it| name.starts_with(it)) => {
            process::expose(format_args!("{verb} {}", name.escape_ascii()));
        }
        _ => {}
    }
}

fn connect_to(next: &Next, mut arguments @ [descriptor, given, length, ..]: Arguments) -> isize {
    start::ensure();
    let Some(page) = process::page() else { return next.call(arguments) };
    let mut moved = [0_u16; 14];
    let is_link = match peer(given, length) {
        Some(Peer::Local(name)) => page.socket_name.bytes().eq(name.iter().copied()),
        Some(Peer::Network(to)) if to.ip().is_loopback() && to.port() == start::first_port() => {
            // A revived copy still knows the port of the life in which its program began.
            let words = moved.iter_mut().take(length as u32 as usize / 2).zip((given..).step_by(2));
            words.for_each(|(word, place)| *word = peek(place));
            moved[1] = (page.port.load(Relaxed) as u16).to_be();
            arguments = [descriptor, address(&moved), (length as u32 as usize).min(28), 0, 0, 0];
            true
        }
        _ => false,
    };
    let result = next.call(arguments);
    if is_link {
        LINK.store(sys::identify(descriptor).map_or(0, |it| it.1), Relaxed);
        LINK_DESCRIPTOR.store(descriptor as u32 as usize, Relaxed);
    } else if result as i32 == 0 || errno() == EINPROGRESS {
        report("connects to", peer(given, length));
    }
    result
}

/// Makes a call that reads. What the first thread reads from the DRC, it keeps in the program's heap.
#[inline]
pub fn receive(descriptor: usize, call: impl Fn() -> isize) -> isize {
    let count = past_stops(call);
    if descriptor as u32 as usize == LINK_DESCRIPTOR.load(Relaxed)
        && count > 0
        && LINK.load(Relaxed) != 0
        && has(feature::HEAP)
        && thread::this().is_programs()
        && thread::this().name.get() == process::NAME.load(Relaxed)
    {
        process::page().inspect(|page| _ = page.bytes_read_inline.fetch_add(count as u64, Relaxed));
    }
    count
}

fn send_to(next: &Next, arguments: Arguments, address: usize, length: usize) -> isize {
    let result = next.call(arguments);
    if result >= 0 && address != 0 {
        report("sends to", peer(address, length));
    }
    result
}

/// A datagram socket needs no more than this to get input. A JVM binds a local one for its tools.
pub fn note_bind(address: usize, length: usize) {
    report("listens on", peer(address, length).filter(|it| matches!(it, Peer::Network(_))));
}

fn listen_on(next: &Next, arguments: Arguments) -> isize {
    let (result, mut own, mut length) = (next.call(arguments), [0_u64; 16], 128_u32);
    if result as i32 == 0
        && sys::call(GETSOCKNAME, [arguments[0], out(&mut own), out(&mut length)]) == 0
    {
        note_bind(address(&own), length as usize);
    }
    result
}

/// Only the process itself can tell which two sockets make a pair.
fn make_pair(next: &Next, arguments @ [_, kind, _, ends, ..]: Arguments) -> isize {
    let result = next.call(arguments);
    let inode = |descriptor: u64| sys::identify(descriptor as usize).map_or(0, |it| it.1);
    let is_closed = |pair: &&[core::sync::atomic::AtomicU64; 5]| {
        let [first, second, _, one, other] = pair.each_ref().map(|it| it.load(Relaxed));
        first == 0 || inode(one) != first && inode(other) != second
    };
    if let Some(pair) = (result as i32 == 0).then(|| PAIRS.iter().find(is_closed)).flatten() {
        let [one, other] = peek::<[u32; 2]>(ends).map(u64::from);
        let words = [inode(one), inode(other), kind as u64 & 0xf, one, other];
        pair.iter().zip(words).for_each(|(cell, word)| cell.store(word, Relaxed));
    }
    result
}
