//! From a struct or enum to the emitter's input.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Result};
use tenure_codegen::emit::{
    Bitmask, Body, Extensibility, Flag, Item, Preface, Representation, Struct, Topic,
};
use tenure_types::MemberIds;

use crate::attributes::Attributes;
use crate::members::Members;
use crate::{enums, shape, unions};

pub(crate) fn lower(
    input: &DeriveInput,
    mut attributes: Attributes,
    runtime: &TokenStream,
) -> Result<Item> {
    if let Some(parameter) = input.generics.params.first() {
        return Err(Error::new_spanned(
            parameter,
            "a DDS type cannot be generic: its name must stand for one layout",
        ));
    }
    let name = match attributes.text("name")? {
        Some(name) if name.value().is_empty() || name.value().contains('\0') => {
            return Err(Error::new(name.span(), "a type's name cannot be empty or hold a NUL"));
        }
        Some(name) => name.value(),
        None => input.ident.unraw().to_string(),
    };
    let body = match &input.data {
        Data::Struct(data) if attributes.flag("bitmask")?.is_some() => {
            bitmask(input, &data.fields, attributes)?
        }
        Data::Struct(data) => structure(input, &data.fields, attributes, runtime)?,
        Data::Enum(data) if data.variants.is_empty() => {
            return Err(Error::new(input.ident.span(), "a DDS enum needs a variant"));
        }
        Data::Enum(data)
            if attributes.has("discriminator")
                || data.variants.iter().any(|variant| variant.fields != Fields::Unit) =>
        {
            unions::lower(input, data, attributes, runtime)?
        }
        Data::Enum(data) => enums::lower(data, attributes)?,
        Data::Union(data) => {
            return Err(Error::new(
                data.union_token.span,
                "an IDL union is an enum with data in Rust",
            ));
        }
    };
    Ok(Item {
        ident: input.ident.clone(),
        name,
        visibility: input.vis.to_token_stream(),
        preface: Preface::default(),
        derives: Vec::new(),
        body,
    })
}

fn structure(
    input: &DeriveInput,
    fields: &Fields,
    mut attributes: Attributes,
    runtime: &TokenStream,
) -> Result<Body> {
    let through_serde = attributes.flag("serde")?.is_some();
    let (marked, nested, mut members) = if through_serde {
        (Some(Extensibility::Final), false, Members::of_serde_type(&input.ident))
    } else {
        let members = Members::new(&input.ident, MemberIds::of_struct, &mut attributes)?;
        (extensibility(&mut attributes)?, attributes.flag("nested")?.is_some(), members)
    };
    let topic = match (nested, through_serde) {
        (true, _) => None,
        (_, true) => Some(topic_with(&input.ident, Some(Representation::Xcdr1))),
        _ => Some(topic(&input.ident, &mut attributes)?),
    };
    attributes.finish(if through_serde { "a struct encoded through serde" } else { "a struct" })?;

    let mut lowered = Vec::new();
    for (field, name) in fields.iter().zip(fields.members()) {
        let attributes = Attributes::parse(&field.attrs)?;
        if attributes.has("key") && field.ident.is_none() && !nested {
            return Err(Error::new_spanned(
                field,
                "a topic type's key fields need names, for its key type",
            ));
        }
        lowered.push(members.of_struct(field, name, attributes)?);
    }
    Ok(Body::Struct(Struct {
        extensibility: marked.unwrap_or(Extensibility::Appendable),
        annotations: members.annotations(nested),
        base: None,
        optional_in_key: members.optional_in_key(lowered.iter(), runtime),
        prefers_xcdr2: members.prefers_xcdr2(marked),
        members: lowered,
        topic,
        through_serde,
    }))
}

/// The extensibility that a type is marked with.
pub(crate) fn extensibility(attributes: &mut Attributes) -> Result<Option<Extensibility>> {
    let choices = [
        ("final", Extensibility::Final),
        ("appendable", Extensibility::Appendable),
        ("mutable", Extensibility::Mutable),
    ];
    let mut chosen = attributes.choice("extensibility", &choices)?.map(|(_, choice)| choice);
    for (word, choice) in choices {
        if let Some(flag) = attributes.flag(word)?
            && chosen.replace(choice).is_some()
        {
            return Err(Error::new(flag.span(), "a type has only one extensibility"));
        }
    }
    Ok(chosen)
}

pub(crate) fn topic(ident: &Ident, attributes: &mut Attributes) -> Result<Topic> {
    let choices = [("xcdr1", Representation::Xcdr1), ("xcdr2", Representation::Xcdr2)];
    let only = attributes.choice("representation", &choices)?;
    Ok(topic_with(ident, only.map(|(_, only)| only)))
}

fn topic_with(ident: &Ident, only_representation: Option<Representation>) -> Topic {
    Topic {
        key: format_ident!("{}Key", ident, span = ident.span()),
        key_derives: Vec::new(),
        writer: format_ident!("{}Writer", ident, span = ident.span()),
        reader: format_ident!("{}Reader", ident, span = ident.span()),
        only_representation,
    }
}

fn bitmask(input: &DeriveInput, fields: &Fields, attributes: Attributes) -> Result<Body> {
    attributes.finish("a bitmask")?;
    let holder = match fields {
        Fields::Unnamed(fields) if fields.unnamed.len() == 1 => {
            Attributes::parse(&fields.unnamed[0].attrs)?.finish("a bitmask's field")?;
            shape::last_name(&fields.unnamed[0].ty)
        }
        _ => None,
    };
    let is_holder = |bits: &u32| holder.as_deref() == Some(&format!("u{bits}"));
    let bit_bound = [8, 16, 32, 64].into_iter().find(is_holder).ok_or_else(|| {
        Error::new(
            input.ident.span(),
            "a bitmask is a tuple struct of one `u8`, `u16`, `u32` or `u64`",
        )
    })?;
    let flags = (0..bit_bound).map(|position| Flag {
        ident: format_ident!("BIT_{position}"),
        name: format!("BIT_{position}"),
        preface: Preface::default(),
        position,
    });
    Ok(Body::Bitmask(Bitmask {
        extensibility: Extensibility::Final,
        bit_bound,
        flags: flags.collect(),
    }))
}
