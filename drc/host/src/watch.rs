//! Readiness of descriptors that tokio has no type for.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;

use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Registers `descriptor` with the runtime.
#[allow(unsafe_code)]
pub(crate) fn watch(
    descriptor: impl Into<OwnedFd>,
    interest: Interest,
) -> io::Result<AsyncFd<File>> {
    // SAFETY: a `File` owns one descriptor for life, and this crate never replaces a watched one.
    Ok(unsafe { AsyncFd::register_with_interest(File::from(descriptor.into()), interest) }?)
}
