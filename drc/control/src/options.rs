//! The options of `drc wrap`, which a federation file can set too.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use federate_link::wire::Every;
use humantime::Duration;
use serde::{Deserialize, Serialize};

use crate::{Fault, Injection, OrOff, Size};

/// How one federate is protected.
#[derive(Args, Clone, Debug)]
#[non_exhaustive]
pub struct WrapOptions {
    /// How a new life catches up
    #[arg(long, value_enum, default_value_t, help_heading = "Recovery")]
    pub recovery: Recovery,
    /// Take checkpoints of an unmodified federate
    #[arg(long, value_enum, value_name = "HOW", help_heading = "Recovery")]
    pub checkpoint: Option<CheckpointBy>,
    /// The distance between checkpoints: `50steps`, `30s` or `off`. Without it, 10s; copies of a
    /// process are taken as often as is cheap, down to 1s
    #[arg(long, value_name = "DISTANCE", help_heading = "Recovery")]
    pub checkpoint_every: Option<OrOff<Every>>,
    /// Do without these ways of recovering an ordinary program
    #[arg(long, value_enum, value_delimiter = ',', value_name = "LIST", help_heading = "Recovery")]
    pub disable: Vec<Mechanism>,
    /// Let these differ in replay; the recovered state may then not be what the others saw
    #[arg(long, value_enum, value_delimiter = ',', value_name = "LIST", help_heading = "Recovery")]
    pub ignore: Vec<Ignore>,

    /// Leave these files alone, such as `*.pid` or `cache/*`; may be repeated
    #[arg(long, value_name = "PATTERN", help_heading = "Files")]
    pub untracked: Vec<PathBuf>,
    /// Put these back even if they look like a cache, or tracking is off; may be repeated
    #[arg(long, value_name = "PATTERN", help_heading = "Files")]
    pub output: Vec<PathBuf>,
    /// How the federate's file operations are seen
    #[arg(long, value_enum, value_name = "HOW", default_value_t, help_heading = "Files")]
    pub track_files: TrackFiles,
    /// The folder that `{out}` in COMMAND stands for
    #[arg(long, value_name = "DIR", help_heading = "Files")]
    pub out: Option<PathBuf>,

    /// Keep so many further lives in step, ready to take over at once
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Standby")]
    pub standby: u8,
    /// With `--standby 2`: let a call out when two of the three lives agree on it
    #[arg(long, help_heading = "Standby")]
    pub vote: bool,
    /// Report whenever a crash could not be recovered within this time
    #[arg(long, value_name = "DURATION", help_heading = "Standby")]
    pub deadline: Option<Duration>,

    /// Restart a federate that is silent for so long, or `off` under a debugger
    #[arg(long, value_name = "DURATION", default_value = "30s", help_heading = "Failures")]
    pub heartbeat_timeout: OrOff<Duration>,
    /// Restart a federate that makes no call for so long while it waits for nothing
    #[arg(long, value_name = "DURATION", default_value = "off", help_heading = "Failures")]
    pub stall_timeout: OrOff<Duration>,
    /// Give up after so many restarts in a row that get no further
    #[arg(long, value_name = "N", default_value_t = 5, help_heading = "Failures")]
    pub max_restarts: u32,
    /// How long to keep trying a program that ran before and cannot be started now
    #[arg(long, value_name = "DURATION", default_value = "60s", help_heading = "Failures")]
    pub start_timeout: Duration,
    /// What to do when the federate cannot be recovered
    #[arg(long, value_enum, value_name = "ACTION", default_value_t, help_heading = "Failures")]
    pub on_failure: OnFailure,
    /// Under `drc run`: give its DRC a process of its own, which outlives a crash of the RTI
    #[arg(long, help_heading = "Failures")]
    pub isolate: bool,
    /// Cause a fault at a place, as in `kill@call:120` or `cut@time:7.5`; may be repeated
    #[arg(long, value_name = "FAULT@PLACE", help_heading = "Failures")]
    pub inject: Vec<Injection>,

    /// The HLA library to give the program in place of drc's own; `none` leaves it its own
    #[arg(long, value_name = "PATH", help_heading = "Connection")]
    pub adapter: Option<PathBuf>,
    /// Listen for the federate on this port of 127.0.0.1, if its client cannot be told another
    #[arg(long, value_name = "PORT", help_heading = "Connection")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    pub port: Option<u16>,
    /// How long to keep trying an RTI that cannot be reached
    #[arg(long, value_name = "DURATION", default_value = "60s", help_heading = "Connection")]
    pub connect_timeout: Duration,
    /// Trust the certificates in this PEM file for a tls:// RTI, in place of the system's
    #[arg(long, value_name = "FILE", help_heading = "Connection")]
    pub tls_authorities: Option<PathBuf>,
    /// The largest frame to accept from either side
    #[arg(long, value_name = "SIZE", default_value = "64MiB", help_heading = "Connection")]
    pub max_frame: Size,
    /// Hold the federate to so many units of logical time a second
    #[arg(long, value_name = "RATIO", help_heading = "Connection")]
    pub pace: Option<f64>,

