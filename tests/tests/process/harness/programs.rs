//! The programs under test, which are built once.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// Set this to test the programs as they were last built.
const PREBUILT: &str = "DRC_TEST_PREBUILT";

/// Cargo builds no other package's programs for a test, so the first test to need one asks for them.
static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
    if std::env::var_os(PREBUILT).is_none() {
        LazyLock::force(&MESSAGES);
    }
    folder()
});

/// What Cargo says of that build, as lines of JSON.
static MESSAGES: LazyLock<String> = LazyLock::new(|| {
    let folder = folder();
    let profile = folder.file_name().unwrap().to_str().unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(repository()).args(["build", "--quiet", "--lib", "--bins", "--examples"]);
    cargo.args(["--workspace", "--profile", if profile == "debug" { "dev" } else { profile }]);
    // What Cargo tells a test about its own package would make it rebuild what watches that.
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            cargo.env_remove(&name);
        }
    }
    let built = cargo.arg("--message-format=json-render-diagnostics").output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    String::from_utf8(built.stdout).unwrap()
});

fn folder() -> PathBuf {
    let test = std::env::current_exe().unwrap();
    test.ancestors().nth(2).expect("tests are built in PROFILE/deps").to_owned()
}

/// The flags with which `rustc` finds the SDK, serde and serde_json as the workspace built them.
pub fn rust_libraries() -> Vec<String> {
    let mut flags = vec![format!("-Ldependency={}", BUILT.join("deps").display())];
    for line in MESSAGES.lines() {
        let message: serde_json::Value = serde_json::from_str(line).unwrap();
        let name = message["target"]["name"].as_str().unwrap_or_default();
        // A build script may have a serde of its own, without the workspace's features.
        let is_ours = || message["features"].as_array().unwrap().contains(&"rc".into());
        if matches!(name, "federate_sdk" | "serde_json") || name == "serde" && is_ours() {
            flags.push(format!("--extern={name}={}", message["filenames"][0].as_str().unwrap()));
        }
    }
    flags
}

/// The root of the workspace.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The path of `drc`.
pub fn drc() -> &'static str {
    static PATH: LazyLock<String> = LazyLock::new(|| built("drc"));
    &PATH
}

/// The path of an `[[example]]` of any crate of the workspace.
pub fn example(name: &str) -> String {
    built(&format!("examples/{name}"))
}

fn built(name: &str) -> String {
    let path = BUILT.join(name);
    assert!(path.is_file(), "{} has not been built", path.display());
    path.into_os_string().into_string().unwrap()
}
