//! Turns the rows that `build.rs` reads from the schema into types.

use std::fmt;

use prost::Message;
use serde::{Deserialize, Serialize};

use crate::messages;

/// The arguments of a service.
pub trait Call: Message + Default {
    /// The service that takes them.
    const SERVICE: Service;
    /// What that service returns.
    type Reply: Reply;
}

/// The result of a service.
pub trait Reply: Message + Default {
    /// The service that returns it.
    const SERVICE: Service;
}

/// The arguments of a callback.
pub trait Callback: Message + Default {
    /// The callback that takes them.
    const KIND: CallbackKind;
}

/// An enum whose variants have names in the standard.
macro_rules! named {
    ($(#[$doc:meta])* $table:ident { $($id:ident $name:literal)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum $table { $(#[doc = concat!("`", $name, "`")] $id,)* }

        impl $table {
            /// Every row of the table.
            pub const ALL: &[Self] = &[$(Self::$id),*];

            /// Its name in the standard.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$id => $name,)* }
            }

            /// The inverse of [`Self::name`].
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|row| row.name() == name)
            }
        }

        impl fmt::Display for $table {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(self.name())
            }
        }
    };
}

/// Ties the variants of an enum to the fields of an envelope.
macro_rules! numbered {
    ($table:ident { $($id:ident $field:literal)* }) => {
        impl $table {
            /// Its field in the request envelope.
            #[inline]
pub const fn field(self) -> u32 {
                match self { $(Self::$id => $field,)* }
            }

            /// The inverse of [`Self::field`].
            #[inline]
pub const fn from_field(field: u32) -> Option<Self> {
                match field { $($field => Some(Self::$id),)* _ => None }
            }
        }
    };
}

macro_rules! services {
    ($($id:ident $name:literal $clause:literal $request:ident $field:literal
       $reply:ident $reply_field:literal [$($raises:ident)*])*) => {
        named! {
            /// A service that a federate can call. Each overload is a service of its own.
            Service { $($id $name)* }
        }
        numbered! { Service { $($id $field)* } }

        impl Service {
            /// The clause of IEEE 1516.1-2025 that defines it.
            pub const fn clause(self) -> &'static str {
                match self { $(Self::$id => $clause,)* }
            }

            /// Its field in the response envelope.
            #[inline]
pub const fn reply_field(self) -> u32 {
                match self { $(Self::$id => $reply_field,)* }
            }

            /// What it and its overloads may raise.
            pub const fn exceptions(self) -> &'static [Exception] {
                match self { $(Self::$id => &[$(Exception::$raises),*],)* }
            }

            /// Whether that is among its [`exceptions`](Self::exceptions).
            #[inline]
            pub const fn raises(self, exception: Exception) -> bool {
                const SETS: &[u128] = &[$(0 $(| 1 << Exception::$raises as u32)*),*];
                SETS[self as usize] >> exception as u32 & 1 == 1
            }
        }

        $(
            impl Call for messages::$request {
                const SERVICE: Service = Service::$id;
                type Reply = messages::$reply;
            }
            impl Reply for messages::$reply {
                const SERVICE: Service = Service::$id;
            }
        )*
    };
}

macro_rules! callbacks {
    ($($id:ident $name:literal $field:literal)*) => {
        named! {
            /// A callback that a federate can receive.
            CallbackKind { $($id $name)* }
        }
        numbered! { CallbackKind { $($id $field)* } }

        $(impl Callback for messages::$id {
            const KIND: CallbackKind = CallbackKind::$id;
        })*
    };
}

macro_rules! exceptions {
    ($($id:ident $name:literal)*) => {
        named! {
            /// An exception that a service can raise.
            Exception { $($id $name)* }
        }
    };
}

impl CallbackKind {
    /// Whether its first argument is the federate's logical time from now on.
    pub const fn sets_time(self) -> bool {
        use CallbackKind::*;
        matches!(
            self,
            TimeAdvanceGrant | FlushQueueGrant | TimeRegulationEnabled | TimeConstrainedEnabled
        )
    }
}

include!(concat!(env!("OUT_DIR"), "/tables.rs"));
