//! What makes a struct or union a topic type: its key, its writer and its reader.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::context::spelling;
use super::definition::Heading;
use super::lints::Lints;
use super::{
    Annotations, Body, Context, Extensibility, Item, Member, Preface, PrefersXcdr2, Representation,
    Struct, Topic, aggregate, definition, unions,
};

/// The items of a topic type, or nothing for any other type.
pub(super) fn items(item: &Item, context: &Context<'_>) -> Option<TokenStream> {
    let codec = context.codec();
    // Each key member, with an expression for its value in `self`.
    let (topic, extensibility, key): (_, _, Vec<_>) = match &item.body {
        Body::Struct(body) => {
            let key = body.members.iter().filter(|member| member.key).map(|member| {
                let field = &member.field;
                let copy = match has_key_parts(member) {
                    true => quote!(::core::clone::Clone::clone),
                    false => quote!(#codec::key_of),
                };
                (member, aggregate::located_at(member, quote!(#copy(&self.#field)), context))
            });
            (body.topic.as_ref()?, body.extensibility, key.collect())
        }
        Body::Union(body) => {
            let value = unions::discriminator(
                body,
                &quote!(self),
                |held| quote!(#codec::key_of(#held)),
                context,
            );
            let key = body.discriminator.key.then_some((&body.discriminator, value));
            (body.topic.as_ref()?, body.extensibility, Vec::from_iter(key))
        }
        Body::Enum(_) | Body::Bitmask(_) | Body::Bitset(_) => return None,
    };

    let Item { ident, name, .. } = item;
    let (runtime, key_ident, keyed) = (&context.runtime, &topic.key, !key.is_empty());
    let (key_items, key_value) = if keyed {
        let fields = key.iter().map(|(Member { field, .. }, value)| quote!(#field: #value));
        let members = key.iter().map(|&(member, _)| member);
        let mut value = quote!(#key_ident { #(#fields),* });
        // Only the key's own layout knows which parts of such a member count.
        if members.clone().any(has_key_parts) {
            value = quote!(#codec::key_of(&#value));
        }
        (key_struct(item, topic, extensibility, members, context), value)
    } else {
        (unit_key(item, topic, context), quote!(#key_ident))
    };
    let representations = topic.only_representation.map(|only| {
        let only = match only {
            Representation::Xcdr1 => quote!(Xcdr1),
            Representation::Xcdr2 => quote!(Xcdr2),
        };
        let xcdr = context.xcdr();
        let representation = quote!(#xcdr::Representation);
        quote!(const REPRESENTATIONS: &[#representation] = &[#representation::#only];)
    });
    let (text, boolean) = (context.standard("str"), context.standard("bool"));
    let aliases = (!context.xcdr_only).then(|| {
        let writer = alias(item, &topic.writer, "Writes", &quote!(#runtime::Writer), context);
        let reader = alias(item, &topic.reader, "Reads", &quote!(#runtime::Reader), context);
        quote!(#writer #reader)
    });
    Some(quote! {
        #[automatically_derived]
        impl #runtime::TopicType for #ident {
            type Key = #key_ident;
            const TYPE_NAME: &#text = #name;
            const KEYED: #boolean = #keyed;
            #representations
            #[inline]
            fn key(&self) -> #key_ident {
                #key_value
            }
        }
        #key_items
        #aliases
    })
}

fn has_key_parts(member: &Member) -> bool {
    member.shape.any(&|shape| !shape.key_parts.is_empty())
}

/// The key is a struct of the key members, with the ids and extensibility that they had, so its
/// encoding is the key-only payload.
fn key_struct<'a>(
    item: &Item,
    topic: &Topic,
    extensibility: Extensibility,
    members: impl Iterator<Item = &'a Member>,
    context: &Context<'_>,
) -> TokenStream {
    let members = members.map(|member| {
        // Attributes may belong to derives that the key does not have.
        let preface = Preface { docs: member.preface.docs.clone(), attributes: Vec::new() };
        Member { preface, ..member.clone() }
    });
    let body = Struct {
        extensibility,
        prefers_xcdr2: PrefersXcdr2::Known(false),
        optional_in_key: None,
        annotations: Annotations::default(),
        base: None,
        members: members.collect(),
        topic: None,
        through_serde: false,
    };
    let doc = format!("The key of [`{}`], which tells its instances apart.", link(item));
    let preface = documented(doc);
    let with_default = !topic.key_derives.is_empty();
    let least = [quote!(Clone, Debug, PartialEq)];
    let key =
        key_heading(item, topic, &preface, if with_default { &topic.key_derives } else { &least });
    let definition = definition::of_struct(&key, &body.members, with_default, context);
    let codec = aggregate::of_struct(&topic.key, &item.name, &body, TokenStream::new(), context);
    quote!(#definition #codec)
}

fn unit_key(item: &Item, topic: &Topic, context: &Context<'_>) -> TokenStream {
    let doc =
        format!("The key of [`{}`], which has no key members and so one instance.", link(item));
    let derives = [quote!(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)];
    let preface = documented(doc);
    let key = key_heading(item, topic, &preface, &derives);
    let heading = key.attributes(false, &Lints::of_type(key.ident, context), context);
    let (Heading { ident, visibility, .. }, codec) = (&key, context.codec());
    quote! {
        #heading
        #visibility struct #ident;
        impl #codec::Payload for #ident {
            type Body = #codec::NoKey;
        }
    }
}

fn key_heading<'a>(
    item: &'a Item,
    topic: &'a Topic,
    preface: &'a Preface,
    derives: &'a [TokenStream],
) -> Heading<'a> {
    Heading { ident: &topic.key, visibility: &item.visibility, preface, derives }
}

fn documented(doc: String) -> Preface {
    Preface { docs: vec![doc], attributes: Vec::new() }
}

fn alias(
    item: &Item,
    alias: &Ident,
    verb: &str,
    generic: &TokenStream,
    context: &Context<'_>,
) -> TokenStream {
    let Item { ident, visibility, .. } = item;
    let doc = format!(" {verb} samples of [`{}`].", link(item));
    let lints = Lints::of_type(alias, context).attribute();
    quote! {
        #[doc = #doc]
        #lints
        #visibility type #alias = #generic<#ident>;
    }
}

/// A link that rustdoc cannot take for a macro, a primitive or a value of the same name.
fn link(item: &Item) -> String {
    let kind = if matches!(item.body, Body::Union(_)) { "enum" } else { "struct" };
    format!("{kind}@{}", spelling(&item.ident))
}
