//! From an enum with data to an IDL union.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{DataEnum, DeriveInput, Error, Expr, Fields, Result, Token, Type, Variant};
use tenure_codegen::emit::{Body, Case, Extensibility, Initial, Member, Number, Preface, Union};
use tenure_types::MemberIds;

use crate::attributes::{self, Argument, Attributes};
use crate::members::Members;
use crate::{item, shape, union_default};

pub(crate) fn lower(
    input: &DeriveInput,
    data: &DataEnum,
    mut attributes: Attributes,
    runtime: &TokenStream,
) -> Result<Body> {
    let marked = item::extensibility(&mut attributes)?;
    let rust_type = attributes
        .parsed::<Type>("discriminator")?
        .unwrap_or_else(|| syn::parse_quote!(::core::primitive::i32));
    let type_name = shape::last_name(&rust_type).unwrap_or_default();
    if ["f32", "f64", "String", ""].contains(&type_name.as_str()) {
        let message = "a discriminator is an integer, a `bool`, a `char`, an enum or a bitmask";
        return Err(Error::new_spanned(rust_type, message));
    }
    let name = "discriminator";
    let mut discriminator = Member::new(
        format_ident!("{name}").into(),
        name.to_owned(),
        0,
        rust_type.to_token_stream(),
    );
    discriminator.preface.docs.push("The value that selects the sample's case.".to_owned());
    discriminator.key = attributes.flag("key")?.is_some();
    discriminator.shape.wide = type_name == "char" && attributes.flag("wide")?.is_some();
    let stated_default = attributes.value("default")?;
    let nested = attributes.flag("nested")?;
    let topic = match (attributes.flag("topic")?, &nested) {
        (Some(_), Some(nested)) => {
            return Err(Error::new(nested.span(), "a topic type is not nested"));
        }
        (Some(_), None) => Some(item::topic(&input.ident, &mut attributes)?),
        (None, _) => None,
    };
    let mut members = Members::new(&input.ident, MemberIds::of_union, &mut attributes)?;
    attributes.finish("an enum with data")?;
    discriminator.shape.uint8 = members.uint8;

    let mut labels = Labels { type_name, seen: Vec::new(), next: 0 };
    let mut cases: Vec<Case> = Vec::new();
    for variant in &data.variants {
        let case = case(variant, &mut labels, &mut members)?;
        let refuse = |message| Err(Error::new(variant.ident.span(), message));
        if case.is_default && cases.iter().any(|other| other.is_default) {
            return refuse("only one variant can be the default");
        }
        if case.members.len() > 1 && marked == Some(Extensibility::Mutable) {
            return refuse("a variant of a mutable union has one member: put these in a struct");
        }
        cases.push(case);
    }
    let initial = match stated_default {
        Some((_, stated)) => quote!(::core::option::Option::Some(#stated)),
        None => union_default::discriminator(&cases, &members, &rust_type, runtime),
    };
    Ok(Body::Union(Box::new(Union {
        extensibility: marked.unwrap_or(Extensibility::Appendable),
        annotations: members.annotations(nested.is_some()),
        optional_in_key: members
            .optional_in_key(cases.iter().flat_map(|case| &case.members), runtime)
            .filter(|_| !discriminator.key),
        prefers_xcdr2: members.prefers_xcdr2(marked),
        discriminator,
        cases,
        // Only the compiler can tell, for an enum.
        exhaustive: false,
        initial: Initial::Computed(initial),
        topic,
    })))
}

fn case(variant: &Variant, labels: &mut Labels, members: &mut Members<'_>) -> Result<Case> {
    let mut attributes = Attributes::parse(&variant.attrs)?;
    let is_default = attributes.flag("default")?.is_some();
    let stated: Vec<Expr> = match attributes.take("case") {
        Some(setting) => match setting.argument {
            Argument::Value(label) => vec![label],
            Argument::List(list) if !list.is_empty() => {
                Punctuated::<Expr, Token![,]>::parse_terminated.parse2(list)?.into_iter().collect()
            }
            _ => return Err(setting.error("expected `case = label` or `case(label, ...)`")),
        },
        None => variant.discriminant.iter().map(|(_, label)| label.clone()).collect(),
    };
    let labels = if stated.is_empty() && !is_default {
        vec![labels.add_next(variant)?]
    } else {
        stated.iter().map(|label| labels.add(label)).collect::<Result<_>>()?
    };
    let mut case = Case {
        ident: variant.ident.clone(),
        preface: Preface::default(),
        labels,
        is_default,
        members: Vec::new(),
    };

    let mut fields = variant.fields.iter().zip(variant.fields.members());
    if case.holds_discriminator() {
        let Some((field, syn::Member::Unnamed(_))) = fields.next() else {
            let message = "a variant with several labels, or `default`, is a tuple whose first field is the discriminator";
            return Err(Error::new(variant.ident.span(), message));
        };
        Attributes::parse(&field.attrs)?.finish("a discriminator")?;
    } else if variant.fields.is_empty() && variant.fields != Fields::Unit {
        return Err(Error::new_spanned(&variant.fields, "a variant without data has no brackets"));
    }
    let fields: Vec<_> = fields.collect();
    let mut shared = Some(attributes);
    for (field, name) in &fields {
        let mut attributes = Attributes::parse(&field.attrs)?;
        let mut idl_name = variant.ident.unraw().to_string();
        match shared.take_if(|_| fields.len() == 1) {
            Some(shared) => attributes.merge(shared)?,
            None => idl_name = format!("{idl_name}.{}", name.to_token_stream()),
        }
        case.members.push(members.of_union(field, name.clone(), idl_name, attributes)?);
    }
    shared.map_or(Ok(()), |attributes| attributes.finish("this variant"))?;
    Ok(case)
}

/// The labels of one union, so far.
struct Labels {
    type_name: String,
    /// Each label's value if it is an integer literal, and otherwise its spelling.
    seen: Vec<String>,
    next: i128,
}

impl Labels {
    fn add(&mut self, label: &Expr) -> Result<TokenStream> {
        let spelling = match attributes::number(label) {
            Ok(Number::Integer(value)) => {
                self.next = value.saturating_add(1);
                value.to_string()
            }
            _ => label.to_token_stream().to_string(),
        };
        if self.seen.contains(&spelling) {
            return Err(Error::new_spanned(
                label,
                format_args!("another variant has the label {spelling}"),
            ));
        }
        self.seen.push(spelling);
        Ok(label.to_token_stream())
    }

    fn add_next(&mut self, variant: &Variant) -> Result<TokenStream> {
        if shape::integer_range(&self.type_name).is_none() {
            let message = "this variant needs `#[tenure(case = ...)]`, since the discriminator is not an integer";
            return Err(Error::new(variant.ident.span(), message));
        }
        let mut label = Literal::i128_unsuffixed(self.next);
        label.set_span(variant.ident.span());
        self.add(&syn::parse_quote!(#label))
    }
}
