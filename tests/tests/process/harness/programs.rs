//! The programs under test, which are built once.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// Set this to test the programs as they were last built.
const PREBUILT: &str = "DRC_TEST_PREBUILT";

/// Cargo builds no other package's programs for a test, so the first test to need one asks for them.
static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
    let test = std::env::current_exe().unwrap();
    let folder = test.ancestors().nth(2).expect("tests are built in PROFILE/deps").to_owned();
    if std::env::var_os(PREBUILT).is_none() {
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
        let built = cargo.output().unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    }
    folder
});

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
