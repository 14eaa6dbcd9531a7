//! What every subcommand owes its user.

use std::process::Stdio;

use crate::harness::{Lab, assert_contains};

/// The names under `Commands:` in a help text.
fn subcommands(help: &str) -> Vec<String> {
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names = names.filter_map(|line| line.split_whitespace().next());
    names.filter(|&name| name != "help").map(String::from).collect()
}

#[test]
fn every_help_has_an_example_of_its_own_command() {
    let mut lab = Lab::new();
    let mut pending = vec![vec!["drc".to_owned()]];
    let mut seen = 0;
    while let Some(command) = pending.pop() {
        let help = lab.run(&[&command[..], &["--help".into()]].concat()).success().stdout;
        let (_, examples) = help.split_once("\nExample").unwrap_or_default();
        assert!(examples.contains(&command.join(" ")), "no example in:\n{help}");
        pending.extend(subcommands(&help).into_iter().map(|name| [&command[..], &[name]].concat()));
        seen += 1;
    }
    assert!(seen > 1, "no subcommand was found");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let lab = Lab::new();
    for words in [&["drc", "completions", "bash"][..], &["drc", "--help"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = lab.command(words).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&ended.stderr), "", "{words:?}");
        assert!(ended.status.success(), "{words:?}");
    }
}

#[test]
fn a_mistyped_subcommand_is_wrong_usage() {
    assert_contains(&Lab::new().run(&["drc", "completion"]).with_code(2).stderr, "completions");
}

#[test]
fn a_bad_setting_in_the_environment_is_wrong_usage() {
    let lab = Lab::new();
    let ended = lab
        .command(&["drc", "rti", "--listen=127.0.0.1:0"])
        .env("DRC_SPIN", "yes")
        .output()
        .unwrap();
    assert_contains(&String::from_utf8_lossy(&ended.stderr), "set it to `on` or `off`");
    assert_eq!(ended.status.code(), Some(2));
}

#[test]
fn a_state_folder_is_taken_after_state_too_and_from_home() {
    let lab = Lab::new();
    for command in ["status", "inspect", "replay", "probe", "stop", "pause"] {
        let mut drc = lab.command(&["drc", command, "--state=~/absent"]);
        let said = drc.env("HOME", lab.path("home")).output().unwrap().stderr;
        assert_contains(&String::from_utf8_lossy(&said), "/home/absent");
    }
}
