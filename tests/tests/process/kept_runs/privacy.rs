//! Other users of the machine get nothing of a run.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use super::{held_ring, rti_pid};
use crate::harness::{Lab, assert_contains};
use crate::launcher::ring;

fn is_private(lab: &Lab, name: &str) -> bool {
    lab.path(name).metadata().unwrap().permissions().mode() & 0o077 == 0
}

#[test]
fn a_state_folder_that_exists_is_closed_unless_it_holds_the_users_files() {
    for has_own_files in [false, true] {
        let mut lab = ring(["", "", ""]);
        fs::create_dir(lab.path("drc-state")).unwrap();
        fs::set_permissions(lab.path("drc-state"), Permissions::from_mode(0o755)).unwrap();
        if has_own_files {
            lab.write("drc-state/notes", "");
        }
        for _ in 0..2 {
            lab.run(&["drc", "run"]).success();
        }
        assert_eq!(is_private(&lab, "drc-state"), !has_own_files);
        for entry in lab.path("drc-state").read_dir().unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            assert!(name == "notes" || is_private(&lab, &format!("drc-state/{name}")), "{name}");
        }
    }
}

#[test]
fn the_runs_rti_admits_only_its_own_user() {
    let lab = held_ring("");
    assert_contains(&lab.read(&format!("/proc/{}/cmdline", rti_pid(&lab))), "\0--private\0");
}
