//! Every life reads what the first one read.

use drc_control::{Caveat, Event, Ignore};

use super::*;

fn has_caveat(lab: &Lab) -> bool {
    let caveat = Event::Caveat { caveat: Caveat::Ignored(vec![Ignore::Inputs]) };
    lab.events(NAME).iter().any(|logged| logged.event == caveat)
}

#[test]
fn a_small_input_is_read_as_it_was_whatever_has_become_of_it() {
    let edits = [
        "echo edited > v1/conf",
        "echo more >> v1/conf",
        "rm -r v1",
        "ln -sfn v2 current",
        "echo override > extra",
    ];
    for edit in edits {
        let mut lab = with_rti();
        lab.shell("mkdir v1 v2 && echo one > v1/conf && echo two > v2/conf && ln -s v1 current");
        let start = "sh wc -c < current/conf > result && cat current/conf >> result && (cat extra || true) >> result";
        lab.start_to_halfway(&[], start, "true");
        lab.shell(edit);
        lab.kill_teller().success();
        assert_eq!(lab.read("result"), "4\none\n", "{edit}");
    }
}

#[test]
fn an_input_that_changes_during_the_run_is_replayed_as_it_changed() {
    let mut lab = with_rti();
    lab.write("setting", "a\n");
    let script = format!(
        "join; each cat setting >> log; until 2; touch waiting; await go; {KILLED_HALFWAY}"
    );
    lab.start_teller(&[], &plain(&script));
    lab.await_file("waiting");
    lab.shell("echo b > setting && touch go");
    lab.await_file("halfway");
    lab.write("setting", "c\n");
    lab.kill_teller().success();
    assert_eq!(lab.read("log").replace('\n', ""), "aabbbcccc");
}

#[test]
fn an_input_that_the_federate_rewrites_is_read_as_it_was() {
    let mut lab = with_rti();
    lab.write("counter", "100\n");
    lab.start_to_halfway(&[], "print", "n=$(cat counter) && echo $((n + 1)) > counter");
    lab.kill_teller().success();
    assert_eq!(lab.read("counter"), "109\n");
}

#[test]
fn a_file_that_was_missing_when_the_life_died_is_found_by_the_next() {
    let mut lab = with_rti();
    let script = "join; until 2; on 2 touch waiting; on 2 await go; sh cat data > result; leave";
    lab.start_teller(&[], &plain(script));
    lab.await_file("waiting");
    lab.shell("echo late > data && touch go");
    lab.wait(NAME).success();
    assert_eq!(lab.read("result"), "late\n");
}

/// `tool` is a program, and `large` is too large to be copied.
fn start_with_uncopied_inputs() -> Lab {
    let mut lab = with_rti();
    lab.shell(
        "cp $(which echo | tail -n 1) tool || cp /bin/echo tool; head -c 5000000 /dev/zero > large",
    );
    lab.start_to_halfway(&[], "sh ./tool ran > result && head -c 1 large > /dev/null", "true");
    lab
}

#[test]
fn a_program_or_a_large_input_that_has_changed_stops_the_run_until_that_is_allowed() {
    for (name, edit) in
        [("tool", "cp tool new && echo >> new && mv new tool"), ("large", "echo 1<> large")]
    {
        let mut lab = start_with_uncopied_inputs();
        lab.shell(edit);
        let report = lab.kill_teller().with_code(UNRECOVERABLE).stderr;
        assert_contains(&report, &format!("/{name}\" has changed"));
        assert_contains(&report, "--ignore inputs");

        let script = format!(
            "sh ./tool ran > result && head -c 1 large > /dev/null; join; {KILLED_HALFWAY}"
        );
        lab.run_teller(&["--ignore=inputs"], &plain(&script)).success();
        assert!(has_caveat(&lab));
    }
}

#[test]
fn a_program_that_was_built_again_alike_is_no_change() {
    let mut lab = start_with_uncopied_inputs();
    lab.shell("cp tool new && mv new tool");
    lab.kill_teller().success();
    assert!(!has_caveat(&lab));
}

#[test]
fn a_mended_script_is_taken_only_when_that_is_allowed() {
    let mut lab = with_rti();
    lab.write("step", "exit 1");
    let script = plain("join; until 3; sh sh step; until 5; leave");
    lab.run_teller(&["--max-restarts=1"], &script).with_code(UNRECOVERABLE);
    lab.write("step", "echo mended > result");
    let report = lab.run_teller(&["--max-restarts=1"], &script).with_code(UNRECOVERABLE).stderr;
    assert_contains(&report, "step\" has changed");
    lab.run_teller(&["--ignore=inputs"], &script).success();
    assert_eq!((lab.read("result"), has_caveat(&lab)), ("mended\n".into(), true));
}

