//! Unions, as enums that keep their discriminator's value.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::lints::Lints;
use super::{
    Case, Context, Initial, Item, Member, Union, aggregate, defaults, definition, describe, layout,
};

pub(super) fn enum_definition(item: &Item, body: &Union, context: &Context<'_>) -> TokenStream {
    let Item { ident, visibility, .. } = item;
    let discriminator_type = &body.discriminator.rust_type;
    let mut lints = Lints::of_type(ident, context);
    lints.variants(ident, body.cases.iter().map(|case| &case.ident));
    lints.allow_if(body.cases.len() > 1, "clippy::large_enum_variant");
    members(body).for_each(|member| lints.member(member));

    let variants = body.cases.iter().map(|case| {
        let Case { ident, preface, .. } = case;
        let rename = case
            .members
            .first()
            .and_then(|member| definition::serde_rename(ident, &member.name, context));
        let fields = fields(case, discriminator_type, |_, member| {
            let (long_arrays, rust_type) =
                (definition::serde_long_arrays(member, context), &member.rust_type);
            quote!(#long_arrays #rust_type)
        });
        quote!(#preface #rename #ident #fields)
    });
    let heading = item.heading().attributes(false, &lints, context);

    let default = match &body.initial {
        Initial::Known(case, discriminator) => {
            let case = &body.cases[*case];
            let value =
                variant(case, discriminator, |_, member| defaults::of_member(member, context));
            Some(definition::default_impl(ident, &case.members, &value, context))
        }
        Initial::Computed(_) => None,
    };
    let discriminator = discriminator(body, &quote!(*self), |held| held, context);
    let lints = Lints::of_item(context).attribute();
    quote! {
        #heading
        #visibility enum #ident { #(#variants,)* }
        #lints
        impl #ident {
            #[doc = " The value that selects this case."]
            #[must_use]
            pub const fn discriminator(&self) -> #discriminator_type {
                #discriminator
            }
        }
        #default
    }
}

