//! The method in which a struct or union says what its layout leaves out.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::{
    Annotations, Case, Context, Form, Initial, Member, Shape, Struct, Union, aggregate, defaults,
};

pub(super) fn of_struct(body: &Struct, context: &Context<'_>) -> TokenStream {
    let base = body.base.iter().map(|base| quote!(.base::<#base>()));
    let sent = body.members.iter().filter(|member| !member.non_serialized);
    method(body.annotations, base.chain(sent.map(|it| member(it, context))).collect(), context)
}

pub(super) fn of_union(body: &Union, context: &Context<'_>) -> TokenStream {
    let (switch, some) = (&body.discriminator.rust_type, context.standard("Some"));
    let initial = match &body.initial {
        Initial::Known(_, initial) => quote!(#some(#initial)),
        Initial::Computed(initial) => initial.clone(),
    };
    let discriminator = Member { default: None, ..body.discriminator.clone() };
    let mut calls = vec![quote!(.initial::<#switch>(#initial)), member(&discriminator, context)];
    let has_default_member =
        body.cases.iter().any(|case| case.is_default && !case.members.is_empty());
    for Case { labels, is_default, members, .. } in &body.cases {
        let Some((first, others)) = members.split_first() else {
            calls.extend(
                has_default_member.then(|| quote!(.memberless::<#switch>(&[#(#labels),*]))),
            );
            continue;
        };
        let labels = (!labels.is_empty()).then(|| quote!(.labels::<#switch>(&[#(#labels),*])));
        let default = is_default.then(|| quote!(.default_case()));
        let explicit = first.id_is_explicit.then(|| quote!(.explicit_id()));
        let first = member(first, context);
        calls.push(quote!(#labels #default #explicit #first));
        calls.extend(others.iter().map(|other| member(other, context)));
    }
    method(body.annotations, calls, context)
}

/// Each of `calls` is a chain of methods, which starts with its dot.
fn method(annotations: Annotations, calls: Vec<TokenStream>, context: &Context<'_>) -> TokenStream {
    let nested = annotations.nested.then(|| quote!(.nested()));
    let hashed_ids = annotations.hashed_ids.then(|| quote!(.hashed_ids()));
    let calls: Vec<_> = nested.into_iter().chain(hashed_ids).chain(calls).collect();
    let (codec, members) = (context.codec(), context.variable("members"));
    let parameter = if calls.is_empty() { quote!(_) } else { quote!(#members) };
    // `inline` leaves the method uncompiled until a program asks for the description.
    quote! {
        #[inline]
        fn describe(#parameter: &mut #codec::Describer) {
            #(#members #calls;)*
        }
    }
}

fn member(member: &Member, context: &Context<'_>) -> TokenStream {
    let Member { rust_type, hash_id, unit, .. } = member;
    let mut calls = TokenStream::new();
    calls.extend(hash_id.iter().map(|text| quote!(.hash_id(#text))));
    calls.extend(member.external.then(|| quote!(.external())));
    calls.extend(unit.iter().map(|unit| quote!(.unit(#unit))));
    calls.extend(defaults::explicit(member).map(|value| quote!(.default::<#rust_type>(#value))));
    parts(&member.shape, &mut 0, &mut calls);
    calls.extend(aggregate::located_at(member, quote!(.member::<#rust_type>()), context));
    calls
}

/// Says which parts of a type are typedefs or `uint8`, numbering them as `Describer` does.
fn parts(shape: &Shape, next: &mut usize, calls: &mut TokenStream) {
    let part = Literal::usize_unsuffixed(*next);
    calls.extend(shape.aliases.iter().map(|name| quote!(.alias(#part, #name))));
    calls.extend(shape.uint8.then(|| quote!(.uint8(#part))));
    *next += usize::from(!matches!(shape.form, Form::Optional(_) | Form::Boxed(_)));
    shape.parts().for_each(|inner| parts(inner, next, calls));
}
