//! The values of members that were not sent. The decoder only limits their memory.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use tenure_types::description::{Aggregate, Constant, Member};
use tenure_types::{Place, Shape};

use super::collections::{self, Level, is_byte};
use super::scalars;
use super::value::{Field, Value};
use crate::Result;
use crate::stream::Decoder;

/// The default of a member of the struct or union at `owner`.
pub(super) fn of_member(
    decoder: &mut Decoder<'_>,
    owner: &Place<'_>,
    member: &Member,
    level: Level,
) -> Result<Value> {
    let place = owner.part(&member.element);
    match &member.default {
        _ if member.optional => Ok(Value::Absent),
        Some(default) => constant(&place, default),
        None => of_type(decoder, &place, level),
    }
}

/// A type's own default.
pub(super) fn of_type(decoder: &mut Decoder<'_>, place: &Place<'_>, level: Level) -> Result<Value> {
    match (place.shape, place.item()) {
        (Shape::Aggregate(of), _) => record(decoder, place, of, level.deeper()?),
        (Shape::Array(_, &[length, ..]), Some(item)) if is_byte(&item) && item.range.is_any() => {
            decoder.allot(length as usize, 1)?;
            Ok(Value::Bytes(vec![0; length as usize]))
        }
        (Shape::Array(_, &[length, ..]), Some(item)) => {
            let level = level.deeper()?;
            collections::repeat(decoder, &item, length as usize, |it| of_type(it, &item, level))
        }
        (_, Some(item)) => Ok(collections::list(&item, Vec::new())),
        (Shape::Map(..), _) => Ok(Value::Map(Vec::new())),
        (Shape::String(..), _) => Ok(Value::Text(String::new())),
        (Shape::Enum(enumerated), _) => scalars::from_number(place, enumerated.default.into()),
        (Shape::Bitset(bitset), _) => {
            decoder.allot(bitset.fields.len(), size_of::<Field>())?;
            scalars::from_number(place, 0)
        }
        _ => constant(place, nearest_to_zero(place)),
    }
}

fn record(
    decoder: &mut Decoder<'_>,
    place: &Place<'_>,
    of: &Aggregate,
    level: Level,
) -> Result<Value> {
    let (scope, mut fields) = (decoder.scope(), Vec::new());
    let mut indices = match &of.union {
        Some(union) => {
            let Member { name, element, .. } = &of.members[0];
            let value = scalars::from_number(&place.part(element), union.initial)?;
            fields.push(Field { name: name.clone(), value });
            Vec::from_iter(of.select(union.initial).filter(|_| collections::holds_all(scope, of)))
        }
        None => collections::members_in(scope, of),
    };
    indices.sort_unstable();
    decoder.allot(fields.len() + indices.len(), size_of::<Field>())?;
    for member in indices.into_iter().map(|index| &of.members[index]) {
        let value = of_member(decoder, place, member, level);
        let value = value.map_err(|error| error.in_member(&member.name))?;
        fields.push(Field { name: member.name.clone(), value });
    }
    Ok(Value::Record(fields))
}

/// A value that the type states, and that is known to suit its place.
pub(super) fn constant(place: &Place<'_>, value: &Constant) -> Result<Value> {
    Ok(match value {
        Constant::Integer(number) => scalars::from_number(place, *number)?,
        Constant::Float(number) => scalars::from_float(place, *number),
        Constant::Text(text) => Value::Text(text.clone()),
        Constant::List(items) => {
            let item = place.item().unwrap_or(*place);
            let values = items.iter().map(|value| constant(&item, value));
            collections::list(&item, values.collect::<Result<_>>()?)
        }
    })
}

fn nearest_to_zero<'t>(place: &Place<'t>) -> &'t Constant {
    let sign = |limit: &Constant| match *limit {
        Constant::Integer(value) => value as f64,
        Constant::Float(value) => value,
        _ => 0.0,
    };
    match (&place.range.min, &place.range.max) {
        (Some(min), _) if sign(min) > 0.0 => min,
        (_, Some(max)) if sign(max) < 0.0 => max,
        _ => &Constant::Integer(0),
    }
}
