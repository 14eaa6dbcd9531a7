//! Ids, and the handles that stand for them on the wire.
//!
//! A handle is four bytes: a tag for its kind, then the id. Ids count from 1. A handle that is
//! missing, malformed or of another kind reads as id 0, which no table has, so each service refuses
//! it with the exception that it has for an unknown one.

use std::collections::BTreeSet;

use bytes::Bytes;
use rti_fom::{
    AttributeId, DimensionId, InteractionClassId, ObjectClassId, ParameterId, TransportationId,
};
use rti_protocol::messages as m;
use serde::{Deserialize, Serialize};

use crate::refusal::{Outcome, require};

/// An id that has a handle.
pub(crate) trait ToHandle: Copy {
    type Handle;
    /// The highest id that fits into a handle.
    const LAST: u32;

    /// The bytes in its handle.
    fn data(self) -> [u8; 4];

    /// The inverse of [`Self::data`].
    fn from_data(data: &[u8]) -> Self;

    fn to_handle(self) -> Self::Handle;

    /// The handle as the field of a message.
    fn handle(self) -> Option<Self::Handle> {
        Some(self.to_handle())
    }
}

/// A handle, or a set of them, as a client sent it.
pub(crate) trait ToId {
    type Id;

    fn id(&self) -> Self::Id;
}

impl<H: ToId + Default> ToId for Option<H> {
    type Id = H::Id;

    fn id(&self) -> H::Id {
        self.as_ref().map_or_else(|| H::default().id(), H::id)
    }
}

/// An id of which messages hold sets.
pub(crate) trait InSet: Sized {
    type Set;

    fn set(ids: impl Iterator<Item = Self>) -> Self::Set;
}

/// A set of handles as the field of a message.
pub(crate) fn handles<'a, I: InSet + Copy + 'a>(
    ids: impl IntoIterator<Item = &'a I>,
) -> Option<I::Set> {
    Some(I::set(ids.into_iter().copied()))
}

/// The id after `last`, if its kind has one left. Ids are never used again.
pub(crate) fn successor<I: ToHandle>(last: u32) -> Outcome<u32> {
    require!(last < I::LAST, RtiInternalError, "the federation has used up {last} such handles");
    Ok(last + 1)
}

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub(crate) struct $id(pub u32);
    )*};
}

ids! {
    /// A joined federate.
    FederateId;
    /// An object instance.
    ObjectId;
    /// A region.
    RegionId;
}

impl FederateId {
    /// The owner and sender of what the RTI itself publishes. It is no member.
    pub const RTI: Self = Self(0);
}

macro_rules! kinds {
    ($($id:ident $handle:ident $tag:literal $bits:literal $($set:ident . $field:ident)?;)*) => {$(
        impl ToHandle for $id {
            type Handle = m::$handle;
            const LAST: u32 = (1 << $bits) - 1;

            fn data(self) -> [u8; 4] {
                u32::to_be_bytes($tag | self.0)
            }

            fn from_data(data: &[u8]) -> Self {
                let number = data.try_into().map_or(0, u32::from_be_bytes);
                Self(if number & !Self::LAST == $tag { number & Self::LAST } else { 0 })
            }

            fn to_handle(self) -> m::$handle {
                m::$handle { data: Bytes::copy_from_slice(&self.data()) }
            }
        }

        impl ToId for m::$handle {
            type Id = $id;

            fn id(&self) -> $id {
                $id::from_data(&self.data)
            }
        }

        $(impl ToId for m::$set {
            type Id = BTreeSet<$id>;

            fn id(&self) -> Self::Id {
                self.$field.iter().map(ToId::id).collect()
            }
        }

        impl InSet for $id {
            type Set = m::$set;

            fn set(ids: impl Iterator<Item = Self>) -> m::$set {
                m::$set { $field: ids.map(Self::to_handle).collect() }
            }
        })?
    )*};
}

// Transportations have no tag, since the vendor's Java client knows them as 1 and 2.
kinds! {
    TransportationId TransportationTypeHandle 0 24;
    FederateId FederateHandle 0x0100_0000 24 FederateHandleSet.federate_handle;
    ObjectClassId ObjectClassHandle 0x0200_0000 24;
    AttributeId AttributeHandle 0x0300_0000 24 AttributeHandleSet.attribute_handle;
    InteractionClassId InteractionClassHandle 0x0400_0000 24
        InteractionClassHandleSet.interaction_class_handle;
    ParameterId ParameterHandle 0x0500_0000 24;
    DimensionId DimensionHandle 0x0600_0000 24 DimensionHandleSet.dimension_handle;
    RegionId RegionHandle 0x4000_0000 30 RegionHandleSet.region_handle;
    ObjectId ObjectInstanceHandle 0x8000_0000 31;
}

/// A message, by its place among all that were sent in its federation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Serial(pub u64);

impl Serial {
    /// The vendor's Java client wants a length of 4 in front, and compares only what follows.
    const PREFIX: u64 = 4 << 32;

    /// The bytes in its retraction handle.
    pub fn data(self) -> [u8; 8] {
        (Self::PREFIX + self.0).to_be_bytes()
    }

    /// Its retraction handle.
    pub fn handle(self) -> Option<m::MessageRetractionHandle> {
        Some(m::MessageRetractionHandle { data: Bytes::copy_from_slice(&self.data()) })
    }
}

impl ToId for m::MessageRetractionHandle {
    type Id = Serial;

    fn id(&self) -> Serial {
        let number = self.data[..].try_into().map_or(0, u64::from_be_bytes);
        Serial(number.saturating_sub(Serial::PREFIX))
    }
}
