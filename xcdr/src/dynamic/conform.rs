//! Turning what a program or a JSON text gives into a value of a type, or saying why it is none.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use tenure_types::description::{Aggregate, Bitset, Element, Member, Name};
use tenure_types::{Place, Primitive, Shape};

use super::collections::{self, Level};
use super::convert::{scalar, wrong_kind};
use super::value::{Field, Value};
use super::{defaults, scalars};
use crate::stream::{Decoder, Scope};
use crate::{Encoding, Error, ErrorKind, Result};

/// The memory that the defaults in one value may take. A peer's type may have arrays of any size.
const MEMORY_FOR_DEFAULTS: usize = 256 << 20;

/// Builds values, and keeps count of the memory that their defaults take.
pub(super) struct Builder(Decoder<'static>);

impl Builder {
    pub(super) fn new() -> Self {
        Self(Decoder::new(&[], Encoding::Xcdr2Le, Scope::Sample).with_memory(MEMORY_FOR_DEFAULTS))
    }

    pub(super) fn default(&mut self, place: &Place<'_>, level: Level) -> Result<Value> {
        defaults::of_type(&mut self.0, place, level)
    }

    /// A member's value, or its default if it is given none.
    pub(super) fn member(
        &mut self,
        owner: &Place<'_>,
        member: &Member,
        value: Option<Value>,
        level: Level,
    ) -> Result<Field> {
        let value = match value {
            None => defaults::of_member(&mut self.0, owner, member, level),
            Some(Value::Absent) if member.optional => Ok(Value::Absent),
            Some(value) => self.value(&owner.part(&member.element), value, level),
        };
        let value = value.map_err(|error| error.in_member(&member.name))?;
        Ok(Field { name: member.name.clone(), value })
    }

    pub(super) fn value(&mut self, place: &Place<'_>, value: Value, level: Level) -> Result<Value> {
        match (place.shape, value) {
            (Shape::Aggregate(of), Value::Record(fields)) => {
                self.record(place, of, fields, level.deeper()?)
            }
            (Shape::Array(..) | Shape::Sequence(..), value) => {
                self.list(place, value, level.deeper()?)
            }
            (Shape::Map(entry, _), value) => self.map(place, entry, value, level.deeper()?),
            (Shape::Bitset(of), Value::Record(fields)) => bitset(place, of, fields),
            (_, value) => scalar(place, value),
        }
    }

    fn record(
        &mut self,
        place: &Place<'_>,
        of: &Aggregate,
        fields: Vec<Field>,
        level: Level,
    ) -> Result<Value> {
        let mut given = by_name(place, of.members.iter().map(|member| &member.name), fields)?;
        let Some(union) = &of.union else {
            let mut fields = Vec::with_capacity(of.members.len());
            for member in &of.members {
                fields.push(self.member(place, member, given.remove(&member.name), level)?);
            }
            return Ok(Value::Record(fields));
        };
        let switch = &of.members[0];
        let discriminator = given.remove(&switch.name).map_or_else(
            || {
                let case = of.members.iter().find(|case| given.contains_key(&case.name));
                let label = case.and_then(|case| label_of(place, of, case));
                scalars::from_number(&place.part(&switch.element), label.unwrap_or(union.initial))
            },
            Ok,
        )?;
        let mut fields = Vec::from([self.member(place, switch, Some(discriminator), level)?]);
        if let Some(case) = collections::selected(of, &fields[0].value).map(|it| &of.members[it]) {
            fields.push(self.member(place, case, given.remove(&case.name), level)?);
        }
        if let Some(other) = given.keys().next() {
            let message = format_args!("the discriminator does not select this member");
            return Err(Error::new(ErrorKind::UnknownValue, message).in_member(other));
        }
        Ok(Value::Record(fields))
    }

    fn list(&mut self, place: &Place<'_>, value: Value, level: Level) -> Result<Value> {
        let item = place.item().unwrap_or(*place);
        let values = match value {
            Value::Bytes(bytes) if collections::is_byte(&item) && item.range.is_any() => {
                return check_length(place, bytes.len()).map(|()| Value::Bytes(bytes));
            }
            Value::Bytes(bytes) => bytes.into_iter().map(Value::from).collect(),
            Value::List(values) => values,
            other => return Err(wrong_kind(place, &other)),
        };
        check_length(place, values.len())?;
        let mut items = Vec::with_capacity(values.len());
        for (index, value) in values.into_iter().enumerate() {
            items.push(self.value(&item, value, level).map_err(|error| error.in_element(index))?);
        }
        Ok(collections::list(&item, items))
    }

    fn map(
        &mut self,
        place: &Place<'_>,
        [keys, values]: &[Element; 2],
        value: Value,
        level: Level,
    ) -> Result<Value> {
        let (keys, values) = (place.part(keys), place.part(values));
        let given = entries(place, value)?;
        check_length(place, given.len())?;
        let mut entries = Vec::with_capacity(given.len());
        for (index, (key, value)) in given.into_iter().enumerate() {
            let located = |error: Error| error.in_element(index);
            let key = self.value(&keys, key, level).map_err(located)?;
            entries.push((key, self.value(&values, value, level).map_err(located)?));
        }
        match collections::map(&keys, entries) {
            (map, false) => Ok(map),
            (_, true) => Err(Error::repeated_key()),
        }
    }
}

/// A discriminator that selects a case.
fn label_of(place: &Place<'_>, of: &Aggregate, case: &Member) -> Option<i128> {
    let unlabelled = || place.part(&of.members[0].element).unlabelled(of.labels());
    case.labels.first().copied().or_else(unlabelled)
}

/// A record's values, each of which must have one of the `known` names.
fn by_name<'t>(
    place: &Place<'_>,
    known: impl Iterator<Item = &'t Name> + Clone,
    fields: Vec<Field>,
) -> Result<BTreeMap<Name, Value>> {
    let mut given = BTreeMap::new();
    for Field { name, value } in fields {
        if !known.clone().any(|known| *known == name) {
            return Err(no_member(place, &name));
        }
        if given.insert(name.clone(), value).is_some() {
            let message = format_args!("it is given twice");
            return Err(Error::new(ErrorKind::Malformed, message).in_member(&name));
        }
    }
    Ok(given)
}

