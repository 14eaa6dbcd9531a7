//! Scripts that were saved with the line ends of Windows.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The kernel reads no more of a `#!` line.
const MAX_LINE_BYTES: u64 = 256;

/// What mends such a script.
pub const CRLF_REMEDY: &str = "save it with LF line ends, as `dos2unix` does";

/// Whether a script cannot start, since a carriage return is taken for a part of its `#!` line.
pub fn has_crlf_interpreter(program: &Path) -> bool {
    first_crlf_line(program).is_some_and(|line| is_spoiled(&line))
}

/// The script that a command gives to a shell, if its lines end in CRLF.
pub fn crlf_shell_script(command: &[impl AsRef<Path>]) -> Option<&Path> {
    let [shell, script, ..] = command else { return None };
    (is_shell(shell.as_ref()) && first_crlf_line(script.as_ref()).is_some())
        .then(|| script.as_ref())
}

fn is_shell(program: &Path) -> bool {
    ["sh", "bash", "dash", "ksh", "zsh"].iter().any(|shell| program.ends_with(shell))
}

/// Other interpreters, such as `perl -w`, put up with one after their options.
fn is_spoiled(line: &str) -> bool {
    match Vec::from_iter(line.strip_prefix("#!").unwrap_or_default().split_whitespace())[..] {
        [] => false,
        [_] => true,
        [interpreter, _] if interpreter.ends_with("/env") => true,
        [interpreter, ..] => is_shell(interpreter.as_ref()),
    }
}

fn first_crlf_line(file: &Path) -> Option<String> {
    let mut start = Vec::new();
    // Opening a pipe would block, and reading it would take what is meant for the program.
    let file = file.is_file().then(|| File::open(file))?.ok()?;
    file.take(MAX_LINE_BYTES).read_to_end(&mut start).ok()?;
    Some(String::from_utf8_lossy(&start).split_once('\n')?.0.strip_suffix('\r')?.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_line_that_cannot_work_is_spoiled() {
        assert!(
            ["#!/bin/sh", "#! /usr/bin/env python3", "#!/bin/bash -e"].into_iter().all(is_spoiled)
        );
        assert!(
            !["#!/usr/bin/perl -w", "#!/usr/bin/env -S python3 -u", "echo"]
                .into_iter()
                .any(is_spoiled)
        );
    }
}
