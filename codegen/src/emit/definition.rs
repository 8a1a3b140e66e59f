//! Struct definitions, and the parts that every kind of definition shares.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::context::spelling;
use super::lints::Lints;
use super::{Context, Form, Item, Member, Preface, Shape, defaults};

impl ToTokens for Preface {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.doc_comments());
        tokens.extend(self.attributes.iter().cloned());
    }
}

impl Preface {
    fn doc_comments(&self) -> impl Iterator<Item = TokenStream> {
        self.docs.iter().map(|line| {
            let line = if line.is_empty() { String::new() } else { format!(" {line}") };
            quote!(#[doc = #line])
        })
    }
}

/// The start of a definition, which a key has too though it is no [`Item`].
pub(super) struct Heading<'a> {
    pub(super) ident: &'a Ident,
    pub(super) visibility: &'a TokenStream,
    pub(super) preface: &'a Preface,
    pub(super) derives: &'a [TokenStream],
}

impl Item {
    pub(super) fn heading(&self) -> Heading<'_> {
        let Self { ident, visibility, preface, derives, .. } = self;
        Heading { ident, visibility, preface, derives }
    }
}

impl Heading<'_> {
    /// Everything above a definition. The user's attributes come last, after the derives that they
    /// may belong to.
    pub(super) fn attributes(
        &self,
        derive_default: bool,
        lints: &Lints,
        context: &Context<'_>,
    ) -> TokenStream {
        let docs = self.preface.doc_comments();
        let mut derives = self.derives.to_vec();
        if derive_default {
            let after_debug = derives.iter().position(|derive| derive.to_string() == "Debug");
            derives.insert(after_debug.map_or(derives.len(), |index| index + 1), quote!(Default));
        }
        let serde = context.serde.then(|| {
            let codec = context.codec();
            let path = text_of(&quote!(#codec::serde));
            quote! {
                #[derive(#codec::serde::Serialize, #codec::serde::Deserialize)]
                #[serde(crate = #path)]
            }
        });
        let (lints, attributes) = (lints.attribute(), &self.preface.attributes);
        quote! {
            #(#docs)*
            #[derive(#(#derives),*)]
            #serde
            #lints
            #(#attributes)*
        }
    }
}

/// Gives serde the IDL's spelling of a name, which other languages share.
pub(super) fn serde_rename(
    ident: &Ident,
    name: &str,
    context: &Context<'_>,
) -> Option<TokenStream> {
    (context.serde && spelling(ident) != name).then(|| quote!(#[serde(rename = #name)]))
}

/// Lets serde through the long arrays in a member's type.
pub(super) fn serde_long_arrays(member: &Member, context: &Context<'_>) -> Option<TokenStream> {
    fn is_long(shape: &Shape) -> bool {
        matches!(shape.form, Form::Array(_, length) if length > defaults::LONGEST_SHORT_ARRAY)
    }
    fn spell(shape: &Shape, module: &TokenStream) -> TokenStream {
        if !shape.any(&is_long) {
            return quote!(#module::Leaf);
        }
        let mut parts: Vec<_> = shape.parts().map(|part| spell(part, module)).collect();
        parts.reverse();
        quote!(#module::Of<#(#parts),*>)
    }
    (context.serde && member.shape.any(&is_long)).then(|| {
        let codec = context.codec();
        let module = quote!(#codec::long_arrays);
        let shape = spell(&member.shape, &module);
        let path = text_of(&quote!(#module::With::<#shape>));
        // `with` takes away serde's leave for an `Option` to be missing.
        let default = matches!(member.shape.form, Form::Optional(_)).then(|| quote!(default,));
        quote!(#[serde(#default with = #path)])
    })
}

fn text_of(path: &TokenStream) -> String {
    path.to_string().replace(' ', "")
}

pub(super) fn of_struct(
    heading: &Heading<'_>,
    members: &[Member],
    with_default: bool,
    context: &Context<'_>,
) -> TokenStream {
    let Heading { ident, visibility, .. } = heading;
    let mut lints = Lints::of_type(ident, context);
    members.iter().for_each(|member| lints.member(member));
    let fields = members.iter().map(|member| {
        let Member { field, preface, rust_type, .. } = member;
        let rename = match field {
            syn::Member::Named(ident) => serde_rename(ident, &member.name, context),
            syn::Member::Unnamed(_) => None,
        };
        let long_arrays = serde_long_arrays(member, context);
        quote!(#preface #rename #long_arrays pub #field: #rust_type)
    });
    let special = members.iter().any(|member| defaults::special(member, context).is_some());
    let heading = heading.attributes(with_default && !special, &lints, context);
    let default = (with_default && special).then(|| {
        let fields = members.iter().map(|member| {
            let (field, value) = (&member.field, defaults::of_member(member, context));
            quote!(#field: #value)
        });
        default_impl(ident, members, &quote!(Self { #(#fields),* }), context)
    });
    quote! {
        #heading
        #visibility struct #ident { #(#fields,)* }
        #default
    }
}

/// An impl of `Default` whose `value` is made from the defaults of `members`.
pub(super) fn default_impl(
    ident: &Ident,
    members: &[Member],
    value: &TokenStream,
    context: &Context<'_>,
) -> TokenStream {
    let mut lints = Lints::default();
    members.iter().for_each(|member| lints.constants(member));
    let (lints, default) = (lints.attribute(), context.standard("Default"));
    // The attribute keeps clippy from suggesting a derive where a stated default is the usual one.
    quote! {
        #[automatically_derived]
        #lints
        impl #default for #ident {
            fn default() -> Self {
                #value
            }
        }
    }
}
