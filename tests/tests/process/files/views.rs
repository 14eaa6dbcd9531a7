//! Followers, lives that move and replays write apart, wherever their files lie.

use std::io::Write;

use super::*;
use crate::harness::{Signal, example, signal, wait_for, wait_until};

#[test]
fn a_follower_adds_nothing_to_a_file_on_any_mount() {
    let elsewhere = tempfile::tempdir_in("/dev/shm").unwrap();
    let far = elsewhere.path().display();
    for end in ["print", "on 1 crash"] {
        let mut lab = with_rti();
        let script = format!(
            "rows {far}/rows; join; each echo $T | tee -a near {far}/far > /dev/null; until 4; touch at-4-%life; \
             until 5; on 1 await at-4-2; {end}; until 9; leave"
        );
        lab.run_teller(&["--standby=1"], &plain(&script)).success();
        assert_eq!(
            lab.shell(&format!("cat near {far}/* && rm {far}/*")),
            numbered("", 9).repeat(3)
        );
        assert_eq!(lab.shell("ls -A teller.state/outputs/lives"), "");
    }
}

#[test]
fn a_promotion_puts_the_followers_files_in_place_of_a_wrong_leaders() {
    let mut lab = with_rti();
    let script = "join; each echo $T >> log; until 4; touch at-4-%life; until 5; on 1 await at-4-2; \
                  on 1 sh echo wrong >> log && mkdir wrong && echo > wrong/file; on 1 crash; until 9; leave";
    lab.run_teller(&["--standby=1"], &plain(script)).success();
    assert_eq!((lab.read("log"), lab.path("wrong").exists()), (numbered("", 9), false));
}

const WRITES: &str =
    "rows rows; join; each echo $T >> out/log && cat setting > out/last; until 9; sh rm old; leave";

fn recorded() -> Lab {
    let mut lab = with_rti();
    lab.shell("echo first > setting && touch old");
    lab.run_teller(&["--out=out"], &plain(WRITES)).success();
    lab.write("setting", "second\n");
    lab
}

fn listing(lab: &mut Lab) -> String {
    lab.shell("find rows out teller.state -printf '%p %s %i %T@\\n' | sort")
}

#[test]
fn a_replay_takes_the_journaled_command_and_changes_no_file() {
    let mut lab = recorded();
    let before = listing(&mut lab);
    lab.shell("mkdir elsewhere scratch");
    let mut command = lab.command(&["drc", "replay", "../teller.state"]);
    command.current_dir(lab.path("elsewhere")).env("TMPDIR", lab.path("scratch"));
    lab.spawn("replay", command);
    let said = lab.wait("replay").success().stderr;
    let folder =
        said.lines().find_map(|line| line.split_once("the replay wrote are in ")).unwrap().1;
    assert!(folder.starts_with(lab.path("scratch").to_str().unwrap()), "{folder}");
    assert_eq!(
        lab.shell(&format!("cd {folder} && cat rows out/log out/last")),
        numbered("", 9).repeat(2) + "first\n"
    );
    assert_eq!(listing(&mut lab), before);
}

#[test]
fn a_replay_fills_another_out_folder_and_leaves_the_runs_alone() {
    let mut lab = with_rti();
    let script = plain("rows {out}/rows; join; until 9; leave");
    lab.run_teller(&["--out=out"], &script).success();
    lab.write("out/rows", "kept");
    for out in ["--out=other", "--out=out"] {
        let mut command = lab.command(&["drc", "replay", "teller.state", out]);
        command.env("TMPDIR", lab.path(""));
        lab.spawn("replay", command);
        lab.wait("replay").success();
    }
    assert_eq!([lab.read("out/rows"), lab.read("other/rows")], ["kept".into(), numbered("", 9)]);
}

#[test]
fn a_federate_moves_with_its_files_to_the_same_folder_or_to_another() {
    for out in ["out", "there"] {
        let mut lab = with_rti();
        let script = "rows {out}/rows; join; regulate; each echo $T >> {out}/log && echo $T > {out}/frame$T; \
                      until 5; touch at-5-%life; on 1 await at-4-2; on 1 await never; until 9; leave";
        let script = plain(&script.replace("until 5;", "until 4; touch at-4-%life; until 5;"));
        let saves = ["--checkpoint=hla-save", "--checkpoint-every=3steps"];
        lab.start_teller(&[&saves[..], &["--out=out"]].concat(), &script);
        lab.await_file("at-5-1");
        let ticket =
            lab.run(&["drc", "migrate", "teller.state", "--listen=127.0.0.1:0"]).success().stdout;
        let flags = ["--heartbeat-timeout=off", "--adopt", ticket.trim(), "--out", out];
        lab.wrap("moved", &[&saves[..], &flags].concat(), &script);
        lab.wait("moved").success();
        lab.wait(NAME).success();
        assert_eq!(
            lab.shell(&format!("cd {out} && cat rows log frame?")),
            numbered("", 9).repeat(3)
        );
    }
}

