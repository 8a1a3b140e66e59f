//! The operators of constant expressions: IDL 4.2, 7.4.1.4.3.

use num_bigint::BigInt;

use crate::model::{Decimal, Value};

const OVERFLOW: &str = "the result overflows: it is out of range for 64 bits";
const DIVISION_BY_ZERO: &str = "division by zero";

/// The kind of number that an expression is for, which every step of it is computed in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Domain {
    Integer { bits: u32, signed: bool },
    Float,
    Fixed,
}

impl Domain {
    pub(super) const ANY_INTEGER: Self = Self::Integer { bits: 64, signed: true };
}

pub(super) fn unary(operator: &str, operand: Value, domain: Domain) -> Result<Value, &'static str> {
    match (operator, operand) {
        ("+", number @ (Value::Integer(_) | Value::Float(_) | Value::Fixed(_))) => Ok(number),
        ("-", Value::Integer(0)) if domain == Domain::Float => Ok(Value::Float(-0.0)),
        ("-", Value::Integer(value)) => {
            binary("-", Value::Integer(0), Value::Integer(value), domain)
        }
        ("-", Value::Float(value)) => Ok(Value::Float(-value)),
        ("-", Value::Fixed(value)) => {
            Ok(Value::Fixed(Decimal { unscaled: -value.unscaled, ..value }))
        }
        ("~", Value::Integer(value)) => integer(Some(complement(value, domain))),
        ("~", _) => Err("`~` needs an integer"),
        _ => Err("a sign needs a number"),
    }
}

/// Table 7-12. A value that is too large for the signed type is of the unsigned one.
fn complement(value: i128, domain: Domain) -> i128 {
    let Domain::Integer { bits, signed } = domain else {
        return !value;
    };
    let all_bits = (1 << bits) - 1;
    let is_unsigned = value <= all_bits && (!signed || value > all_bits / 2);
    if is_unsigned { !value & all_bits } else { !value }
}

pub(super) fn binary(
    operator: &str,
    left: Value,
    right: Value,
    domain: Domain,
) -> Result<Value, &'static str> {
    let is_for_any_number = matches!(operator, "+" | "-" | "*" | "/");
    if let (&Value::Integer(left), &Value::Integer(right)) = (&left, &right) {
        let result = integers(operator, left, right);
        // In the other domains, integers stay integers only while that loses nothing.
        let is_exact = result.as_ref().is_ok_and(|result| {
            (operator != "/" || left % right == 0)
                && (domain != Domain::Float || is_same_in_doubles(operator, left, right, result))
        });
        if is_exact || !is_for_any_number || matches!(domain, Domain::Integer { .. }) {
            return result;
        }
    }
    let both_are_fixed = matches!((&left, &right), (Value::Fixed(_), Value::Fixed(_)));
    if !is_for_any_number {
        Err("this operator needs integers")
    } else if (domain == Domain::Fixed || both_are_fixed)
        && let Some((left, right)) = as_decimal(&left).zip(as_decimal(&right))
    {
        decimals(operator, left, right)
    } else if let Some((left, right)) = as_float(&left).zip(as_float(&right)) {
        floats(operator, left, right)
    } else {
        Err("this operator needs numbers")
    }
}

/// A `double` rounds large integers, and has two zeros.
fn is_same_in_doubles(operator: &str, left: i128, right: i128, result: &Value) -> bool {
    let in_doubles = floats(operator, left as f64, right as f64).ok();
    let bits = |value: &Value| as_float(value).map(f64::to_bits);
    in_doubles.as_ref().and_then(bits) == bits(result)
}

/// Why other compilers may refuse a step that has a result, or give it another one.
pub(super) fn doubt(
    operator: &str,
    operands: &[Value],
    result: &Value,
    domain: Domain,
) -> Option<String> {
    let Domain::Integer { bits, .. } = domain else {
        return None;
    };
    let bits = bits.max(32);
    let is_too_wide = |value: &Value| matches!(value, Value::Integer(value) if !(-(1 << (bits - 1))..1 << bits).contains(value));
    match (operator, operands) {
        _ if operands.iter().chain([result]).any(is_too_wide) => {
            Some(format!("this step overflows the {bits} bits that the standard computes it in"))
        }
        ("<<", &[Value::Integer(left), Value::Integer(right)])
            if left > i64::MAX.into() && right > 0 =>
        {
            Some("this shift loses the top bits of its operand".to_owned())
        }
        (">>", &[Value::Integer(left), Value::Integer(right)]) if left < 0 && right > 0 => {
            let filled = (left & ((1 << bits) - 1)) >> right;
            Some(format!(
                "this shift keeps the sign, as in C and in vendors' compilers; the standard gives {filled}"
            ))
        }
        _ => None,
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

pub(super) fn as_decimal(value: &Value) -> Option<Decimal> {
    match value {
        Value::Fixed(decimal) => Some(*decimal),
        Value::Integer(integer) => Decimal::new(*integer, 0),
        Value::Float(float) => {
            let text = float.to_string();
            let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
            Decimal::new([whole, fraction].concat().parse().ok()?, fraction.len().try_into().ok()?)
        }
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
    let overflow = "the result overflows: it is out of range for a `double`";
    if value.is_finite() { Ok(Value::Float(value)) } else { Err(overflow) }
}

/// The standard computes each step to 62 digits, and then drops all but the first 31.
fn decimals(operator: &str, left: Decimal, right: Decimal) -> Result<Value, &'static str> {
    const WIDEST: u8 = 2 * Decimal::MOST_DIGITS;
    let at = |decimal: Decimal, scale: u8| {
        BigInt::from(10).pow((scale - decimal.scale).into()) * decimal.unscaled
    };
    let common = left.scale.max(right.scale);
    let (mut unscaled, mut scale) = match operator {
        "+" => (at(left, common) + at(right, common), common),
        "-" => (at(left, common) - at(right, common), common),
        "*" => (BigInt::from(left.unscaled) * right.unscaled, left.scale + right.scale),
        _ if right.unscaled == 0 => return Err(DIVISION_BY_ZERO),
        _ => (at(left, WIDEST) / right.unscaled, WIDEST - right.scale),
    };
    let fitted = |unscaled: &BigInt, scale| Decimal::new(unscaled.try_into().ok()?, scale);
    while scale > 0 && (&unscaled % 10 == BigInt::ZERO || fitted(&unscaled, scale).is_none()) {
        (unscaled, scale) = (unscaled / 10, scale - 1);
    }
    fitted(&unscaled, scale)
        .map(Value::Fixed)
        .ok_or("the result overflows: it has more than 31 digits")
}
