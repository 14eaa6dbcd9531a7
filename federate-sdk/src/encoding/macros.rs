//! Macros that give a type of your own its standard encoding.

/// Declares a struct that is encoded as an `HLAfixedRecord`.
///
/// ```
/// federate_sdk::record! {
///     #[derive(Debug, PartialEq)]
///     pub struct Reading { pub sensor: u8, pub value: f32 }
/// }
/// let bytes = federate_sdk::encoding::encode(&Reading { sensor: 3, value: 1.0 });
/// assert_eq!(bytes, [3, 0, 0, 0, 0x3f, 0x80, 0, 0]);
/// ```
///
/// If an earlier field gives the length of a [`Lengthless`](crate::encoding::Lengthless) one, say
/// how. A record in which the two disagree is not sent.
///
/// ```
/// # use federate_sdk::encoding::{Lengthless, decode};
/// federate_sdk::record! {
///     pub struct Pairs { pub count: u8, pub all: Lengthless<u8> => count: 2 * count, pub end: u8 }
/// }
/// assert_eq!(decode::<Pairs>(&[1, 5, 6, 7]).unwrap().all.0, [5, 6]);
/// ```
#[macro_export]
macro_rules! record {
    (@read $reader:ident $type:ty) => { $reader.get::<$type>()? };
    (@read $reader:ident $type:ty => $count:ident: $length:expr) => {{
        let $count = u128::from($count);
        <$type>::read_exactly($length, $reader)?
    }};
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident {$(
            $(#[$field_meta:meta])*
            $field_visibility:vis $field:ident: $type:ty $(=> $count:ident: $length:expr)?
        ),* $(,)?}
    ) => {
        $(#[$meta])*
        $visibility struct $name { $($(#[$field_meta])* $field_visibility $field: $type),* }

        impl $crate::encoding::Element for $name {
            const BOUNDARY: usize =
                $crate::encoding::widest(&[$(<$type as $crate::encoding::Element>::BOUNDARY),*]);

            fn write(&self, _writer: &mut $crate::encoding::Writer) {$(
                $(
                    let $count = u128::from(self.$count);
                    let names = [stringify!($field), stringify!($count)];
                    self.$field.check_length($length, names, _writer);
                )?
                _writer.put(&self.$field);
            )*}

            fn read(
                _reader: &mut $crate::encoding::Reader<'_>,
            ) -> ::std::result::Result<Self, $crate::encoding::DecodeError> {
                $(let $field = $crate::record!(@read _reader $type $(=> $count: $length)?);)*
                Ok(Self { $($field),* })
            }
        }
    };
}

/// Declares an enum that is encoded as an enumerated type with the given representation.
///
/// ```
/// federate_sdk::enumerated! {
///     #[derive(Debug, PartialEq)]
///     pub enum Valve: u16 { Shut = 0, Open = 7 }
/// }
/// assert_eq!(federate_sdk::encoding::decode(&[0, 7]), Ok(Valve::Open));
/// ```
#[macro_export]
macro_rules! enumerated {
    (
        $(#[$meta:meta])*
        $visibility:vis enum $name:ident: $representation:ty {
            $($(#[$case_meta:meta])* $case:ident = $value:expr),+ $(,)?
        }
    ) => {
        $crate::variant! {
            $(#[$meta])*
            $visibility enum $name: $representation { $($(#[$case_meta])* $case = $value),+ }
        }
    };
}

/// Declares an enum that is encoded as an `HLAvariantRecord` with the given discriminant.
///
/// ```
/// federate_sdk::variant! {
///     #[derive(Debug, PartialEq)]
///     pub enum Motion: u8 { Still = 0, Moving(f32) = 1 }
/// }
/// let bytes = federate_sdk::encoding::encode(&Motion::Moving(1.0));
/// assert_eq!(bytes, [1, 0, 0, 0, 0x3f, 0x80, 0, 0]);
/// ```
///
/// With `else` and a last case it is an `HLAextendableVariantRecord`. That case holds the
/// discriminant and the bytes of an alternative that another module has added.
///
/// ```
/// federate_sdk::variant! {
///     #[derive(Debug, PartialEq)]
///     pub enum Motion: u8 { Moving(f32) = 1 } else Unknown
/// }
/// let bytes = [9, 0, 0, 0, 0, 0, 0, 1, 42];
/// assert_eq!(federate_sdk::encoding::decode(&bytes), Ok(Motion::Unknown(9, vec![42])));
/// ```
#[macro_export]
macro_rules! variant {
    // Names the alternative of a case that has one.
    (@bind $type:ty, $binding:ident) => { $binding };
    (
        $(#[$meta:meta])*
        $visibility:vis enum $name:ident: $discriminant:ty {
            $($(#[$case_meta:meta])* $case:ident $(($type:ty))? = $value:expr),+ $(,)?
        }
    ) => {
        $(#[$meta])*
        $visibility enum $name { $($(#[$case_meta])* $case $(($type))?),+ }

        const _: () = {
            use $crate::encoding::{DecodeError, Element, Reader, Writer, widest};

            const ALTERNATIVES: usize = widest(&[$($(<$type as Element>::BOUNDARY,)?)+]);

            impl Element for $name {
                const BOUNDARY: usize = widest(&[<$discriminant>::BOUNDARY, ALTERNATIVES]);

                fn write(&self, writer: &mut Writer) {
                    match self {$(
                        Self::$case $(($crate::variant!(@bind $type, alternative)))? => {
                            writer.put::<$discriminant>(&$value);
                            writer.align(ALTERNATIVES);
                            $(writer.put::<$type>(alternative);)?
                        }
                    )+}
                }

                fn read(reader: &mut Reader<'_>) -> ::std::result::Result<Self, DecodeError> {
                    let found: $discriminant = reader.get()?;
                    reader.align(ALTERNATIVES);
                    $(if found == $value {
                        return Ok(Self::$case $((reader.get::<$type>()?))?);
                    })+
                    Err(DecodeError::Invalid(format!("{found:?} is no {}", stringify!($name))))
                }
            }
        };
    };
    (
        $(#[$meta:meta])*
        $visibility:vis enum $name:ident: $discriminant:ty {
            $($(#[$case_meta:meta])* $case:ident $(($type:ty))? = $value:expr),+ $(,)?
        } else $unknown:ident
    ) => {
        $(#[$meta])*
        $visibility enum $name {
            $($(#[$case_meta])* $case $(($type))?,)+
            /// An alternative that this program does not know: its discriminant and its bytes.
            $unknown($discriminant, Vec<u8>),
        }

        const _: () = {
            use $crate::encoding::{DecodeError, Element, Reader, Writer};

            impl Element for $name {
                const BOUNDARY: usize = 8;

                fn write(&self, writer: &mut Writer) {
                    match self {
                        $(Self::$case $(($crate::variant!(@bind $type, alternative)))? => {
                            writer.put::<$discriminant>(&$value);
                            writer.extension(|_writer| { $(_writer.put::<$type>(alternative);)? });
                        })+
                        Self::$unknown(discriminant, bytes) => {
                            writer.put(discriminant);
                            writer.extension(|writer| writer.bytes(bytes));
                        }
                    }
                }

                fn read(reader: &mut Reader<'_>) -> ::std::result::Result<Self, DecodeError> {
                    let found: $discriminant = reader.get()?;
                    let alternative = &mut reader.extension()?;
                    $(if found == $value {
                        return Ok(Self::$case $((alternative.get::<$type>()?))?);
                    })+
                    Ok(Self::$unknown(found, alternative.rest().to_vec()))
                }
            }
        };
    };
}