#[test]
fn a_folder_that_a_life_entered_in_its_view_is_not_left_behind_by_a_killed_drc() {
    let mut lab = with_rti();
    let script =
        "join; sh mkdir made && cd made; on 2 touch waiting; on 2 await never; sh rmdir made";
    lab.start_teller(&[], &plain(&format!("{script}; {KILLED_HALFWAY}")));
    lab.await_file("halfway");
    lab.state(NAME).ask(Request::Kill).unwrap();
    lab.await_file("waiting");
    lab.kill(NAME);
    lab.start_again(NAME);
    lab.wait(NAME).success();
    assert!(!lab.path("made").exists());
}

#[test]
fn a_new_life_may_write_to_a_folder_only_while_the_first_could() {
    let mut lab = with_rti();
    let program = lab.become_ordinary_user(&example("plain"));
    let script = format!(
        "join; sh mkdir results && echo 1 > results/a && chmod 500 results; \
         sh ! touch results/b && ! rm -f results/a && ! mv results/a results/c; \
         until 3; on 1 sh chmod 700 results && touch results/wrong && chmod 500 results; {KILLED_HALFWAY}"
    );
    lab.wrap(NAME, &["--untracked=halfway", "--untracked=*.lives"], &[&program, NAME, &script]);
    lab.await_file("halfway");
    lab.kill_teller().success();
    assert_eq!(lab.shell("stat -c %a results; ls results; chmod 700 results"), "500\na\n");
}

/// Paths are promoted in order, so `a` shows that the promotion has begun and `z` comes last.
#[test]
fn a_file_that_is_written_and_closed_during_the_promotion_is_whole() {
    let mut lab = with_rti();
    lab.shell("mkfifo pipe");
    let opening = "readlink /proc/self > a; seq -f m%g 500 | xargs touch; exec 3> z 4<> pipe; \
                   (read line <&4; echo $line >&3; exec 3>&-; touch written.mark) & exec \"$@\" 3>&-";
    let script =
        "join; until 5; touch halfway; on 1 await never; until 6; await written.mark; leave";
    lab.start_teller(&[], &behind(opening, script));
    lab.await_file("halfway");
    let first = lab.read("a");
    lab.state(NAME).ask(Request::Kill).unwrap();
    wait_until("the promotion", || lab.read("a") != first);
    lab.write("pipe", "last\n");
    lab.wait(NAME).success();
    assert_eq!(lab.read("z"), "last\n");
}

/// The DRC is stopped meanwhile, so that it finds the leader's death and the follower's end at once.
#[test]
fn a_follower_that_ends_as_its_leader_dies_loses_no_file() {
    let mut lab = with_rti();
    lab.shell("mkfifo pipe never && mkdir -p tree/old && cd tree && touch log database kept");
    let shell = "exec 4<> pipe 5<> never; touch started-$DRC_ROLE.mark; \"$@\"; \
                 if [ $DRC_ROLE = leader ] && mkdir first.mark; \
                 then echo $$ > leader.mark; read line <&5; fi; \
                 echo last > z; echo $$ > $DRC_ROLE.mark; read line <&4";
    let flags = ["--standby=1", "--inject=hold@call:5", "--untracked=trace", "--disable=entropy"];
    lab.wrap(NAME, &flags, &["sh", "-c", shell, "sh", &example("actor"), "scribble", "1"]);
    lab.await_file("started-follower.mark");
    lab.wait_for_status(NAME, |status| status.paused);
    lab.state(NAME).ask(Request::Resume).unwrap();
    let [leader, follower] = ["leader.mark", "follower.mark"]
        .map(|file| wait_for(file, || lab.read(file).trim().parse::<u32>().ok()));
    let await_state = |pid: u32, state: &str| {
        let stat = || std::fs::read_to_string(format!("/proc/{pid}/stat"));
        wait_until(state, || stat().map_or(true, |it| it.contains(&format!(") {state} "))));
    };
    signal(lab.pid(NAME), Signal::SIGSTOP);
    await_state(lab.pid(NAME), "T");
    signal(leader, Signal::SIGKILL);
    await_state(leader, "Z");
    // The further lines are for the lives that the DRC then starts.
    let mut pipe = std::fs::File::options().write(true).open(lab.path("pipe")).unwrap();
    pipe.write_all(&[b'\n'; 8]).unwrap();
    await_state(follower, "Z");
    signal(lab.pid(NAME), Signal::SIGCONT);
    lab.wait(NAME).success();
    assert_eq!(lab.read("z"), "last\n");
}

#[test]
fn two_names_of_a_symbolic_link_are_one_link_after_a_crash() {
    let mut lab = with_rti();
    let script = "sh ln -s target a && ln -P a b; join; until 3; on 1 crash; until 5; leave";
    lab.run_teller(&[], &plain(script)).success();
    assert_eq!(lab.shell("stat -c %h a b; readlink a b"), "2\n2\ntarget\ntarget\n");
}
