//! Reading the values that have no members or elements.

use std::cmp::Ordering;

use tenure::codec::unpack;
use tenure::xcdr::stream::Decoder;
use tenure::xcdr::{Error, ErrorKind, Result};
use tenure_idl::model::{self, Bitmask, Bitset, Enum, Primitive, TryConstruct};

use super::schema::Place;
use super::{Field, Value};

/// Reads a primitive, which must be within its range.
pub(super) fn primitive(decoder: &mut Decoder<'_>, kind: Primitive, place: Place) -> Result<Value> {
    let value = match kind {
        Primitive::Boolean => Value::Boolean(decoder.boolean()?),
        Primitive::Char => Value::Character(decoder.character(false)?),
        Primitive::WideChar => Value::Character(decoder.character(true)?),
        Primitive::Float => Value::Float(decoder.number::<f32>()?.into()),
        Primitive::Double => Value::Double(decoder.number::<f64>()?.into()),
        Primitive::LongDouble => Value::LongDouble(decoder.long_double()?),
        _ => Value::Integer(integer(decoder, kind)?),
    };
    let limits = [
        (&place.values.min, Ordering::Less, "below its minimum"),
        (&place.values.max, Ordering::Greater, "above its maximum"),
    ];
    for (limit, beyond, fault) in limits {
        if limit.as_ref().is_some_and(|it| lies(&value, beyond, it)) {
            let message = format_args!("the number is {fault}");
            decoder.unfit(Error::new(ErrorKind::OutOfRange, message))?;
        }
    }
    Ok(value)
}

/// Whether a number lies beyond a limit. NaN lies beyond any.
fn lies(value: &Value, beyond: Ordering, limit: &model::Value) -> bool {
    let order = match (value, limit) {
        (Value::Integer(value), model::Value::Integer(limit)) => value.partial_cmp(limit),
        (Value::Float(value), model::Value::Float(limit)) => value.0.partial_cmp(&(*limit as f32)),
        (Value::Double(value), model::Value::Float(limit)) => value.0.partial_cmp(limit),
        _ => return false,
    };
    order.is_none_or(|order| order == beyond)
}

pub(super) fn integer(decoder: &mut Decoder<'_>, kind: Primitive) -> Result<i128> {
    Ok(match kind {
        Primitive::Int8 => decoder.number::<i8>()?.into(),
        Primitive::Int16 => decoder.number::<i16>()?.into(),
        Primitive::Int32 => decoder.number::<i32>()?.into(),
        Primitive::Int64 => decoder.number::<i64>()?.into(),
        Primitive::Uint16 => decoder.number::<u16>()?.into(),
        Primitive::Uint32 => decoder.number::<u32>()?.into(),
        Primitive::Uint64 => decoder.number::<u64>()?.into(),
        _ => decoder.number::<u8>()?.into(),
    })
}

pub(super) fn string(
    decoder: &mut Decoder<'_>,
    wide: bool,
    bound: usize,
    place: Place,
) -> Result<Value> {
    let (mut text, units, unit): (_, fn(char) -> usize, _) = if wide {
        (decoder.wide_string()?, char::len_utf16, "UTF-16 units")
    } else {
        (decoder.string()?.to_owned(), char::len_utf8, "bytes")
    };
    // No text has more UTF-16 units than UTF-8 bytes.
    if text.len() > bound {
        let mut length = 0;
        text.retain(|character| {
            length += units(character);
            length <= bound
        });
        if length > bound && place.try_construct != TryConstruct::Trim {
            decoder.unfit(Error::over_bound(length, unit, bound))?;
        }
    }
    Ok(Value::Text(text))
}

pub(super) fn enumerator(enumeration: &'static Enum, value: i128) -> Option<Value> {
    let mut enumerators = enumeration.enumerators.iter();
    let found = enumerators.find(|enumerator| i128::from(enumerator.value) == value)?;
    Some(Value::Enumerator(found.value, &found.name))
}

/// `None` if a bit is set that no flag names.
pub(super) fn flags(bitmask: &'static Bitmask, bits: u64) -> Option<Value> {
    let set = (bitmask.flags.iter()).filter(|flag| bits >> flag.value & 1 == 1);
    let names: Box<[_]> = set.map(|flag| flag.name.as_str()).collect();
    (names.len() == bits.count_ones() as usize).then_some(Value::Flags(bits, names))
}

pub(super) fn bitfields(bitset: &'static Bitset, bits: u64) -> Value {
    let fields = bitset.fields.iter().map(|field| {
        let (position, width) = (field.position, field.width);
        let value = match field.ty.integer_range() {
            None => Value::Boolean(unpack(bits, position, width)),
            Some(range) if *range.start() < 0 => {
                Value::Integer(unpack::<i64>(bits, position, width).into())
            }
            Some(_) => Value::Integer(unpack::<u64>(bits, position, width).into()),
        };
        let name = &field.name;
        Field { name, value }
    });
    Value::Record(fields.collect())
}