/// A `match` on `union` that gives its discriminator. `take` makes one that is held into a value.
pub(super) fn discriminator(
    body: &Union,
    union: &TokenStream,
    take: impl Fn(TokenStream) -> TokenStream,
    context: &Context<'_>,
) -> TokenStream {
    let name = context.variable("discriminator").into_token_stream();
    let arms = body.cases.iter().map(|case| {
        let pattern = variant(case, &name, |_, _| quote!(_));
        let value =
            if case.holds_discriminator() { take(name.clone()) } else { case.labels[0].clone() };
        quote!(#pattern => #value)
    });
    quote!(match #union { #(#arms,)* })
}

pub(super) fn codec(item: &Item, body: &Union, context: &Context<'_>) -> TokenStream {
    let mut rows = vec![(&body.discriminator, false)];
    let (mut writes, mut reads) = (Vec::new(), Vec::new());
    for case in &body.cases {
        writes.push(write_case(body, case, rows.len(), context));
        reads.push(read_case(case, rows.len(), context));
        rows.extend(case.members.iter().enumerate().map(|(index, member)| (member, index > 0)));
    }

    let members = context.variable("members");
    let default_case = body.cases.iter().position(|case| case.is_default);
    if let Some(index) = default_case {
        // It matches whatever is left, so it comes last wherever it was declared.
        reads[index..].rotate_left(1);
    } else if !body.exhaustive {
        reads.push(quote!(_ => #members.unknown_discriminator()?));
    }
    if body
        .cases
        .iter()
        .any(|case| case.holds_discriminator() && guard(body, case, context).is_some())
    {
        writes.push(quote!(_ => #members.wrong_discriminator()));
    }

    let (ok, discriminator_type) = (context.standard("Ok"), &body.discriminator.rust_type);
    let discriminator = match &body.initial {
        Initial::Known(_, initial) => quote!(discriminator::<#discriminator_type>(#initial)),
        Initial::Computed(initial) => {
            quote!(discriminator_or_else::<#discriminator_type>(|| #initial))
        }
    };
    let encode = quote!(match self { #(#writes,)* });
    let decode = quote!(#ok(match #members.#discriminator? { #(#reads,)* }));
    let mut methods = aggregate::methods("", true, &encode, &decode, context);
    methods.extend(describe::of_union(body, context));

    let mut lints = Lints::default();
    // A derive cannot tell whether its labels name every enumerator.
    let may_be_unreachable =
        if default_case.is_some() { body.exhaustive } else { !body.exhaustive };
    lints.allow_if(may_be_unreachable, "unreachable_patterns");
    lints.allow_if(body.cases.len() == 1, "clippy::match_single_binding");
    if body.cases.iter().any(Case::holds_discriminator) {
        let mut labels = body.cases.iter().flat_map(|case| &case.labels);
        let is_boolean =
            labels.next().is_some_and(|label| matches!(&*label.to_string(), "true" | "false"));
        lints.allow(match is_boolean {
            true => "clippy::redundant_pattern_matching",
            false => "clippy::manual_range_patterns",
        });
    }
    self::members(body).for_each(|member| lints.constants(member));
    let layout = layout::expression(&item.name, body.extensibility, &rows, context);
    aggregate::implementation(
        &item.ident,
        &quote!(#layout.union()),
        &body.prefers_xcdr2,
        body.optional_in_key.as_ref(),
        &methods,
        &lints,
        context,
    )
}

/// The arm that writes a case whose members start at `first` in the layout.
fn write_case(body: &Union, case: &Case, first: usize, context: &Context<'_>) -> TokenStream {
    let name = context.variable("discriminator").into_token_stream();
    let binding = |index: usize| match case.members.len() {
        1 => context.variable("value").into_token_stream(),
        _ => context.variable(&format!("value_{index}")).into_token_stream(),
    };
    let pattern = variant(case, &name, |index, _| binding(index));
    let (members, discriminator_type) =
        (context.variable("members"), &body.discriminator.rust_type);
    let (guard, discriminator) = match &case.labels[..] {
        [label] if !case.is_default => {
            (None, quote!(#members.write::<#discriminator_type>(0, &#label)))
        }
        _ => (guard(body, case, context), quote!(#members.write(0, #name))),
    };
    if case.members.is_empty() {
        return quote!(#pattern #guard => #discriminator);
    }
    let members = case.members.iter().enumerate();
    let writes = members
        .map(|(index, member)| aggregate::write(first + index, member, &binding(index), context));
    let writes = aggregate::in_turn([discriminator].into_iter().chain(writes), context);
    quote!(#pattern #guard => { #writes })
}

/// Checks that the discriminator which a variant holds selects it.
fn guard(body: &Union, case: &Case, context: &Context<'_>) -> Option<TokenStream> {
    let (name, labels) = (context.variable("discriminator"), &case.labels);
    if !case.is_default {
        return Some(quote!(if matches!(#name, #(#labels)|*)));
    }
    let others = body.cases.iter().filter(|other| !other.is_default);
    let others: Vec<_> = others.flat_map(|other| &other.labels).collect();
    (!others.is_empty()).then(|| quote!(if !matches!(#name, #(#others)|*)))
}

/// The arm that reads a case whose members start at `first` in the layout.
fn read_case(case: &Case, first: usize, context: &Context<'_>) -> TokenStream {
    let name = context.variable("discriminator").into_token_stream();
    let value =
        variant(case, &name, |index, member| aggregate::read(first + index, member, context));
    match &case.labels[..] {
        _ if case.is_default => quote!(#name => #value),
        [label] => quote!(#label => #value),
        labels => quote!(#name @ (#(#labels)|*) => #value),
    }
}

fn members(body: &Union) -> impl Iterator<Item = &Member> {
    body.cases.iter().flat_map(|case| &case.members)
}

/// A variant as a pattern or an expression.
fn variant(
    case: &Case,
    discriminator: &TokenStream,
    part: impl Fn(usize, &Member) -> TokenStream,
) -> TokenStream {
    let (ident, fields) = (&case.ident, fields(case, discriminator, part));
    quote!(Self::#ident #fields)
}

/// What follows a variant's name. One with named fields has a single label.
fn fields(
    case: &Case,
    discriminator: &TokenStream,
    part: impl Fn(usize, &Member) -> TokenStream,
) -> TokenStream {
    let parts = case.members.iter().enumerate().map(|(index, member)| part(index, member));
    match case.members.first().map(|member| &member.field) {
        _ if case.holds_discriminator() => quote!((#discriminator #(, #parts)*)),
        Some(syn::Member::Named(_)) => {
            let names = case.members.iter().map(|member| &member.field);
            quote!({ #(#names: #parts),* })
        }
        Some(syn::Member::Unnamed(_)) => quote!((#(#parts),*)),
        None => TokenStream::new(),
    }
}
