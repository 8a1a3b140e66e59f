//! The operators of constant expressions.

use crate::model::{Decimal, Value};

const OVERFLOW: &str = "the result overflows: it is out of range for 64 bits";
const DIVISION_BY_ZERO: &str = "division by zero";

/// `complement_mask` is all the bits of the type being computed, if it is unsigned.
pub(super) fn unary(
    operator: &str,
    operand: Value,
    complement_mask: Option<i128>,
) -> Result<Value, &'static str> {
    match (operator, operand) {
        ("+", number @ (Value::Integer(_) | Value::Float(_) | Value::Fixed(_))) => Ok(number),
        ("-", Value::Integer(value)) => integer(Some(-value)),
        ("-", Value::Float(value)) => Ok(Value::Float(-value)),
        ("-", Value::Fixed(value)) => {
            Ok(Value::Fixed(Decimal { unscaled: -value.unscaled, ..value }))
        }
        ("~", Value::Integer(value)) => {
            integer(Some(!value & complement_mask.filter(|mask| value <= *mask).unwrap_or(-1)))
        }
        ("~", _) => Err("`~` needs an integer"),
        _ => Err("a sign needs a number"),
    }
}

pub(super) fn binary(operator: &str, left: Value, right: Value) -> Result<Value, &'static str> {
    let decimal = |value: &Value| match *value {
        Value::Integer(unscaled) => Decimal::new(unscaled, 0),
        Value::Fixed(decimal) => Some(decimal),
        _ => None,
    };
    if let (Value::Integer(left), Value::Integer(right)) = (&left, &right) {
        integers(operator, *left, *right)
    } else if !matches!(operator, "+" | "-" | "*" | "/") {
        Err("this operator needs integers")
    } else if let Some((left, right)) = decimal(&left).zip(decimal(&right)) {
        decimals(operator, left, right)
    } else if let Some((left, right)) = as_float(&left).zip(as_float(&right)) {
        floats(operator, left, right)
    } else {
        Err("this operator needs numbers")
    }
}

pub(super) fn as_float(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(value) => Some(*value as f64),
        Value::Float(value) => Some(*value),
        Value::Fixed(value) => value.to_string().parse().ok(),
        _ => None,
    }
}

fn integer(value: Option<i128>) -> Result<Value, &'static str> {
    value
        .filter(|value| (i64::MIN.into()..=u64::MAX.into()).contains(value))
        .map(Value::Integer)
        .ok_or(OVERFLOW)
}

fn integers(operator: &str, left: i128, right: i128) -> Result<Value, &'static str> {
    integer(match operator {
        "/" | "%" if right == 0 => return Err(DIVISION_BY_ZERO),
        "<<" | ">>" if !(0..64).contains(&right) => return Err("a shift must be by 0 to 63 bits"),
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem(right),
        // Such a value can only be unsigned, and C lets the top bits of that fall away.
        "<<" if left > i64::MAX.into() => Some(((left as u64) << right).into()),
        "<<" => left.checked_mul(1 << right),
        ">>" => Some(left >> right),
        "&" => Some(left & right),
        "|" => Some(left | right),
        _ => Some(left ^ right),
    })
}

fn floats(operator: &str, left: f64, right: f64) -> Result<Value, &'static str> {
    let value = match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        _ if right == 0.0 => return Err(DIVISION_BY_ZERO),
        _ => left / right,
    };
    if value.is_finite() { Ok(Value::Float(value)) } else { Err(OVERFLOW) }
}

fn decimals(operator: &str, left: Decimal, right: Decimal) -> Result<Value, &'static str> {
    let common = left.scale.max(right.scale);
    let aligned = left.unscaled_at(common).zip(right.unscaled_at(common));
    let (unscaled, mut scale) = match operator {
        "+" => (aligned.and_then(|(left, right)| left.checked_add(right)), common),
        "-" => (aligned.and_then(|(left, right)| left.checked_sub(right)), common),
        "*" => (left.unscaled.checked_mul(right.unscaled), left.scale + right.scale),
        _ if right.unscaled == 0 => return Err(DIVISION_BY_ZERO),
        _ => {
            // As many further digits as 128 bits hold.
            let widened = (left.scale + 38 - left.digits()).max(right.scale);
            (left.unscaled_at(widened).map(|left| left / right.unscaled), widened - right.scale)
        }
    };
    const TOO_LONG: &str = "the result overflows: it has more than 31 digits";
    let mut unscaled = unscaled.ok_or(TOO_LONG)?;
    while scale > 0 && (unscaled % 10 == 0 || Decimal::new(unscaled, scale).is_none()) {
        (unscaled, scale) = (unscaled / 10, scale - 1);
    }
    Decimal::new(unscaled, scale).map(Value::Fixed).ok_or(TOO_LONG)
}
