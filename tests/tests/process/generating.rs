//! What `drc fom --generate` and `drc new` write compiles, and does what it should.
//!
//! Generated Rust is compiled against the workspace's own libraries, since Cargo would take minutes
//! to build them again.

use std::fs;

use crate::harness::{Ended, Lab, assert_contains, drc, repository, rust_libraries};

fn fixture(name: &str) -> String {
    repository().join("tests/generating").join(name).display().to_string()
}

fn compiler(program: &str) -> Vec<String> {
    let words = [program, "--edition=2024", "-Dwarnings"].map(String::from);
    words.into_iter().chain(rust_libraries()).collect()
}

/// Runs a script in `folder`. It finds `drc` and its Python package, and `$@` is `words`.
fn shell(lab: &mut Lab, folder: &str, script: &str, words: &[String]) -> Ended {
    let programs = std::path::Path::new(drc()).parent().unwrap().display();
    let script = format!(
        "set -e; unset CARGO_TARGET_DIR; cd {folder}; PYTHONPATH=$('{}' '{programs}')
         export PATH='{programs}':\"$PATH\" PYTHONPATH PYTHONDONTWRITEBYTECODE=1\n{script}",
        repository().join("scripts/python-path").display()
    );
    lab.run(&[&["sh", "-c", &script, "sh"].map(String::from), words].concat())
}

/// Builds a project's program where its federation file looks for it.
const BUILD: &str = "mkdir -p target/debug; \"$@\" src/main.rs -o target/debug/federate";
const CHAOS: &str = "drc chaos federation.toml --faults 3 --kinds kill,kill-drc";

/// Returns the warnings.
fn rust_and_python_agree(model: &str, rounds: usize, types: usize) -> String {
    let (mut lab, model) = (Lab::new(), fixture(model));
    let script = format!(
        "drc fom '{model}' --generate rust >fom.rs
         drc fom '{model}' --generate python >fom.py 2>/dev/null
         drc fom '{model}' --xml >merged.xml 2>/dev/null
         rustfmt --check --edition 2024 fom.rs
         python3 -W error -m doctest fom.py
         python3 '{}' {rounds} \"$@\"",
        fixture("peer.py")
    );
    let ended = shell(&mut lab, ".", &script, &compiler("clippy-driver")).success();
    assert_eq!(ended.stdout, format!("{types} types agree\n"));
    let doctests = shell(&mut lab, ".", "\"$@\" --test fom.rs", &compiler("rustdoc")).success();
    assert_contains(&doctests.stdout, "running 0 tests");
    ended.stderr
}

#[test]
fn rust_and_python_decode_each_others_random_values_in_every_encoding() {
    assert_eq!(rust_and_python_agree("encodings.xml", 100, 17), "");
}

#[test]
fn names_and_descriptions_stay_text() {
    let warnings = rust_and_python_agree("names.xml", 20, 7);
    for warning in [
        "`Code` is left out of `None`: its representation cannot hold it",
        "is untyped: the data type `Missing` is defined by no module",
        "`Endless` is left out: the data type `Endless` nests over 64 levels deep",
        "`高さ` is untyped: in the data type `Greedy`, nothing tells where a `Rest` ends",
    ] {
        assert_contains(&warnings, warning);
    }
}

fn new_project_survives_faults(language: &str, build: &str) -> Lab {
    let mut lab = Lab::new();
    lab.run(&["drc", "new", "my plants/plant", "--language", language]).success();
    let script = format!("{build}\ndrc run >&2; {CHAOS} >&2; tail -n 1 drc-state/out/tank.csv");
    let ended = shell(&mut lab, "'my plants/plant'", &script, &compiler("clippy-driver"));
    assert_eq!(ended.success().stdout, "200,442\n");
    lab
}

#[test]
fn a_new_rust_project_survives_faults() {
    // Cargo finds all that the SDK's source needs, in the versions that the workspace has fetched.
    let checks = "cargo tree --offline --prefix none | grep -q '^rti-schema .*/plant/hla/'
                  cargo fmt --all --check";
    new_project_survives_faults("rust", &format!("{checks}\n{BUILD}"));
}

