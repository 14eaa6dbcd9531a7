//! The Python package. Its own tests are in `federate-sdk/python/tests`.

use std::path::Path;
use std::process::Command;

use crate::harness::{assert_contains, drc, repository};

/// Runs a command as if the wheel were installed, and returns what it prints.
fn run(command: &mut Command) -> String {
    let built = Path::new(drc()).parent().unwrap();
    let mut script = Command::new(repository().join("scripts/python-path"));
    let path = output_of(script.arg("--tools").arg(built));
    command.env("PYTHONPATH", path.trim()).env("PYTEST_PLUGINS", "drc.testing").env("DRC", drc());
    command.env("PATH", format!("{}:{}", built.display(), std::env::var("PATH").unwrap()));
    output_of(command.env("PYTHONPYCACHEPREFIX", built.join("python-cache")))
}

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [said, complaints] =
        [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.success(), "{said}{complaints}");
    said
}

fn pytest(files: &[&str]) {
    let mut command = Command::new("python3");
    command.args(["-m", "pytest", "-q", "-p", "no:cacheprovider"]).args(files);
    run(command.current_dir(repository().join("federate-sdk/python/tests")));
}

#[test]
fn the_package_works() {
    pytest(&["test_loop.py", "test_values.py"]);
}

#[test]
fn its_federates_recover() {
    pytest(&["test_recovery.py"]);
}

#[test]
fn the_tutorial_goes_from_an_empty_folder_to_a_chaos_run() {
    let folder = tempfile::tempdir().unwrap();
    let said = run(Command::new(repository().join("scripts/python-tutorial")).current_dir(&folder));
    assert_contains(&said, "499   501  gauge");
    assert_contains(&said, "1 passed");
}
