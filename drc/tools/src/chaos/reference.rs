//! Makes the runs of a federation that seeds from the clock comparable: each later run gets the
//! entropy and clock readings of the first.

use std::path::Path;

use drc_control::{REFERENCE_VARIABLE, StateDir};
use drc_run::Federation;

use crate::chaos::{Failure, Reason};

/// Points each DRC at its federate's state in `first_run`, which is an absolute path.
pub(crate) fn refer_to(first_run: &Path, federation: &mut Federation) {
    for federate in federation.federates.iter_mut().filter(|it| it.protection.is_some()) {
        let state = StateDir::within_run(first_run, &federate.name);
        federate.env.insert(REFERENCE_VARIABLE.into(), state.path().to_string_lossy().into());
    }
}

/// Adds what may be the cause to the `failure` of a run that differs in spite of its reference.
pub(crate) fn explain(failure: &Failure, federation: &Federation) -> Failure {
    let unprotected = federation.federates.iter().filter(|it| it.protection.is_none());
    let names = Vec::from_iter(unprotected.map(|it| format!("`{}`", it.name))).join(", ");
    let unprotected = match names.is_empty() {
        true => String::new(),
        false => format!("\n  federates with `protect = false`: {names}"),
    };
    Reason::NotRepeatable.because(format!(
        "{}\nThe later run was given the first run's entropy and clock readings.\n\
         help: if a file may differ, name the others in `results`. These cannot be made equal:\
         {unprotected}\n  \
         races between threads or federates, as with messages that have no timestamp\n  \
         the instructions RDTSC and RDRAND\n  \
         statically linked programs\n  \
         input from other connections",
        failure.details
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn federation(viewer: &str) -> Federation {
        let file = format!(
            "[[federate]]\nname = 'cell'\ncount = 2\ncommand = 'sh'\n\
             [[federate]]\nname = 'viewer'\ncommand = 'sh'\n{viewer}"
        );
        Federation::parse(&file, "f.toml".as_ref()).unwrap()
    }

    #[test]
    fn each_protected_federate_is_referred_to_its_own_state() {
        let mut federation = federation("protect = false");
        refer_to("/first".as_ref(), &mut federation);
        let given = federation.federates.iter().map(|it| it.env.get("DRC_REFERENCE"));
        assert_eq!(
            Vec::from_iter(given.map(|path| path.map(String::as_str))),
            [Some("/first/federates/cell0"), Some("/first/federates/cell1"), None]
        );
    }

    #[test]
    fn the_help_keeps_the_place_and_names_only_unprotected_federates() {
        let failure = Reason::NotRepeatable.because("in a, line 2");
        let details = explain(&failure, &federation("protect = false")).details;
        assert!(details.starts_with("in a, line 2\n"), "{details}");
        assert!(details.contains("`protect = false`: `viewer`\n"), "{details}");
        assert!(!explain(&failure, &federation("")).details.contains("protect"));
    }
}
