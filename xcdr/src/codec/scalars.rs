//! Enumerations, bitmasks and bitsets, which travel as one integer.

use core::fmt::Display;

use tenure_types::description::{self as described, Definition, Kind, Type};
use tenure_types::{Extensibility, Primitive, unions};

use super::describe::Types;
use super::layout::Rules;
use super::value::{Codec, DdsType};
use crate::stream::{Decoder, Encoder, KeySize, LengthCode, Number, Output};
use crate::{Error, Result};

/// An enumeration or a bitmask: an integer that has only some values.
pub trait Enumerated: Sized + 'static {
    /// The integer.
    type Holder: Number + Display + Bitfield;
    /// The type's scoped name.
    const NAME: &'static str;
    /// The value of an absent member.
    const DEFAULT: Self;
    /// Its enumerators or flags. Older generated code lists none, and has no description.
    const LITERALS: Literals = Literals::of_enum(0, &[]);
    /// The integer for this value.
    fn to_holder(&self) -> Self::Holder;
    /// The value that an integer stands for.
    fn from_holder(value: Self::Holder) -> Option<Self>;
}

/// The enumerators of an enum, or the flags of a bitmask.
#[derive(Clone, Copy, Debug)]
pub struct Literals {
    is_enum: bool,
    extensibility: Extensibility,
    bit_bound: u32,
    list: &'static [(&'static str, i64)],
}

impl Literals {
    /// An appendable enum's names and values, in declared order.
    pub const fn of_enum(bit_bound: u32, list: &'static [(&'static str, i64)]) -> Self {
        Self { is_enum: true, extensibility: Extensibility::Appendable, bit_bound, list }
    }

    /// An appendable bitmask's names, and the positions of their bits.
    pub const fn of_bitmask(bit_bound: u32, list: &'static [(&'static str, i64)]) -> Self {
        Self { is_enum: false, ..Self::of_enum(bit_bound, list) }
    }

    /// Makes it final.
    #[must_use]
    pub const fn fixed(self) -> Self {
        Self { extensibility: Extensibility::Final, ..self }
    }

    fn definition(self, name: &str, default: i128) -> Option<Definition> {
        let Self { extensibility, bit_bound, .. } = self;
        let literals = self.list.iter().map(|&(name, value)| (name.into(), value)).collect();
        let of =
            described::Enumerated { extensibility, bit_bound, literals, default: default as i64 };
        let kind = if self.is_enum { Kind::Enum(of) } else { Kind::Bitmask(of) };
        (bit_bound > 0).then(|| Definition { name: name.into(), kind })
    }
}

/// The codec of an [`Enumerated`].
#[derive(Debug)]
pub enum AsEnumerated {}

impl<T: Enumerated + DdsType<Codec = Self>> Codec<T> for AsEnumerated {
    const NAME: &'static str = T::NAME;
    const INLINE: bool = true;

    #[inline]
    fn length_code(_: &Rules) -> LengthCode {
        LengthCode::of_size(size_of::<T::Holder>())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn encode<O: Output>(value: &T, encoder: &mut Encoder<O>, _: &Rules) -> Result<()> {
        let holder = value.to_holder();
        if T::from_holder(holder).is_none() {
            encoder.refuse(Error::unknown_value(holder, T::NAME))?;
        }
        encoder.number(holder);
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn decode(decoder: &mut Decoder<'_>, _: &Rules) -> Result<T> {
        let holder = decoder.number()?;
        match T::from_holder(holder) {
            Some(value) => Ok(value),
            None => decoder.unfit(Error::unknown_value(holder, T::NAME)).map(|()| T::DEFAULT),
        }
    }

    #[inline]
    fn absent(_: &mut Decoder<'_>, _: &Rules) -> Result<T> {
        Ok(T::DEFAULT)
    }

    fn measure_key(size: &mut KeySize, _: &Rules) {
        size.add(size_of::<T::Holder>(), 1);
    }

    fn describe(types: &mut Types, _: &Rules) -> Option<Type> {
        Some(types.named::<T>(|_| T::LITERALS.definition(T::NAME, T::DEFAULT.to_holder().into())))
    }

    fn to_label(value: &T) -> Option<i128> {
        Some(value.to_holder().into())
    }

    fn unlabelled(labels: &[i128]) -> Option<T> {
        let listed = || T::LITERALS.list.iter().map(|literal| literal.1);
        let values: &mut dyn Iterator<Item = i128> = match T::LITERALS {
            // A type that lists no values is searched, as far as that is quick.
            Literals { bit_bound: 0, .. } => &mut (0..=u16::MAX.into()),
            Literals { is_enum: true, .. } => &mut listed().map(i128::from),
            _ => &mut unions::bitmask_values(listed()),
        };
        unions::enum_values(T::DEFAULT.to_holder().into(), values)
            .map(T::Holder::narrow)
            .filter(|&holder| !labels.contains(&holder.into()))
            .find_map(T::from_holder)
    }
}

/// A bitset: fields packed into an integer.
pub trait Bitset: Sized + 'static {
    /// The unsigned integer.
    type Holder: Number + Bitfield + Into<u64>;
    /// Its named bitfields. Older generated code lists none, and has no description.
    const FIELDS: Bitfields = Bitfields::new("", 0, &[]);
    /// All the fields, each from [`pack`].
    fn to_bits(&self) -> Result<u64>;
    /// The value whose fields [`unpack`] finds in `bits`.
    fn from_bits(bits: u64) -> Self;
}

/// The named bitfields of a bitset.
#[derive(Clone, Copy, Debug)]
pub struct Bitfields {
    name: &'static str,
    bits: u32,
    list: &'static [(&'static str, &'static str, u32, u32)],
}

impl Bitfields {
    /// The bitset's scoped name and its width, and each field's name, IDL type, position and width.
    pub const fn new(
        name: &'static str,
        bits: u32,
        list: &'static [(&'static str, &'static str, u32, u32)],
    ) -> Self {
        Self { name, bits, list }
    }

