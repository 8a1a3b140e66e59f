//! Seeded values of any type that has serde's impls.

use serde::de::value::Error;
use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};
use tenure::xcdr::{self, Encoding, ErrorKind, Payload};

/// Changes are kept while the value stays one that its IDL type can hold.
pub(crate) struct Walk {
    random: fastrand::Rng,
    choices: Vec<u64>,
}

impl Walk {
    pub(crate) fn new(seed: u64) -> Self {
        Self { random: fastrand::Rng::with_seed(seed), choices: Vec::new() }
    }

    /// A valid value that differs from the last in a few places.
    pub(crate) fn next<T: Payload + DeserializeOwned>(&mut self) -> T {
        (0..8).map(|_| self.step()).last().unwrap()
    }

    fn step<T: Payload + DeserializeOwned>(&mut self) -> T {
        for _ in 0..100_000 {
            let mut tape =
                Tape { choices: self.choices.clone(), used: 0, depth: 0, random: &mut self.random };
            if !tape.choices.is_empty() {
                let place = tape.random.usize(..tape.choices.len());
                tape.choices[place] = match tape.random.u8(..4) {
                    0 => tape.random.u64(..4),
                    1 => u64::MAX << tape.random.u32(..64),
                    _ => tape.random.u64(..),
                };
            }
            let value = T::deserialize(&mut tape).unwrap();
            match xcdr::to_vec(&value, Encoding::Xcdr1Le).map_err(|error| error.kind()) {
                Ok(_) => {
                    tape.choices.truncate(tape.used);
                    self.choices = tape.choices;
                    return value;
                }
                Err(
                    ErrorKind::BoundExceeded
                    | ErrorKind::OutOfRange
                    | ErrorKind::UnknownValue
                    | ErrorKind::InvalidText,
                ) => {}
                Err(other) => panic!("{other:?}"),
            }
        }
        panic!("no valid {} was found", std::any::type_name::<T>());
    }
}

/// Builds a value from a list of choices, which it extends with small ones as needed.
struct Tape<'a> {
    choices: Vec<u64>,
    used: usize,
    depth: usize,
    random: &'a mut fastrand::Rng,
}

impl<'a> Tape<'a> {
    fn choose(&mut self) -> u64 {
        if self.used == self.choices.len() {
            self.choices.push(self.random.u64(..4));
        }
        self.used += 1;
        self.choices[self.used - 1]
    }

    /// Deep collections are empty, so that recursive types end.
    fn length(&mut self) -> usize {
        if self.depth < 6 { self.choose() as usize % 4 } else { 0 }
    }

    fn items<T>(&mut self, left: usize, visit: impl FnOnce(Items<'_, 'a>) -> T) -> T {
        self.depth += 1;
        let value = visit(Items { tape: self, left });
        self.depth -= 1;
        value
    }
}

macro_rules! integers {
    ($($method:ident => $visit:ident),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.$visit(self.choose() as _)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for &mut Tape<'_> {
    type Error = Error;

    integers!(deserialize_u8 => visit_u8, deserialize_u16 => visit_u16);
    integers!(deserialize_u32 => visit_u32, deserialize_u64 => visit_u64);
    integers!(deserialize_i8 => visit_i8, deserialize_i16 => visit_i16);
    integers!(deserialize_i32 => visit_i32, deserialize_i64 => visit_i64);
    integers!(deserialize_i128 => visit_i128);
    serde::forward_to_deserialize_any! {
        str bytes byte_buf unit unit_struct newtype_struct tuple_struct identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_u128<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_u128((u128::from(self.choose()) << 64) | u128::from(self.choose()))
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_f32(self.choose() as i32 as f32 / 3.0)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_f64(self.choose() as i64 as f64 / 3.0)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_bool(self.choose() % 2 == 1)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_char(['a', 'b', 'c', 'Z', 'é', '€'][self.choose() as usize % 6])
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let choice = self.choose() as usize;
        let characters = "a b€cdé😀efghijklm".chars().cycle().skip(choice / 13 % 17);
        visitor.visit_string(characters.take(choice % 13).collect())
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.length() == 0 { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let length = self.length();
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.items(length, |items| visitor.visit_seq(items))
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let length = self.length();
        self.items(length, |items| visitor.visit_map(items))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple(fields.len(), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.items(variants.len(), |items| visitor.visit_enum(items))
    }
}

/// So many elements or entries, or a choice of so many variants.
struct Items<'t, 'a> {
    tape: &'t mut Tape<'a>,
    left: usize,
}

impl<'de> de::SeqAccess<'de> for Items<'_, '_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(left) = self.left.checked_sub(1) else {
            return Ok(None);
        };
        self.left = left;
        seed.deserialize(&mut *self.tape).map(Some)
    }
}

impl<'de> de::MapAccess<'de> for Items<'_, '_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(&mut *self.tape)
    }
}

impl<'de> de::EnumAccess<'de> for Items<'_, '_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        let index = self.tape.choose() % self.left as u64;
        Ok((seed.deserialize(IntoDeserializer::<Error>::into_deserializer(index))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Items<'_, '_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self.tape)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Error> {
        de::Deserializer::deserialize_tuple(self.tape, length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.tuple_variant(fields.len(), visitor)
    }
}
