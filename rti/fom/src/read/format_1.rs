//! Migrates the modules in an RTI journal of format 1, whose writer guessed at their encoding.
//! The replay of that journal must come to the model that its federates were given.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(super) fn transcode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let is_declared = || bytes[..bytes.len().min(256)].windows(8).any(|it| it == b"encoding");
    let encoding = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok()
            || Encoding::for_bom(bytes).is_some()
            || is_declared() =>
        {
            return bytes.into();
        }
        _ => WINDOWS_1252,
    };
    format!("\u{feff}{}", encoding.decode(bytes).0).into_bytes().into()
}
