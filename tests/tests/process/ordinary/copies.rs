//! A program with no save code goes on from a copy of its process.

use drc_control::Request;

use super::*;
use crate::harness::{Signal, assert_contains, signal};
use crate::unmodified::numbered;

/// Kills the federate twice. Both new lives must come from a copy, and write each step's number.
#[track_caller]
fn assert_revived(words: &[String]) -> Lab {
    let mut lab = lab();
    let ended = lab.run_teller(&[OFTEN, "--inject=kill@time:5", KILL], words).success();
    assert_eq!(ended.stderr.matches("from a checkpoint").count(), 2, "{}", ended.stderr);
    assert_eq!((lab.lives(), lab.read("rows")), (1, numbered("", 9)));
    assert_eq!((lab.warnings(), lab.survivors()), (String::new(), vec![lab.pid("rti")]));
    lab
}

#[test]
fn files_and_standard_output_go_back_with_a_copy() {
    let start = "held, log = open('held', 'w'), open('log', 'a', buffering=1)
open('input', 'w').write('123456789'); source = open('input', 'rb', buffering=0)
os.mkdir('frames'); os.chdir('frames')";
    let each = "value = source.read(1).decode()
for file in held, log, sys.stdout, open(f'{step}', 'x'): print(step, file=file, flush=step % 3 == 0)
file.close(); held.flush()";
    // `ordinary.py` reads its model from the folder that it is in.
    let lab = assert_revived(&python(
        &format!("{start}; os.symlink('../files.xml', 'files.xml'); os.symlink('../rows', 'rows')"),
        each,
    ));
    for file in ["held", "log", "teller.out"] {
        assert_eq!(lab.read(file), numbered("", 9), "{file}");
    }
    assert_eq!(lab.read("frames/9"), "9\n");
}

#[test]
fn databases_and_mapped_files_go_back_with_a_copy() {
    for mode in ["delete", "wal"] {
        let start = format!(
            "import mmap; base = sqlite3.connect('base'); base.execute('PRAGMA journal_mode = {mode}')
base.execute('CREATE TABLE steps (step)')
file = open('mapped', 'w+b'); file.truncate(9); cells = mmap.mmap(file.fileno(), 0)"
        );
        let each = "with base: base.execute('INSERT INTO steps VALUES (1)')
cells[0] += 1; [value] = base.execute('SELECT count(*) FROM steps').fetchone()
assert cells[0] == step";
        assert_eq!(assert_revived(&python(&start, each)).read("mapped"), "\t\0\0\0\0\0\0\0\0");
    }
}

#[test]
fn threads_locks_and_event_loops_live_on_in_a_copy() {
    let start = "import asyncio, concurrent.futures, fcntl
pool, loop, lock = concurrent.futures.ThreadPoolExecutor(3), asyncio.new_event_loop(), open('lock', 'w')
fcntl.flock(lock, fcntl.LOCK_EX); out, into = os.pipe(); held = threading.RLock(); held.acquire()";
    let each = "os.write(into, b'%d' % step)
with held: value = int(loop.run_until_complete(loop.run_in_executor(pool, os.read, out, 1)))
assert subprocess.run(['flock', '-n', 'lock', 'true']).returncode == 1";
    assert_revived(&python(start, each));
}

#[test]
fn a_start_script_goes_on_after_a_revived_child() {
    let script = "echo before; \"$@\"; echo after $? | tee ending";
    let lab = assert_revived(&behind(script, "", "value = step"));
    assert_eq!([lab.read("teller.out"), lab.read("ending")], ["before\nafter 0\n", "after 0\n"]);
}

#[test]
fn a_process_that_cannot_be_copied_is_replayed_from_the_start_and_status_says_why() {
    for (start, why) in [
        ("child = subprocess.Popen('cat', stdin=-1)", "another process of it is running (`cat`)"),
        ("import mmap; shared = mmap.mmap(-1, 4096)", "memory"),
        ("import tempfile; file = tempfile.TemporaryFile(dir='.')", "has no name any more"),
    ] {
        let mut lab = lab();
        let each = "value = step\nwhile step == 9 and not os.path.exists('go'): time.sleep(0.01)";
        lab.start_teller(&[OFTEN, KILL], &python(start, each));
        lab.wait_for_status(NAME, |it| it.lives == 2 && it.copy_trouble.is_some());
        assert_contains(&lab.run(&["drc", "status", "teller.state"]).stdout, why);
        lab.write("go", "");
        assert_contains(&lab.wait(NAME).success().stderr, "from the start");
        assert_eq!(lab.read("rows"), numbered("", 9));
    }
}

#[test]
fn a_life_falls_back_to_the_start_when_its_copies_have_been_killed() {
    let mut lab = lab();
    let each = "value = step
if step == 8: open('halfway', 'w')
while step == 8 and not os.path.exists('go') and open('teller.lives').read().count('\\n') == 1: pass";
    lab.start_teller(&[OFTEN], &python("", each));
    lab.await_file("halfway");
    let federate = lab.wait_for_status(NAME, |it| it.checkpoints >= 2).pid;
    let is_python = |pid: &u32| {
        std::fs::read_link(format!("/proc/{pid}/exe")).is_ok_and(|it| it.starts_with("/usr/bin"))
    };
    let mut copies = lab.survivors();
    copies.retain(|pid| is_python(pid) && Some(*pid) != federate);
    assert_eq!(copies.len(), 2);
    copies.into_iter().for_each(|pid| signal(pid, Signal::SIGKILL));
    lab.state(NAME).ask(Request::Kill).unwrap();
    assert_contains(&lab.wait(NAME).success().stderr, "from the start");
    assert_contains(&lab.warnings(), "a copy of its process was given up for the start");
    assert_eq!(lab.read("rows"), numbered("", 9));
}

#[test]
fn copies_die_with_their_drc_and_the_journal_still_has_the_start() {
    let mut lab = lab();
    lab.run_teller(&[OFTEN, "--inject=kill-drc@time:7"], &python("", "value = step"));
    crate::harness::wait_until("no copy", || lab.survivors() == [lab.pid("rti")]);
    lab.start_again(NAME);
    assert_contains(&lab.wait(NAME).success().stderr, "from the start");
    assert_eq!(lab.read("rows"), numbered("", 9));
}
