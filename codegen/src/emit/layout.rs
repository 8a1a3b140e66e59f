//! The table that tells the runtime about a struct's or union's members.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::{Context, Extensibility, Form, KeyPart, Member, Number, Shape, TryConstruct};

/// The members in order, each with whether it shares a union's case with the one before.
pub(super) type Rows<'a> = [(&'a Member, bool)];

/// An expression of type `Layout`.
pub(super) fn expression(
    name: &str,
    extensibility: Extensibility,
    rows: &Rows<'_>,
    context: &Context<'_>,
) -> TokenStream {
    let codec = context.codec();
    let constructor = match extensibility {
        Extensibility::Final => quote!(fixed),
        Extensibility::Appendable => quote!(appendable),
        Extensibility::Mutable => quote!(mutable),
    };
    let rows = rows.iter().map(|&(member, same_case)| {
        let Member { name, rust_type, .. } = member;
        let id = Literal::u32_unsuffixed(member.id);
        let key = member.key.then(|| quote!(.key()));
        let must_understand = member.must_understand.then(|| quote!(.must_understand()));
        let same_case = same_case.then(|| quote!(.same_case()));
        let rules = rules(&member.shape, &codec).map(|rules| quote!(.with(#rules)));
        quote!(#codec::Member::new::<#rust_type>(#id, #name) #key #must_understand #same_case #rules)
    });
    quote!(#codec::Layout::#constructor(#name, &[#(#rows),*]))
}

fn rules(shape: &Shape, codec: &TokenStream) -> Option<TokenStream> {
    let calls = calls(shape, TryConstruct::Discard, codec);
    (!calls.is_empty()).then(|| quote!(#codec::Rules::new() #calls))
}

fn calls(shape: &Shape, inherited: TryConstruct, codec: &TokenStream) -> TokenStream {
    let try_construct = match shape.try_construct {
        TryConstruct::Discard => inherited,
        own => own,
    };
    let (keys, elements) = match &shape.form {
        Form::Optional(inner) | Form::Boxed(inner) | Form::Array(inner, _) => {
            return calls(inner, try_construct, codec);
        }
        Form::Leaf => (None, None),
        Form::Sequence(element) => (None, rules(element, codec)),
        Form::Map(key, value) => (rules(key, codec), rules(value, codec)),
    };
    [
        shape.wide.then(|| quote!(.wide())),
        shape.ros.then(|| quote!(.ros())),
        shape.bound.as_ref().map(|bound| quote!(.bound(#bound))),
        shape.min.map(|min| match min {
            Number::Integer(_) => quote!(.min(#min)),
            Number::Float(_) => quote!(.float_min(#min)),
        }),
        shape.max.map(|max| match max {
            Number::Integer(_) => quote!(.max(#max)),
            Number::Float(_) => quote!(.float_max(#max)),
        }),
        match try_construct {
            TryConstruct::Discard => None,
            TryConstruct::UseDefault => Some(quote!(.use_default())),
            TryConstruct::Trim => Some(quote!(.trim())),
        },
        (!shape.key_parts.is_empty()).then(|| {
            let parts = key_parts(&shape.key_parts, codec);
            quote!(.key_parts(#parts))
        }),
        keys.map(|rules| quote!(.keys(&#rules))),
        elements.map(|rules| quote!(.elements(&#rules))),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn key_parts(parts: &[KeyPart], codec: &TokenStream) -> TokenStream {
    let parts = parts.iter().map(|KeyPart { id, parts }| {
        let (id, parts) = (Literal::u32_unsuffixed(*id), key_parts(parts, codec));
        quote!(#codec::KeyPart::new(#id, #parts))
    });
    quote!(&[#(#parts),*])
}
