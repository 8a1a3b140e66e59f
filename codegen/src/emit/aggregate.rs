//! The codec of a struct, and the parts of it that a union shares.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::lints::Lints;
use super::{Context, Item, Member, PrefersXcdr2, Struct, defaults, layout};

pub(super) fn of_struct(
    ident: &Ident,
    name: &str,
    body: &Struct,
    describe: TokenStream,
    context: &Context<'_>,
) -> TokenStream {
    let (sent, skipped): (Vec<_>, Vec<_>) =
        body.members.iter().partition(|member| !member.non_serialized);
    let rows: Vec<_> = sent.iter().map(|&member| (member, false)).collect();
    let layout = layout::expression(name, body.extensibility, &rows, context);

    let mut order: Vec<_> = sent.into_iter().enumerate().collect();
    let mut methods = struct_methods("", &order, &skipped, context);
    // A key hash takes members in the order of their ids. A path may make any of them part of a key.
    if !order.is_sorted_by_key(|(_, member)| member.id) {
        order.sort_by_key(|(_, member)| member.id);
        methods.extend(struct_methods("_by_id", &order, &skipped, context));
    }

    methods.extend(describe);

    let mut lints = Lints::default();
    body.members.iter().for_each(|member| lints.constants(member));
    implementation(
        ident,
        &layout,
        &body.prefers_xcdr2,
        body.optional_in_key.as_ref(),
        &methods,
        &lints,
        context,
    )
}

fn struct_methods(
    suffix: &str,
    order: &[(usize, &Member)],
    skipped: &[&Member],
    context: &Context<'_>,
) -> TokenStream {
    let writes = order.iter().map(|&(index, member)| {
        let field = &member.field;
        write(index, member, &quote!(&self.#field), context)
    });
    let read = order.iter().map(|&(index, member)| (member, read(index, member, context)));
    let skipped = skipped.iter().map(|&member| (member, defaults::of_member(member, context)));
    let fields = read.chain(skipped).map(|(Member { field, .. }, value)| quote!(#field: #value));
    let ok = context.standard("Ok");
    let encode = in_turn(writes, context);
    methods(suffix, !order.is_empty(), &encode, &quote!(#ok(Self { #(#fields),* })), context)
}

/// `encode` and `decode`, or with a suffix their variants.
pub(super) fn methods(
    suffix: &str,
    has_members: bool,
    encode_body: &TokenStream,
    decode_body: &TokenStream,
    context: &Context<'_>,
) -> TokenStream {
    let codec = context.codec();
    let (encode, decode) = (format_ident!("encode{suffix}"), format_ident!("decode{suffix}"));
    let members = if has_members { context.variable("members") } else { format_ident!("_") };
    quote! {
        #[inline(always)]
        fn #encode(&self, #members: &mut impl #codec::Sink) -> #codec::Result<()> {
            #encode_body
        }
        #[inline(always)]
        fn #decode(#members: &mut impl #codec::Source) -> #codec::Result<Self> {
            #decode_body
        }
    }
}

/// Takes steps that each give a `Result`, up to the first failure.
pub(super) fn in_turn(
    steps: impl Iterator<Item = TokenStream>,
    context: &Context<'_>,
) -> TokenStream {
    let mut steps: Vec<_> = steps.collect();
    let ok = context.standard("Ok");
    let last = steps.pop().unwrap_or_else(|| quote!(#ok(())));
    quote!(#(#steps?;)* #last)
}

/// Writes a member, giving a `Result`.
pub(super) fn write(
    index: usize,
    member: &Member,
    value: &TokenStream,
    context: &Context<'_>,
) -> TokenStream {
    let (members, index) = (context.variable("members"), Literal::usize_unsuffixed(index));
    let value = located_at(member, value.clone(), context);
    quote!(#members.write(#index, #value))
}

/// Reads a member, giving its value.
pub(super) fn read(index: usize, member: &Member, context: &Context<'_>) -> TokenStream {
    let (members, index) = (context.variable("members"), Literal::usize_unsuffixed(index));
    let call = match defaults::explicit(member) {
        Some(default) => quote!(#members.read_or(#index, || #default)),
        None => quote!(#members.read(#index)),
    };
    let mut value = located_at(member, call, context);
    value.extend(quote!(?));
    value
}

/// Makes the compiler blame a member's type for what is wrong with some tokens.
pub(super) fn located_at(
    member: &Member,
    tokens: TokenStream,
    context: &Context<'_>,
) -> TokenStream {
    if !context.in_macro {
        return tokens;
    }
    let place = member.rust_type.span();
    let relocate = |mut token: proc_macro2::TokenTree| {
        token.set_span(token.span().located_at(place));
        token
    };
    tokens.into_iter().map(relocate).collect()
}

pub(super) fn implementation(
    ident: &Ident,
    layout: &TokenStream,
    prefers_xcdr2: &PrefersXcdr2,
    optional_in_key: Option<&TokenStream>,
    methods: &TokenStream,
    lints: &Lints,
    context: &Context<'_>,
) -> TokenStream {
    let (codec, boolean) = (context.codec(), context.standard("bool"));
    let prefers_xcdr2 = match prefers_xcdr2 {
        PrefersXcdr2::Known(known) => known.then(|| quote!(true)),
        PrefersXcdr2::IfAnyOf(types) => {
            let tests = types
                .iter()
                .map(|held| quote_spanned!(held.span()=> #codec::prefers_xcdr2::<#held>()));
            (!types.is_empty()).then(|| quote!(#(#tests)||*))
        }
    };
    let prefers_xcdr2 = prefers_xcdr2.map(|value| quote!(const PREFERS_XCDR2: #boolean = #value;));
    let optional_in_key = optional_in_key.map(|value| {
        let (option, text) = (context.standard("Option"), context.standard("str"));
        quote!(const OPTIONAL_IN_KEY: #option<&#text> = #value;)
    });
    let (dds_type, lints) = (context.dds_type(ident, "AsAggregate"), lints.attribute());
    quote! {
        #dds_type
        #[automatically_derived]
        #lints
        impl #codec::Aggregate for #ident {
            const LAYOUT: &#codec::Layout = &#layout;
            #prefers_xcdr2
            #optional_in_key
            #methods
        }
    }
}

pub(super) fn through_serde(item: &Item, context: &Context<'_>) -> TokenStream {
    let (ident, codec) = (&item.ident, context.codec());
    quote! {
        impl #codec::Payload for #ident {
            type Body = #codec::ThroughSerde;
        }
    }
}
