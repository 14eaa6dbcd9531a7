//! The agent, with a program that was built for a made-up vendor.

use std::process::Command;

use federate_java::JAR;

use crate::workshop::{has_modules, jar, java, path, printed, wrapped_java};

const FEDERATES: [&str; 2] = ["tests.rti1516e.Federate", "tests.rti1516_2025.Federate"];
const WITH_VENDOR: &str = "programs:vendor:api";

const OURS_WITH_ACME_ENCODERS: &str = "RTI of drc, encoders of acme\n";
const ALL_OURS: &str = "RTI of drc, encoders of drc\n";

fn on_class_path(mut java: Command, folders: &str, words: &[&str]) -> String {
    printed(java.args(["-cp", &path(folders)]).args(words))
}

/// The error of a program that the agent must stop.
fn stopped(words: &[&str]) -> String {
    let output = wrapped_java().args(["-cp", &path(WITH_VENDOR)]).args(words).output().unwrap();
    let error = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(70), "{error}");
    assert_eq!(output.stdout, b"loaded\n");
    error[error.find("drc: ").unwrap()..].to_owned()
}

#[test]
fn program_reaches_its_vendor_without_the_agent() {
    for way in ["by-name", "service-loader", "vendor-class"] {
        let printed = on_class_path(java(), WITH_VENDOR, &[FEDERATES[0], way]);
        assert_eq!(printed, "RTI of acme, encoders of acme\n");
    }
}

#[test]
fn every_way_to_a_factory_leads_to_our_rti() {
    for federate in FEDERATES {
        for way in ["default", "by-name", "available", "service-loader", "vendor-class"] {
            let printed = on_class_path(wrapped_java(), WITH_VENDOR, &[federate, way]);
            assert_eq!(printed, OURS_WITH_ACME_ENCODERS, "{federate} {way}");
        }
    }
}

#[test]
fn factory_of_the_program_still_runs() {
    let printed = on_class_path(wrapped_java(), WITH_VENDOR, &[FEDERATES[0], "own-class"]);
    assert_eq!(printed, format!("own factory\n{OURS_WITH_ACME_ENCODERS}"));
}

#[test]
fn fat_jar_is_served() {
    let jar = jar("fat.jar", WITH_VENDOR, &format!("Main-Class: {}", FEDERATES[0]));
    assert_eq!(printed(wrapped_java().args(["-jar", &jar])), OURS_WITH_ACME_ENCODERS);
}

#[test]
fn module_path_is_served() {
    if has_modules() {
        let jar = jar("named.jar", WITH_VENDOR, "Automatic-Module-Name: radar");
        let main = format!("radar/{}", FEDERATES[1]);
        let printed = printed(wrapped_java().args(["-p", &jar, "-m", &main]));
        assert_eq!(printed, OURS_WITH_ACME_ENCODERS);
    }
}

#[test]
fn several_private_loaders_are_served() {
    let words = ["tests.Launcher", &path(WITH_VENDOR), FEDERATES[0], FEDERATES[1], FEDERATES[0]];
    let printed = on_class_path(wrapped_java(), "programs", &words);
    assert_eq!(printed, OURS_WITH_ACME_ENCODERS.repeat(3));
}

#[test]
fn program_without_api_classes_gets_ours() {
    for way in ["by-name", "service-loader"] {
        assert_eq!(on_class_path(wrapped_java(), "programs", &[FEDERATES[0], way]), ALL_OURS);
    }
    let words = ["tests.Launcher", &path("programs"), FEDERATES[0], FEDERATES[1]];
    assert_eq!(on_class_path(wrapped_java(), "programs", &words), ALL_OURS.repeat(2));
}

#[test]
fn our_jar_works_with_the_agent_and_without() {
    for java in [java(), wrapped_java()] {
        assert_eq!(on_class_path(java, &format!("sdk/{JAR}:programs"), &[FEDERATES[1]]), ALL_OURS);
    }
}

#[test]
fn ambassador_that_the_program_makes_itself_stops_it() {
    assert_eq!(
        stopped(&["tests.Unserved", "ambassador"]),
        "drc: error: the program makes its vendor's ambassador org.portico.MadeUp itself\n\
         help: get the ambassador from an RtiFactory; \
         `--adapter none` leaves the program its own library\n"
    );
    let error = stopped(&["tests.Unserved", "2000"]);
    assert!(error.contains("its vendor's ambassador org.portico.OldAmbassador itself"), "{error}");
}

/// The program prints each way to an ambassador that has led to our RTI.
const OLDER: &str = "tests.older.Ways";
const EVERY_WAY: &str = "factory of 1.3\nCERTI's class\njava1\nfactory of 2000\nPitch's class\n";

#[test]
fn older_editions_are_served_on_the_class_path_and_in_a_fat_jar() {
    let printed_with_vendor = on_class_path(wrapped_java(), WITH_VENDOR, &[OLDER, "vendor"]);
    assert_eq!(printed_with_vendor, format!("{EVERY_WAY}vendor's factory\n"));
    let jar = jar("older.jar", WITH_VENDOR, &format!("Main-Class: {OLDER}"));
    assert_eq!(printed(wrapped_java().args(["-jar", &jar])), EVERY_WAY);
}

#[test]
fn older_editions_are_served_in_private_loaders_with_a_vendor_and_without() {
    for folders in [WITH_VENDOR, "programs"] {
        let words = ["tests.Launcher", &path(folders), OLDER];
        assert_eq!(on_class_path(wrapped_java(), "programs", &words), EVERY_WAY, "{folders}");
    }
}

#[test]
fn older_program_without_api_classes_gets_ours_and_its_vendors() {
    assert_eq!(on_class_path(wrapped_java(), "programs", &[OLDER]), EVERY_WAY);
    assert_eq!(on_class_path(java(), &format!("sdk/{JAR}:programs"), &[OLDER]), EVERY_WAY);
}

#[test]
fn class_data_sharing_stays_as_it_is() {
    let is_sharing = |mut java: Command| {
        String::from_utf8(java.arg("-version").output().unwrap().stderr)
            .unwrap()
            .contains("sharing")
    };
    assert_eq!(is_sharing(wrapped_java()), is_sharing(java()));
}
