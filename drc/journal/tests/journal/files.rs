//! On the real file system.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::*;

#[test]
fn the_folder_is_private_and_admits_one_writer() {
    let temporary = tempfile::tempdir().unwrap();
    let dir = temporary.path().join("state");
    let mut journal = Journal::open(&dir, SMALL).unwrap();
    assert_eq!(fs::metadata(&dir).unwrap().permissions().mode() & 0o777, 0o700);
    fill(&mut journal, 100);
    assert!(matches!(Journal::open(&dir, SMALL), Err(Error::Locked { .. })));
    assert_eq!(read_all(&mut Journal::open_read_only(&dir).unwrap()), up_to(100));
    drop(journal);
    assert_eq!(Journal::open(&dir, SMALL).unwrap().end(), 100);
}

#[test]
fn a_reader_creates_nothing() {
    let temporary = tempfile::tempdir().unwrap();
    for dir in [temporary.path(), &temporary.path().join("absent")] {
        assert!(matches!(Journal::open_read_only(dir), Err(Error::NotAJournal { .. })));
    }
    assert_eq!(fs::read_dir(temporary.path()).unwrap().count(), 0);
}

#[test]
fn format_1_stays_readable() {
    let disk = MemoryDisk::new();
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
    for entry in fs::read_dir(fixture).unwrap().map(Result::unwrap) {
        disk.put(entry.file_name().to_str().unwrap(), &fs::read(entry.path()).unwrap());
    }
    let mut journal = open(&disk);
    assert_eq!(read_all(&mut journal), [0, 1, 2, 3, 6, 7, 8]);
    assert_eq!(journal.life_count(), 2);
    assert_eq!(restore(&mut journal, 1).unwrap(), (b"body".to_vec(), b"meta".to_vec()));
}
