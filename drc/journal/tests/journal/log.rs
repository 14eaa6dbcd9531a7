use drc_journal::Disk;

use super::*;

#[test]
fn only_committed_records_survive() {
    let disk = MemoryDisk::new();
    let mut journal = open(&disk);
    fill(&mut journal, 300);
    append(&mut journal, 5);
    assert_eq!(read_all(&mut journal), up_to(305));
    assert_eq!(read_all(&mut open(&disk)), up_to(300));
}

#[test]
fn a_cursor_filters_by_kind_and_starts_anywhere() {
    let mut journal = open(&MemoryDisk::new());
    fill(&mut journal, 200);
    for from in 0..202 {
        let expected: Vec<u64> = (from..200).filter(|n| n % 3 == 1).collect();
        assert_eq!(read(&mut journal, from, 1 << 1).unwrap(), expected);
    }
}

#[test]
fn a_cursor_that_falls_behind_goes_back_to_disk() {
    let mut journal = open(&MemoryDisk::new());
    let mut cursor = journal.cursor(0);
    let mut seen = Vec::new();
    for burst in [1, 150, 2, 400, 0, 3] {
        fill(&mut journal, burst);
        while let Some(record) = journal.next(&mut cursor, !0).unwrap() {
            seen.push(record.sequence);
        }
        assert_eq!(cursor.position(), journal.end());
    }
    assert_eq!(seen, up_to(556));
}

#[test]
fn a_batch_is_one_write_and_the_tail_is_read_from_memory() {
    let disk = MemoryDisk::new();
    let mut journal = Journal::on_disk(disk.clone(), Options::default()).unwrap();
    let (reads, writes) = (disk.reads(), disk.writes());
    append(&mut journal, 1000);
    journal.commit().unwrap();
    journal.commit().unwrap();
    assert_eq!(read_all(&mut journal), up_to(1000));
    assert_eq!((disk.reads() - reads, disk.writes() - writes), (0, 1));
}

#[test]
fn a_seek_reads_little() {
    let disk = MemoryDisk::new();
    let mut journal = Journal::on_disk(disk.clone(), Options::default()).unwrap();
    fill(&mut journal, 20_000);
    for mut journal in [journal, Journal::read_only_on_disk(disk.clone()).unwrap()] {
        let reads = disk.reads();
        let mut cursor = journal.cursor(15_000);
        assert_eq!(journal.next(&mut cursor, !0).unwrap().unwrap().payload, payload(15_000));
        assert!(disk.reads() - reads <= 2);
    }
}

#[test]
fn a_record_may_be_larger_than_a_segment() {
    let disk = MemoryDisk::new();
    let mut journal = open(&disk);
    let large = vec![7; 300_000];
    (0..3).for_each(|_| _ = journal.append(31, &[b"head", &large]));
    journal.commit().unwrap();
    let mut journal = open(&disk);
    let record = journal.next(&mut journal.cursor(1), 1 << 31).unwrap().unwrap();
    assert_eq!((record.sequence, &record.payload[..5]), (1, &b"head\x07"[..]));
    assert_eq!(record.payload.len(), 300_004);
}

#[test]
fn pruning_keeps_the_head_and_the_disk_stays_flat() {
    let disk = MemoryDisk::new();
    let mut journal = open(&disk);
    assert!(journal.is_whole());
    for _ in 0..30 {
        fill(&mut journal, 100);
        journal.prune(10..journal.end() - 50).unwrap();
        assert!(disk.names().len() <= 7, "{:?}", disk.names());
    }
    for mut journal in [journal, open(&disk)] {
        let [gap] = journal.pruned().to_vec().try_into().unwrap();
        assert!(gap.start >= 10 && gap.end <= 2950);
        let expected: Vec<u64> = (0..gap.start).chain(gap.end..3000).collect();
        assert_eq!(read_all(&mut journal), expected);
        assert!(journal.size_bytes() < 5 * 4096);
    }
}

#[test]
fn pruned_ranges_merge() {
    let mut journal = open(&MemoryDisk::new());
    fill(&mut journal, 600);
    journal.prune(400..500).unwrap();
    journal.prune(100..200).unwrap();
    assert_eq!(journal.pruned().len(), 2);
    journal.prune(0..u64::MAX).unwrap();
    let [gap] = journal.pruned().to_vec().try_into().unwrap();
    assert_eq!(gap.start, 0);
    assert_eq!(read_all(&mut journal), (gap.end..600).collect::<Vec<_>>());
}

#[test]
fn a_missing_segment_is_damage_wherever_it_was() {
    for victim in 0..4 {
        let disk = MemoryDisk::new();
        fill(&mut open(&disk), 120);
        let segments: Vec<_> = disk.names().into_iter().filter(|n| n.ends_with(".log")).collect();
        assert_eq!(segments.len(), 4);
        disk.remove(&segments[victim]).unwrap();
        let outcome = Journal::on_disk(disk, SMALL).and_then(|mut j| read(&mut j, 0, !0));
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(&segments[victim]) && message.contains("missing"), "{message}");
    }
}

#[test]
fn a_reader_follows_growth_and_pruning() {
    let disk = MemoryDisk::new();
    let mut writer = open(&disk);
    fill(&mut writer, 10);
    let mut reader = Journal::read_only_on_disk(disk.clone()).unwrap();
    for burst in [5, 200] {
        fill(&mut writer, burst);
        assert_eq!(read_all(&mut reader), up_to(writer.end() - burst));
        reader.refresh().unwrap();
        assert_eq!(read_all(&mut reader), up_to(writer.end()));
    }
    writer.prune(40..180).unwrap();
    assert_eq!(read_all(&mut reader), read_all(&mut writer));
    assert!(matches!(reader.prune(0..100), Err(Error::ReadOnly)));
}

#[test]
fn lives_are_found_again_and_counted_past_pruning() {
    let disk = MemoryDisk::new();
    let mut journal = open(&disk);
    for _ in 0..3 {
        begin_life(&mut journal);
        fill(&mut journal, 149);
    }
    begin_life(&mut journal);
    assert_eq!(journal.life_count(), 4);
    journal.commit().unwrap();
    journal.prune(100..250).unwrap();
    let journal = open(&disk);
    assert_eq!(journal.life_count(), 4);
}
