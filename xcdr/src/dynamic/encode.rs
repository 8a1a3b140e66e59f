//! Writing a value that is known to have the shape of its type.

use alloc::vec::Vec;

use tenure_types::description::{Aggregate, Member};
use tenure_types::{Place, Shape};

use super::value::{Field, Value};
use super::{collections, scalars};
use crate::Result;
use crate::stream::{self, LengthCode};

type Encoder = stream::Encoder<Vec<u8>>;

pub(super) fn value(encoder: &mut Encoder, place: &Place<'_>, whole: &Value) -> Result<()> {
    let delimiter = encoder.begin_delimited(place.is_delimited());
    let count = |encoder: &mut Encoder, count| match place.shape {
        Shape::Array(..) => Ok(()),
        _ => encoder.length(count),
    };
    match (place.shape, whole) {
        (Shape::Aggregate(of), Value::Record(fields)) => record(encoder, place, of, fields)?,
        (_, Value::Bytes(bytes)) => {
            count(encoder, bytes.len())?;
            encoder.bytes(bytes);
        }
        (_, Value::List(values)) => {
            count(encoder, values.len())?;
            let item = place.item().unwrap_or(*place);
            for (index, part) in values.iter().enumerate() {
                value(encoder, &item, part).map_err(|error| error.in_element(index))?;
            }
        }
        (Shape::Map([keys, values], _), Value::Map(entries)) => {
            count(encoder, entries.len())?;
            for (index, entry) in entries.iter().enumerate() {
                value(encoder, &place.part(keys), &entry.0)
                    .and_then(|()| value(encoder, &place.part(values), &entry.1))
                    .map_err(|error| error.in_element(index))?;
            }
        }
        _ => scalars::write(encoder, place, whole)?,
    }
    encoder.end_delimited(delimiter)
}

fn record(
    encoder: &mut Encoder,
    place: &Place<'_>,
    of: &Aggregate,
    fields: &[Field],
) -> Result<()> {
    let scope = encoder.scope();
    let delimiter = encoder.begin_aggregate(of.extensibility)?;
    if let (Some(_), [discriminator, case @ ..]) = (&of.union, fields) {
        member(encoder, place, of, &of.members[0], &discriminator.value)?;
        let selected = collections::selected(of, &discriminator.value);
        if let (Some(index), [case], true) = (selected, case, collections::holds_all(scope, of)) {
            member(encoder, place, of, &of.members[index], &case.value)?;
        }
    } else {
        for index in collections::members_in(scope, of) {
            // A record that was read from a key has only the key's members.
            let field = match fields.len() == of.members.len() {
                true => fields.get(index),
                false => fields.iter().find(|field| field.name == of.members[index].name),
            };
            let part = field.map_or(&Value::Absent, |field| &field.value);
            member(encoder, place, of, &of.members[index], part)?;
        }
    }
    encoder.end_aggregate(of.extensibility, delimiter)
}

fn member(
    encoder: &mut Encoder,
    owner: &Place<'_>,
    of: &Aggregate,
    member: &Member,
    part: &Value,
) -> Result<()> {
    let place = owner.part(&member.element);
    let present = member.optional.then_some(!matches!(part, Value::Absent));
    let code = length_code(&place);
    let open =
        encoder.begin_member(of.extensibility, member.id, member.must_understand, code, present);
    let Some(open) = open else {
        return Ok(());
    };
    value(encoder, &place, part).map_err(|error| error.in_member(&member.name))?;
    encoder.end_member(of.extensibility, open)
}

fn length_code(place: &Place<'_>) -> LengthCode {
    match place.shape {
        Shape::String(..) => LengthCode::CountsBytes,
        Shape::Array(..) | Shape::Sequence(..) if place.is_delimited() => LengthCode::CountsBytes,
        Shape::Sequence(element, _) => length_code(&place.part(element)).of_sequence(),
        _ => {
            place.holder().map_or(LengthCode::Explicit, |holder| LengthCode::of_size(holder.size()))
        }
    }
}
