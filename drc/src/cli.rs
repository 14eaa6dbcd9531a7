//! The command line. Each subcommand's options and work are in its module of `commands`.

use clap::{Parser, Subcommand};

use crate::commands::{self, Outcome};
use crate::logging::LogFormat;

/// Fault tolerance for HLA federations: kill a federate, and the result is still right
#[derive(Parser)]
#[command(name = "drc", version, max_term_width = 100)]
#[command(after_help = "Example:\n  drc demo")]
pub struct Cli {
    /// How to write the log on standard error; RUST_LOG chooses what is in it
    #[arg(long, global = true, value_enum, value_name = "FORMAT", default_value_t)]
    pub log_format: LogFormat,
    #[command(subcommand)]
    pub command: Command,
}

macro_rules! subcommands {
    ($($variant:ident => $module:ident,)*) => {
        #[derive(Subcommand)]
        pub enum Command { $($variant(Box<commands::$module::Args>),)* }

        impl Command {
            pub fn run(self) -> Outcome {
                match self { $(Self::$variant(args) => commands::$module::run(*args),)* }
            }
        }
    };
}

subcommands! {
    Demo => demo,
    Run => run,
    Wrap => wrap,
    Replay => replay,
    Chaos => chaos,
    New => new,
    Init => init,
    Status => status,
    Kill => kill,
    Pause => pause,
    Step => step,
    Resume => resume,
    Stop => stop,
    Release => release,
    Migrate => migrate,
    Probe => probe,
    Inspect => inspect,
    Explore => explore,
    Fom => fom,
    Sdk => sdk,
    Export => export,
    Rti => rti,
    Completions => completions,
    Exec => exec,
    Sweep => sweep,
    Settle => settle,
    Seed => seed,
    Trace => trace,
}
