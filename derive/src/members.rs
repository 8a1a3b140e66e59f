//! From fields to members, with their ids.

use std::collections::HashMap;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Error, Field, Result};
use tenure_codegen::emit::{Annotations, Extensibility, Form, Member, PrefersXcdr2};
use tenure_types::{MAX_MEMBER_ID, MemberIds, StatedId};

use crate::attributes::{self, Argument, Attributes};
use crate::{optional_keys, shape};

/// The members of one type, so far.
pub(crate) struct Members<'a> {
    owner: &'a Ident,
    ids: MemberIds,
    /// Each `u8` in them is described as a `uint8`, not an `octet`.
    pub(crate) uint8: bool,
    /// Only the key members are ours to encode.
    through_serde: bool,
    names_by_id: HashMap<u32, String>,
    /// The types whose preference for XCDR2 becomes the owner's.
    held: Vec<TokenStream>,
    /// The ids of the other members, which lead back to the owner.
    recursive: Vec<u32>,
    has_optional: bool,
    /// The ids of the members that always hold a value of the owner.
    holding_owner: Vec<u32>,
}

impl<'a> Members<'a> {
    pub(crate) fn new(
        owner: &'a Ident,
        ids: fn(bool) -> MemberIds,
        attributes: &mut Attributes,
    ) -> Result<Self> {
        let autoid = attributes.choice("autoid", &[("sequential", false), ("hash", true)])?;
        Ok(Self {
            ids: ids(autoid.is_some_and(|(_, hash)| hash)),
            uint8: attributes.flag("uint8")?.is_some(),
            through_serde: false,
            ..Self::of_serde_type(owner)
        })
    }

    pub(crate) fn of_serde_type(owner: &'a Ident) -> Self {
        Self {
            owner,
            ids: MemberIds::of_struct(false),
            uint8: false,
            through_serde: true,
            names_by_id: HashMap::new(),
            held: Vec::new(),
            recursive: Vec::new(),
            has_optional: false,
            holding_owner: Vec::new(),
        }
    }

