//! Checking a value against the type that it is for.

use std::ops::RangeInclusive;

use super::Resolver;
use super::arithmetic::{as_decimal, as_float};
use crate::diagnostic::Finding;
use crate::model::{Decimal, DefinitionKind, Primitive, Type, Value};
use crate::syntax::{Expression, Step};
use crate::{Span, Warning};

const ANY_INTEGER: Type = Type::Primitive(Primitive::Int64);

impl<'t> Resolver<'t> {
    pub(super) fn evaluate(&mut self, expression: &Expression<'t>, ty: &Type) -> Option<Value> {
        let value = self.compute(expression, ty)?;
        let value = self.wrap_bit_pattern(value, expression, ty);
        self.convert(value, ty, expression.span)
    }

    /// `what` names the quantity in an error, as in "an array's size".
    pub(super) fn integer_within(
        &mut self,
        expression: &Expression<'t>,
        range: RangeInclusive<i128>,
        what: &str,
    ) -> Option<i128> {
        let value = self.compute(expression, &ANY_INTEGER)?;
        let label = format!("expected an integer from {} to {}", range.start(), range.end());
        match self.as_integer(&value) {
            Some(integer) if range.contains(&integer) => Some(integer),
            Some(integer) => {
                self.fail(format!("{integer} is out of range for {what}"), expression.span, label)
            }
            None => self.fail(
                format!("{what} must be an integer, not {}", self.show(&value)),
                expression.span,
                label,
            ),
        }
    }

    /// Vendors take an enumerator wherever C would.
    pub(super) fn as_integer(&self, value: &Value) -> Option<i128> {
        match *value {
            Value::Integer(value) => Some(value),
            Value::Enumerator(id, index) => match &self.model[id].kind {
                DefinitionKind::Enum(enumeration) => {
                    Some(enumeration.enumerators.get(index)?.value.into())
                }
                DefinitionKind::Bitmask(bitmask) => 1_u64
                    .checked_shl(bitmask.flags.get(index)?.value.try_into().ok()?)
                    .map(i128::from),
                _ => None,
            },
            _ => None,
        }
    }

    /// Reads `0xFFFFFFFF` as a `long` the way that C does.
    fn wrap_bit_pattern(&mut self, value: Value, expression: &Expression<'t>, ty: &Type) -> Value {
        if let ([Step::Literal(tokens)], Value::Integer(bits)) = (&expression.steps[..], &value)
            && tokens[0].text.to_ascii_lowercase().starts_with("0x")
            && let Type::Primitive(primitive @ (Primitive::Int32 | Primitive::Int64)) =
                *self.model.resolve(ty)
            && bits >> (8 * primitive.size() - 1) == 1
        {
            let wrapped = bits - (1 << (8 * primitive.size()));
            self.report(
                Finding::warning(
                    Warning::Nonstandard,
                    format!("{} is out of range for `{}`", tokens[0].text, primitive.name()),
                )
                .at(expression.span, format!("taken as the bits of {wrapped}")),
            );
            return Value::Integer(wrapped);
        }
        value
    }

    pub(super) fn integer_range(&self, ty: &Type) -> Option<RangeInclusive<i128>> {
        match (self.model.resolve(ty), self.model.kind_of(ty)) {
            (Type::Primitive(primitive), _) => primitive.integer_range(),
            (_, Some(DefinitionKind::Bitmask(bitmask))) => Some(0..=(1 << bitmask.bit_bound) - 1),
            _ => None,
        }
    }

    pub(super) fn element_type<'m>(&'m self, ty: &'m Type) -> Option<&'m Type> {
        match self.model.resolve(ty) {
            Type::Array { element, .. } => Some(element),
            Type::Sequence { element, .. } => Some(&element.ty),
            _ => None,
        }
    }

    pub(super) fn convert(&mut self, value: Value, ty: &Type, span: Span) -> Option<Value> {
        self.check_precision(&value, ty, span);
        self.try_convert(&value, ty).map_or_else(
            |(verdict, expected)| {
                self.fail(
                    format!("{} is {verdict} `{}`", self.show(&value), self.type_name(ty)),
                    span,
                    expected,
                )
            },
            Some,
        )
    }

    fn check_precision(&mut self, value: &Value, ty: &Type, span: Span) {
        let message = match (value, self.model.resolve(ty)) {
            (Value::List(items), _) => {
                if let Some(element) = self.element_type(ty).cloned() {
                    items.iter().for_each(|item| self.check_precision(item, &element, span));
                }
                return;
            }
            (&Value::Float(number), Type::Primitive(Primitive::Float))
                if number != 0.0 && number as f32 == 0.0 =>
            {
                format!("{number:?} is too small for a `float`, and becomes zero")
            }
            // A number that needs every digit of a `double` is likely to have had more.
            (&Value::Float(number), Type::Primitive(Primitive::LongDouble))
                if format!("{number:.14e}").parse() != Ok(number) =>
            {
                "this `long double` has only the precision of a `double`".to_owned()
            }
            _ => return,
        };
        self.report(Finding::warning(Warning::Precision, message).at(span, "rounded"));
    }

