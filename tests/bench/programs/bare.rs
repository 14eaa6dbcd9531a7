//! The floor under any RTI: a star over TCP that does no HLA work, and its members.
//!
//! The relay knows who speaks next, so it blocks in `read` and needs no `epoll`. Values have no
//! header. Member `count` of `count` is the relay.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::AsFd;

use anyhow::{Result, bail};
use clap::Parser;
use drc_bench::work::{BY_SIDECAR, Part, Stopwatch, Tally, VALUE_BYTES, Work, value};

const UPDATES_A_WRITE: usize = 100;
const READ_BYTES: usize = 256 << 10;

fn main() -> Result<()> {
    let part = Part::parse();
    if part.index == part.count { relay(&part) } else { member(&part) }
}

fn relay(part: &Part) -> Result<()> {
    let listener = TcpListener::bind(&part.address)?;
    println!("listening on {}", listener.local_addr()?);
    let mut links = Vec::new();
    for link in listener.incoming().take(part.count as usize) {
        let (mut link, mut index) = (link?, [0; 8]);
        link.set_nodelay(true)?;
        link.read_exact(&mut index)?;
        links.push((u64::from_le_bytes(index), link));
    }
    links.sort_by_key(|&(index, _)| index);
    let links = Vec::from_iter(links.into_iter().map(|(_, link)| link));

    let mut buffer = vec![0; READ_BYTES];
    let mut pass = |from: usize, values: u64| -> io::Result<()> {
        let mut left = values as usize * VALUE_BYTES;
        while left > 0 {
            let count = match (&links[from]).read(&mut buffer[..left.min(READ_BYTES)])? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                count => count,
            };
            (&links[1 - from]).write_all(&buffer[..count])?;
            left -= count;
        }
        Ok(())
    };
    match part.work {
        Work::Lockstep => {
            let mut values = vec![[0; VALUE_BYTES]; links.len()];
            for _ in 0..=part.rounds {
                links.iter().zip(&mut values).try_for_each(|(mut from, to)| from.read_exact(to))?;
                links.iter().try_for_each(|mut link| link.write_all(values.as_flattened()))?;
            }
        }
        Work::RoundTrip => {
            (0..=part.rounds).try_for_each(|_| pass(0, 1).and_then(|()| pass(1, 1)))?
        }
        Work::Stream => {
            let turns = [(1, 1), (0, 1), (1, part.rounds), (0, 1)];
            turns.into_iter().try_for_each(|(from, values)| pass(from, values))?;
        }
        other => bail!("a bare relay has no part in {other:?}"),
    }
    Ok(())
}

fn member(&Part { work, index, count, rounds, ref address, .. }: &Part) -> Result<()> {
    let link = File::from(if address == BY_SIDECAR {
        io::stdin().as_fd().try_clone_to_owned()?
    } else {
        let link = TcpStream::connect(address)?;
        link.set_nodelay(true)?;
        link.into()
    });
    let send = |bytes: &[u8]| (&link).write_all(bytes);
    send(&index.to_le_bytes())?;

    let (mut reader, mut tally) = (BufReader::with_capacity(READ_BYTES, &link), Tally::new(count));
    let mut receive = |values: u64| {
        let mut received = [0; VALUE_BYTES];
        (0..values).try_for_each(|_| {
            reader.read_exact(&mut received)?;
            tally.take(&received)
        })
    };
    let mut watch = Stopwatch::start();
    match (work, index) {
        // The relay writes one buffer to all, so each member hears itself too.
        (Work::Lockstep, _) | (Work::RoundTrip, 0) => {
            for round in 0..=rounds {
                send(&value(index, round))?;
                receive(if work == Work::Lockstep { count } else { 1 })?;
                watch.lap(round);
            }
        }
        (Work::RoundTrip, _) => {
            for round in 0..=rounds {
                receive(1)?;
                send(&value(index, round))?;
            }
        }
        (Work::Stream, 0) => {
            receive(1)?;
            watch.lap(0);
            send(&value(0, 0))?;
            receive(rounds)?;
            watch.lap(rounds);
            send(&value(0, 1))?;
        }
        (Work::Stream, _) => {
            send(&value(1, 0))?;
            receive(1)?;
            let mut batch = Vec::new();
            for first in (1..=rounds).step_by(UPDATES_A_WRITE) {
                batch.clear();
                batch.extend((first..=rounds).take(UPDATES_A_WRITE).map(|round| value(1, round)));
                send(batch.as_flattened())?;
            }
            receive(1)?;
        }
        (other, _) => bail!("a bare relay has no part in {other:?}"),
    }
    watch.report.print()
}