#[test]
fn a_new_python_project_survives_faults() {
    new_project_survives_faults("python", "");
}

#[test]
fn a_new_cpp_project_survives_faults() {
    new_project_survives_faults("cpp", "./build");
}

#[test]
fn a_new_java_project_survives_faults() {
    new_project_survives_faults("java", "./build");
}

#[test]
fn nothing_is_written_over_a_file_of_the_users() {
    let mut lab = Lab::new();
    lab.write("plant/Cargo.toml", "mine");
    for words in [
        &["drc", "new", "plant", "--language", "rust"][..],
        &["drc", "new", "plant", "--model", &fixture("airports.toml")],
        &["drc", "sdk", "rust", "plant"],
    ] {
        assert_contains(&lab.run(words).with_code(2).stderr, "plant/Cargo.toml exists already");
        assert_eq!(fs::read_dir(lab.path("plant")).unwrap().count(), 1);
    }
    assert_eq!(lab.read("plant/Cargo.toml"), "mine");
}

const ON_ARRIVE: &str = "use crate::model::*;

impl Airport {
    pub fn on_arrive(&mut self, event: &Arrive, context: &mut Context<Self>) {
        self.landings += 1;
        context.log(format!(\"{} on one of {}\", self.landings, self.runways));
        let (to, delay) = (context.random_other::<Airport>(), context.random().below(9));
        context.send(to, LOOKAHEAD + delay, event.clone());
        context.send(Id::<Authority>::default(), LOOKAHEAD, Report { landings: self.landings });
    }
}
";

#[test]
fn a_described_model_keeps_its_handlers_and_survives_faults() {
    let mut lab = Lab::new();
    let description = fs::read_to_string(fixture("airports.toml")).unwrap();
    assert_contains(
        &fs::read_to_string(repository().join("docs/generating.md")).unwrap(),
        &description,
    );
    lab.write("model.toml", &description);
    lab.run(&["drc", "new", "--model", "model.toml"]).success();
    lab.write("airports/src/handlers/airport/on_arrive.rs", ON_ARRIVE);
    lab.write("airports/src/handlers/airport/on_close.rs", "of an event that is gone");

    let grown = description.replace("\"JFK\"", "\"JFK\", \"SIN\"") + "[event.Refuel]\n";
    lab.write("model.toml", grown.replace("Depart = ", "Refuel = \"self\", Depart = "));
    let again = lab.run(&["drc", "new", "--model", "model.toml"]).success();
    assert_eq!(
        again.stdout,
        "updated src/model.rs\ncreated src/handlers/airport/on_refuel.rs\nupdated src/handlers.rs\n\
         updated federation.toml\nNext: cd airports && cargo build && drc run\n"
    );
    assert_contains(&again.stderr, "airports/src/handlers/airport/on_close.rs is kept");
    assert_eq!(lab.read("airports/src/handlers/airport/on_arrive.rs"), ON_ARRIVE);

    let script = format!(
        "rustfmt --check --edition 2024 src/main.rs; {BUILD}; drc run >&2; {CHAOS} >&2
         target/debug/federate | sed -n 's/^SIN: //p'"
    );
    let sequential =
        shell(&mut lab, "airports", &script, &compiler("clippy-driver")).success().stdout;
    assert_contains(&sequential, "\n20 on one of 2\n");
    assert_eq!(lab.read("airports/drc-state/out/SIN.log"), sequential);

    lab.write(
        "airports/src/handlers/airport/on_arrive.rs",
        ON_ARRIVE.replace("::<Airport>", "::<Authority>"),
    );
    let refused = shell(&mut lab, "airports", BUILD, &compiler("rustc")).with_code(1).stderr;
    assert_contains(
        &refused,
        "the description does not let `model::Airport` send `model::Arrive` to `model::Authority`",
    );
}
