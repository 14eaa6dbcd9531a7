//! The classes of the jar. The assertions are in the Java classes that these name.

use std::io::Cursor;

use federate_java::JAR;
use zip::{DateTime, ZipArchive};

use crate::workshop::{jar_bytes, java, path, printed};

/// Runs each public method of the classes, with no agent.
fn check(classes: &[&str]) {
    let class_path = path(&format!("sdk/{JAR}:programs"));
    printed(java().args(["-cp", &class_path, "tests.Check"]).args(classes));
}

#[test]
fn encoders_follow_ieee_1516_2() {
    check(&["rti1516e.Encodings", "rti1516_2025.Encodings"]);
}

#[test]
fn times_compute_and_encode() {
    check(&["rti1516e.TimeTypes", "rti1516_2025.TimeTypes"]);
}

#[test]
fn calls_and_callbacks_cross_to_the_core() {
    check(&["rti1516e.Calls", "rti1516_2025.Calls"]);
}

#[test]
fn ieee_1516_2010_is_mapped_onto_the_schema() {
    check(&["rti1516e.Evolved"]);
}

#[test]
fn hla_4_has_its_additions() {
    check(&["rti1516_2025.Hla4"]);
}

#[test]
fn hla_1_3_crosses_to_the_core_as_words() {
    check(&["older.Hla13", "older.Java1"]);
}

#[test]
fn ieee_1516_2000_is_mapped_onto_the_schema() {
    check(&["older.Ieee2000"]);
}

#[test]
fn callbacks_can_be_made_immediate_for_any_vendor() {
    let class_path = path(&format!("sdk/{JAR}:programs"));
    let run = |wish| {
        let mut java = java();
        java.env("DRC_CALLBACKS", wish).args(["-cp", &class_path, "tests.older.Waiter"]);
        java.output().unwrap()
    };
    assert_eq!(run("immediate").stdout, b"HLA callbacks\n");
    let error = String::from_utf8(run("soon").stderr).unwrap();
    assert!(error.contains("is `soon`; set it to `immediate` or `evoked`"), "{error}");
}

#[test]
fn jar_without_its_native_library_names_the_remedy() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(JAR), jar_bytes()).unwrap();
    let class_path = format!("{}:{}", folder.path().join(JAR).display(), path("programs"));
    let output = java().args(["-cp", &class_path, "tests.rti1516e.Federate"]).output().unwrap();
    let error = String::from_utf8(output.stderr).unwrap();
    assert!(error.contains("RTIinternalError: cannot load libdrc_java.so"), "{error}");
    assert!(error.contains("help: keep the files that `drc sdk java` wrote"), "{error}");
}

#[test]
fn jar_has_no_time_stamps() {
    let mut jar = ZipArchive::new(Cursor::new(jar_bytes())).unwrap();
    for index in 0..jar.len() {
        assert_eq!(jar.by_index(index).unwrap().last_modified(), Some(DateTime::default()));
    }
}
