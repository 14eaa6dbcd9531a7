//! Sets up the tracking of a federate's files, from the options and the journal.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use drc_control::{
    FILE_ENV_VARIABLE, Ignore, StateDir, TrackFiles, UNTRACKED_VARIABLE, WrapOptions,
};
use drc_files::{Files, Method, RunSoFar, Scope, Settings, Tracer};
use drc_relay::History;

use crate::Fingerprint;

/// Checks the options, and finds out what the host allows. It changes nothing.
pub fn settings(options: &WrapOptions, state: &StateDir, out: Option<&Path>) -> Result<Settings> {
    let in_out = |path: &PathBuf| match (out, path.strip_prefix("{out}")) {
        (Some(out), Ok(within)) => out.join(within),
        _ => path.clone(),
    };
    let variable = std::env::var_os(UNTRACKED_VARIABLE).unwrap_or_default();
    let from_variable = variable.as_bytes().split(|&byte| byte == b',');
    let from_variable = from_variable.map(|it| std::ffi::OsStr::from_bytes(it.trim_ascii()).into());
    let untracked: Vec<_> =
        options.untracked.iter().cloned().chain(from_variable).map(|it| in_out(&it)).collect();
    let outputs: Vec<_> = options.output.iter().map(in_out).collect();
    for path in outputs.iter().filter(|_| options.track_files == TrackFiles::Off) {
        ensure!(
            !path.is_dir() && !Scope::is_pattern(path),
            "--output {path:?} is a folder or a pattern, and with `--track-files off` the federate's \
             files cannot be told from others there\nhelp: name each file"
        );
    }
    let own = [state.journal(), state.lives(), state.outputs(), state.path().join("adapter")];
    Ok(Settings {
        state: state.path().into(),
        folder: state.outputs(),
        working: std::env::current_dir().context("cannot find the working folder")?,
        out: out.map(Into::into),
        method: method(options.track_files)?,
        scope: Scope::new(&untracked, &outputs, &own)?,
        outputs,
        ignores_inputs: options.ignore.contains(&Ignore::Inputs),
        sync: false,
        undo: None,
        takes_over: false,
        is_adopted: false,
        scratch: None,
        descendants: crate::descendants,
    })
}

/// Opens the file history of this run.
pub fn open(settings: Settings, history: &History) -> drc_files::Result<Arc<Files>> {
    let has_history = has_tracked_from_start(history) && history.lives() > 0;
    let run = RunSoFar {
        has_history,
        checkpoint: history.checkpoints(),
        has_called: history.calls() > 0,
    };
    Files::open(settings, run)
}

/// A run that began before every file was tracked has copies only of its declared files.
pub fn has_tracked_from_start(history: &History) -> bool {
    history.run().and_then(Fingerprint::of_run).is_some_and(|it| it.has_file_history)
}

/// The variables that the federation file sets, with `{out}` in place of that folder's path.
pub fn file_variables(out: Option<&Path>) -> BTreeMap<String, String> {
    let names = std::env::var(FILE_ENV_VARIABLE).unwrap_or_default();
    let value = |name: &str| {
        let value = std::env::var(name).ok()?;
        Some(out.and_then(Path::to_str).map_or(value.clone(), |out| value.replace(out, "{out}")))
    };
    names.split('=').filter_map(|name| Some((name.into(), value(name)?))).collect()
}

fn method(wish: TrackFiles) -> drc_files::Result<Method> {
    let command = vec!["/proc/self/exe".into(), "trace".into()];
    let tracer = Tracer { command, environment: vec![crate::marker_of_no_life()] };
    match wish {
        TrackFiles::Auto => Method::detect(tracer),
        TrackFiles::Listener => Method::listener(),
        TrackFiles::Ptrace => Method::ptrace(tracer),
        TrackFiles::Off => Ok(Method::Off),
    }
}
