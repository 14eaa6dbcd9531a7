//! Encodes and decodes generated types for `peer.py`, which writes `types.rs` and `fom.rs`.
//!
//! It answers each line `TYPE random SEED`, `TYPE default` or `TYPE decode HEX` with a value's
//! encoding and its JSON.

mod fom;

use federate_sdk::encoding::{Element, decode, try_encode};
use federate_sdk::kernel::Random;
use serde::Serialize;
use serde::de::value::{Error, U32Deserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Visitor};

/// Makes up a value of any type that serde can read.
struct Dice {
    random: Random,
    depth: u64,
    is_ascii: bool,
}

struct Items<'a>(&'a mut Dice, u64);

impl Dice {
    /// Small numbers are often needed: they select alternatives and give lengths.
    fn bits(&mut self) -> u64 {
        if self.random.chance(0.5) { self.random.below(3) } else { self.random.bits() }
    }

    fn items<'de, V: Visitor<'de>>(&mut self, count: usize, visitor: V) -> Result<V::Value, Error> {
        self.depth += 1;
        let value = visitor.visit_seq(Items(self, count as u64));
        self.depth -= 1;
        value
    }
}

macro_rules! numbers {
    ($($method:ident $visit:ident $make:expr;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            let make: fn(u64) -> _ = $make;
            visitor.$visit(make(self.bits()))
        }
    )*};
}

type Names = &'static [&'static str];

impl<'de> Deserializer<'de> for &mut Dice {
    type Error = Error;

    numbers! {
        deserialize_bool visit_bool |it| it % 2 == 1;
        deserialize_i8 visit_i8 |it| it as i8;
        deserialize_i16 visit_i16 |it| it as i16;
        deserialize_i32 visit_i32 |it| it as i32;
        deserialize_i64 visit_i64 |it| it as i64;
        // An octet or a pair of them may be a character, so it is ASCII or no surrogate.
        deserialize_u8 visit_u8 |it| it as u8 & 0x7f;
        deserialize_u16 visit_u16 |it| it as u16 & 0xbfff;
        deserialize_u32 visit_u32 |it| it as u32;
        deserialize_u64 visit_u64 |it| it;
        // Without this bit a float is finite, as JSON needs it.
        deserialize_f32 visit_f32 |it| f32::from_bits(it as u32 & !(1 << 23));
        deserialize_f64 visit_f64 |it| f64::from_bits(it & !(1 << 52));
        deserialize_byte_buf visit_byte_buf |it| it.to_le_bytes()[..it as usize % 8].to_vec();
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let letters = if self.is_ascii { ['a', ' ', '"', '~'] } else { ['a', '\0', 'é', '𝄞'] };
        let text = (0..self.random.below(6)).map(|_| letters[self.random.below(4) as usize]);
        visitor.visit_string(text.collect())
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.is_ascii = matches!(name, "Ascii" | "NullTerminated");
        let value = match name {
            "Long" => visitor.visit_newtype_struct(Fixed(self, fixed_length::<V::Value>())),
            _ => visitor.visit_newtype_struct(&mut *self),
        };
        self.is_ascii = false;
        value
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let count = self.random.below(if self.depth > 5 { 1 } else { 5 });
        self.items(count as usize, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.items(count, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.items(fields.len(), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        cases: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let case = self.random.below(cases.len() as u64);
        visitor.visit_enum(Items(self, case))
    }

    serde::forward_to_deserialize_any! {
        char str bytes option unit unit_struct tuple_struct map identifier ignored_any
    }
}

/// The `N` of a `Long<T, N>`, which serde does not tell.
fn fixed_length<T>() -> usize {
    let (_, length) = std::any::type_name::<T>().rsplit_once(' ').unwrap();
    length.trim_end_matches('>').parse().unwrap()
}

struct Fixed<'a>(&'a mut Dice, usize);

impl<'de> Deserializer<'de> for Fixed<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.0.items(self.1, visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, Error> {
        let Some(left) = self.1.checked_sub(1) else { return Ok(None) };
        self.1 = left;
        seed.deserialize(&mut *self.0).map(Some)
    }
}

impl<'de> de::EnumAccess<'de> for Items<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, Self), Error> {
        Ok((seed.deserialize(U32Deserializer::new(self.1 as u32))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Items<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Error> {
        seed.deserialize(self.0)
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, Error> {
        self.0.items(count, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value, Error> {
        self.0.items(fields.len(), visitor)
    }
}

fn answer<T: Element + Default + Serialize + DeserializeOwned>(request: &[&str]) -> String {
    let value: T = match request {
        ["random", seed] => {
            let random = Random::new(seed.parse().unwrap(), 0);
            let mut dice = Dice { random, depth: 0, is_ascii: false };
            let mut values = (0..100_000).map(|_| T::deserialize(&mut dice).unwrap());
            values.find(|it| try_encode(it).is_ok()).expect("no value has an encoding")
        }
        ["decode", hex] => {
            let octet = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
            match decode(&Vec::from_iter((0..hex.len()).step_by(2).map(octet))) {
                Ok(value) => value,
                Err(cause) => return format!("error {cause}"),
            }
        }
        _ => T::default(),
    };
    let octets = federate_sdk::encoding::encode(&value).into_iter();
    let hex = String::from_iter(octets.map(|it| format!("{it:02x}")));
    format!("{hex} {}", serde_json::to_string(&value).unwrap())
}

fn main() {
    for line in std::io::stdin().lines().map(Result::unwrap) {
        let words = Vec::from_iter(line.split(' '));
        let answer: fn(&[&str]) -> String = include!("types.rs");
        println!("{}", answer(&words));
    }
}
