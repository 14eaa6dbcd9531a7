//! Why an adapter cannot serve a program.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Why a program cannot be redirected.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Obstacle {
    #[error(
        "it uses the {used} API, and the adapter offers {offered}\n\
         help: leave --adapter out, and it gets drc's own library for that API"
    )]
    OtherApi { used: &'static str, offered: &'static str },

    #[error(
        "it uses a vendor's private symbol, `{symbol}`, which the adapter does not have\n\
         help: rebuild it with the standard's classes alone, such as HLAfloat64Time for time"
    )]
    PrivateSymbol { symbol: String },

    #[error(
        "it was built with the old C++ string ABI (_GLIBCXX_USE_CXX11_ABI=0), and the adapter \
         with the new\nhelp: build both with the same"
    )]
    OldStringAbi,

    #[error(
        "it is statically linked, so its RTI cannot be replaced\n\
         help: link it against the RTI's shared library; if it only starts the federate, \
         start it from a shell script"
    )]
    StaticLink,

    #[error(
        "it was built for another processor than the adapter\n\
         help: build the adapter for the program's processor and word size"
    )]
    OtherMachine,

    #[error("it is a {language} program, and the adapter is not for {language}\nhelp: {remedy}")]
    OtherLanguage { language: &'static str, remedy: &'static str },
}

/// Whether `text` occurs in the file, which is read in pieces.
pub(super) fn contains(path: &Path, text: &[u8]) -> bool {
    let Ok(file) = File::open(path) else { return false };
    let mut piece = Vec::new();
    while matches!((&file).take(1 << 16).read_to_end(&mut piece), Ok(1..)) {
        if piece.windows(text.len()).any(|window| window == text) {
            return true;
        }
        piece.drain(..piece.len().saturating_sub(text.len()));
    }
    false
}
