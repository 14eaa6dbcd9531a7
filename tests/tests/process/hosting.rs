//! `drc run` runs the relays in its RTI's process, and each federate under a parent of its own.

use drc_control::Request;

use crate::harness::{CELLS, Lab, Signal, signal, wait_until};
use crate::launcher::{assert_right, ring, row, start_held};
use crate::power_cuts::await_cut;

/// The process that has a federate's journal open for writing.
fn writer_of_journal(lab: &Lab, name: &str) -> u32 {
    let lock = lab.state(name).journal().join("lock").canonicalize().unwrap();
    let has_it = |pid: &u32| {
        let mut open = std::fs::read_dir(format!("/proc/{pid}/fd")).into_iter().flatten().flatten();
        open.any(|it| it.path().read_link().is_ok_and(|it| it == lock))
    };
    lab.survivors().into_iter().find(has_it).unwrap()
}

#[test]
fn the_death_of_the_rti_costs_a_life_of_each_federate_that_is_not_isolated() {
    let mut lab = ring(["inject = 'hold@time:55'", "", "isolate = true"]);
    start_held(&mut lab);
    let parents = CELLS.map(|cell| lab.wait_for_status(cell, |_| true).drc_pid);
    let [host, second, isolated] = CELLS.map(|cell| writer_of_journal(&lab, cell));
    assert!(host == second && !parents.contains(&host) && parents[0] != parents[1]);
    assert_eq!(isolated, parents[2]);

    signal(host, Signal::SIGKILL);
    let table = lab.wait("run").success().stdout;
    assert_right(&mut lab);
    for (cell, restarts) in CELLS.into_iter().zip([1, 1, 0]) {
        assert!(row(&table, cell).starts_with(&format!("{cell} ok {restarts}")), "{table}");
    }
}

#[test]
fn the_death_of_a_parent_touches_no_other_federate() {
    let mut lab = ring(["inject = 'hold@time:55'", "", ""]);
    start_held(&mut lab);
    signal(lab.wait_for_status("cell0", |_| true).drc_pid, Signal::SIGKILL);
    let table = lab.wait("run").success().stdout;
    assert_right(&mut lab);
    assert_eq!([row(&table, "cell1"), row(&table, "cell2")], ["cell1 ok 0", "cell2 ok 0"]);
}

/// Whoever opens a file waits for the end of another process's lease on it.
const LEASE: &str = "
import fcntl, glob, os, signal, sys, time
signal.signal(signal.SIGIO, lambda *_: open('heard', 'w').close())
for name in glob.glob(sys.argv[1] + '/*.checkpoint'):
    fcntl.fcntl(os.open(name, os.O_RDONLY), fcntl.F_SETLEASE, fcntl.F_WRLCK)
open('listening', 'w').close()
time.sleep(600)
";

#[test]
fn a_relay_that_waits_for_its_disk_holds_no_other_up() {
    let mut lab = ring(["inject = 'hold@time:55'", "", ""]);
    start_held(&mut lab);
    await_cut(&lab);
    let journal = lab.state("cell1").journal().display().to_string();
    lab.start("lease", &["python3", "-c", LEASE, &journal]);
    wait_until("the lease", || lab.path("listening").exists());
    lab.state("cell1").ask(Request::Kill).unwrap();
    wait_until("a new life to need the checkpoint", || lab.path("heard").exists());

    for other in ["cell0", "cell2"] {
        assert_eq!(lab.state(other).ask(Request::Status).unwrap().lives, 1);
    }
    lab.kill("lease");
    lab.state("cell0").ask(Request::Resume).unwrap();
    lab.wait("run").success();
    assert_right(&mut lab);
}
