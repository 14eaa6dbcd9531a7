//! Federates that know nothing of `drc`. The `plain` example plays them, from a script.

mod divergence;
mod moves;
mod reattach;
mod refusals;
mod replay;
mod saves;
mod sessions;
mod standby;
mod start_scripts;
mod streams;

use std::process::Command;

use drc_control::Event;

use crate::harness::{Ended, Lab, example, wait_until};

/// The name of the wrapped federate, its process and its files.
pub(crate) const NAME: &str = "teller";
pub(crate) const UNRECOVERABLE: i32 = 70;
const WRONG_USAGE: i32 = 2;

pub(crate) fn plain(script: &str) -> Vec<String> {
    vec![example("plain"), NAME.into(), script.into()]
}

/// `shell` runs the federate as `"$@"`.
pub(crate) fn behind(shell: &str, script: &str) -> Vec<String> {
    [["sh", "-c", shell, "sh"].map(String::from).into(), plain(script)].concat()
}

pub(crate) fn numbered(prefix: &str, last: u32) -> String {
    (1..=last).map(|number| format!("{prefix}{number}\n")).collect()
}

impl Lab {
    /// An RTI, and a federate that notes all that it is told.
    pub(crate) fn with_witness() -> Self {
        let mut lab = Self::new();
        lab.start_rti(&[]);
        let script = "join; subscribe; touch listening; hear end";
        lab.start_unprotected("witness", &[&example("plain"), "witness", script]);
        lab.await_file("listening");
        lab
    }

    /// `plain` sends no heartbeats, and a loaded machine can keep it waiting for long.
    pub(crate) fn teller(&mut self, flags: &[&str], words: &[String]) -> Command {
        let (address, state) = (self.rti_address(), format!("{NAME}.state"));
        let wrap = ["drc", "wrap", "--rti", &address, "--state", &state, "--heartbeat-timeout=off"];
        let mut command = self.command(&[&wrap, flags, &["--"]].concat());
        command.args(words);
        command
    }

    pub(crate) fn start_teller(&mut self, flags: &[&str], words: &[String]) {
        let command = self.teller(flags, words);
        self.spawn(NAME, command);
    }

    #[track_caller]
    pub(crate) fn run_teller(&mut self, flags: &[&str], words: &[String]) -> Ended {
        self.start_teller(flags, words);
        self.wait(NAME)
    }

    #[track_caller]
    pub(crate) fn replay(&mut self, flags: &[&str], words: &[String]) -> Ended {
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        self.run(&[&["drc", "replay", "teller.state"], flags, &["--"], &words].concat())
    }

    /// Has another federate tell these texts.
    fn tell(&mut self, texts: &[&str]) {
        let steps: String = texts.iter().map(|text| format!("tell {text};")).collect();
        let script = format!("join; {steps} leave");
        self.start_unprotected("other", &[&example("plain"), "other", &script]);
        self.wait("other").success();
    }

    /// All that the witness was told, a line each. This ends it.
    pub(crate) fn told(&mut self) -> String {
        self.tell(&["end"]);
        self.wait("witness").success().stdout.strip_suffix("end\n").unwrap().into()
    }

    #[track_caller]
    pub(crate) fn await_file(&self, name: &str) {
        wait_until(name, || self.path(name).exists());
    }

    pub(crate) fn lives(&self) -> usize {
        self.read(&format!("{NAME}.lives")).lines().count()
    }

    pub(crate) fn warnings(&self) -> String {
        let warning = |event| match event {
            Event::Warning { message } => Some(message + "\n"),
            _ => None,
        };
        self.events(NAME).into_iter().filter_map(|logged| warning(logged.event)).collect()
    }
}
