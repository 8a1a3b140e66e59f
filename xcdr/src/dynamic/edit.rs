//! Finding and changing the part of a value that a path such as `route[2].name` names.

use alloc::vec::Vec;

use tenure_types::description::Aggregate;
use tenure_types::{Place, Shape};

use super::collections::{self, Level};
use super::conform::{Builder, check_length, no_member};
use super::value::{Field, Value};
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Copy)]
pub(super) enum Step<'p> {
    Member(&'p str),
    Index(usize),
}

/// The steps of a path. The empty path has none, and names the whole value.
pub(super) fn steps(path: &str) -> Option<Vec<Step<'_>>> {
    let mut steps = Vec::new();
    for part in path.split('.').filter(|_| !path.is_empty()) {
        let mut pieces = part.split('[');
        steps.push(Step::Member(pieces.next().filter(|name| !name.is_empty())?));
        for index in pieces {
            steps.push(Step::Index(index.strip_suffix(']')?.parse().ok()?));
        }
    }
    Some(steps)
}

pub(super) fn find<'v>(whole: &'v Value, path: &[Step<'_>]) -> Option<&'v Value> {
    path.iter().try_fold(whole, |value, step| match (step, value) {
        (Step::Member(name), _) => value.field(name),
        (Step::Index(index), Value::List(items)) => items.get(*index),
        _ => None,
    })
}

/// One change. It touches the value only once nothing can fail.
pub(super) struct Edit {
    pub(super) builder: Builder,
    pub(super) new: Value,
}

impl Edit {
    pub(super) fn apply(
        mut self,
        place: &Place<'_>,
        value: &mut Value,
        path: &[Step<'_>],
        level: Level,
    ) -> Result<()> {
        let Some((step, rest)) = path.split_first() else {
            *value = self.builder.value(place, self.new, level)?;
            return Ok(());
        };
        if matches!(value, Value::Absent) {
            let mut present = self.builder.default(place, level)?;
            self.apply(place, &mut present, path, level)?;
            *value = present;
            return Ok(());
        }
        match (*step, place.shape, &mut *value) {
            (Step::Member(name), Shape::Aggregate(of), Value::Record(fields)) => {
                self.member((place, of), fields, name, rest, level)
            }
            (Step::Member(name), Shape::Bitset(_), Value::Record(fields)) if rest.is_empty() => {
                let mut fields: Vec<_> =
                    fields.iter().filter(|it| *it.name != *name).cloned().collect();
                fields.push(Field { name: name.into(), value: self.new });
                *value = self.builder.value(place, Value::Record(fields), level)?;
                Ok(())
            }
            (Step::Member(name), ..) => Err(no_member(place, name)),
            (Step::Index(index), ..) => self.item(place, value, index, rest, level),
        }
    }

    fn member(
        mut self,
        (place, of): (&Place<'_>, &Aggregate),
        fields: &mut Vec<Field>,
        name: &str,
        rest: &[Step<'_>],
        level: Level,
    ) -> Result<()> {
        let index = of.members.iter().position(|member| *member.name == *name);
        let index = index.ok_or_else(|| no_member(place, name))?;
        let (member, inner) = (&of.members[index], level.deeper()?);
        let Some(position) = fields.iter().position(|field| field.name == member.name) else {
            // The union holds another case, so it starts again with this one.
            let field = self.builder.member(place, member, None, inner)?;
            let Value::Record(mut fresh) =
                self.builder.value(place, Value::Record([field].into()), level)?
            else {
                return Err(no_member(place, name));
            };
            self.member((place, of), &mut fresh, name, rest, level)?;
            *fields = fresh;
            return Ok(());
        };
        if !rest.is_empty() {
            let part = place.part(&member.element);
            let result = self.apply(&part, &mut fields[position].value, rest, inner);
            return result.map_err(|error| error.in_member(name));
        }
        let field = self.builder.member(place, member, Some(self.new), inner)?;
        let case = collections::selected(of, &field.value);
        if index == 0 && case != collections::selected(of, &fields[0].value) {
            let case = case.map(|case| self.builder.member(place, &of.members[case], None, inner));
            *fields = [field].into_iter().chain(case.transpose()?).collect();
        } else {
            fields[position] = field;
        }
        Ok(())
    }

    /// Changes an element, or adds one at the end of a sequence.
    fn item(
        mut self,
        place: &Place<'_>,
        list: &mut Value,
        index: usize,
        rest: &[Step<'_>],
        level: Level,
    ) -> Result<()> {
        let (level, located) = (level.deeper()?, |error: Error| error.in_element(index));
        let (item, length) = match (place.item(), &*list) {
            (Some(item), Value::List(items)) => (item, items.len()),
            (Some(item), Value::Bytes(bytes)) => (item, bytes.len()),
            _ => {
                let message = format_args!("{place} has no numbered elements");
                return Err(Error::new(ErrorKind::WrongType, message));
            }
        };
        if let Value::List(items) = list
            && let Some(existing) = items.get_mut(index)
        {
            return self.apply(&item, existing, rest, level).map_err(located);
        }
        if index > length {
            let message = format_args!("there are only {length} elements");
            return Err(located(Error::new(ErrorKind::OutOfRange, message)));
        }
        check_length(place, length.max(index + 1))?;
        let mut new = self.builder.default(&item, level)?;
        self.apply(&item, &mut new, rest, level).map_err(located)?;
        match (list, new.number()) {
            (Value::Bytes(bytes), Some(byte)) if index < length => bytes[index] = byte as u8,
            (Value::Bytes(bytes), Some(byte)) => bytes.push(byte as u8),
            (Value::List(items), _) => items.push(new),
            _ => {}
        }
        Ok(())
    }
}