    /// The error is a verdict on the value, and what was expected.
    pub(super) fn try_convert(
        &self,
        value: &Value,
        ty: &Type,
    ) -> Result<Value, (&'static str, String)> {
        let mismatch = |expected: &str| ("not a value of", format!("expected {expected}"));
        let checked = |fits: bool, value: Value, expected: &dyn Fn() -> String| match fits {
            true => Ok(value),
            false => Err(("out of range for", format!("expected {}", expected()))),
        };
        if let Some(range) = self.integer_range(ty) {
            let integer = match value {
                // ROS 2 maps its `char` to `uint8`.
                Value::Character(character) if *range.end() == 0xFF => u32::from(*character).into(),
                _ => self.as_integer(value).ok_or_else(|| mismatch("an integer"))?,
            };
            return checked(range.contains(&integer), Value::Integer(integer), &|| {
                format!("{} to {}", range.start(), range.end())
            });
        }
        match (self.model.resolve(ty), value) {
            (Type::Primitive(Primitive::Boolean), Value::Boolean(_)) => Ok(value.clone()),
            (Type::Primitive(Primitive::Boolean), Value::Integer(bit @ (0 | 1))) => {
                Ok(Value::Boolean(*bit == 1))
            }
            (Type::Primitive(Primitive::Boolean), _) => Err(mismatch("`TRUE` or `FALSE`")),
            (Type::Primitive(primitive @ (Primitive::Char | Primitive::WideChar)), _) => {
                let character = match value {
                    Value::Character(character) => Some(*character),
                    Value::Integer(code) => u32::try_from(*code).ok().and_then(char::from_u32),
                    _ => None,
                };
                let (character, bits) =
                    (character.ok_or_else(|| mismatch("a character"))?, 8 * primitive.size());
                checked(u32::from(character) >> bits == 0, Value::Character(character), &|| {
                    format!("a character of {bits} bits")
                })
            }
            (Type::Primitive(primitive), _) => {
                let number = as_float(value).ok_or_else(|| mismatch("a number"))?;
                let fits = *primitive != Primitive::Float || (number as f32).is_finite();
                checked(fits, Value::Float(number), &|| {
                    format!("at most {:e} either side of zero", f32::MAX)
                })
            }
            (&Type::Fixed { digits, scale }, _) => {
                let decimal = as_decimal(value).ok_or_else(|| mismatch("a fixed-point number"))?;
                let unscaled = decimal.unscaled_at(scale).unwrap_or(i128::MAX);
                let fixed = Decimal { unscaled, scale };
                checked(fixed.digits() <= digits, Value::Fixed(fixed), &|| {
                    format!("at most {} digits before the point", digits - scale)
                })
            }
            (&Type::String { wide, bound }, Value::String(text)) => {
                let length = if wide { text.encode_utf16().count() } else { text.len() };
                match bound.filter(|bound| length > *bound as usize) {
                    Some(bound) => Err((
                        "too long for",
                        format!("its length is {length}, and the bound is {bound}"),
                    )),
                    None => Ok(value.clone()),
                }
            }
            (Type::String { .. }, _) => Err(mismatch("a string")),
            (Type::Sequence { element, bound }, Value::List(items)) => {
                match bound.filter(|bound| items.len() > *bound as usize) {
                    Some(bound) => Err(("too long for", format!("the bound is {bound}"))),
                    None => items
                        .iter()
                        .map(|item| self.try_convert(item, &element.ty))
                        .collect::<Result<_, _>>()
                        .map(Value::List),
                }
            }
            (Type::Array { element, dimensions }, Value::List(items)) => {
                let shape =
                    || dimensions.iter().map(u32::to_string).collect::<Vec<_>>().join(" by ");
                cells(items, dimensions)
                    .ok_or_else(|| mismatch(&format!("{} elements", shape())))?
                    .into_iter()
                    .map(|item| self.try_convert(item, element))
                    .collect::<Result<_, _>>()
                    .map(Value::List)
            }
            (Type::Sequence { .. } | Type::Array { .. }, _) => {
                Err(mismatch("a list between braces"))
            }
            (Type::Named(id), Value::Enumerator(owner, _)) if id == owner => Ok(value.clone()),
            (Type::Named(id), _) if matches!(self.model[*id].kind, DefinitionKind::Enum(_)) => {
                let DefinitionKind::Enum(enumeration) = &self.model[*id].kind else {
                    return Err(mismatch("an enumerator"));
                };
                let index = enumeration
                    .enumerators
                    .iter()
                    .position(|enumerator| *value == Value::Integer(enumerator.value.into()));
                index
                    .map(|index| Value::Enumerator(*id, index))
                    .ok_or_else(|| mismatch("one of its enumerators"))
            }
            _ => Err(mismatch(
                "a type that has constants: a number, a character, a string, a boolean or an enum",
            )),
        }
    }

    /// A value as IDL writes it.
    pub(super) fn show(&self, value: &Value) -> String {
        match value {
            Value::Integer(value) => value.to_string(),
            Value::Float(value) => format!("{value:?}"),
            Value::Fixed(value) => format!("{value}d"),
            Value::Boolean(value) => value.to_string().to_ascii_uppercase(),
            Value::Character(value) => format!("{value:?}"),
            Value::String(value) => format!("{value:?}"),
            Value::Enumerator(id, index) => match &self.model[*id].kind {
                DefinitionKind::Enum(enumeration) => {
                    format!("`{}`", enumeration.enumerators[*index].name)
                }
                _ => format!("this value of `{}`", self.model[*id].name),
            },
            Value::List(_) => "this list".to_owned(),
        }
    }
}

/// The elements of an array, which may be written in rows or end to end.
fn cells<'v>(items: &'v [Value], dimensions: &[u32]) -> Option<Vec<&'v Value>> {
    let (&rows, inner) = dimensions.split_first()?;
    let row = |item: &'v Value| match item {
        Value::List(row) => cells(row, inner),
        _ => None,
    };
    if items.len() == rows as usize
        && let Some(rows) = items.iter().map(row).collect::<Option<Vec<_>>>()
    {
        return Some(rows.concat());
    }
    let length: usize = dimensions.iter().map(|size| *size as usize).product();
    (items.len() == length).then(|| items.iter().collect())
}