/// The entries of a map, of a list of records with a `key` and a `value`, or of a JSON object.
fn entries(place: &Place<'_>, value: Value) -> Result<Vec<(Value, Value)>> {
    let entry = |item: Value| match item {
        Value::Record(fields) => {
            let mut given = by_name(place, ["key".into(), "value".into()].iter(), fields)?;
            let mut take = |name| given.remove(name).unwrap_or(Value::Absent);
            Ok((take("key"), take("value")))
        }
        other => Err(wrong_kind(place, &other)),
    };
    match value {
        Value::Map(entries) => Ok(entries),
        Value::List(items) => items.into_iter().map(entry).collect(),
        Value::Record(fields) => {
            Ok(fields.into_iter().map(|field| ((*field.name).into(), field.value)).collect())
        }
        other => Err(wrong_kind(place, &other)),
    }
}

pub(super) fn check_length(place: &Place<'_>, length: usize) -> Result<()> {
    match place.shape {
        Shape::Sequence(_, bound) | Shape::Map(_, bound) if length > scalars::limit(bound) => {
            Err(Error::over_bound(length, "elements", scalars::limit(bound)))
        }
        Shape::Array(_, &[cells, ..]) if length != cells as usize => {
            let message = format_args!("the array has {cells} elements, not {length}");
            Err(Error::new(ErrorKind::WrongType, message))
        }
        _ => Ok(()),
    }
}

fn bitset(place: &Place<'_>, of: &Bitset, fields: Vec<Field>) -> Result<Value> {
    let given = by_name(place, of.fields.iter().map(|field| &field.name), fields)?;
    let mut bits = 0;
    for field in &of.fields {
        bits |= match (given.get(&field.name), field.ty == Primitive::Boolean) {
            (None, _) => 0,
            (Some(Value::Boolean(set)), true) => scalars::pack_bitfield(field, (*set).into())?,
            (Some(Value::Integer(number)), false) => scalars::pack_bitfield(field, *number)?,
            (Some(other), _) => {
                let message = format_args!("expected {}, not {}", field.ty.name(), other.kind().1);
                return Err(Error::new(ErrorKind::WrongType, message).in_member(&field.name));
            }
        };
    }
    scalars::from_number(place, bits.into())
}

pub(super) fn no_member(place: &Place<'_>, name: &str) -> Error {
    let message = format_args!("{place} has no member `{}`", name.escape_debug());
    Error::new(ErrorKind::UnknownMember, message)
}