    /// How much of the journal to keep
    #[arg(long, value_enum, default_value_t, help_heading = "State")]
    pub keep: Keep,
    /// The size at which the journal starts a new file
    #[arg(long, value_name = "SIZE", default_value = "16MiB", help_heading = "State")]
    pub segment_size: Size,
}

/// How a state folder is used.
#[derive(Args, Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct StateOptions {
    /// Which crashes the state survives
    #[arg(long, value_enum, default_value_t, help_heading = "State")]
    pub durability: Durability,
    /// Set aside the state that is there and begin a new run
    #[arg(long, help_heading = "State")]
    pub fresh: bool,
}

/// How a new life catches up.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Recovery {
    /// Optimized where the federate offers it, else basic
    #[default]
    Auto,
    /// Repeat every call since the last checkpoint
    Basic,
    /// Go straight to the time of the failure; for the SDK's event kernels
    Optimized,
    /// Keep the seat and the objects, lose the private state, and go on from the present
    Reattach,
}

/// How an unmodified federate is made to save its state.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckpointBy {
    /// Through its own HLA save and restore code
    HlaSave,
}

/// A way of recovering a program that was not written for a DRC.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mechanism {
    /// Every life reads the clocks as the first did
    Clocks,
    /// Every life gets the same entropy and process ids
    Entropy,
    /// A replay does not sit through sleeps and timed waits
    Sleeps,
    /// Every life allocates at the same addresses
    Addresses,
    /// Copies of the process serve as checkpoints
    Copies,
    /// SIGTERM, SIGINT or SIGHUP from outside is a crash, even if the program would catch it
    Signals,
}

/// How a DRC sees its federate's file operations.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TrackFiles {
    /// The listener where the host has one, else ptrace
    #[default]
    Auto,
    /// A seccomp listener, from Linux 5.19 on
    Listener,
    /// seccomp with ptrace, which keeps debuggers out
    Ptrace,
    /// Not at all: only the files named by --output are put back, and others may come out wrong
    Off,
}

/// What may differ in replay.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ignore {
    /// User-supplied tags
    Tags,
    /// Attribute and parameter values
    Values,
    /// The name under which the federate joins
    Name,
    /// The program, its libraries, its input files and its variables
    Inputs,
}

impl std::fmt::Display for Ignore {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| formatter.pad(value.get_name()))
    }
}

/// What to do with a federate that cannot be recovered.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnFailure {
    /// Keep its seat and the run, and exit with status 70; the same command carries on
    #[default]
    Stop,
    /// Resign it, so that the others go on without it, and exit with status 70
    Resign,
    /// Keep its seat until `drc resume` tries again
    Hold,
}

/// How much of a journal is kept.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Keep {
    /// What the last two checkpoints need
    #[default]
    Needed,
    /// Every record
    All,
}

/// Which crashes stored state survives.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Durability {
    /// That of any process
    #[default]
    Process,
    /// That of the machine too, at the cost of a disk flush for each batch
    Host,
}

impl From<Durability> for drc_journal::Durability {
    fn from(durability: Durability) -> Self {
        if durability == Durability::Host { Self::Host } else { Self::Process }
    }
}

/// Options that make no sense as given.
#[derive(Debug, thiserror::Error)]
#[error("{cause}\nhelp: {remedy}")]
pub struct OptionError {
    /// What is wrong.
    pub cause: &'static str,
    /// What to do about it.
    pub remedy: &'static str,
}

