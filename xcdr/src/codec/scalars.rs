//! Enumerations, bitmasks and bitsets, which travel as one integer.

use core::fmt::Display;

use tenure_types::unions;

use super::layout::Rules;
use super::value::{Codec, DdsType};
use crate::stream::{Decoder, Encoder, KeySize, LengthCode, Number, Output};
use crate::{Error, Result};

/// An enumeration or a bitmask: an integer that has only some values.
pub trait Enumerated: Sized {
    /// The integer.
    type Holder: Number + Display + Bitfield;
    /// The type's scoped name.
    const NAME: &'static str;
    /// The value of an absent member.
    const DEFAULT: Self;
    /// An enum's enumerators in declared order, each with its name. Older generated code has none.
    const VALUES: &'static [(&'static str, i64)] = &[];
    /// The integer for this value.
    fn to_holder(&self) -> Self::Holder;
    /// The value that an integer stands for.
    fn from_holder(value: Self::Holder) -> Option<Self>;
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

    fn to_label(value: &T) -> Option<i128> {
        Some(value.to_holder().into())
    }

    fn unlabelled(labels: &[i128]) -> Option<T> {
        let declared = T::VALUES.iter().map(|&(_, value)| value.into());
        // A type that lists no values is searched, as far as that is quick.
        let searched = (0..=u16::MAX.into()).take_while(|_| T::VALUES.is_empty());
        unions::enum_values(T::DEFAULT.to_holder().into(), declared.chain(searched))
            .map(T::Holder::narrow)
            .filter(|&holder| !labels.contains(&holder.into()))
            .find_map(T::from_holder)
    }
}

/// A bitset: fields packed into an integer.
pub trait Bitset: Sized {
    /// The unsigned integer.
    type Holder: Number + Bitfield + Into<u64>;
    /// All the fields, each from [`pack`].
    fn to_bits(&self) -> Result<u64>;
    /// The value whose fields [`unpack`] finds in `bits`.
    fn from_bits(bits: u64) -> Self;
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
