//! Rust structs that stand for the FOM's classes, and typed handles.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

use bytes::Bytes;
use rti_protocol::messages::*;
use serde::{Deserialize, Serialize};

use crate::encoding::{self, DecodeError, Element, EncodeError, Writer};
use crate::handle::Handle;
use crate::{Error, Result};

/// A struct whose fields are a class's attributes or parameters.
///
/// [`object!`](crate::object) and [`interaction!`](crate::interaction) implement it.
pub trait Class: Sized {
    /// The class's name in the FOM, such as `Vehicle.Car`.
    const NAME: &'static str;
    /// The FOM's names of the fields.
    const FIELDS: &'static [&'static str];
    /// Whether it is an object class or else an interaction class.
    const IS_OBJECT: bool;

    /// Gives each field to `values`, in order.
    fn write(&self, values: &mut ValueWriter);

    /// Takes each field from `values`, in order.
    fn read(values: &mut ValueReader<'_>) -> Result<Self>;
}

/// A [`Class`] of objects.
pub trait Object: Class {}

/// A [`Class`] of interactions.
pub trait Interaction: Class {}

/// An attribute or parameter: an [`Element`], or an `Option` of one that a message may leave out.
pub trait Field: Sized {
    /// Appends its encoding, and says whether it is to be sent.
    fn write_field(&self, writer: &mut Writer) -> bool;

    /// Reads what a message holds of it.
    fn read_field(bytes: Option<&[u8]>) -> Result<Self, DecodeError>;
}

impl<T: Element> Field for T {
    fn write_field(&self, writer: &mut Writer) -> bool {
        writer.put(self);
        true
    }

    fn read_field(bytes: Option<&[u8]>) -> Result<Self, DecodeError> {
        encoding::decode(bytes.ok_or(DecodeError::Absent)?)
    }
}

impl<T: Element> Field for Option<T> {
    fn write_field(&self, writer: &mut Writer) -> bool {
        self.as_ref().is_some_and(|value| value.write_field(writer))
    }

    fn read_field(bytes: Option<&[u8]>) -> Result<Self, DecodeError> {
        bytes.map(encoding::decode).transpose()
    }
}

/// Gathers the values of a message. Its buffers serve one message after another.
#[derive(Debug, Default)]
pub struct ValueWriter {
    writer: Writer,
    /// The fields' encodings, one after another, and where each is.
    pool: Vec<u8>,
    values: Vec<Option<Range<usize>>>,
    /// The first field that was left out since it has no encoding, and why.
    refused: Option<(usize, EncodeError)>,
    refusal: Option<Error>,
}

impl ValueWriter {
    /// Adds the next field.
    pub fn field(&mut self, field: &impl Field) {
        self.writer.0.clear();
        let (present, start) = (field.write_field(&mut self.writer), self.pool.len());
        if let Some(cause) = self.writer.1.take() {
            self.refused.get_or_insert((self.values.len(), cause));
            return self.values.push(None);
        }
        self.pool.extend_from_slice(&self.writer.0);
        self.values.push(present.then_some(start..self.pool.len()));
    }

    /// Encodes a message. If a field has no encoding, the next [`Self::check`] says so.
    pub(crate) fn encode<C: Class>(&mut self, value: &C) -> &mut Self {
        self.pool.clear();
        self.values.clear();
        value.write(self);
        if let Some((index, cause)) = self.refused.take() {
            let field = C::FIELDS.get(index).copied().unwrap_or_default();
            self.refusal.get_or_insert(Error::Encode { class: C::NAME, field, cause });
        }
        self
    }

    pub(crate) fn check(&mut self) -> Result<&Self> {
        self.refusal.take().map_or(Ok(self), Err)
    }

    /// The handle and the encoding of each field of that message that is to be sent.
    pub(crate) fn pairs<'a, C: Class>(
        &'a self,
        handles: &'a Handles<C>,
    ) -> impl Iterator<Item = (&'a [u8], &'a [u8])> + use<'a, C> {
        let fields = handles.fields.iter().zip(&self.values);
        fields.filter_map(|(handle, place)| Some((&handle[..], &self.pool[place.clone()?])))
    }
}

/// Hands out the values of a message.
pub struct ValueReader<'a> {
    class: &'static str,
    fields: std::iter::Zip<std::slice::Iter<'static, &'static str>, std::slice::Iter<'a, Bytes>>,
    values: &'a [(&'a [u8], &'a [u8])],
}

impl ValueReader<'_> {
    /// Decodes the next field.
    pub fn field<F: Field>(&mut self) -> Result<F> {
        let class = self.class;
        let (field, handle) = self.fields.next().ok_or_else(|| {
            Error::Usage(format!("class {class} reads more fields than it declares"))
        })?;
        let value = self.values.iter().find(|(of, _)| handle == of).map(|&(_, value)| value);
        F::read_field(value).map_err(|cause| Error::Decode { class, field, cause })
    }
}

/// The RTI's handles for a class and its fields.
pub struct Handles<C> {
    pub(crate) class: Bytes,
    pub(crate) fields: Vec<Bytes>,
    pub(crate) of: PhantomData<fn() -> C>,
}

