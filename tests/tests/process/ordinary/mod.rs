//! Programs that read clocks, draw entropy, sleep and have no save code.

mod copies;
mod differences;
mod readings;
mod signals;

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;

use crate::harness::{Ended, Lab, repository};
use crate::unmodified::NAME;

const KILL: &str = "--inject=kill@time:7";
const OFTEN: &str = "--checkpoint-every=2steps";
const NO_COPIES: &str = "--disable=copies";
/// What Docker's default profile refuses of the calls that the DRC would use.
const DOCKER: &str = "personality,pidfd_getfd,kcmp,unshare,process_vm_readv,process_vm_writev";

/// A lab with the files of `ordinary.py`.
pub(crate) fn with_program() -> Lab {
    let lab = Lab::new();
    for path in ["tests/programs/ordinary.py", "examples/drift/client.py", "tests/files/files.xml"]
    {
        let path = repository().join(path);
        std::fs::copy(&path, lab.path(path.file_name().unwrap())).unwrap();
    }
    // It is not tracked, so its arrival would change the listing that Python imports by.
    lab.write("teller.lives", "");
    std::fs::set_permissions(lab.path("teller.lives"), Permissions::from_mode(0o666)).unwrap();
    lab
}

fn lab() -> Lab {
    let mut lab = with_program();
    lab.start_rti(&[]);
    lab
}

pub(crate) fn python(start: &str, each: &str) -> Vec<String> {
    ["/usr/bin/python3", "ordinary.py", start, each].map(String::from).into()
}

/// `shell` runs the federate as `"$@"`.
fn behind(shell: &str, start: &str, each: &str) -> Vec<String> {
    [["sh", "-c", shell, "sh"].map(String::from).into(), python(start, each)].concat()
}

impl Lab {
    /// Runs the federate as an ordinary user, on a host that refuses `calls`.
    #[track_caller]
    fn run_confined(&mut self, calls: &str, flags: &[&str], words: &[String]) -> Ended {
        let actor = self.become_ordinary_user(&crate::harness::example("actor"));
        let wrap = self.teller(flags, words);
        let mut command = self.command(&[&actor, "refusing", calls]);
        command.arg(wrap.get_program()).args(wrap.get_args());
        self.spawn(NAME, command);
        self.wait(NAME)
    }
}
