//! The values that a number, a string or an enumerator may be given as.

use alloc::format;

use tenure_types::description::{Enumerated, decimal_text};
use tenure_types::{Place, Primitive, Shape};

use super::scalars;
use super::value::Value;
use crate::stream::{Counter, Encoder, Scope, over_bound};
use crate::{Encoding, Error, ErrorKind, Result};

/// The value of the type at `place` that `value` stands for.
pub(super) fn scalar(place: &Place<'_>, value: Value) -> Result<Value> {
    let value = match (place.shape, value) {
        (Shape::Primitive(kind), value) if kind.is_float() => float(place, kind, value)?,
        (Shape::Primitive(kind), Value::Integer(number)) if kind.integer_range().is_some() => {
            if kind.integer_range().is_some_and(|range| !range.contains(&number)) {
                return Err(does_not_fit(place, &number));
            }
            Value::Integer(number)
        }
        (Shape::Primitive(Primitive::Boolean), value @ Value::Boolean(_)) => value,
        (Shape::Primitive(Primitive::Char | Primitive::WideChar), value) => match value {
            Value::Text(text) if text.chars().count() == 1 => text.chars().next().into(),
            Value::Character(_) => value,
            other => return Err(wrong_kind(place, &other)),
        },
        (Shape::String(wide, bound), Value::Text(text)) => {
            over_bound(&text, wide, scalars::limit(bound)).map_or(Ok(()), Err)?;
            if text.contains('\0') {
                return Err(Error::nul_in_string());
            }
            Value::Text(text)
        }
        (Shape::Fixed(_, scale), value) => fixed(place, scale, &value)?,
        (Shape::Enum(of), Value::Text(name)) => {
            scalars::from_number(place, literal(place, of, &name)?.into())?
        }
        (Shape::Enum(_), Value::Enumerator(number, _)) => {
            scalars::from_number(place, number.into())?
        }
        (Shape::Bitmask(_), Value::Flags(bits, _)) => scalars::from_number(place, bits.into())?,
        (Shape::Enum(_) | Shape::Bitmask(_), Value::Integer(number)) => {
            scalars::from_number(place, number)?
        }
        (Shape::Bitmask(of), Value::List(names)) => {
            let bits = names.iter().try_fold(0, |bits, name| match name {
                Value::Text(name) => Ok(bits | 1 << literal(place, of, name)?),
                other => Err(wrong_kind(place, other)),
            });
            scalars::from_number(place, bits?)?
        }
        (_, other) => return Err(wrong_kind(place, &other)),
    };
    scalars::check_range(place, &value)?;
    // The encoder knows which characters and how many digits the wire can carry.
    let mut counter = Encoder::new(Counter::default(), Encoding::Xcdr2Le, Scope::Sample);
    scalars::write(&mut counter, place, &value)?;
    Ok(value)
}

fn float(place: &Place<'_>, kind: Primitive, value: Value) -> Result<Value> {
    let number = match value {
        Value::Float(_) if kind == Primitive::Float => return Ok(value),
        Value::LongDouble(_) if kind == Primitive::LongDouble => return Ok(value),
        Value::Float(number) => number.into(),
        Value::Double(number) => number,
        Value::Integer(number) => number as f64,
        Value::Text(text) if text == "NaN" => f64::NAN,
        Value::Text(text) if text == "Infinity" => f64::INFINITY,
        Value::Text(text) if text == "-Infinity" => f64::NEG_INFINITY,
        other => return Err(wrong_kind(place, &other)),
    };
    match scalars::from_float(place, number) {
        Value::Float(narrow) if narrow.is_infinite() && number.is_finite() => {
            Err(does_not_fit(place, &format_args!("{number:e}")))
        }
        value => Ok(value),
    }
}

/// A decimal at the scale of its type. No digit is dropped.
fn fixed(place: &Place<'_>, scale: u8, value: &Value) -> Result<Value> {
    let text = match value {
        Value::Text(text) => text.clone(),
        Value::Integer(number) => format!("{number}"),
        Value::Double(number) => format!("{number}"),
        Value::Fixed(unscaled, scale) => decimal_text(*unscaled, *scale),
        other => return Err(wrong_kind(place, other)),
    };
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let (fraction, width) = (fraction.trim_end_matches('0'), usize::from(scale));
    let is_decimal = whole.ends_with(|last: char| last.is_ascii_digit()) && fraction.len() <= width;
    match format!("{whole}{fraction:0<width$}").parse() {
        Ok(unscaled) if is_decimal => Ok(Value::Fixed(unscaled, scale)),
        _ => Err(does_not_fit(place, &text.escape_debug())),
    }
}

fn literal(place: &Place<'_>, of: &Enumerated, name: &str) -> Result<i64> {
    let found = of.literals.iter().find(|literal| *literal.0 == *name);
    found
        .map(|literal| literal.1)
        .ok_or_else(|| Error::unknown_value(name.escape_debug(), place.name()))
}

pub(super) fn wrong_kind(place: &Place<'_>, value: &Value) -> Error {
    Error::new(ErrorKind::WrongType, format_args!("expected {place}, not {}", value.kind().1))
}

fn does_not_fit(place: &Place<'_>, value: &dyn core::fmt::Display) -> Error {
    Error::new(ErrorKind::OutOfRange, format_args!("{value} does not fit in {place}"))
}
