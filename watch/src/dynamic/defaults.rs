//! The values of members that were not sent.

use std::collections::BTreeMap;

use tenure::xcdr::stream::Decoder;
use tenure::xcdr::{LongDouble, Result};
use tenure_idl::model::{self, Member, Primitive, Type};

use super::decode::{Reading, repeat};
use super::schema::{Place, Shape};
use super::value::Decimal;
use super::{Value, scalars};

impl Reading<'_> {
    pub(super) fn absent_member(
        self,
        decoder: &mut Decoder<'_>,
        member: &'static Member,
    ) -> Result<Value> {
        match &member.values.default {
            _ if member.optional => Ok(Value::Absent),
            Some(default) => Ok(self.constant(default, &member.ty)),
            None => self.absent(decoder, Place::of(member)),
        }
    }

    /// A type's own default. The decoder only limits depth and memory.
    pub(super) fn absent(self, decoder: &mut Decoder<'_>, place: Place) -> Result<Value> {
        Ok(match self.schema.shape(place.ty) {
            Shape::Primitive(Primitive::Boolean) => Value::Boolean(false),
            Shape::Primitive(Primitive::Char | Primitive::WideChar) => Value::Character('\0'),
            Shape::Primitive(kind) => self.constant(&nearest_to_zero(kind, place), place.ty),
            Shape::String { .. } => Value::Text(String::new()),
            Shape::Fixed { scale, .. } => Value::Fixed(Decimal { unscaled: 0, scale }),
            Shape::Array(cell, dimensions) => {
                self.absent_cells(decoder, dimensions, place.cell(cell))?
            }
            Shape::Sequence(element, _) => self.list_of(Vec::new(), place.element(element).ty),
            Shape::Map(..) => Value::Map(BTreeMap::new()),
            Shape::Enum(_, enumeration) => {
                let default = &enumeration.enumerators[enumeration.default];
                Value::Enumerator(default.value, &default.name)
            }
            Shape::Bitmask(..) => Value::Flags(0, Box::default()),
            Shape::Bitset(bitset) => {
                decoder.allot(bitset.fields.len(), size_of::<Value>())?;
                scalars::bitfields(bitset, 0)
            }
            Shape::Aggregate(aggregate) => self.deeper()?.record(decoder, aggregate, None)?,
        })
    }

    fn absent_cells(
        self,
        decoder: &mut Decoder<'_>,
        dimensions: &[u32],
        cell: Place,
    ) -> Result<Value> {
        match *dimensions {
            [] => self.absent(decoder, cell),
            [length] if self.schema.is_octet(cell.ty) && !cell.has_range() => {
                decoder.allot(length as usize, 1)?;
                Ok(Value::Bytes(vec![0; length as usize]))
            }
            [length, ref inner @ ..] => {
                let deeper = self.deeper()?;
                repeat(decoder, length as usize, |decoder| {
                    deeper.absent_cells(decoder, inner, cell)
                })
            }
        }
    }

    /// A value that the IDL gives, which the compiler has checked against its type.
    pub(super) fn constant(self, value: &model::Value, ty: &'static Type) -> Value {
        match (value, self.schema.shape(ty)) {
            (model::Value::Integer(bits), Shape::Bitmask(_, bitmask)) => {
                let bits = *bits as u64;
                scalars::flags(bitmask, bits).unwrap_or(Value::Flags(bits, Box::default()))
            }
            (model::Value::Integer(value), _) => Value::Integer(*value),
            (model::Value::Float(value), Shape::Primitive(Primitive::Float)) => {
                Value::Float((*value as f32).into())
            }
            (model::Value::Float(value), Shape::Primitive(Primitive::LongDouble)) => {
                Value::LongDouble(LongDouble::from_f64(*value))
            }
            (model::Value::Float(value), _) => Value::Double((*value).into()),
            (model::Value::Fixed(value), _) => {
                Value::Fixed(Decimal { unscaled: value.unscaled, scale: value.scale })
            }
            (model::Value::Boolean(value), _) => Value::Boolean(*value),
            (model::Value::Character(value), _) => Value::Character(*value),
            (model::Value::String(value), _) => Value::Text(value.clone()),
            (model::Value::Enumerator(_, index), Shape::Enum(_, enumeration)) => {
                let enumerator = &enumeration.enumerators[*index];
                Value::Enumerator(enumerator.value, &enumerator.name)
            }
            (model::Value::List(items), Shape::Sequence(element, _)) => {
                self.constant_rows(items, &[], &element.ty)
            }
            (model::Value::List(items), Shape::Array(cell, [_, inner @ ..])) => {
                self.constant_rows(items, inner, cell)
            }
            (model::Value::Enumerator(..) | model::Value::List(_), _) => Value::Absent,
        }
    }

    /// Cuts `items` into rows that have the dimensions `inner`.
    fn constant_rows(self, items: &[model::Value], inner: &[u32], cell: &'static Type) -> Value {
        let Some((_, innermost)) = inner.split_first() else {
            let cells = items.iter().map(|item| self.constant(item, cell));
            return self.list_of(cells.collect(), cell);
        };
        let rows = items.chunks(inner.iter().product::<u32>() as usize);
        let rows = rows.map(|row| self.constant_rows(row, innermost, cell));
        Value::List(rows.collect())
    }

    fn list_of(self, values: Vec<Value>, element: &Type) -> Value {
        if !self.schema.is_octet(element) {
            return Value::List(values);
        }
        let bytes = values.iter().filter_map(|value| match value {
            Value::Integer(byte) => Some(*byte as u8),
            _ => None,
        });
        Value::Bytes(bytes.collect())
    }
}

fn nearest_to_zero(kind: Primitive, place: Place) -> model::Value {
    let sign = |limit: &model::Value| match *limit {
        model::Value::Integer(value) => value as f64,
        model::Value::Float(value) => value,
        _ => 0.0,
    };
    match (&place.values.min, &place.values.max) {
        (Some(min), _) if sign(min) > 0.0 => min.clone(),
        (_, Some(max)) if sign(max) < 0.0 => max.clone(),
        _ if kind.is_float() => model::Value::Float(0.0),
        _ => model::Value::Integer(0),
    }
}
