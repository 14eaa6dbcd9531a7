//! Small integers that name the elements of one model, and where those were declared.

use std::fmt::Debug;

use serde::{Deserialize, Serialize};

/// An id of any kind. Ids count from 1 without gaps, so they can index a vector.
pub trait Id: Copy + Ord + Debug {
    /// The id of the element at `index`.
    fn from_index(index: usize) -> Self;
    /// The id counted from 0. No table is long enough for the index of id 0.
    fn index(self) -> usize;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub u32);

        impl Id for $name {
            fn from_index(index: usize) -> Self {
                Self(index as u32 + 1)
            }

            #[inline]
            fn index(self) -> usize {
                (self.0 as usize).wrapping_sub(1)
            }
        }
    )*};
}

ids! {
    /// An object class.
    ObjectClassId;
    /// An attribute. It is unique in the model, and the same in every class that inherits it.
    AttributeId;
    /// An interaction class.
    InteractionClassId;
    /// A parameter. It is unique in the model, and the same in every class that inherits it.
    ParameterId;
    /// A dimension.
    DimensionId;
    /// A transportation type.
    TransportationId;
    /// A module that has been merged.
    ModuleId;
}

impl ObjectClassId {
    /// `HLAobjectRoot`.
    pub const ROOT: Self = Self(1);
}

impl AttributeId {
    /// `HLAprivilegeToDeleteObject`.
    pub const PRIVILEGE_TO_DELETE: Self = Self(1);
}

impl InteractionClassId {
    /// `HLAinteractionRoot`.
    pub const ROOT: Self = Self(1);
}

impl TransportationId {
    /// `HLAreliable`.
    pub const RELIABLE: Self = Self(1);
    /// `HLAbestEffort`.
    pub const BEST_EFFORT: Self = Self(2);
}

/// Where something was declared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    /// The module, or `None` for the standard MIM.
    pub module: Option<ModuleId>,
    /// The line in that module.
    pub line: u32,
}

impl Origin {
    /// Whether this is part of the standard MIM.
    pub fn is_standard(self) -> bool {
        self.module.is_none()
    }
}

/// A value with the place of its declaration, so that a later conflict can name both sides.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Declared<T> {
    pub(crate) value: T,
    pub(crate) origin: Origin,
}