    fn definition(self) -> Option<Definition> {
        let fields = self.list.iter().map(|&(name, ty, position, width)| {
            Some(described::Bitfield {
                name: name.into(),
                ty: Primitive::named(ty)?,
                position,
                width,
            })
        });
        let kind = Kind::Bitset(described::Bitset {
            bits: self.bits,
            fields: fields.collect::<Option<_>>()?,
        });
        (!self.name.is_empty()).then(|| Definition { name: self.name.into(), kind })
    }
}

/// The codec of a [`Bitset`].
#[derive(Debug)]
pub enum AsBitset {}

impl<T: Bitset + DdsType<Codec = Self>> Codec<T> for AsBitset {
    #[inline]
    fn length_code(_: &Rules) -> LengthCode {
        LengthCode::of_size(size_of::<T::Holder>())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn encode<O: Output>(value: &T, encoder: &mut Encoder<O>, _: &Rules) -> Result<()> {
        let bits = value.to_bits().or_else(|error| encoder.refuse(error).map(|()| 0))?;
        encoder.number(T::Holder::narrow(bits.into()));
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn decode(decoder: &mut Decoder<'_>, _: &Rules) -> Result<T> {
        Ok(T::from_bits(decoder.number::<T::Holder>()?.into()))
    }

    fn describe(types: &mut Types, _: &Rules) -> Option<Type> {
        Some(types.named::<T>(|_| T::FIELDS.definition()))
    }

    fn absent(_: &mut Decoder<'_>, _: &Rules) -> Result<T> {
        Ok(T::from_bits(0))
    }

    fn measure_key(size: &mut KeySize, _: &Rules) {
        size.add(size_of::<T::Holder>(), 1);
    }
}

/// The type of a bitset's field.
pub trait Bitfield: Copy + PartialEq + Into<i128> {
    const SIGNED: bool;
    /// The low bits of `value`.
    fn narrow(value: i128) -> Self;
}

impl Bitfield for bool {
    const SIGNED: bool = false;

    #[inline]
    fn narrow(value: i128) -> Self {
        value != 0
    }
}

macro_rules! bitfields {
    ($($integer:ty),*) => {$(
        impl Bitfield for $integer {
            const SIGNED: bool = <$integer>::MIN != 0;

            #[inline]
            fn narrow(value: i128) -> Self {
                value as Self
            }
        }
    )*};
}

bitfields!(u8, u16, u32, u64, i8, i16, i32, i64);

/// A bitfield's value, moved to its place.
#[inline]
pub fn pack<B: Bitfield>(name: &str, field: B, position: u32, width: u32) -> Result<u64> {
    let value: i128 = field.into();
    let bits = ((value & ((1 << width) - 1)) << position) as u64;
    if unpack::<B>(bits, position, width) == field {
        Ok(bits)
    } else {
        Err(Error::too_wide(value, width).in_member(name))
    }
}

/// A bitfield's value, taken from its place.
#[inline]
pub fn unpack<B: Bitfield>(bits: u64, position: u32, width: u32) -> B {
    let value = (i128::from(bits) >> position) & ((1 << width) - 1);
    let negative = B::SIGNED && (value << 1) >> width != 0;
    B::narrow(if negative { value - (1 << width) } else { value })
}
