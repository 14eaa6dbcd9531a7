use std::num::NonZero;
use std::path::PathBuf;

use clap::ValueEnum;
use drc_control::Size;
use drc_run::{Federation, suggest};
use humantime::Duration;

use crate::chaos::{Kind, Planned, evidence};

/// What a campaign does.
#[derive(clap::Args, Clone, Debug)]
pub struct Options {
    /// The seed of the first plan [default: 1, or a random one with --for]
    #[arg(long, value_name = "N", help_heading = "Faults")]
    pub seed: Option<u64>,
    /// How many faults each plan has [default: 10, or none with --at]
    #[arg(long, value_name = "N", help_heading = "Faults")]
    pub faults: Option<u16>,
    /// The kinds to choose from [default: all that the federation allows]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "LIST", help_heading = "Faults")]
    pub kinds: Vec<Kind>,
    /// Place a fault by hand, as in `kill:radar@call:120` or `cut:radar@time:7.5`; may be repeated
    #[arg(long, value_name = "KIND:FEDERATE@PLACE", help_heading = "Faults")]
    pub at: Vec<Planned>,

    /// How many runs with faults to make, each with the next seed [default: 1]
    #[arg(long, value_name = "N", help_heading = "Runs")]
    pub runs: Option<NonZero<u64>>,
    /// Soak: go on with new seeds for so long, and fail on steady growth
    #[arg(long = "for", value_name = "DURATION", help_heading = "Runs")]
    pub soak: Option<Duration>,
    /// How many runs to make at once
    #[arg(long, value_name = "N", default_value = "1", help_heading = "Runs")]
    pub jobs: NonZero<u8>,
    /// Fail a run that takes longer [default: 10m without faults; with them, by how long that took]
    #[arg(long, value_name = "DURATION", help_heading = "Runs")]
    pub timeout: Option<Duration>,
    /// How many runs may be spent on shrinking a plan that failed
    #[arg(long, value_name = "N", default_value_t = 32, help_heading = "Runs")]
    pub shrink: u32,
    /// In a soak, how much steady growth of a process's memory or disk is let pass
    #[arg(long, value_name = "SIZE", default_value = "16MiB", help_heading = "Runs")]
    pub max_growth: Size,
    /// Where to work; each campaign has its own folder there, which stays only if it fails
    #[arg(long, value_name = "DIR", default_value = "drc-chaos", help_heading = "Runs")]
    pub state: PathBuf,
}

impl Options {
    pub(crate) fn drawn_faults(&self) -> usize {
        self.faults.unwrap_or(if self.at.is_empty() { 10 } else { 0 }).into()
    }

    /// Refuses options that do not fit the federation, and says which kinds are drawn from.
    pub(crate) fn check(&self, federation: &Federation) -> Result<Vec<Kind>, String> {
        for fault in &self.at {
            let index = federation.find(&fault.federate).ok_or_else(|| {
                let help = suggest(&fault.federate, federation.federates.iter().map(|it| &it.name));
                format!("there is no federate `{}`; {help}", fault.federate)
            })?;
            if let Some(why) = fault.kind.obstacle(federation, &federation.federates[index]) {
                return Err(format!("{fault} cannot be caused: {why}"));
            }
        }
        if self.jobs.get() > 1 {
            let file =
                evidence::shared_results(federation).pop().map(|it| it.display().to_string());
            let rti = federation.rti.as_ref().map(|rti| format!("the RTI at {rti}"));
            if let Some(it) = file.or(rti) {
                return Err(format!("runs at the same time would share {it}; leave out --jobs"));
            }
        }
        // A kind that fits no federate has the same obstacle, or no DRC, at each.
        let obstacle = |kind: &Kind| {
            let each =
                federation.federates.iter().map(|federate| kind.obstacle(federation, federate));
            each.collect::<Option<Vec<_>>>()?.into_iter().max()
        };
        let is_drawn = |kind: &Kind| match &self.kinds[..] {
            [] => *kind == Kind::Kill || obstacle(kind).is_none(),
            chosen => chosen.contains(kind),
        };
        let kinds: Vec<_> = Kind::value_variants().iter().copied().filter(is_drawn).collect();
        match kinds.iter().find_map(|kind| Some((kind, obstacle(kind)?))) {
            Some((kind, why)) if self.drawn_faults() > 0 => {
                Err(format!("`{kind}` cannot be caused: {why}"))
            }
            _ => Ok(kinds),
        }
    }
}
