//! The journal through its public interface.

mod checkpoints;
mod cuts;
mod epochs;
mod faults;
mod files;
mod log;

use drc_journal::{Durability, Error, Journal, Options};
use drc_test_support::MemoryDisk;

const SMALL: Options = Options { segment_bytes: 4096, durability: Durability::Process };
const FIRST_SEGMENT: &str = "0000000000000000.log";

fn open(disk: &MemoryDisk) -> Journal {
    Journal::on_disk(disk.clone(), SMALL).unwrap()
}

/// What record `sequence` holds in these tests.
fn payload(sequence: u64) -> Vec<u8> {
    vec![sequence as u8 | 1; (sequence * 37 % 200) as usize]
}

fn append(journal: &mut Journal, count: u64) {
    for _ in 0..count {
        let sequence = journal.end();
        assert_eq!(journal.append((sequence % 3) as u8, &[&payload(sequence)]), sequence);
    }
}

fn fill(journal: &mut Journal, count: u64) {
    for _ in 0..count {
        append(journal, 1);
        journal.commit().unwrap();
    }
}

/// The sequence numbers that a cursor yields, with every record's content checked.
fn read(journal: &mut Journal, from: u64, kinds: u32) -> Result<Vec<u64>, Error> {
    let mut cursor = journal.cursor(from);
    let mut sequences = Vec::new();
    while let Some(record) = journal.next(&mut cursor, kinds)? {
        assert_eq!(u64::from(record.kind), record.sequence % 3);
        assert_eq!(record.payload, payload(record.sequence));
        sequences.push(record.sequence);
    }
    Ok(sequences)
}

fn read_all(journal: &mut Journal) -> Vec<u64> {
    read(journal, 0, !0).unwrap()
}

fn up_to(end: u64) -> Vec<u64> {
    (0..end).collect()
}

fn checkpoint(journal: &mut Journal, body: &[u8], meta: &[u8]) -> Result<u64, Error> {
    let mut writer = journal.begin_checkpoint()?;
    body.chunks(100_000).try_for_each(|chunk| writer.write(chunk))?;
    journal.finish_checkpoint(writer, meta)
}

fn restore(journal: &mut Journal, id: u64) -> Result<(Vec<u8>, Vec<u8>), Error> {
    let mut reader = journal.open_checkpoint(id)?;
    let mut body = Vec::new();
    while let Some(chunk) = reader.read_chunk()? {
        body.extend(chunk);
    }
    Ok((body, reader.meta().to_vec()))
}

fn begin_life(journal: &mut Journal) -> u64 {
    let sequence = journal.end();
    journal.begin_life((sequence % 3) as u8, &[&payload(sequence)])
}
