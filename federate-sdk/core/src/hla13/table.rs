//! The services and callbacks of `facts`, as types.

use super::handles::{Handle, Handles, Kind};
use super::refusal::{Outcome, Refusal};
use super::words::{Reader, Retraction, Shape, Values};

macro_rules! services {
    ($($number:literal $name:ident ($($type:ty = $read:ident($($kind:expr)?)),*) $exceptions:expr)*) => {
        /// A call, with its arguments.
        #[allow(clippy::enum_variant_names)]
        pub(super) enum Request<'a> {
            $($name($($type),*),)*
        }

        impl<'a> Request<'a> {
            #[inline]
            pub fn read(number: u32, words: &mut Reader<'a>) -> Outcome<Self> {
                match number {
                    $($number => Ok(Self::$name($(words.$read($($kind)?)?),*)),)*
                    _ => Err(Refusal::internal("the call names no service")),
                }
            }
        }

        /// What the service of this number may throw.
        pub(super) fn exceptions(number: u32) -> &'static [&'static str] {
            match number {
                $($number => &$exceptions,)*
                _ => &[],
            }
        }
    };
}

macro_rules! callbacks {
    ($($number:literal $name:ident)*) => {
        #[derive(Clone, Copy)]
        pub(super) enum Callback {
            /// The tick fails.
            Failure = 0,
            $($name = $number,)*
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/hla13.rs"));
