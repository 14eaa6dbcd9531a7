//! The batch script of one job.

use std::path::Path;

use drc_control::EXIT_USAGE;

use crate::Job;

/// Node names need not be known to the resolver, so a job asks Slurm for its node's address.
const FIND_HOST: &str = r#"drc_host=$(sinfo --all --noheader --Node --nodes="$SLURMD_NODENAME" --format=%o | head -n 1)"#;
const PUBLISH: &str = r#"--publish="${drc_host:-$SLURMD_NODENAME}" --node="$SLURMD_NODENAME""#;

/// With an `epoch`, the job is the RTI or a DRC, and is told that it is on a cluster.
pub(super) fn script(job: &Job, epoch: Option<u64>, [stdout, stderr]: [&Path; 2]) -> String {
    let path = |path: &Path| quote(&path.to_string_lossy());
    let mut words: Vec<_> = job.command.iter().map(|word| quote(word)).collect();
    let mut lines = vec![
        "#!/bin/sh".into(),
        format!("exec 2>{} >{}", path(stderr), path(stdout)),
        format!("cd {} || exit {EXIT_USAGE}", path(&job.cwd)),
    ];
    if let Some(epoch) = epoch {
        lines.push(FIND_HOST.into());
        words.insert(2, format!("--epoch={epoch} {PUBLISH}"));
    }
    // Other users can read a command line, so `env` is only for names that a shell cannot export.
    for (name, value) in &job.env {
        let is_word = !name.starts_with(|first: char| first.is_ascii_digit())
            && name.chars().all(|next| next.is_ascii_alphanumeric() || next == '_');
        let setting = quote(&format!("{name}={value}"));
        match is_word {
            true => lines.push(format!("export {setting}")),
            false => words.insert(0, format!("env -- {setting}")),
        }
    }
    lines.push(format!("exec {}\n", words.join(" ")));
    lines.join("\n")
}

/// `sbatch` refuses a script that has a carriage return before a line feed.
fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''").replace("\r\n", "\r''\n"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Who;

    #[test]
    fn the_users_text_reaches_the_program_as_it_is() {
        let folder = tempfile::TempDir::with_prefix("it's 100% $HOME ").unwrap();
        let text = "a 'b' \"c\" $(exit) `x` \\ %j\r\n#SBATCH --hold";
        let command = ["sh", "-c", r#"printf '%s|%s|%s' "$0" "$TEXT" "$PWD""#, text];
        let mut job =
            Job::new(Who::Federate(0), "a", command.map(String::from).into(), folder.path());
        job.env.insert("TEXT".into(), text.into());
        let [stdout, stderr] = ["out", "err"].map(|name| folder.path().join(name));

        let script = script(&job, None, [&stdout, &stderr]);
        assert!(std::process::Command::new("sh").args(["-c", &script]).status().unwrap().success());
        let expected = format!("{text}|{text}|{}", folder.path().display());
        assert_eq!(std::fs::read_to_string(stdout).unwrap(), expected);
    }
}
