//! Makes every option of a command line take its value as people type it.

use std::any::TypeId;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Arg, Command};
use federate_link::wire::parse_duration;
use humantime::Duration;

use crate::OrOff;

/// The same command, whose choices and units have any case. A path may begin with `~`, which no
/// shell expands in `--state=~/run`.
pub fn as_typed(command: Command) -> Command {
    command.mut_args(argument).mut_subcommands(as_typed)
}

fn argument(arg: Arg) -> Arg {
    let duration = |text: &str| parse_duration(text).map(Duration::from);
    match arg.get_value_parser().type_id() {
        id if id == TypeId::of::<PathBuf>() => {
            arg.value_parser(PathBufValueParser::new().try_map(from_home))
        }
        id if id == TypeId::of::<Duration>() => arg.value_parser(duration),
        id if id == TypeId::of::<OrOff<Duration>>() => {
            arg.value_parser(move |text: &str| OrOff::read(text, duration))
        }
        _ if arg.get_action().takes_values() => arg.ignore_case(true),
        _ => arg,
    }
}

fn from_home(path: PathBuf) -> Result<PathBuf, &'static str> {
    let Ok(rest) = path.strip_prefix("~") else { return Ok(path) };
    let home = std::env::home_dir().ok_or("`~` stands for nothing, since HOME is not set")?;
    Ok(home.components().chain(rest.components()).collect())
}

#[cfg(test)]
mod tests {
    use federate_link::wire::Every;

    use crate::{Fault, Keep, WrapOptions};

    #[test]
    fn units_and_choices_have_any_case() {
        let flags = [
            "--keep=ALL",
            "--start-timeout=30S",
            "--heartbeat-timeout=Off",
            "--stall-timeout=2Min",
            "--checkpoint-every=5Steps",
            "--inject=Kill@Call:3",
        ];
        let options = WrapOptions::from_flags(flags).unwrap();
        assert_eq!((options.keep, options.start_timeout.as_secs()), (Keep::All, 30));
        assert_eq!(
            (options.heartbeat_timeout.0, options.stall_timeout.0.unwrap().as_secs()),
            (None, 120)
        );
        assert_eq!(
            (options.checkpoint_every.unwrap().0, options.inject[0].fault),
            (Some(Every::Steps(5)), Fault::Kill)
        );
    }

    #[test]
    fn a_capital_m_is_neither_a_minute_nor_a_month() {
        for flag in ["--start-timeout=1M", "--heartbeat-timeout=1h 5M", "--deadline=1 M"] {
            let error = WrapOptions::from_flags([flag]).unwrap_err().to_string();
            assert!(error.contains("minutes or months"), "{error}");
        }
        assert!(WrapOptions::from_flags(["--checkpoint-every=1M"]).is_err());
    }

    #[test]
    fn a_path_may_begin_at_home() {
        let paths =
            WrapOptions::from_flags(["--untracked=~/a", "--untracked=~a"]).unwrap().untracked;
        assert_eq!(paths, [std::env::home_dir().unwrap().join("a"), "~a".into()]);
    }
}
