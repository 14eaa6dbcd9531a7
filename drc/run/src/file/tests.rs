use std::fs;

use super::*;

const RING: &str = r#"
[federation]
name = "ring"

[defaults]
stall-timeout = "30s"
max-restarts = 9

[[federate]]
name = "cell"
count = 2
command = ["sh", "--of", "{count}", "{out}/{name}.csv", 7, """a
b""", "${name} {print} {\"index\": {index}}"]
results = "{out}/{name}.csv"
output = ["{out}/{name}.csv"]
max-restarts = 2

[[federate]]
name = "viewer"
command = "sh 'two words' {host}:{port}"
after = ["cell"]
env = { WHO = "{name}" }
protect = false
"#;

fn parse(text: &str) -> Result<Federation, FileError> {
    Federation::parse(text, &Path::new(env!("CARGO_MANIFEST_DIR")).join("test.toml"))
}

/// The refusal of a sound federate, which takes three lines, followed by `more`.
fn refusal(more: &str) -> String {
    let error =
        parse(&format!("[[federate]]\nname = \"a\"\ncommand = [\"sh\"]\n{more}")).unwrap_err();
    format!("{}: {} / {}", error.line.unwrap(), error.cause, error.help)
}

#[test]
fn counts_defaults_and_placeholders_are_spelled_out() {
    let [_, cell, viewer] = &parse(RING).unwrap().federates[..] else { panic!() };
    assert_eq!(cell.name, "cell1");
    let words =
        ["sh", "--of", "2", "{out}/cell1.csv", "7", "a\nb", "${name} {print} {\"index\": 1}"];
    assert_eq!(cell.command, words);
    assert_eq!(cell.result_paths(Path::new("/o")), [Path::new("/o/cell1.csv")]);
    let flags = ["--max-restarts=2", "--output={out}/cell1.csv", "--stall-timeout=30s"];
    assert_eq!(cell.protection.as_ref().unwrap().flags(), flags);
    assert_eq!(viewer.command, ["sh", "two words", "{host}:{port}"]);
    assert_eq!((&*viewer.after, &*viewer.env["WHO"]), (&[0, 1][..], "viewer"));
    assert_eq!(viewer.protection, None);
}

#[test]
fn line_ends_and_byte_order_marks_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let load = |bytes: &[u8]| {
        fs::write(folder.path().join("federation.toml"), bytes).unwrap();
        Federation::load(folder.path())
    };
    let plain = load(RING.as_bytes()).unwrap();
    let windows = format!("\u{feff}{}", RING.replace('\n', "\r\n"));
    assert_eq!(load(windows.as_bytes()).unwrap(), plain);
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(load(&wide).unwrap(), plain);
    assert_eq!(load(&[b"# caf\xe9", RING.as_bytes()].concat()).unwrap(), plain);
    assert_eq!(load(&wide[2..]).unwrap_err().help, "save the file as UTF-8");
    let latin = load(b"[[federate]]\ncommand = 'caf\xe9'\n").unwrap_err();
    assert_eq!((latin.line, &*latin.help), (Some(2), "save the file as UTF-8"));
}

#[test]
fn a_refusal_quotes_its_line() {
    let error = Federation::parse("[[federate]]\n stal_timeout = 3", Path::new("f.toml"));
    assert_eq!(
        error.unwrap_err().to_string(),
        "f.toml:2: unknown key `stal_timeout`\n    \
         2 |  stal_timeout = 3\n      \
           |  ^^^^^^^^^^^^\n\
         help: did you mean `stall-timeout`?"
    );
}

