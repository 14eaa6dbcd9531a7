//! A journal in a cut, through power cuts.

use drc_journal::{CutStore, KeptJournal};

use super::*;

fn take_cut(store: &mut CutStore, disk: &MemoryDisk) -> Result<(), Error> {
    store.begin();
    let kept = store.keep_journal(&mut Journal::read_only_on_disk(disk.clone())?)?;
    store.commit(&kept)
}

fn go_back(cuts: &MemoryDisk, disk: &MemoryDisk, seed: u64) -> Journal {
    disk.crash_host(seed);
    cuts.crash_host(seed);
    let store = CutStore::on_disk(cuts.clone()).unwrap();
    let last = store.last::<KeptJournal>().unwrap().unwrap();
    assert!(last.has_rebooted);
    store.restore_journal_on(&last.manifest, disk.clone()).unwrap();
    open(disk)
}

#[test]
fn what_was_pruned_or_replaced_after_a_cut_comes_back() {
    for seed in 0..20 {
        let (disk, cuts) = (MemoryDisk::new(), MemoryDisk::new());
        let mut journal = open(&disk);
        fill(&mut journal, 200);
        let id = checkpoint(&mut journal, b"body", b"meta").unwrap();
        take_cut(&mut CutStore::on_disk(cuts.clone()).unwrap(), &disk).unwrap();
        for _ in 0..3 {
            fill(&mut journal, 100);
            checkpoint(&mut journal, b"later", b"").unwrap();
        }
        journal.prune(10..450).unwrap();
        drop(journal);

        let mut journal = go_back(&cuts, &disk, seed);
        assert_eq!(read_all(&mut journal), up_to(200));
        assert_eq!(restore(&mut journal, id).unwrap(), (b"body".into(), b"meta".into()));
    }
}

#[test]
fn a_power_cut_within_a_commit_leaves_the_old_cut_or_the_new() {
    let mut ends = std::collections::BTreeSet::new();
    for (changes, seed) in (0..20).flat_map(|changes| (0..8).map(move |seed| (changes, seed))) {
        let (disk, cuts) = (MemoryDisk::new(), MemoryDisk::new());
        let (mut journal, mut store) = (open(&disk), CutStore::on_disk(cuts.clone()).unwrap());
        fill(&mut journal, 50);
        take_cut(&mut store, &disk).unwrap();
        fill(&mut journal, 50);
        cuts.kill_after(changes);
        let is_committed = take_cut(&mut store, &disk).is_ok();
        drop(journal);

        let mut journal = go_back(&cuts, &disk, seed);
        assert!(!is_committed || journal.end() == 100);
        assert_eq!(read_all(&mut journal), up_to(journal.end()));
        ends.insert(journal.end());
    }
    assert_eq!(Vec::from_iter(ends), [50, 100]);
}

#[test]
fn a_damaged_manifest_is_refused_and_a_discarded_cut_leaves_nothing() {
    let (disk, cuts) = (MemoryDisk::new(), MemoryDisk::new());
    fill(&mut open(&disk), 50);
    let mut store = CutStore::on_disk(cuts.clone()).unwrap();
    take_cut(&mut store, &disk).unwrap();
    assert!(!store.last::<KeptJournal>().unwrap().unwrap().has_rebooted);

    cuts.flip_bit("manifest", 8 * cuts.read("manifest").unwrap().len() as u64 - 1);
    let refusal = store.last::<KeptJournal>().err().unwrap().to_string();
    assert!(refusal.contains("manifest"), "{refusal}");

    store.discard().unwrap();
    assert_eq!(cuts.names(), [""; 0]);
}
