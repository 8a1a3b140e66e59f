//! Enumerations, bitmasks and bitsets.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use tenure_types::Primitive;

use super::context::spelling;
use super::definition::serde_rename;
use super::lints::Lints;
use super::{Bitfield, Bitmask, Bitset, Context, Enum, Enumerator, Extensibility, Flag, Item};

/// The width of the smallest integer that has so many bits.
fn holder_width(bits: u32) -> u32 {
    8 * Primitive::unsigned_holding(bits).size() as u32
}

fn unsigned_holder(bits: u32, context: &Context<'_>) -> TokenStream {
    context.standard(&format!("u{}", holder_width(bits)))
}

impl Enum {
    fn holder(&self) -> String {
        let values = self.enumerators.iter().map(|enumerator| enumerator.value);
        let holder = Primitive::holding_enum(self.bit_bound, values);
        let signed = holder != Primitive::unsigned_holding(self.bit_bound);
        format!("{}{}", if signed { 'i' } else { 'u' }, holder_width(self.bit_bound))
    }
}

pub(super) fn enum_definition(item: &Item, body: &Enum, context: &Context<'_>) -> TokenStream {
    let Item { ident, visibility, .. } = item;
    let mut lints = Lints::of_type(ident, context);
    lints.variants(ident, body.enumerators.iter().map(|enumerator| &enumerator.ident));
    let heading = item.heading().attributes(true, &lints, context);
    let holder = format_ident!("{}", body.holder());
    let variants = body.enumerators.iter().enumerate().map(|(index, enumerator)| {
        let Enumerator { ident, preface, .. } = enumerator;
        let default = (index == body.default).then(|| quote!(#[default]));
        let rename = serde_rename(ident, &enumerator.name, context);
        let value = Literal::i64_unsuffixed(enumerator.value);
        quote!(#preface #default #rename #ident = #value)
    });
    quote! {
        #heading
        #[repr(#holder)]
        #visibility enum #ident { #(#variants,)* }
    }
}

pub(super) fn enum_codec(item: &Item, body: &Enum, context: &Context<'_>) -> TokenStream {
    let (some, none, value) =
        (context.standard("Some"), context.standard("None"), context.variable("value"));
    let holder = context.standard(&body.holder());
    let idents: Vec<_> = body.enumerators.iter().map(|enumerator| &enumerator.ident).collect();
    let values: Vec<_> = body
        .enumerators
        .iter()
        .map(|enumerator| Literal::i64_unsuffixed(enumerator.value))
        .collect();
    let default = idents[body.default];
    let to_holder = if item.derives.iter().any(|derive| derive.to_string() == "Copy") {
        quote!(*self as #holder)
    } else {
        quote!(match self { #(Self::#idents => #values,)* })
    };
    let complete = values.len() as u128 == 1 << holder_width(body.bit_bound);
    let unknown = (!complete).then(|| quote!(_ => #none,));
    let from_holder = quote!(match #value { #(#values => #some(Self::#idents),)* #unknown });
    let list = body.enumerators.iter().map(|enumerator| (&*enumerator.name, enumerator.value));
    let literals = literals(&quote!(of_enum), body.extensibility, body.bit_bound, list, context);
    let constants = quote!(const DEFAULT: Self = Self::#default; #literals);
    enumerated(item, &holder, &constants, &to_holder, &from_holder, context)
}

/// The constant that lists enumerators or flags.
fn literals<'a>(
    constructor: &TokenStream,
    extensibility: Extensibility,
    bit_bound: u32,
    list: impl Iterator<Item = (&'a str, i64)>,
    context: &Context<'_>,
) -> TokenStream {
    let (codec, bit_bound) = (context.codec(), Literal::u32_unsuffixed(bit_bound));
    let (names, values): (Vec<_>, Vec<_>) =
        list.map(|(name, value)| (name, Literal::i64_unsuffixed(value))).unzip();
    let fixed = (extensibility == Extensibility::Final).then(|| quote!(.fixed()));
    quote! {
        const LITERALS: #codec::Literals =
            #codec::Literals::#constructor(#bit_bound, &[#((#names, #values)),*]) #fixed;
    }
}

fn enumerated(
    item: &Item,
    holder: &TokenStream,
    constants: &TokenStream,
    to_holder: &TokenStream,
    from_holder: &TokenStream,
    context: &Context<'_>,
) -> TokenStream {
    let Item { ident, name, .. } = item;
    let (codec, dds_type) = (context.codec(), context.dds_type(ident, "AsEnumerated"));
    let (text, option, value) =
        (context.standard("str"), context.standard("Option"), context.variable("value"));
    quote! {
        #dds_type
        #[automatically_derived]
        impl #codec::Enumerated for #ident {
            type Holder = #holder;
            const NAME: &#text = #name;
            #constants
            #[inline]
            fn to_holder(&self) -> #holder {
                #to_holder
            }
            #[inline]
            fn from_holder(#value: #holder) -> #option<Self> {
                #from_holder
            }
        }
    }
}

impl Bitmask {
    fn all(&self) -> u64 {
        self.flags.iter().fold(0, |all, flag| all | (1 << flag.position))
    }

    fn all_literal(&self) -> syn::LitInt {
        syn::LitInt::new(&format!("{:#x}", self.all()), proc_macro2::Span::call_site())
    }
}

pub(super) fn bitmask_definition(
    item: &Item,
    body: &Bitmask,
    context: &Context<'_>,
) -> TokenStream {
    let Item { ident, visibility, .. } = item;
    let heading = item.heading().attributes(true, &Lints::of_type(ident, context), context);
    let transparent = context.serde.then(|| quote!(#[serde(transparent)]));
    let (holder, boolean) = (unsigned_holder(body.bit_bound, context), context.standard("bool"));
    let (all, other) = (body.all_literal(), context.variable("other"));

    let mut lints = Lints::of_item(context);
    let lower_case = |flag: &Flag| spelling(&flag.ident).contains(char::is_lowercase);
    lints.allow_if(body.flags.iter().any(lower_case), "non_upper_case_globals");
    let is_constructor =
        matches!(&*spelling(ident).to_lowercase().replace('_', ""), "empty" | "all");
    lints.allow_if(is_constructor, "clippy::self_named_constructors");
    let lints = lints.attribute();
    let flags = body.flags.iter().map(|Flag { ident, preface, position, .. }| {
        let position = Literal::u32_unsuffixed(*position);
        quote!(#preface pub const #ident: Self = Self(1 << #position);)
    });
    let operators = [("BitOr", quote!(|)), ("BitAnd", quote!(&)), ("BitXor", quote!(^))]
        .map(|(name, symbol)| operator(item, name, &symbol, context));
    quote! {
        #heading
        #transparent
        #visibility struct #ident(pub #holder);
        #lints
        impl #ident {
            #(#flags)*
            #[doc = " No flags."]
            #[must_use]
            pub const fn empty() -> Self {
                Self(0)
            }
            #[doc = " Every flag."]
            #[must_use]
            pub const fn all() -> Self {
                Self(#all)
            }
            #[doc = " The flags as an integer."]
            #[must_use]
            pub const fn bits(self) -> #holder {
                self.0
            }
            #[doc = " Whether no flag is set."]
            #[must_use]
            pub const fn is_empty(self) -> #boolean {
                self.0 == 0
            }
            #[doc = " Whether every flag of the other is set."]
            #[must_use]
            pub const fn contains(self, #other: Self) -> #boolean {
                self.0 & #other.0 == #other.0
            }
        }
        #(#operators)*
        impl ::core::ops::Not for #ident {
            type Output = Self;
            fn not(self) -> Self {
                self ^ Self::all()
            }
        }
    }
}

/// A binary operator of a bitmask, and its assigning form.
fn operator(item: &Item, name: &str, symbol: &TokenStream, context: &Context<'_>) -> TokenStream {
    let (ident, other) = (&item.ident, context.variable("other"));
    let (binary, assign) = (format_ident!("{name}"), format_ident!("{name}Assign"));
    let method = format_ident!("{}", name.to_lowercase());
    let assign_method = format_ident!("{method}_assign");
    quote! {
        impl ::core::ops::#binary for #ident {
            type Output = Self;
            fn #method(self, #other: Self) -> Self {
                Self(self.0 #symbol #other.0)
            }
        }
        impl ::core::ops::#assign for #ident {
            fn #assign_method(&mut self, #other: Self) {
                *self = *self #symbol #other;
            }
        }
    }
}

pub(super) fn bitmask_codec(item: &Item, body: &Bitmask, context: &Context<'_>) -> TokenStream {
    let (value, all, some) =
        (context.variable("value"), body.all_literal(), context.standard("Some"));
    let from_holder = if body.all().count_ones() == holder_width(body.bit_bound) {
        quote!(#some(Self(#value)))
    } else if body.flags.is_empty() {
        quote!((#value == 0).then_some(Self(0)))
    } else {
        quote!((#value & !#all == 0).then_some(Self(#value)))
    };
    let holder = unsigned_holder(body.bit_bound, context);
    let list = body.flags.iter().map(|flag| (&*flag.name, flag.position.into()));
    let literals = literals(&quote!(of_bitmask), body.extensibility, body.bit_bound, list, context);
    enumerated(
        item,
        &holder,
        &quote!(const DEFAULT: Self = Self(0); #literals),
        &quote!(self.0),
        &from_holder,
        context,
    )
}

pub(super) fn bitset_definition(item: &Item, body: &Bitset, context: &Context<'_>) -> TokenStream {
    let Item { ident, visibility, .. } = item;
    let mut lints = Lints::of_type(ident, context);
    body.fields.iter().for_each(|field| lints.field_name(&field.ident));
    let heading = item.heading().attributes(true, &lints, context);
    let fields = body.fields.iter().map(|Bitfield { ident, name, preface, rust_type, .. }| {
        let rename = serde_rename(ident, name, context);
        quote!(#preface #rename pub #ident: #rust_type)
    });
    quote! {
        #heading
        #visibility struct #ident { #(#fields,)* }
    }
}

pub(super) fn bitset_codec(item: &Item, body: &Bitset, context: &Context<'_>) -> TokenStream {
    let (ident, codec) = (&item.ident, context.codec());
    let (holder, whole) = (unsigned_holder(body.bits, context), context.standard("u64"));
    let bits = if body.fields.is_empty() { format_ident!("_") } else { context.variable("bits") };
    let (packed, unpacked): (Vec<_>, Vec<_>) = body
        .fields
        .iter()
        .map(|Bitfield { ident, name, position, width, .. }| {
            let [position, width] = [*position, *width].map(Literal::u32_unsuffixed);
            (
                quote!(#codec::pack(#name, self.#ident, #position, #width)),
                quote!(#ident: #codec::unpack(#bits, #position, #width)),
            )
        })
        .unzip();
    let ok = context.standard("Ok");
    let packed = match &packed[..] {
        [] => quote!(#ok(0)),
        [only] => only.clone(),
        _ => quote!(#ok(#(#packed?)|*)),
    };
    let dds_type = context.dds_type(ident, "AsBitset");
    let (name, width) = (&item.name, Literal::u32_unsuffixed(body.bits));
    let fields = body.fields.iter().map(|Bitfield { name, ty, position, width, .. }| {
        let (ty, [position, width]) = (ty.name(), [*position, *width].map(Literal::u32_unsuffixed));
        quote!((#name, #ty, #position, #width))
    });
    quote! {
        #dds_type
        #[automatically_derived]
        impl #codec::Bitset for #ident {
            type Holder = #holder;
            const FIELDS: #codec::Bitfields = #codec::Bitfields::new(#name, #width, &[#(#fields),*]);
            #[inline]
            fn to_bits(&self) -> #codec::Result<#whole> {
                #packed
            }
            #[inline]
            fn from_bits(#bits: #whole) -> Self {
                Self { #(#unpacked),* }
            }
        }
    }
}
