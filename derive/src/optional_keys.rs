//! Refusing a key that holds an optional field, at any depth.
//!
//! A macro cannot see into another type. So each type states in a constant why it cannot be a key,
//! and each key field checks that constant.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use tenure_codegen::emit::{Body, Form, Item, Member};

/// The error for a key that would hold this member, if the member is optional.
fn error(owner: &Ident, member: &Member) -> TokenStream {
    let text = format!("a key cannot hold the optional field `{owner}::{}`, at ", member.name);
    quote_spanned!(member.rust_type.span()=> ::core::concat!(#text, ::core::file!(), ":", ::core::line!()))
}

/// The constant of a type with these members. The ones that are `recursive` are not looked into.
pub(crate) fn constant<'m>(
    owner: &Ident,
    members: impl Iterator<Item = &'m Member> + Clone,
    recursive: &[u32],
    runtime: &TokenStream,
) -> Option<TokenStream> {
    let has_keys = members.clone().any(|member| member.key);
    let in_key = members.filter(|member| (member.key || !has_keys) && !member.non_serialized);
    let some = quote!(::core::option::Option::Some);
    if let Some(member) =
        in_key.clone().find(|member| matches!(member.shape.form, Form::Optional(_)))
    {
        let error = error(owner, member);
        return Some(quote!(#some(#error)));
    }
    let errors = in_key.filter(|member| !recursive.contains(&member.id));
    let errors: Vec<_> = errors.map(|member| within(owner, member, runtime)).collect();
    (!errors.is_empty()).then(|| quote!(#runtime::codec::first_error([#(#errors),*])))
}

fn within(owner: &Ident, member: &Member, runtime: &TokenStream) -> TokenStream {
    let (ty, error) = (&member.rust_type, error(owner, member));
    quote_spanned!(ty.span()=> #runtime::codec::optional_in_key::<#ty>(#error))
}

/// For each key field, a check that fails to compile there.
pub(crate) fn checks(item: &Item, runtime: &TokenStream) -> TokenStream {
    let Body::Struct(body) = &item.body else {
        return TokenStream::new();
    };
    let check = |key: &Member| {
        let error = within(&item.ident, key, runtime);
        quote_spanned! {key.rust_type.span()=>
            const _: () = if let ::core::option::Option::Some(__error) = #error {
                ::core::panic!("{}", __error)
            };
        }
    };
    body.members.iter().filter(|member| member.key).map(check).collect()
}
