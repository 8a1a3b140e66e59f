//! IDL values as Rust expressions. Text only ever becomes a literal, which escapes it.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use tenure_idl::model::{DefinitionKind, Primitive, Type, Value};

use super::Lowering;
use super::ident::ident;

impl Lowering<'_> {
    /// A constant expression, in which a string is a `&str`. That of a label is a pattern too.
    pub(super) fn constant(&self, value: &Value, ty: &Type) -> TokenStream {
        match (value, self.model.resolve(ty)) {
            (Value::Integer(bits), Type::Named(bitmask)) => {
                let (bitmask, bits) = (self.path(*bitmask), Literal::i128_unsuffixed(*bits));
                quote!(#bitmask(#bits))
            }
            (Value::Integer(value), _) => Literal::i128_unsuffixed(*value).into_token_stream(),
            (Value::Float(value), Type::Primitive(Primitive::Float)) => float(*value as f32),
            (Value::Float(value), Type::Primitive(Primitive::LongDouble)) => {
                let value = float(*value);
                quote!(::tenure::xcdr::LongDouble::from_f64(#value))
            }
            (Value::Float(value), _) => float(*value),
            (Value::Fixed(value), _) => {
                let unscaled = Literal::i128_unsuffixed(value.unscaled);
                quote!(::tenure::xcdr::Fixed::from_unscaled(#unscaled))
            }
            (Value::Boolean(value), _) => quote!(#value),
            (Value::Character(value), _) => quote!(#value),
            (Value::String(value), _) => quote!(#value),
            (Value::Enumerator(id, index), _) => {
                let (path, variant) = (
                    self.path(*id),
                    ident(self.plan.modules.enumerator(*id, *index)),
                );
                quote!(#path::#variant)
            }
            (Value::List(_), _) => self.owned(value, ty),
        }
    }

    /// An expression of the type's own Rust type.
    pub(super) fn owned(&self, value: &Value, ty: &Type) -> TokenStream {
        match (value, self.model.resolve(ty)) {
            (Value::String(text), _) => {
                let string = self.context.standard("String");
                quote!(#string::from(#text))
            }
            (
                Value::List(items),
                Type::Array {
                    element,
                    dimensions,
                },
            ) => {
                let cells = items.iter().map(|item| self.owned(item, element)).collect();
                let rows = |cells: Vec<_>, length: &u32| {
                    cells
                        .chunks(*length as usize)
                        .map(|row| quote!([#(#row),*]))
                        .collect()
                };
                dimensions
                    .iter()
                    .rev()
                    .fold(cells, rows)
                    .into_iter()
                    .collect()
            }
            (Value::List(items), Type::Sequence { element, .. }) => {
                let (vector, items) = (
                    self.context.standard("Vec"),
                    items.iter().map(|item| self.owned(item, &element.ty)),
                );
                quote!(#vector::from([#(#items),*]))
            }
            (Value::List(_), _) => TokenStream::new(),
            _ => self.constant(value, ty),
        }
    }

    /// A number or a label, for a doc comment.
    pub(super) fn describe(&self, value: &Value) -> String {
        match value {
            Value::Integer(value) => value.to_string(),
            Value::Float(value) => format!("{value:?}"),
            Value::Boolean(value) => value.to_string(),
            Value::Character(value) => format!("{value:?}"),
            Value::Enumerator(id, index)
                if matches!(self.model[*id].kind, DefinitionKind::Enum(_)) =>
            {
                self.plan.modules.enumerator(*id, *index).to_owned()
            }
            other => format!("{other:?}"),
        }
    }
}

/// The shortest digits that give the same number, with an exponent where it is very large or small.
fn float(value: impl std::fmt::Debug) -> TokenStream {
    format!("{value:?}").parse().unwrap_or_default()
}
