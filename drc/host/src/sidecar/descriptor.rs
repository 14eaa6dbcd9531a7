//! Descriptors as fields of a message. They travel beside its bytes, in their order.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::os::fd::{AsFd, OwnedFd};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

#[derive(Debug)]
pub struct Descriptor(pub OwnedFd);

thread_local! {
    /// serde has no place for a context, so a message's descriptors pass through here.
    static BESIDE: RefCell<VecDeque<OwnedFd>> = RefCell::default();
}

impl Descriptor {
    pub fn copy_of(original: impl AsFd) -> io::Result<Self> {
        original.as_fd().try_clone_to_owned().map(Self)
    }

    /// While `code` runs, serializing adds to `queue`, and deserializing takes from it.
    pub fn with_queue<T>(queue: &mut VecDeque<OwnedFd>, code: impl FnOnce() -> T) -> T {
        BESIDE.set(std::mem::take(queue));
        let result = code();
        *queue = BESIDE.take();
        result
    }
}

impl Serialize for Descriptor {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let copy = self.0.try_clone().map_err(ser::Error::custom)?;
        BESIDE.with_borrow_mut(|queue| queue.push_back(copy));
        // A unit would make `Some` look like `None`.
        serializer.serialize_bool(true)
    }
}

impl<'de> Deserialize<'de> for Descriptor {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        bool::deserialize(deserializer)?;
        let next = BESIDE.with_borrow_mut(VecDeque::pop_front);
        next.map(Self).ok_or_else(|| de::Error::custom("too many files are open"))
    }
}
