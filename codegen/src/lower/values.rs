//! IDL values as Rust expressions. Text only ever becomes a literal, which escapes it.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use tenure_idl::model::{DefinitionKind, Primitive, Type, Value};

use super::Lowering;
use super::ident::ident;
use super::types::array_type;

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
                let (xcdr, value) = (self.context.xcdr(), float(*value));
                quote!(#xcdr::LongDouble::from_f64(#value))
            }
            (Value::Float(value), _) => float(*value),
            (Value::Fixed(value), _) => {
                let unscaled = Literal::i128_unsuffixed(value.unscaled);
                let xcdr = self.context.xcdr();
                quote!(#xcdr::Fixed::from_unscaled(#unscaled))
            }
            (Value::Boolean(value), _) => quote!(#value),
            (Value::Character(value), _) => quote!(#value),
            (Value::String(value), _) => quote!(#value),
            (Value::Enumerator(id, index), _) => {
                let (path, variant) =
                    (self.path(*id), ident(self.plan.modules.enumerator(*id, *index)));
                quote!(#path::#variant)
            }
            (Value::List(items), ty) => {
                self.list(items, ty, Self::constant, |items| quote!(&#items))
            }
        }
    }

    /// An expression of the type's own Rust type.
    pub(super) fn owned(&self, value: &Value, ty: &Type) -> TokenStream {
        match (value, self.model.resolve(ty)) {
            (Value::String(text), _) => {
                let string = self.context.standard("String");
                quote!(#string::from(#text))
            }
            (Value::List(items), ty) => {
                let vector = self.context.standard("Vec");
                self.list(items, ty, Self::owned, |items| quote!(#vector::from(#items)))
            }
            _ => self.constant(value, ty),
        }
    }

    /// An array, or a sequence that `sequence` makes from an array.
    fn list(
        &self,
        items: &[Value],
        ty: &Type,
        item: fn(&Self, &Value, &Type) -> TokenStream,
        sequence: impl Fn(TokenStream) -> TokenStream,
    ) -> TokenStream {
        let array = |cells: &[TokenStream]| quote!([#(#cells),*]);
        let cells =
            |element| -> Vec<_> { items.iter().map(|value| item(self, value, element)).collect() };
        match ty {
            Type::Array { element, dimensions } => {
                let rows = |cells: Vec<_>, length: &u32| {
                    cells.chunks(*length as usize).map(array).collect()
                };
                dimensions.iter().rev().fold(cells(element), rows).into_iter().collect()
            }
            Type::Sequence { element, .. } => sequence(array(&cells(&element.ty))),
            _ => TokenStream::new(),
        }
    }

    /// The type of a [`constant`](Self::constant), which borrows what a member would own.
    pub(super) fn constant_type(&self, ty: &Type) -> TokenStream {
        match self.model.resolve(ty) {
            Type::String { .. } => {
                let text = self.context.standard("str");
                quote!(&#text)
            }
            Type::Sequence { element, .. } => {
                let element = self.constant_type(&element.ty);
                quote!(&[#element])
            }
            Type::Array { element, dimensions } => {
                array_type(self.constant_type(element), dimensions)
            }
            _ => self.rust_type(ty),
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
