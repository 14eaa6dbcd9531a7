//! Why a program may not have connected to its DRC.

use std::ffi::OsString;

use super::elf::Binary;
use super::{Library, native};
use crate::command::{code_files, is_java};

/// Lines of help for a program that has not connected, the likeliest cause first.
pub fn likely_causes(command: &[OsString], given: &Library) -> String {
    let files = code_files(command);
    let mut libraries = files.iter().filter_map(|path| Binary::read(path)).flat_map(|it| it.needed);
    let library = libraries.find(|name| native::is_rti_library(name));
    let mut causes = Vec::new();

    if command.iter().any(|word| word.to_string_lossy().starts_with("-DFedProOverrides.connect.")) {
        causes.push("remove -DFedProOverrides.connect.*, which beats the DRC's address".into());
    }
    causes.push(match (given, &library) {
        (Library::Its, Some(library)) => format!(
            "it is linked against {library}; unless that is a Federate Protocol client, \
             leave `--adapter none` out"
        ),
        (Library::Its, None) => {
            "a program that was built for another RTI cannot have `--adapter none`".into()
        }
        _ if files.first().is_some_and(|program| is_java(program)) => {
            "it may create a vendor's classes itself, without RtiFactoryFactory".into()
        }
        (_, Some(_)) => "it may load another RTI's library itself, with dlopen".into(),
        (Library::Ours, None) => "a program for another RTI must load that as a shared library, \
             and a start script must keep LD_AUDIT and JAVA_TOOL_OPTIONS"
            .into(),
        (_, None) => "a start script must keep LD_PRELOAD, LD_LIBRARY_PATH and \
             JAVA_TOOL_OPTIONS; name the program itself to have it inspected"
            .into(),
    });
    causes.push(
        "the DRC's address is in FEDPRO_CLIENT_OVERRIDES, which `env -i`, sudo, ssh and \
         containers do not pass on"
            .into(),
    );
    causes.push("it may have failed at its start or be waiting for input: see its output".into());
    causes.iter().map(|cause| format!("help: {cause}")).collect::<Vec<_>>().join("\n")
}
