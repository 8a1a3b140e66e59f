//! The traits that a key has if its members do.
//!
//! A macro cannot see whether a type is `Hash`. A bound under `for<'a>` may be false without being
//! an error, so the compiler decides.

use proc_macro2::TokenStream;
use quote::quote;
use tenure_codegen::emit::{Body, Item, Member};

pub(crate) fn where_they_hold(item: &Item) -> Option<TokenStream> {
    let (topic, members) = match &item.body {
        Body::Struct(body) => (body.topic.as_ref()?, &body.members[..]),
        Body::Union(body) => (body.topic.as_ref()?, std::slice::from_ref(&body.discriminator)),
        _ => return None,
    };
    let members: Vec<&Member> = members.iter().filter(|member| member.key).collect();
    let types: Vec<_> = members.iter().map(|member| &member.rust_type).collect();
    let fields: Vec<_> = members.iter().map(|member| &member.field).collect();
    let defaults = members.iter().map(|member| {
        member.default.clone().unwrap_or_else(|| quote!(::core::default::Default::default()))
    });
    let key = &topic.key;
    let implement = |name: TokenStream, items: TokenStream| {
        quote! {
            #[automatically_derived]
            impl #name for #key where #(for<'a> #types: #name,)* { #items }
        }
    };
    let impls = [
        implement(quote!(::core::marker::Copy), quote!()),
        implement(quote!(::core::cmp::Eq), quote!()),
        implement(
            quote!(::core::default::Default),
            quote! {
                fn default() -> Self {
                    Self { #(#fields: #defaults),* }
                }
            },
        ),
        implement(
            quote!(::core::hash::Hash),
            quote! {
                fn hash<__H: ::core::hash::Hasher>(&self, __state: &mut __H) {
                    #(::core::hash::Hash::hash(&self.#fields, __state);)*
                }
            },
        ),
        implement(
            quote!(::core::cmp::PartialOrd),
            quote! {
                fn partial_cmp(&self, __other: &Self) -> ::core::option::Option<::core::cmp::Ordering> {
                    #(match ::core::cmp::PartialOrd::partial_cmp(&self.#fields, &__other.#fields) {
                        ::core::option::Option::Some(::core::cmp::Ordering::Equal) => {}
                        __order => return __order,
                    })*
                    ::core::option::Option::Some(::core::cmp::Ordering::Equal)
                }
            },
        ),
        implement(
            quote!(::core::cmp::Ord),
            quote! {
                fn cmp(&self, __other: &Self) -> ::core::cmp::Ordering {
                    ::core::cmp::Ordering::Equal
                        #(.then_with(|| ::core::cmp::Ord::cmp(&self.#fields, &__other.#fields)))*
                }
            },
        ),
    ];
    // A keyless type's key derives them all.
    (!members.is_empty()).then(|| quote!(#(#impls)*))
}
