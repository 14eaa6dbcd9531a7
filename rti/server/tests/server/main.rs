//! The hub on virtual links and time, and the server on real sockets.

mod bundles;
mod calls;
mod recovery;
mod seats;
mod sessions;
mod slow_federates;
mod sockets;
mod world;
