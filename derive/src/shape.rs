//! From a field's type and options to its shape.
//!
//! A macro sees only how a type is spelt. An option is refused where the spelling shows that it
//! cannot apply, and trusted on any other name, which may be an alias.

use quote::ToTokens;
use syn::{Error, Expr, GenericArgument, PathArguments, Result, Type};
use tenure_codegen::emit::{Form, Number, Shape, TryConstruct};

use crate::attributes::{self, Attributes};

enum Spelling<'a> {
    Optional(&'a Type),
    Boxed(&'a Type),
    Array(&'a Type),
    Sequence(&'a Type),
    Map(&'a Type, &'a Type),
    Text,
    Character,
    Boolean,
    Integer(i128, i128),
    Float,
    Unknown,
}

pub(crate) fn of_field(rust_type: &Type, attributes: &mut Attributes) -> Result<Shape> {
    match spelling(rust_type)? {
        Spelling::Optional(inner) => {
            Ok(Form::Optional(Box::new(of_type(Some(inner), attributes)?)).into())
        }
        _ => of_type(Some(rust_type), attributes),
    }
}

fn of_type(rust_type: Option<&Type>, attributes: &mut Attributes) -> Result<Shape> {
    let spelling = rust_type.map_or(Ok(Spelling::Unknown), spelling)?;
    let unknown = matches!(spelling, Spelling::Unknown);
    let form = match spelling {
        Spelling::Optional(_) => {
            return Err(Error::new_spanned(rust_type, "only a whole field can be an `Option`"));
        }
        // Only definitions care about these levels, and the user has written the definition.
        Spelling::Boxed(inner) | Spelling::Array(inner) => return of_type(Some(inner), attributes),
        Spelling::Sequence(element) => Form::Sequence(part("elements", Some(element), attributes)?),
        Spelling::Map(key, value) => Form::Map(
            part("keys", Some(key), attributes)?,
            part("elements", Some(value), attributes)?,
        ),
        Spelling::Unknown if attributes.has("keys") || attributes.has("elements") => {
            Form::Map(part("keys", None, attributes)?, part("elements", None, attributes)?)
        }
        _ => Form::Leaf,
    };
    let mut shape = Shape::from(form);
    if unknown || matches!(spelling, Spelling::Text | Spelling::Sequence(_) | Spelling::Map(..)) {
        shape.bound =
            attributes.value("bound")?.map(|(_, bound)| self::bound(&bound)).transpose()?;
    }
    if unknown || matches!(spelling, Spelling::Text | Spelling::Character) {
        shape.wide = attributes.flag("wide")?.is_some();
    }
    if unknown || matches!(spelling, Spelling::Integer(..) | Spelling::Float) {
        range(&mut shape, &spelling, attributes)?;
    }
    let choices = [
        ("discard", TryConstruct::Discard),
        ("use_default", TryConstruct::UseDefault),
        ("trim", TryConstruct::Trim),
    ];
    shape.try_construct =
        attributes.choice("try_construct", &choices)?.map(|(_, choice)| choice).unwrap_or_default();
    Ok(shape)
}

/// The shape of what a collection holds, from the options in `name(...)`.
fn part(
    name: &'static str,
    rust_type: Option<&Type>,
    attributes: &mut Attributes,
) -> Result<Box<Shape>> {
    let mut nested = attributes.nested(name)?.map(|(_, nested)| nested).unwrap_or_default();
    let shape = of_type(rust_type, &mut nested)?;
    nested.finish(&format!("these {name}"))?;
    Ok(Box::new(shape))
}

fn bound(bound: &Expr) -> Result<proc_macro2::TokenStream> {
    if matches!(attributes::ungrouped(bound), Expr::Lit(_) | Expr::Unary(_)) {
        attributes::integer(bound, 1..=u32::MAX.into())?;
    }
    Ok(bound.to_token_stream())
}

fn range(shape: &mut Shape, spelling: &Spelling<'_>, attributes: &mut Attributes) -> Result<()> {
    let limit = |value: &Expr| match (attributes::number(value)?, spelling) {
        (Number::Integer(integer), Spelling::Float) => Ok(Number::Float(integer as f64)),
        (number, &Spelling::Integer(least, most)) => match number {
            Number::Integer(integer) if (least..=most).contains(&integer) => Ok(number),
            _ => Err(Error::new_spanned(
                value,
                format_args!("expected an integer from {least} to {most}"),
            )),
        },
        (number, _) => Ok(number),
    };
    shape.min = attributes.value("min")?.map(|(_, min)| limit(&min)).transpose()?;
    if let Some((_, max)) = attributes.value("max")? {
        shape.max = Some(limit(&max)?);
        let fault = match (shape.min, shape.max) {
            (Some(Number::Integer(min)), Some(Number::Integer(max))) => {
                (min > max).then_some("is less than `min`")
            }
            (Some(Number::Float(min)), Some(Number::Float(max))) => {
                (min > max).then_some("is less than `min`")
            }
            (Some(_), _) => Some("and `min` must both be integers or both be floats"),
            (None, _) => None,
        };
        if let Some(fault) = fault {
            return Err(Error::new_spanned(max, format_args!("`max` {fault}")));
        }
    }
    Ok(())
}

fn ungrouped(rust_type: &Type) -> &Type {
    match rust_type {
        Type::Group(group) => ungrouped(&group.elem),
        Type::Paren(paren) => ungrouped(&paren.elem),
        other => other,
    }
}

/// The last name in a type's path.
pub(crate) fn last_name(rust_type: &Type) -> Option<String> {
    match ungrouped(rust_type) {
        Type::Path(path) => Some(path.path.segments.last()?.ident.to_string()),
        _ => None,
    }
}

fn spelling(rust_type: &Type) -> Result<Spelling<'_>> {
    let refuse = |advice: &str| {
        Err(Error::new_spanned(
            rust_type,
            format_args!("this type has no IDL equivalent: {advice}"),
        ))
    };
    let segment = match ungrouped(rust_type) {
        Type::Array(array) => return Ok(Spelling::Array(&array.elem)),
        Type::Reference(_) | Type::Ptr(_) | Type::Slice(_) => {
            return refuse("use an owned `String`, `Vec` or `Box`");
        }
        Type::Tuple(_) => return refuse("use a struct"),
        Type::Path(path) => path.path.segments.last(),
        _ => None,
    };
    let Some(segment) = segment else {
        return Ok(Spelling::Unknown);
    };
    let arguments: Vec<_> = match &segment.arguments {
        PathArguments::AngleBracketed(list) => list
            .args
            .iter()
            .filter_map(|argument| match argument {
                GenericArgument::Type(argument) => Some(argument),
                _ => None,
            })
            .collect(),
        _ => Vec::new(),
    };
    Ok(match (segment.ident.to_string().as_str(), &arguments[..]) {
        ("Option", [inner]) => Spelling::Optional(inner),
        ("Box", [inner]) => Spelling::Boxed(inner),
        ("Vec", [element]) => Spelling::Sequence(element),
        ("BTreeMap", [key, value]) => Spelling::Map(key, value),
        ("HashMap", [_, _, ..]) => return refuse("use a `BTreeMap`, whose order is fixed"),
        ("usize" | "isize" | "u128" | "i128", []) => {
            return refuse("use an integer of 8, 16, 32 or 64 bits");
        }
        ("String", []) => Spelling::Text,
        ("char", []) => Spelling::Character,
        ("bool", []) => Spelling::Boolean,
        ("f32" | "f64", []) => Spelling::Float,
        (name, _) => integer_range(name)
            .map_or(Spelling::Unknown, |(least, most)| Spelling::Integer(least, most)),
    })
}

/// Whether a field is a `Box`, or an `Option` of one.
pub(crate) fn is_boxed(rust_type: &Type) -> bool {
    match spelling(rust_type) {
        Ok(Spelling::Optional(inner)) => is_boxed(inner),
        other => matches!(other, Ok(Spelling::Boxed(_))),
    }
}

/// Whether a type may be a struct or union, or a box or an array of one.
pub(crate) fn may_hold_struct(rust_type: &proc_macro2::TokenStream) -> bool {
    fn may_hold(rust_type: &Type) -> bool {
        match spelling(rust_type) {
            Ok(Spelling::Boxed(inner) | Spelling::Array(inner)) => may_hold(inner),
            other => matches!(other, Ok(Spelling::Unknown)),
        }
    }
    syn::parse2(rust_type.clone()).is_ok_and(|rust_type| may_hold(&rust_type))
}

/// The values of the integer type of this name.
pub(crate) fn integer_range(name: &str) -> Option<(i128, i128)> {
    let (sign, bits) = name.split_at_checked(1)?;
    let bits: u32 = bits.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?;
    match sign {
        "u" => Some((0, (1 << bits) - 1)),
        "i" => Some((-1 << (bits - 1), (1 << (bits - 1)) - 1)),
        _ => None,
    }
}
