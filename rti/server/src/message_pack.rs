//! MessagePack with field names, through one type of reader and one of writer.
//!
//! Each further type would have the compiler build the serde code of a whole federation again.

use std::io::{self, BufWriter, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) fn read<T: DeserializeOwned>(
    from: &mut dyn Read,
) -> Result<T, rmp_serde::decode::Error> {
    rmp_serde::from_read(from)
}

pub(crate) fn write(to: &mut BufWriter<&mut dyn Write>, value: &impl Serialize) -> io::Result<()> {
    rmp_serde::encode::write_named(to, value).map_err(|error| match error {
        rmp_serde::encode::Error::InvalidValueWrite(cause) => cause.into(),
        other => io::Error::other(other),
    })
}

pub(crate) fn to_vec(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut buffered = BufWriter::with_capacity(256, &mut bytes as &mut dyn Write);
    write(&mut buffered, value)?;
    buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
    Ok(bytes)
}
