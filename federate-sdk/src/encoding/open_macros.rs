//! Enumerations that keep a value without a name, and the variant records that they select in.

use super::{Element, Writer};

/// An enumerated type that [`enumeration!`](crate::enumeration) has declared.
pub trait Enumeration: Element + Copy + PartialEq + std::fmt::Debug {
    /// How it is encoded.
    type Representation: Element + Copy;

    /// The enumerator that has this value, or else `Unlisted`.
    fn from_value(value: Self::Representation) -> Self;

    /// Its value, or the first if it has several.
    fn value(self) -> Self::Representation;

    /// Appends an `Unlisted`, which must not hold an enumerator's value.
    #[doc(hidden)]
    fn write_unlisted(self, writer: &mut Writer) {
        let named = Self::from_value(self.value());
        if std::mem::discriminant(&named) != std::mem::discriminant(&self) {
            writer.refuse(format!("{self:?} is listed\nhelp: write {named:?}"));
        }
        writer.put(&self.value());
    }
}

/// Declares an enum for an enumerated type, with a last case `Unlisted` for any other value.
///
/// Enumerations often grow faster than their modules. The default is the first enumerator.
///
/// ```
/// use federate_sdk::encoding::decode;
///
/// federate_sdk::enumeration! {
///     #[derive(Clone, Copy, Debug, PartialEq)]
///     pub enum Valve: u8 { Shut = 0, Open = 1; or 2 }
/// }
/// assert_eq!(decode(&[2]), Ok(Valve::Open));
/// assert_eq!(decode(&[3]), Ok(Valve::Unlisted(3)));
/// ```
#[macro_export]
macro_rules! enumeration {
    (@first $otherwise:expr;) => { $otherwise };
    (@first $otherwise:expr; $first:ident $($rest:ident)*) => { Self::$first };
    (
        $(#[$meta:meta])*
        $visibility:vis enum $name:ident: $representation:ty {
            $($(#[$case_meta:meta])* $case:ident = $value:expr $(; or $also:expr)*),* $(,)?
        }
    ) => {
        $(#[$meta])*
        $visibility enum $name {
            $($(#[$case_meta])* $case,)*
            /// A value that no enumerator has.
            Unlisted($representation),
        }

        impl ::std::default::Default for $name {
            fn default() -> Self {
                $crate::enumeration!(@first Self::Unlisted(Default::default()); $($case)*)
            }
        }

        impl $crate::encoding::Enumeration for $name {
            type Representation = $representation;

            fn from_value(value: $representation) -> Self {
                $(if value == $value $(|| value == $also)* {
                    return Self::$case;
                })*
                Self::Unlisted(value)
            }

            fn value(self) -> $representation {
                match self {
                    $(Self::$case => $value,)*
                    Self::Unlisted(value) => value,
                }
            }
        }

        impl $crate::encoding::Element for $name {
            const BOUNDARY: usize = <$representation as $crate::encoding::Element>::BOUNDARY;

            fn write(&self, writer: &mut $crate::encoding::Writer) {
                match matches!(self, Self::Unlisted(_)) {
                    true => $crate::encoding::Enumeration::write_unlisted(*self, writer),
                    false => writer.put(&$crate::encoding::Enumeration::value(*self)),
                }
            }

            fn read(
                reader: &mut $crate::encoding::Reader<'_>,
            ) -> ::std::result::Result<Self, $crate::encoding::DecodeError> {
                reader.get().map($crate::encoding::Enumeration::from_value)
            }
        }
    };
}

/// Declares an enum for a variant record, with a case for each enumerator of its discriminant.
///
/// The discriminant is an [`enumeration!`](crate::enumeration), and the encoding is
/// `HLAvariantRecord` or `HLAextendableVariantRecord`. The case `Unlisted` holds the discriminant's
/// value, and the alternative after `else`. The default is the first case.
///
/// ```
/// use federate_sdk::encoding::{decode, encode};
///
/// federate_sdk::enumeration! {
///     #[derive(Clone, Copy, Debug, PartialEq)]
///     pub enum Kind: u8 { Still = 0, Moving = 1 }
/// }
/// federate_sdk::alternatives! {
///     #[derive(Debug, PartialEq)]
///     pub enum Motion: HLAvariantRecord<Kind> { Still, Moving(u16) } else (u8)
/// }
/// assert_eq!(encode(&Motion::Moving(5)), [1, 0, 0, 5]);
/// assert_eq!(decode(&[9, 0, 7]), Ok(Motion::Unlisted(9, 7)));
/// assert_eq!(Motion::Still.discriminant(), Kind::Still);
/// ```
#[macro_export]
macro_rules! alternatives {
    // Stands for the alternative of a case that has one.
    (@as $type:ty, $($then:tt)*) => { $($then)* };
    (@first [$first:ident $($type:ty)?] $($rest:tt)*) => {
        Self::$first $((<$type as ::std::default::Default>::default()))?
    };
    (@first else $($type:ty)?) => {
        Self::Unlisted(Default::default() $(, <$type as ::std::default::Default>::default())?)
    };
    (@boundary HLAvariantRecord $discriminant:ident) => {
        $crate::encoding::widest(&[<$discriminant as $crate::encoding::Element>::BOUNDARY, _WIDEST])
    };
    (@boundary HLAextendableVariantRecord $discriminant:ident) => { 8 };
    (@write HLAvariantRecord $writer:ident $value:ident $($type:ty)?) => {{
        $writer.align(_WIDEST);
        $($writer.put::<$type>($value);)?
    }};
    (@write HLAextendableVariantRecord $writer:ident $value:ident $($type:ty)?) => {
        $writer.extension(|_writer| { $(_writer.put::<$type>($value);)? })
    };
    (@read HLAvariantRecord $reader:ident $($type:ty)?) => {{
        $reader.align(_WIDEST);
        $($reader.get::<$type>()?)?
    }};
    (@read HLAextendableVariantRecord $reader:ident) => { $reader.extension()?.last::<()>()? };
    (@read HLAextendableVariantRecord $reader:ident $type:ty) => {
        $reader.extension()?.last::<$type>()?
    };
    (
        $(#[$meta:meta])*
        $visibility:vis enum $name:ident: $encoding:ident<$discriminant:ident> {
            $($(#[$case_meta:meta])* $case:ident $(($type:ty))?),* $(,)?
        } $(else ($other:ty))?
    ) => {
        $(#[$meta])*
        $visibility enum $name {
            $($(#[$case_meta])* $case $(($type))?,)*
            /// A discriminant that no enumerator has.
            Unlisted(<$discriminant as $crate::encoding::Enumeration>::Representation $(, $other)?),
        }

        impl $name {
            /// The enumerator that selects this case.
            pub fn discriminant(&self) -> $discriminant {
                match self {
                    $(Self::$case { .. } => $discriminant::$case,)*
                    Self::Unlisted(value, ..) => $discriminant::Unlisted(*value),
                }
            }
        }

        impl ::std::default::Default for $name {
            fn default() -> Self {
                $crate::alternatives!(@first $([$case $($type)?])* else $($other)?)
            }
        }

        const _: () = {
            const _WIDEST: usize = $crate::encoding::widest(&[
                $($(<$type as $crate::encoding::Element>::BOUNDARY,)?)*
                $(<$other as $crate::encoding::Element>::BOUNDARY)?
            ]);

            impl $crate::encoding::Element for $name {
                const BOUNDARY: usize =
                    $crate::alternatives!(@boundary $encoding $discriminant);

                fn write(&self, writer: &mut $crate::encoding::Writer) {
                    writer.put(&self.discriminant());
                    match self {
                        $(Self::$case $(($crate::alternatives!(@as $type, value)))? => {
                            $crate::alternatives!(@write $encoding writer value $($type)?)
                        })*
                        Self::Unlisted(_ $(, $crate::alternatives!(@as $other, value))?) => {
                            $crate::alternatives!(@write $encoding writer value $($other)?)
                        }
                    }
                }

                fn read(
                    reader: &mut $crate::encoding::Reader<'_>,
                ) -> ::std::result::Result<Self, $crate::encoding::DecodeError> {
                    Ok(match reader.get::<$discriminant>()? {
                        $($discriminant::$case => {
                            let _value = $crate::alternatives!(@read $encoding reader $($type)?);
                            Self::$case $(($crate::alternatives!(@as $type, _value)))?
                        })*
                        $discriminant::Unlisted(found) => {
                            let _value = $crate::alternatives!(@read $encoding reader $($other)?);
                            Self::Unlisted(found $(, $crate::alternatives!(@as $other, _value))?)
                        }
                    })
                }
            }
        };
    };
}
