//! No failed write ends in status 0.

use super::*;
use crate::harness::wait_until;

/// Runs the teller with a small disk of its own at `disk`, which is full once it is halfway.
/// Returns what `disk/result` then holds, or nothing where a user may not mount such a disk.
fn result_after_a_full_disk(writes: &str, is_done: impl Fn(&Lab) -> bool) -> Option<String> {
    let mut lab = with_rti();
    let unshare = ["unshare", "--map-root-user", "--mount", "sh", "-c"];
    let mount = "mkdir -p disk && mount -t tmpfs -o size=1m none disk";
    if !lab.run(&["sh", "-c", &format!("unshare -rm sh -c '{mount}'")]).status.success() {
        return None;
    }
    let wait = |name| format!("until test -e {name}; do sleep 0.01; done");
    let (halfway, done) = (wait("halfway"), wait("done"));
    let around = format!(
        "{mount}; ({halfway}; cat /dev/zero > disk/filler; touch go; {done}; rm disk/filler) & \
         \"$@\" && wait && cp disk/result result"
    );
    let wrap =
        lab.teller(&[], &plain(&format!("join; leave; touch halfway; await go; sh {writes}")));
    let mut command = lab.command(&[&unshare[..], &[&around, "sh"]].concat());
    command.arg(wrap.get_program()).args(wrap.get_args());
    lab.spawn(NAME, command);
    wait_until("the full disk to be noticed", || is_done(&lab));
    lab.write("done", "");
    lab.wait(NAME).success();
    Some(lab.read("result"))
}

#[test]
fn a_write_waits_for_room_whether_through_stdio_or_not() {
    let is_waiting = |lab: &Lab| lab.read("teller.err").contains("waits until there is room");
    for writes in
        ["seq 20000 > disk/result", "seq 20000 | cat > disk/result", "seq 20000 >> disk/result"]
    {
        let result = result_after_a_full_disk(&format!("{writes} || true"), is_waiting);
        assert!(result.is_none_or(|result| result == numbered("", 20000)), "{writes}");
    }
}

#[test]
fn a_life_that_cannot_be_held_back_is_repeated() {
    let is_repeated = |lab: &Lab| lab.read("teller.err").contains("was full");
    let result =
        result_after_a_full_disk("env -u LD_PRELOAD seq 20000 > disk/result || true", is_repeated);
    assert!(result.is_none_or(|result| result == numbered("", 20000)));
}

#[test]
fn a_write_that_can_never_succeed_keeps_the_run() {
    let mut lab = with_rti();
    let script =
        plain("join; leave; sh trap '' XFSZ && ulimit -f 1 && (seq 20000 > result || true)");
    assert_contains(
        &lab.run_teller(&[], &script).with_code(UNRECOVERABLE).stderr,
        "File too large",
    );
}

#[test]
fn a_device_may_be_full() {
    let mut lab = with_rti();
    lab.run_teller(&[], &plain("join; leave; sh ! seq 9 > /dev/full")).success();
}