    pub(crate) fn optional_in_key<'m>(
        &self,
        members: impl Iterator<Item = &'m Member> + Clone,
        runtime: &TokenStream,
    ) -> Option<TokenStream> {
        optional_keys::constant(self.owner, members, &self.recursive, runtime)
    }

    pub(crate) fn prefers_xcdr2(self, marked: Option<Extensibility>) -> PrefersXcdr2 {
        if tenure_types::prefers_xcdr2(marked, self.has_optional) {
            PrefersXcdr2::Known(true)
        } else {
            PrefersXcdr2::IfAnyOf(self.held)
        }
    }

    pub(crate) fn annotations(&self, nested: bool) -> Annotations {
        Annotations { nested, hashed_ids: self.ids.are_hashed() }
    }

    pub(crate) fn holds_owner(&self, member: &Member) -> bool {
        self.holding_owner.contains(&member.id)
    }

    /// A struct's field.
    pub(crate) fn of_struct(
        &mut self,
        field: &Field,
        name: syn::Member,
        mut attributes: Attributes,
    ) -> Result<Member> {
        let key = attributes.flag("key")?;
        if self.through_serde && key.is_none() {
            attributes.finish("a field that serde encodes")?;
            return Ok(Member::new(name, String::new(), 0, TokenStream::new()));
        }
        let skipped = !self.through_serde && attributes.flag("skip")?.is_some();
        let must_understand = attributes.flag("must_understand")?.is_some();
        let optional = attributes.flag("optional")?;
        let idl_name = field
            .ident
            .as_ref()
            .map_or_else(|| name.to_token_stream().to_string(), |ident| ident.unraw().to_string());
        let mut member = self.lower(field, name, idl_name, skipped, attributes)?;

        let is_option = matches!(member.shape.form, Form::Optional(_));
        if let Some(flag) = optional.filter(|_| !is_option) {
            return Err(Error::new(flag.span(), "an optional field's type is an `Option`"));
        }
        if let Some(key) = key.as_ref().filter(|_| skipped || is_option) {
            let fault = if skipped { "skipped" } else { "optional" };
            return Err(Error::new(key.span(), format_args!("a key field cannot be {fault}")));
        }
        self.has_optional |= is_option && !skipped;
        member.key = key.is_some();
        member.must_understand = must_understand;
        member.preface.docs = docs(field, &member.name);
        Ok(member)
    }

    /// A field of a union's variant.
    pub(crate) fn of_union(
        &mut self,
        field: &Field,
        name: syn::Member,
        idl_name: String,
        attributes: Attributes,
    ) -> Result<Member> {
        let member = self.lower(field, name, idl_name, false, attributes)?;
        if matches!(member.shape.form, Form::Optional(_)) {
            let message = "a union's member cannot be optional: add a variant without data";
            return Err(Error::new_spanned(&field.ty, message));
        }
        Ok(member)
    }

    fn lower(
        &mut self,
        field: &Field,
        name: syn::Member,
        idl_name: String,
        skipped: bool,
        mut attributes: Attributes,
    ) -> Result<Member> {
        let idl_name = attributes.text("rename")?.map_or(idl_name, |name| name.value());
        let place = field.ident.as_ref().map_or_else(|| field.ty.span(), Ident::span);
        let id_is_explicit = attributes.has("id");
        let (id, hash_id) = self.id(&idl_name, place, &mut attributes)?;
        // `Self` would mean something else in the key type.
        let rust_type = replace_self(field.ty.to_token_stream(), self.owner);
        let mut member = Member::new(name, idl_name, id, rust_type);
        (member.id_is_explicit, member.hash_id) = (id_is_explicit, hash_id);
        member.non_serialized = skipped;
        if !skipped {
            member.shape = shape::of_field(&field.ty, &mut attributes)?;
            member.external = shape::is_boxed(&field.ty);
            member.shape.uint8 = self.uint8;
        }
        if let Some((option, default)) = attributes.value("default")? {
            if matches!(member.shape.form, Form::Optional(_)) {
                return Err(Error::new(option.span(), "an absent optional field is always `None`"));
            }
            member.default = Some(match attributes::text(&default) {
                Ok(text) => quote!(::core::convert::From::from(#text)),
                Err(_) => default.into_token_stream(),
            });
        }
        // A constant that depends on itself does not compile, and a type adds nothing to itself.
        let recursive =
            attributes.flag("recursive")?.is_some() || names(member.rust_type.clone(), self.owner);
        self.recursive.extend(recursive.then_some(id));
        if !skipped && !recursive {
            self.held.push(member.rust_type.clone());
        }
        let is_boxed = names(member.rust_type.clone(), &format_ident!("Box"));
        if recursive && is_boxed && shape::may_hold_struct(&member.rust_type) {
            self.holding_owner.push(id);
        }
        attributes.finish(if skipped { "a skipped field" } else { "this field" })?;
        Ok(member)
    }

    /// A member's id, and the text of its `hashid`.
    fn id(
        &mut self,
        name: &str,
        place: Span,
        attributes: &mut Attributes,
    ) -> Result<(u32, Option<String>)> {
        let text;
        let (stated, place) = match (attributes.value("id")?, attributes.take("hashid")) {
            (Some(_), Some(hashid)) => {
                return Err(hashid.error("a field has `id` or `hashid`, not both"));
            }
            (Some((_, id)), None) => {
                let value = attributes::integer(&id, 0..=MAX_MEMBER_ID.into())?;
                (Some(StatedId::Explicit(value as u32)), id.span())
            }
            (None, Some(hashid)) => match &hashid.argument {
                Argument::None => (Some(StatedId::Hashed("")), hashid.name.span()),
                Argument::Value(value) => {
                    text = attributes::text(value)?.value();
                    (Some(StatedId::Hashed(&text)), value.span())
                }
                Argument::List(_) => {
                    return Err(hashid.error("expected `hashid` or `hashid = \"name\"`"));
                }
            },
            (None, None) => (None, place),
        };
        let id = self.ids.assign(name, stated);
        if id > MAX_MEMBER_ID {
            return Err(Error::new(
                place,
                "the previous field has the last id: give this one an `id`",
            ));
        }
        if let Some(other) = self.names_by_id.insert(id, name.to_owned()) {
            return Err(Error::new(place, format_args!("`{other}` already has the id {id}")));
        }
        Ok((
            id,
            match stated {
                Some(StatedId::Hashed(text)) => Some(text.to_owned()),
                _ => None,
            },
        ))
    }
}

/// What the key type says of its copy of a field.
fn docs(field: &Field, name: &str) -> Vec<String> {
    let lines = field.attrs.iter().filter(|attribute| attribute.path().is_ident("doc"));
    let first =
        lines.filter_map(|line| attributes::text(&line.meta.require_name_value().ok()?.value).ok());
    // Only the summary is copied: examples would run twice, and links may not resolve.
    let summary: Vec<_> = first
        .map(|line| line.value().trim().to_owned())
        .take_while(|line| !line.is_empty())
        .collect();
    if summary.is_empty() || summary.iter().any(|line| line.contains('[') || line.contains("```")) {
        vec![format!("The sample's `{name}`.")]
    } else {
        summary
    }
}

fn replace_self(tokens: TokenStream, owner: &Ident) -> TokenStream {
    let replace = |token| match token {
        TokenTree::Ident(ident) if ident == "Self" => owner.clone().into(),
        TokenTree::Group(group) => {
            let mut replaced =
                proc_macro2::Group::new(group.delimiter(), replace_self(group.stream(), owner));
            replaced.set_span(group.span());
            replaced.into()
        }
        other => other,
    };
    tokens.into_iter().map(replace).collect()
}

fn names(tokens: TokenStream, owner: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident == *owner,
        TokenTree::Group(group) => names(group.stream(), owner),
        _ => false,
    })
}