#[test]
fn another_env_in_the_federation_file_keeps_the_run_and_the_table_tells_if_it_is_allowed() {
    let mut lab = Lab::new();
    let describe = |lab: &Lab, rate| {
        let command = serde_json::to_string(&plain(&format!("join; {KILLED_HALFWAY}"))).unwrap();
        let keys =
            format!("heartbeat-timeout = 'off'\nenv = {{ RATE = '{rate}', LOG = '{{out}}/log' }}");
        lab.write(
            "federation.toml",
            format!("[[federate]]\nname = 'teller'\ncommand = {command}\n{keys}"),
        );
    };
    describe(&lab, 1);
    lab.start("run", &["drc", "run"]);
    lab.await_file("halfway");
    lab.run(&["drc", "stop"]).success();
    describe(&lab, 2);
    let refused = lab.run(&["drc", "run"]).with_code(UNRECOVERABLE);
    assert_contains(&(refused.stdout + &refused.stderr), "`RATE` another value");
    assert_contains(
        &lab.run(&["drc", "run", "--set=ignore=inputs"]).success().stdout,
        "--ignore inputs",
    );
}

#[test]
fn a_mended_script_is_taken_though_the_dying_life_has_read_it_again() {
    let mut lab = with_rti();
    lab.write("step", "touch waiting\nuntil test -e go\ndo sleep 0.01\ndone\ncat step\nexit 1");
    let script = plain("join; until 3; sh sh step; until 5; leave");
    lab.start_teller(&["--max-restarts=0"], &script);
    lab.await_file("waiting");
    lab.shell("echo 'echo mended > result' > new && mv new step && touch go");
    lab.wait(NAME).with_code(UNRECOVERABLE);
    lab.run_teller(&["--ignore=inputs"], &script).success();
    assert_eq!(lab.read("result"), "mended\n");
}

#[test]
fn a_scripts_interpreter_is_an_input_too() {
    let mut lab = with_rti();
    lab.shell("cp /bin/sh shell && echo \"#!$PWD/shell\" > tool && chmod +x tool");
    lab.start_to_halfway(&[], "sh ./tool", "true");
    lab.shell("cp shell new && echo >> new && mv new shell");
    assert_contains(&lab.kill_teller().with_code(UNRECOVERABLE).stderr, "/shell\" has changed");
}

#[test]
fn a_folder_is_listed_as_it_was() {
    for edit in ["echo c > conf.d/c", "rm conf.d/a", "mv conf.d/b conf.d/0", "rm -r conf.d"] {
        let mut lab = with_rti();
        lab.shell("mkdir conf.d && echo a > conf.d/a && echo b > conf.d/b");
        lab.start_to_halfway(&[], "sh cat conf.d/* > result", "true");
        lab.shell(edit);
        lab.kill_teller().success();
        assert_eq!(lab.read("result"), "a\nb\n", "{edit}");
    }
}

#[test]
fn a_file_that_is_dropped_into_an_inbox_arrives_in_the_same_step_in_every_life() {
    for flags in [&[][..], &["--checkpoint=hla-save", "--checkpoint-every=2steps"]] {
        let mut lab = with_rti();
        lab.shell("mkdir inbox");
        lab.write(
            "step",
            "for job in $(ls inbox)\ndo echo $T $job >> result && rm inbox/$job\ndone",
        );
        let script =
            format!("join; each sh step; until 3; touch waiting; await go; {KILLED_HALFWAY}");
        lab.start_teller(flags, &plain(&script));
        lab.await_file("waiting");
        lab.shell("touch inbox/first go");
        lab.await_file("halfway");
        lab.write("inbox/second", "");
        lab.kill_teller().success();
        assert_eq!(lab.read("result"), "4 first\n6 second\n", "{flags:?}");
    }
}

#[test]
fn a_script_that_is_replaced_during_the_run_changes_in_the_same_step_in_every_life() {
    let mut lab = with_rti();
    lab.shell(
        "printf '#!/bin/sh\\necho a\\n' > tool && sed s/a$/b/ tool > new && chmod +x tool new",
    );
    let script =
        format!("join; each ./tool >> log; until 2; touch waiting; await go; {KILLED_HALFWAY}");
    lab.start_teller(&[], &plain(&script));
    lab.await_file("waiting");
    lab.shell("mv new tool && touch go");
    lab.await_file("halfway");
    lab.kill_teller().success();
    assert_eq!(lab.read("log").replace('\n', ""), "aabbbbbbb");
}