impl WrapOptions {
    /// Refuses options that contradict each other or are out of range.
    pub fn check(&self) -> Result<(), OptionError> {
        let reattach = self.recovery == Recovery::Reattach;
        let optimized = self.recovery == Recovery::Optimized;
        let saves = self.checkpoint.is_some();
        let injects = |fault| self.inject.iter().any(|injection| injection.fault == fault);
        let rules = [
            (
                reattach && self.standby > 0,
                "a follower repeats its leader, which under `--recovery reattach` no life can",
                "leave out one of the two",
            ),
            (
                self.track_files == TrackFiles::Off && self.standby > 0,
                "with `--track-files off`, a follower would write to its leader's files",
                "leave out one of the two",
            ),
            (
                self.port.is_some() && self.standby > 0,
                "with `--port`, a follower would need its leader's port",
                "leave out one of the two",
            ),
            (self.vote && self.standby != 2, "`--vote` needs three lives", "add `--standby 2`"),
            (
                self.vote && (saves || optimized),
                "under `--vote` every life makes every call, which rules out `--checkpoint hla-save` and `--recovery optimized`",
                "leave that option out",
            ),
            (
                injects(Fault::Corrupt) && !self.vote
                    || injects(Fault::KillFollower) && self.standby == 0,
                "`corrupt` can only be injected under `--vote`, and `kill-follower` under `--standby`",
                "add `--standby 2 --vote`",
            ),
            (
                reattach && saves,
                "`--recovery reattach` starts from the present, so it has no use for `--checkpoint`",
                "leave out one of the two",
            ),
            (
                reattach && !self.ignore.is_empty(),
                "`--recovery reattach` replays nothing, so there is nothing to `--ignore`",
                "leave out one of the two",
            ),
            (
                reattach && !self.output.is_empty(),
                "`--recovery reattach` repeats no work, so an `--output` file that is put back would lose rows",
                "leave out `--output`, and have the federate append to its file",
            ),
            (
                optimized
                    && (saves
                        || self.adapter.as_ref().is_some_and(|it| it.as_os_str() != "none")
                        || self.ignore.iter().any(|it| *it != Ignore::Inputs)),
                "`--recovery optimized` is for the SDK's event kernels; `--checkpoint`, `--adapter` and `--ignore` are not",
                "use `--recovery basic` for an unmodified federate",
            ),
            (
                saves && self.checkpoint_every == Some(OrOff(None)),
                "`--checkpoint` asks for checkpoints, and `--checkpoint-every off` for none",
                "leave out one of the two",
            ),
            (
                self.heartbeat_timeout.0.is_some_and(|timeout| timeout.as_millis() < 100),
                "no federate can keep a `--heartbeat-timeout` below 100ms",
                "give 3s or more for an unmodified federate, or `off`",
            ),
            (
                self.stall_timeout.0.is_some_and(|timeout| timeout.is_zero()),
                "a `--stall-timeout` of zero would restart every federate",
                "give more than the longest time between two of its calls, or `off`",
            ),
            (
                self.heartbeat_timeout.0.is_none() && injects(Fault::Freeze),
                "with `--heartbeat-timeout off`, an injected freeze would last for ever",
                "give a timeout",
            ),
            (
                self.pace.is_some_and(|pace| !pace.is_finite() || pace <= 0.0),
                "`--pace` is not above zero",
                "`--pace 1` is one unit of logical time a second",
            ),
            (
                self.segment_size < Size(1024),
                "`--segment-size` is below 1KiB",
                "give a size with its unit, as in `16MiB`",
            ),
        ];
        match rules.into_iter().find(|&(broken, ..)| broken) {
            Some((_, cause, remedy)) => Err(OptionError { cause, remedy }),
            None => Ok(()),
        }
    }

    /// Whether a launcher's host process may run this DRC's relay. A federate that reattaches would
    /// lose its state whenever that process died.
    pub fn may_be_hosted(&self) -> bool {
        !self.isolate && self.recovery != Recovery::Reattach
    }

    /// Those words of a launcher's command line that [`Self::from_flags`] reads.
    pub fn flags_among(words: impl IntoIterator<Item = OsString>) -> Vec<String> {
        let command = Self::augment_args(clap::Command::new("wrap"));
        let is_ours = |word: &String| {
            let name = word.strip_prefix("--").and_then(|flag| flag.split('=').next());
            command.get_arguments().any(|arg| name.is_some() && arg.get_long() == name)
        };
        let words = words.into_iter().take_while(|word| word != "--");
        words.map(|word| word.to_string_lossy().into_owned()).filter(is_ours).collect()
    }

    /// Reads options as they would stand on a command line, without checking them.
    pub fn from_flags<'a>(flags: impl IntoIterator<Item = &'a str>) -> Result<Self, clap::Error> {
        let command = Self::augment_args(clap::Command::new("wrap").no_binary_name(true));
        clap::FromArgMatches::from_arg_matches(
            &crate::as_typed(command).try_get_matches_from(flags)?,
        )
    }
}

impl Default for WrapOptions {
    fn default() -> Self {
        Self::from_flags([]).expect("every option has a valid default")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_that_contradict_each_other_are_refused() {
        assert!(WrapOptions::default().check().is_ok());
        let options = WrapOptions::from_flags(["--recovery=reattach", "--checkpoint=hla-save"]);
        assert!(options.unwrap().check().unwrap_err().cause.contains("no use for `--checkpoint`"));
    }
}
