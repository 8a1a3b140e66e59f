//! Writing the key of a decoded value, which is known to fit its type.

use tenure::xcdr::Result;
use tenure::xcdr::stream::{self, LengthCode};
use tenure_idl::model::{Bitset, Member, Type};

use super::Value;
use super::schema::{Aggregate, Schema, Shape};

type Encoder = stream::Encoder<Vec<u8>>;

impl Schema {
    pub(super) fn write_aggregate(
        &self,
        encoder: &mut Encoder,
        of: &Aggregate,
        record: &Value,
    ) -> Result<()> {
        let scope = encoder.scope();
        let delimiter = encoder.begin_aggregate(of.extensibility)?;
        if let (Some(union), [discriminator, case @ ..]) = (of.union, record.fields()) {
            self.write_member(encoder, of, of.members[0], &discriminator.value)?;
            let selected = self.selected(union, &discriminator.value);
            if let (Some(index), [case], true) = (selected, case, of.holds_case(scope)) {
                self.write_member(encoder, of, of.members[index], &case.value)?;
            }
        } else {
            for &index in of.order(scope) {
                let member = of.members[index];
                let value = record.field(&member.name).unwrap_or(&Value::Absent);
                self.write_member(encoder, of, member, value)?;
            }
        }
        encoder.end_aggregate(of.extensibility, delimiter)
    }

    fn write_member(
        &self,
        encoder: &mut Encoder,
        of: &Aggregate,
        member: &'static Member,
        value: &Value,
    ) -> Result<()> {
        let Some(open) = encoder.begin_member(
            of.extensibility,
            member.id,
            member.must_understand,
            self.length_code(&member.ty),
            member.optional.then_some(*value != Value::Absent),
        ) else {
            return Ok(());
        };
        self.write(encoder, &member.ty, value)?;
        encoder.end_member(of.extensibility, open)
    }

    fn length_code(&self, ty: &'static Type) -> LengthCode {
        let shape = self.shape(ty);
        match shape {
            Shape::String { .. } => LengthCode::CountsBytes,
            Shape::Array(..) | Shape::Sequence(..) if self.is_delimited(shape) => {
                LengthCode::CountsBytes
            }
            Shape::Sequence(element, _) => self.length_code(&element.ty).of_sequence(),
            _ => (shape.holder()).map_or(LengthCode::Explicit, |it| LengthCode::of_size(it.size())),
        }
    }

    fn write(&self, encoder: &mut Encoder, ty: &'static Type, value: &Value) -> Result<()> {
        let shape = self.shape(ty);
        let delimiter = encoder.begin_delimited(self.is_delimited(shape));
        match (shape, value) {
            (Shape::Aggregate(of), _) => self.write_aggregate(encoder, of, value)?,
            (Shape::Array(cell, dimensions), _) => {
                self.write_cells(encoder, cell, dimensions.len(), value)?;
            }
            (Shape::Sequence(..), Value::Bytes(bytes)) => {
                encoder.length(bytes.len())?;
                encoder.bytes(bytes);
            }
            (Shape::Sequence(element, _), Value::List(values)) => {
                encoder.length(values.len())?;
                for value in values {
                    self.write(encoder, &element.ty, value)?;
                }
            }
            (Shape::Map(keys, values, _), Value::Map(entries)) => {
                encoder.length(entries.len())?;
                for (key, value) in entries {
                    self.write(encoder, &keys.ty, key)?;
                    self.write(encoder, &values.ty, value)?;
                }
            }
            _ => write_scalar(encoder, shape, value)?,
        }
        encoder.end_delimited(delimiter)
    }

    fn write_cells(
        &self,
        encoder: &mut Encoder,
        cell: &'static Type,
        dimensions: usize,
        value: &Value,
    ) -> Result<()> {
        match (dimensions, self.shape(cell), value) {
            (0, Shape::Array(cell, inner), _) => {
                self.write_cells(encoder, cell, inner.len(), value)
            }
            (1.., _, Value::Bytes(bytes)) => {
                encoder.bytes(bytes);
                Ok(())
            }
            (1.., _, Value::List(rows)) => {
                rows.iter().try_for_each(|row| self.write_cells(encoder, cell, dimensions - 1, row))
            }
            _ => self.write(encoder, cell, value),
        }
    }
}

fn write_scalar(encoder: &mut Encoder, shape: Shape<'_>, value: &Value) -> Result<()> {
    let size = shape.holder().map_or(0, |holder| holder.size());
    match (value, shape) {
        (Value::Boolean(value), _) => encoder.boolean(*value)?,
        (Value::Integer(value), _) => write_integer(encoder, *value as u64, size),
        (Value::Enumerator(value, _), _) => write_integer(encoder, *value as u64, size),
        (Value::Flags(bits, _), _) => write_integer(encoder, *bits, size),
        (_, Shape::Bitset(bitset)) => write_integer(encoder, bits_of(bitset, value), size),
        (Value::Float(value), _) => encoder.number(value.0),
        (Value::Double(value), _) => encoder.number(value.0),
        (Value::LongDouble(value), _) => encoder.long_double(*value)?,
        (Value::Character(value), _) => encoder.character(*value, size == 2)?,
        (Value::Text(text), Shape::String { wide: true, .. }) => encoder.wide_string(text)?,
        (Value::Text(text), _) => encoder.string(text)?,
        (Value::Fixed(value), Shape::Fixed { digits, .. }) => {
            encoder.fixed(value.unscaled, digits)?;
        }
        _ => {}
    }
    Ok(())
}

fn write_integer(encoder: &mut Encoder, bits: u64, size: usize) {
    match size {
        1 => encoder.number(bits as u8),
        2 => encoder.number(bits as u16),
        4 => encoder.number(bits as u32),
        _ => encoder.number(bits),
    }
}

fn bits_of(bitset: &Bitset, record: &Value) -> u64 {
    let fields = bitset.fields.iter().zip(record.fields());
    fields.fold(0, |bits, (bitfield, field)| {
        let value = match field.value {
            Value::Integer(value) => value,
            ref other => (*other == Value::Boolean(true)).into(),
        };
        bits | ((value & ((1 << bitfield.width) - 1)) << bitfield.position) as u64
    })
}
