//! The default value of a member.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use super::{Context, Form, Member, Number, Shape};

/// The longest array that has the standard library's `Default`, and serde's impls.
pub(super) const LONGEST_SHORT_ARRAY: u64 = 32;

/// A member's default, if it is not what `Default` gives.
pub(super) fn special(member: &Member, context: &Context<'_>) -> Option<TokenStream> {
    explicit(member).cloned().or_else(|| of_shape(&member.shape, context))
}

/// A member's default.
pub(super) fn of_member(member: &Member, context: &Context<'_>) -> TokenStream {
    special(member, context).unwrap_or_else(|| plain(context))
}

/// The default that a member was given. An optional member is absent whatever that is.
pub(super) fn explicit(member: &Member) -> Option<&TokenStream> {
    let absent = matches!(member.shape.form, Form::Optional(_)) && !member.non_serialized;
    member.default.as_ref().filter(|_| !absent)
}

fn plain(context: &Context<'_>) -> TokenStream {
    let default = context.standard("Default");
    quote!(#default::default())
}

fn of_shape(shape: &Shape, context: &Context<'_>) -> Option<TokenStream> {
    match &shape.form {
        // The number in range that is nearest to zero.
        Form::Leaf => {
            let min = shape.min.filter(|min| min.sign() > 0.0);
            min.or(shape.max.filter(|max| max.sign() < 0.0)).map(ToTokens::into_token_stream)
        }
        Form::Boxed(inner) => {
            let (boxed, value) = (context.standard("Box"), of_shape(inner, context)?);
            Some(quote!(#boxed::new(#value)))
        }
        Form::Array(cell, length) => {
            let long = *length > LONGEST_SHORT_ARRAY;
            let cell = of_shape(cell, context).or_else(|| long.then(|| plain(context)))?;
            Some(quote!(::core::array::from_fn(|_| #cell)))
        }
        Form::Optional(_) | Form::Sequence(_) | Form::Map(..) => None,
    }
}

impl Number {
    fn sign(self) -> f64 {
        match self {
            Self::Integer(value) => value.signum() as f64,
            Self::Float(value) => value,
        }
    }
}

impl ToTokens for Number {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match *self {
            Self::Integer(value) => Literal::i128_unsuffixed(value),
            Self::Float(value) => Literal::f64_unsuffixed(value),
        }
        .to_tokens(tokens);
    }
}