impl<C: Class> Handles<C> {
    /// Decodes the handles and values of a message.
    pub(crate) fn read(&self, values: &[(&[u8], &[u8])]) -> Result<C> {
        let fields = C::FIELDS.iter().zip(&self.fields);
        C::read(&mut ValueReader { class: C::NAME, fields, values })
    }

    pub(crate) fn attribute_set(&self) -> AttributeHandleSet {
        let handles = self.fields.iter().map(|data| AttributeHandle { data: data.clone() });
        AttributeHandleSet { attribute_handle: handles.collect() }
    }
}

impl<C: Object> Handles<C> {
    /// The class's handle, for a raw call.
    pub fn object_class(&self) -> ObjectClassHandle {
        ObjectClassHandle { data: self.class.clone() }
    }

    /// The handles of its attributes in the order of its fields, for a raw call.
    pub fn attributes(&self) -> AttributeHandleSet {
        self.attribute_set()
    }
}

impl<C: Interaction> Handles<C> {
    /// The class's handle, for a raw call.
    pub fn interaction_class(&self) -> InteractionClassHandle {
        InteractionClassHandle { data: self.class.clone() }
    }

    /// The handles of its parameters in the order of its fields, for a raw call.
    pub fn parameters(&self) -> Vec<ParameterHandle> {
        self.fields.iter().map(|data| ParameterHandle { data: data.clone() }).collect()
    }
}

impl<C: Class> fmt::Debug for Handles<C> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(C::NAME)
    }
}

/// Proof that a class is published, which sending and updating ask for.
#[derive(Debug)]
pub struct Published<C: Class>(pub(crate) Handles<C>);

/// Proof that a class is subscribed to, which picks its messages out of a step.
#[derive(Debug)]
pub struct Subscribed<C: Class>(pub(crate) Handles<C>);

impl<C: Class> std::ops::Deref for Published<C> {
    type Target = Handles<C>;

    fn deref(&self) -> &Handles<C> {
        &self.0
    }
}

impl<C: Class> std::ops::Deref for Subscribed<C> {
    type Target = Handles<C>;

    fn deref(&self) -> &Handles<C> {
        &self.0
    }
}

/// The handle of an object of class `O`. It holds for all lives, so it may be part of the state.
#[derive(Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Instance<O> {
    pub(crate) handle: Handle,
    #[serde(skip)]
    of: PhantomData<fn() -> O>,
}

impl<O> Instance<O> {
    /// Gives a type to the handle in a raw result or callback.
    pub fn from_raw(handle: &ObjectInstanceHandle) -> Self {
        Self::new(&handle.data)
    }

    pub(crate) fn new(handle: &[u8]) -> Self {
        Self { handle: Handle::new(handle), of: PhantomData }
    }

    /// The form that a raw call takes.
    pub fn to_raw(&self) -> ObjectInstanceHandle {
        ObjectInstanceHandle { data: Bytes::copy_from_slice(&self.handle) }
    }
}

// A derive would ask these traits of `O` too.
impl<O> Clone for Instance<O> {
    fn clone(&self) -> Self {
        Self::new(&self.handle)
    }
}

impl<O> PartialEq for Instance<O> {
    fn eq(&self, other: &Self) -> bool {
        self.handle == other.handle
    }
}

impl<O> Eq for Instance<O> {}

impl<O> PartialOrd for Instance<O> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<O> Ord for Instance<O> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.handle.cmp(&other.handle)
    }
}

impl<O> fmt::Debug for Instance<O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Instance({:x})", self.to_raw().data)
    }
}

/// Declares a struct for an interaction class. Each field names its parameter.
///
/// ```
/// federate_sdk::interaction! {
///     #[derive(Debug)]
///     pub struct Inflow: "Inflow" {
///         pub litres: f64 = "Litres",
///         pub source: Option<String> = "Source",
///     }
/// }
/// ```
#[macro_export]
macro_rules! interaction {
    ($($declaration:tt)*) => { $crate::__class! { Interaction false $($declaration)* } };
}

/// Declares a struct for an object class. Each field names its attribute.
///
/// An attribute that an update may leave out, as when another federate owns it, is an `Option`.
///
/// ```
/// federate_sdk::object! {
///     pub struct Car: "Vehicle.Car" {
///         pub position: [f64; 3] = "Position",
///         pub fuel: Option<f32> = "Fuel",
///     }
/// }
/// ```
#[macro_export]
macro_rules! object {
    ($($declaration:tt)*) => { $crate::__class! { Object true $($declaration)* } };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __class {
    (
        $kind:ident $is_object:literal
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident: $class:literal {
            $(
                $(#[$field_meta:meta])*
                $field_visibility:vis $field:ident: $type:ty = $field_name:literal
            ),* $(,)?
        }
    ) => {
        $(#[$meta])*
        $visibility struct $name { $($(#[$field_meta])* $field_visibility $field: $type),* }

        impl $crate::$kind for $name {}

        impl $crate::Class for $name {
            const NAME: &'static str = $class;
            const FIELDS: &'static [&'static str] = &[$($field_name),*];
            const IS_OBJECT: bool = $is_object;

            fn write(&self, _values: &mut $crate::ValueWriter) {
                $(_values.field(&self.$field);)*
            }

            fn read(_values: &mut $crate::ValueReader<'_>) -> $crate::Result<Self> {
                Ok(Self { $($field: _values.field()?),* })
            }
        }
    };
}