#[test]
fn each_mistake_has_its_line_cause_and_remedy() {
    let b = "[[federate]]\nname = \"b\"\n";
    let cases = [
        ("recovery = \"basik\"", "4: `recovery` cannot be `basik` / did you mean `basic`?"),
        ("stall-timeout = 30", "4: `stall-timeout` cannot be `30` / time unit needed"),
        ("max-restarts = -1", "4: `max-restarts` cannot be `-1` / write a whole number"),
        ("checkpoint = \"hla-save\"\nrecovery = \"reattach\"", "5: `recovery reattach` starts"),
        ("protect = false\nkeep = \"all\"", "5: `keep` needs a DRC"),
        ("protect = \"no\"", "4: `protect` must be true or false"),
        ("count = 0", "4: `count` must be a number from 1 to 4096"),
        ("results = [\"{outdir}/a\"]", "4: unknown placeholder `{outdir}` / did you mean `{out}`?"),
        ("env = { RTI = \"{port}\" }", "4: `{host}` and `{port}` expand only in `command`"),
        ("cwd = \"nowhere\"", "4: there is no folder"),
        ("rti = \"host:1\"", "4: `rti` does not belong here / move it under `[federation]`"),
        ("[federation]\nrti = \"host\"", "5: `host` is no address"),
        ("[federaton]", "4: unknown key `federaton` / did you mean `federation`?"),
        ("after = [\"z\"]", "4: there is no federate `z` / choose from a"),
        (
            &format!(
                "after = \"b\"\n{b}command = \"sh\"\nprotect = false\n[federation]\nrti = \"h:1\""
            ),
            "4: `b` has no DRC and the RTI is not ours, so nobody would see it join",
        ),
        ("after = \"a\"", "4: `after` makes a cycle: a after a"),
        (
            &format!("after = \"b\"\n{b}command = \"sh\"\nafter = \"a\""),
            "4: `after` makes a cycle: a after b after a",
        ),
        (
            "[[federate]]\nname = \"a\"\ncommand = \"sh\"",
            "5: duplicate name `a`, first given on line 2",
        ),
        ("count = 2\n[[federate]]\nname = \"a1\"\ncommand = \"sh\"", "6: duplicate name `a1`"),
        ("[[federate]]\nname = \"../b\"\ncommand = \"sh\"", "5: `../b` cannot be a name"),
        (b, "4: this federate has no `command`"),
        (&format!("{b}command = []"), "6: `command` names no program"),
        (&format!("{b}command = \"sh | tee\""), "6: `command` is not run by a shell"),
        (&format!("{b}command = [\n\"./none\"]"), "7: there is no program `./none` / build it"),
        (&format!("{b}command = [\"sh -x\"]"), "6: there is no program `sh -x` / give each"),
        (&format!("{b}command = \"./Cargo.toml\""), "6: `./Cargo.toml` is not executable"),
    ];
    for (more, expected) in cases {
        assert!(refusal(more).starts_with(expected), "{}\nis not\n{expected}", refusal(more));
    }
    assert!(refusal("cwd = “src”").ends_with("use straight quotes, as in `\"text\"`"));
    assert_eq!(parse("").unwrap_err().cause, "the file names no federate");
}

#[test]
fn no_cut_or_swapped_character_causes_a_panic() {
    let refused = RING.char_indices().step_by(2).filter(|&(at, _)| {
        let swapped = format!("{}é{}", &RING[..at], &RING[at + 1..]);
        [&RING[..at], &swapped].map(|text| parse(text).map_err(|e| e.to_string()).is_err())[1]
    });
    assert!(refused.count() > 100);
}

#[test]
fn a_setting_replaces_the_option_of_every_protected_federate() {
    let mut ring = parse(RING).unwrap();
    ring.apply(&["max-restarts=7".parse().unwrap()]).unwrap();
    assert_eq!(ring.federates[0].protection.as_ref().unwrap().parse().unwrap().max_restarts, 7);
    assert!(ring.apply(&["recovery=reattach".parse().unwrap()]).unwrap_err().contains("`cell0`"));
    assert!("kep=all".parse::<Setting>().unwrap_err().ends_with("did you mean `keep`?"));
}

#[test]
fn the_template_is_a_sound_file_with_every_key() {
    let command = ["sh", "say \"hi\"\n"].map(String::from);
    let text = template("/a \"b\"/federation.toml".as_ref(), &command, "schema.json");
    let federation = parse(&text).unwrap();
    assert_eq!((&*federation.name, &*federation.federates[0].command), ("a \"b\"", &command[..]));
    for key in keys::FEDERATION.iter().chain(&*keys::FEDERATE).chain(&*keys::WRAP) {
        assert!(text.contains(&format!("{} = ", key.name)), "{}", key.name);
    }
}

#[test]
fn the_committed_schema_is_fresh() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/federation.schema.json");
    let is_fresh = fs::read_to_string(path).is_ok_and(|committed| committed == schema());
    assert!(is_fresh, "run `drc init --schema > docs/federation.schema.json`");
}

#[test]
fn paths_and_variables_expand_and_scripts_do_not() {
    let file = r#"
        [federation]
        fom-path = "$CARGO_MANIFEST_DIR/src"
        start = "Together"
        [[federate]]
        name = "a"
        command = ["sh", "-c", "echo ${port} $A", "--in=$CARGO_MANIFEST_DIR/a"]
        cwd = "${CARGO_MANIFEST_DIR}/src"
        env = { A = "$CARGO_PKG_NAME:$$B" }
        untracked = "$CARGO_PKG_NAME/*"
    "#;
    let (federation, folder) = (parse(file).unwrap(), env!("CARGO_MANIFEST_DIR"));
    let federate = &federation.federates[0];
    assert_eq!(federate.command[2..], ["echo ${port} $A", &format!("--in={folder}/a")]);
    assert_eq!((&federate.cwd, federation.starts_together), (&federation.fom_path[0], true));
    assert_eq!(
        (&federate.cwd, &*federate.env["A"]),
        (&Path::new(folder).join("src"), "drc-run:$B")
    );
    assert_eq!(federate.wrap_options().unwrap().untracked, [Path::new("drc-run/*")]);
    let unset = refusal("env = { A = 'lib:$NO_SUCH_VARIABLE' }");
    assert!(unset.starts_with("4: the variable `NO_SUCH_VARIABLE` is not set / set it"), "{unset}");
}
