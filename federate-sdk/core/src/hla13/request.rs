//! Writes calls of the Federate Protocol, whose arguments are the fields 1, 2 and so on.

use rti_protocol::time::Time;
use rti_protocol::{Service, fields};

use super::handles::{Forms, Handle, Handles};
use super::words::Values;

pub(super) trait Argument {
    fn put(&self, field: u32, forms: &Forms, out: &mut Vec<u8>);
}

#[inline]
pub(super) fn encode(service: Service, arguments: &[&dyn Argument], forms: &Forms) -> Vec<u8> {
    let mut call = Vec::with_capacity(256);
    fields::put_message(service.field(), &mut call, |out| put_all(arguments, forms, out));
    call
}

#[inline]
fn put_all(arguments: &[&dyn Argument], forms: &Forms, out: &mut Vec<u8>) {
    (1..).zip(arguments).for_each(|(field, argument)| argument.put(field, forms, out));
}

/// A message with these fields.
pub(super) struct Record<'a>(pub &'a [&'a dyn Argument]);

/// A handle of the RTI's that the program never sees.
pub(super) struct Opaque<'a>(pub &'a [u8]);

/// Sets of attributes, each with its set of regions.
pub(super) struct Pairs(pub Vec<(Handles, Handles)>);

impl Argument for &[u8] {
    fn put(&self, field: u32, _: &Forms, out: &mut Vec<u8>) {
        fields::put_bytes(field, self, out);
    }
}

impl Argument for &str {
    fn put(&self, field: u32, forms: &Forms, out: &mut Vec<u8>) {
        self.as_bytes().put(field, forms, out);
    }
}

impl Argument for u32 {
    fn put(&self, field: u32, _: &Forms, out: &mut Vec<u8>) {
        if *self != 0 {
            prost::encoding::uint32::encode(field, self, out);
        }
    }
}

impl Argument for bool {
    fn put(&self, field: u32, _: &Forms, out: &mut Vec<u8>) {
        fields::put_flag(field, *self, out);
    }
}

impl Argument for Time {
    fn put(&self, field: u32, _: &Forms, out: &mut Vec<u8>) {
        fields::put_data(field, &self.octets(), out);
    }
}

impl Argument for Opaque<'_> {
    fn put(&self, field: u32, _: &Forms, out: &mut Vec<u8>) {
        fields::put_data(field, self.0, out);
    }
}

impl Argument for Handle {
    fn put(&self, field: u32, forms: &Forms, out: &mut Vec<u8>) {
        fields::put_data(field, &forms.bytes(*self), out);
    }
}

impl Argument for Handles {
    fn put(&self, field: u32, forms: &Forms, out: &mut Vec<u8>) {
        fields::put_message(field, out, |out| {
            self.numbers.iter().for_each(|&number| self.kind.handle(number).put(1, forms, out));
        });
    }
}

impl Argument for Values<'_> {
    fn put(&self, field: u32, forms: &Forms, out: &mut Vec<u8>) {
        let pairs =
            self.iter().map(|(number, value)| (forms.bytes(self.kind.handle(number)), value));
        fields::put_values(field, pairs, out);
    }
}

impl Argument for Record<'_> {
    fn put(&self, field: u32, forms: &Forms, out: &mut Vec<u8>) {
        fields::put_message(field, out, |out| put_all(self.0, forms, out));
    }
}

impl Argument for Pairs {
    fn put(&self, field: u32, forms: &Forms, out: &mut Vec<u8>) {
        fields::put_message(field, out, |out| {
            for (attributes, regions) in &self.0 {
                Record(&[attributes, regions]).put(1, forms, out);
            }
        });
    }
}
