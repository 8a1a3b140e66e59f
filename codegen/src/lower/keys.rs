//! What a type says of keys, beyond which of its members are marked.

use proc_macro2::TokenStream;
use quote::quote;
use tenure_idl::model::{self, DefinitionKind, Properties, Type};

use super::Lowering;
use crate::emit::{Form, KeyPart, Shape};

impl Lowering<'_> {
    /// Records where a keylist's paths lead within a member, at the struct inside any arrays.
    pub(super) fn add_key_parts(&self, shape: &mut Shape, member: &model::Member) {
        match &mut shape.form {
            Form::Array(cell, _) => self.add_key_parts(cell, member),
            _ => shape.key_parts = self.key_parts(&member.ty, &member.key_parts),
        }
    }

    fn key_parts(&self, ty: &Type, parts: &[model::KeyPart]) -> Vec<KeyPart> {
        match (self.model.resolve(ty), self.model.kind_of(ty)) {
            (Type::Array { element, .. }, _) => self.key_parts(element, parts),
            (_, Some(DefinitionKind::Struct(held))) => {
                let lower = |part: &model::KeyPart| {
                    let member = &held.members[part.index];
                    KeyPart { id: member.id, parts: self.key_parts(&member.ty, &part.parts) }
                };
                parts.iter().map(lower).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A derived type may take this one as a key, and can learn only from here that it must not.
    pub(super) fn optional_in_key(&self, properties: Properties) -> Option<TokenStream> {
        let (holder, index) = properties.optional_in_key?;
        let (holder, some) = (&self.model[holder], self.context.standard("Some"));
        let member = &holder.kind.members().nth(index)?.name;
        let error =
            format!("a key cannot hold the optional member `{}::{member}`", holder.scoped_name);
        Some(quote!(#some(#error)))
    }
}
