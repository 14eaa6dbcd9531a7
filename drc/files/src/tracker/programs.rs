//! Running a program. The kernel cannot be made to run another file than the one named, so that
//! must be right.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::Tracker;
use super::changes::refuse;
use super::reads::leads_to;
use crate::inputs::{Use, is_program};
use crate::intercept::{Answer, Caller, PathArg};
use crate::resolve::Kind;
use crate::store::copies::hash_of_file;
use crate::{Error, Result};

/// A script's interpreter may be a script too, up to this depth in the kernel.
const MOST_INTERPRETERS: usize = 5;
/// The kernel reads so much of a script's first line.
const FIRST_LINE_BYTES: u64 = 256;

impl Tracker {
    pub(super) fn execute(&mut self, caller: Caller, given: &PathArg) -> Result<Answer> {
        let mut next = Some(given.clone()).filter(|_| !self.is_acting(caller));
        for _ in 0..=MOST_INTERPRETERS {
            let Some(given) = next else { break };
            next = self.check_program(caller, &given)?;
        }
        self.preloading.expect(caller);
        Ok(Answer::Proceed)
    }

    /// Returns its interpreter, which the kernel opens unseen.
    fn check_program(&mut self, caller: Caller, given: &PathArg) -> Result<Option<PathArg>> {
        let Some(found) = self.find(caller, given, false)?.filter(|it| it.kind == Kind::File)
        else {
            return Ok(None);
        };
        let path = &found.path;
        let is_own = self.is_own(path);
        if !is_own && !path.exists() {
            return refuse(libc::ENOENT);
        }
        let is_right = |place: &Path| match is_own {
            true => hash_of_file(place).ok() == hash_of_file(path).ok(),
            false => first_line(place)
                .is_some_and(|line| !is_program(&line) && Some(line) == first_line(path)),
        };
        // A script that cannot be copied now is copied when its interpreter opens it.
        let place = match self.place_to_read(&found, Use::Run) {
            Err(error)
                if error.is_disk_full()
                    && !self.store.history.inputs.contains_key(path)
                    && !is_own =>
            {
                None
            }
            place => place?.filter(|place| place != path),
        };
        match (
            place.is_none_or(|it| is_right(&it)),
            !found.is_diverted || leads_to(caller, given, path),
        ) {
            (true, true) => {}
            (false, _) if is_own && self.leads && self.view.is_some() => self.promote_file(path)?,
            _ if is_own => self.use_real_files("run", path)?,
            _ if self.inputs.never_stops => {}
            _ => return Err(Error::InputChanged { path: given.path().into() }),
        }
        let line = first_line(path).unwrap_or_default();
        let mut words =
            line.strip_prefix(b"#!").unwrap_or_default().split(|byte| b" \t\n".contains(byte));
        let interpreter = words.find(|word| !word.is_empty());
        Ok(interpreter.map(|text| PathArg {
            from: libc::AT_FDCWD,
            text: text.into(),
            follows: true,
        }))
    }
}

/// What tells the kernel how to run a file. It is empty for a script that names no interpreter.
fn first_line(path: &Path) -> Option<Vec<u8>> {
    let mut line = Vec::new();
    BufReader::new(File::open(path).ok()?.take(FIRST_LINE_BYTES))
        .read_until(b'\n', &mut line)
        .ok()?;
    Some(if line.starts_with(b"#!") || is_program(&line) { line } else { Vec::new() })
}
