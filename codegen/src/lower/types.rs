//! IDL types as Rust types, and as the shapes that tell the codec what Rust's types cannot.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use tenure_idl::model::{
    DefinitionId, DefinitionKind, Element, Primitive, TryConstruct, Type, Value, Values,
};

use super::Lowering;
use crate::emit::{Form, Number, Shape};

impl Lowering<'_> {
    pub(super) fn path(&self, id: DefinitionId) -> TokenStream {
        self.plan.modules.path(self.model, self.scope, id)
    }

    pub(super) fn rust_type(&self, ty: &Type) -> TokenStream {
        match ty {
            Type::Primitive(primitive) => self.primitive(*primitive),
            Type::String { .. } => self.context.standard("String"),
            Type::Fixed { digits, scale } => {
                let (digits, scale) =
                    (Literal::u8_unsuffixed(*digits), Literal::u8_unsuffixed(*scale));
                let xcdr = self.context.xcdr();
                quote!(#xcdr::Fixed<#digits, #scale>)
            }
            Type::Array { element, dimensions } => array_type(self.rust_type(element), dimensions),
            Type::Sequence { element, .. } => self.generic("Vec", &self.rust_type(&element.ty)),
            Type::Map { key, value, .. } => {
                let (key, value) = (self.rust_type(&key.ty), self.rust_type(&value.ty));
                self.generic("BTreeMap", &quote!(#key, #value))
            }
            Type::Named(id) => self.path(*id),
        }
    }

    /// A container of the standard library, such as `Vec<T>`.
    pub(super) fn generic(&self, name: &str, argument: &TokenStream) -> TokenStream {
        let name = self.context.standard(name);
        quote!(#name<#argument>)
    }

    pub(super) fn primitive(&self, primitive: Primitive) -> TokenStream {
        self.context.standard(match primitive {
            Primitive::Boolean => "bool",
            Primitive::Char | Primitive::WideChar => "char",
            Primitive::Int8 => "i8",
            Primitive::Octet | Primitive::Uint8 => "u8",
            Primitive::Int16 => "i16",
            Primitive::Uint16 => "u16",
            Primitive::Int32 => "i32",
            Primitive::Uint32 => "u32",
            Primitive::Int64 => "i64",
            Primitive::Uint64 => "u64",
            Primitive::Float => "f32",
            Primitive::Double => "f64",
            Primitive::LongDouble => {
                let xcdr = self.context.xcdr();
                return quote!(#xcdr::LongDouble);
            }
        })
    }

    /// `values` gives the range of the numbers within.
    pub(super) fn shape(&self, ty: &Type, try_construct: TryConstruct, values: &Values) -> Shape {
        let tokens = |bound: &Option<u32>| {
            bound.map(|bound| Literal::u32_unsuffixed(bound).into_token_stream())
        };
        let element = |element: &Element, values| {
            Box::new(self.shape(&element.ty, element.try_construct, values))
        };
        let mut shape = match self.model.resolve(ty) {
            Type::Primitive(primitive) => Shape {
                wide: *primitive == Primitive::WideChar,
                uint8: *primitive == Primitive::Uint8,
                min: number(values.min.as_ref()),
                max: number(values.max.as_ref()),
                ..Shape::default()
            },
            Type::String { wide, bound } => {
                Shape { wide: *wide, bound: tokens(bound), ..Shape::default() }
            }
            Type::Array { element, dimensions } => {
                let cell = self.shape(element, TryConstruct::Discard, values);
                dimensions
                    .iter()
                    .rev()
                    .fold(cell, |cell, length| Form::Array(Box::new(cell), (*length).into()).into())
            }
            Type::Sequence { element: held, bound } => {
                Shape { bound: tokens(bound), ..Form::Sequence(element(held, values)).into() }
            }
            Type::Map { key, value, bound } => Shape {
                bound: tokens(bound),
                ..Form::Map(element(key, values), element(value, values)).into()
            },
            Type::Fixed { .. } | Type::Named(_) => Shape::default(),
        };
        shape.try_construct = try_construct;
        shape.aliases = self.aliases(ty);
        shape
    }

    /// The scoped names of the typedefs at the top of a type, the outermost first.
    fn aliases<'t>(&'t self, mut ty: &'t Type) -> Vec<String> {
        let mut names = Vec::new();
        while let Type::Named(id) = ty
            && let DefinitionKind::Alias(alias) = &self.model[*id].kind
        {
            names.push(self.model[*id].scoped_name.clone());
            ty = &alias.ty;
        }
        names
    }
}

fn number(value: Option<&Value>) -> Option<Number> {
    match value? {
        Value::Integer(value) => Some(Number::Integer(*value)),
        Value::Float(value) => Some(Number::Float(*value)),
        _ => None,
    }
}

pub(super) fn array_type(cell: TokenStream, dimensions: &[u32]) -> TokenStream {
    dimensions.iter().rev().fold(cell, |cell, length| {
        let length = Literal::u32_unsuffixed(*length);
        quote!([#cell; #length])
    })
}
