//! Hosts that refuse system calls, and programs that cannot be followed.

use super::*;

fn start_on_host_without(lab: &mut Lab, calls: &str, flags: &[&str], script: &str) {
    start_words_on_host_without(lab, calls, flags, &plain(script));
}

fn start_words_on_host_without(lab: &mut Lab, calls: &str, flags: &[&str], words: &[String]) {
    let wrap = lab.teller(flags, words);
    let mut command = lab.command(&[&example("actor"), "refusing", calls]);
    command.arg(wrap.get_program()).args(wrap.get_args());
    lab.spawn(NAME, command);
}

#[test]
fn a_restore_is_exact_whatever_an_old_kernel_or_a_container_refuses() {
    let container = "pidfd_open,pidfd_getfd,process_vm_readv,process_vm_writev,inotify_init1";
    for calls in ["pidfd_getfd", "listener", container, &format!("listener,{container}")] {
        let mut lab = with_rti();
        let flags = ["--checkpoint=hla-save", "--checkpoint-every=2steps"];
        let script = format!("rows rows; join; each echo $T >> log; {KILLED_HALFWAY}");
        start_on_host_without(&mut lab, calls, &flags, &script);
        lab.await_file("halfway");
        assert_contains(&lab.kill_teller().success().stderr, "from a checkpoint");
        assert_eq!(lab.shell("cat rows log"), numbered("", 9).repeat(2), "{calls}");
    }
}

#[test]
fn a_host_that_shows_no_writes_is_refused_before_the_program_runs() {
    for calls in ["seccomp", "listener,ptrace"] {
        let mut lab = with_rti();
        start_on_host_without(&mut lab, calls, &[], "join; leave");
        assert_contains(&lab.wait(NAME).with_code(2).stderr, "--track-files off");
        assert_eq!(lab.lives(), 0);
    }
}

#[test]
fn with_tracking_off_the_named_files_are_put_back() {
    for saves in [&[][..], &["--checkpoint=hla-save", "--checkpoint-every=2steps"]] {
        let mut lab = with_rti();
        lab.write("log", "yesterday\n");
        let flags = [&["--track-files=off", "--output=rows", "--output=log"], saves].concat();
        let script = format!("rows rows; join; each echo $T >> log; {KILLED_HALFWAY}");
        start_on_host_without(&mut lab, "seccomp", &flags, &script);
        lab.await_file("halfway");
        lab.kill_teller().success();
        assert_eq!(lab.shell("cat rows log"), numbered("", 9) + "yesterday\n" + &numbered("", 9));
    }
}

#[test]
fn a_program_without_the_preloaded_library_is_tracked_too() {
    let mut lab = with_rti();
    let script = format!("rows rows; join; each echo $T >> log; {KILLED_HALFWAY}");
    lab.start_teller(&[], &behind("exec env -u LD_PRELOAD \"$@\"", &script));
    lab.await_file("halfway");
    lab.kill_teller().success();
    assert_eq!(lab.shell("cat rows log"), numbered("", 9).repeat(2));
}

#[test]
fn a_program_that_changes_its_root_is_stopped_before_it_can() {
    let mut lab = with_rti();
    let ended = lab.run_teller(
        &[],
        &plain("join; sh PATH=$PATH:/usr/sbin chroot / touch $PWD/escaped; leave"),
    );
    assert_contains(&ended.with_code(UNRECOVERABLE).stderr, "\"chroot\" changes its root folder");
    assert!(!lab.path("escaped").exists());
}

#[test]
fn signals_make_no_file_operation_fail() {
    for method in ["--track-files=auto", "--track-files=ptrace"] {
        let mut lab = with_rti();
        lab.wrap(NAME, &[method], &[&example("actor"), "interrupted"]);
        lab.wait(NAME).success();
    }
}

#[test]
fn a_pipeline_hides_no_crash_on_a_kernel_that_does_not_tell_of_it() {
    let scripts = ["join; until 5; on 1 crash; until 9; leave", "join; until 9; leave; on 1 crash"];
    for (calls, script) in ["pidfd_open", "pidfd_open,listener"].into_iter().zip(scripts) {
        let mut lab = with_rti();
        start_words_on_host_without(&mut lab, calls, &[], &behind("\"$@\" | cat > log", script));
        assert_contains(&lab.wait(NAME).success().stderr, "crashed (SIGKILL)");
        assert_eq!((lab.lives(), lab.read("log")), (2, numbered("told ", 9)));
    }
}
