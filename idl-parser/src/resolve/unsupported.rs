//! Leaving out the types that hold what DDS cannot send, or Rust cannot order.
//!
//! Leaving out just the member would give a type that looks right and is wrong on the wire.

use super::{Resolver, State};
use crate::diagnostic::Finding;
use crate::model::{DefinitionId, DefinitionKind, Primitive, Type};
use crate::{Span, Warning};

/// Whether `ty`, or any type written within it, passes a test.
fn any_part(ty: &Type, test: &impl Fn(&Type) -> bool) -> bool {
    test(ty)
        || match ty {
            Type::Array { element, .. } => any_part(element, test),
            Type::Sequence { element, .. } => any_part(&element.ty, test),
            Type::Map { key, value, .. } => any_part(&key.ty, test) || any_part(&value.ty, test),
            _ => false,
        }
}

fn types_in(kind: &DefinitionKind) -> impl Iterator<Item = &Type> {
    let aliased = if let DefinitionKind::Alias(alias) = kind { Some(&alias.ty) } else { None };
    kind.members().map(|member| &member.ty).chain(aliased)
}

fn is_float(ty: &Type) -> bool {
    matches!(ty, Type::Primitive(Primitive::Float | Primitive::Double))
}

impl Resolver<'_> {
    pub(super) fn skip(&mut self, id: DefinitionId, span: Span, reason: &str) {
        self.facts[id.0].state = State::Opaque;
        self.report(
            Finding::warning(Warning::Skipped, format!("`{}` is skipped", self.model[id].name))
                .at(span, reason),
        );
    }

    pub(super) fn skip_unsupported(&mut self) {
        let mut users = vec![Vec::new(); self.facts.len()];
        for definition in self.model.definitions() {
            definition.kind.for_each_named(&mut |used| users[used.0].push(definition.id));
        }
        for id in self.unorderable_maps(&users) {
            self.skip(
                id,
                self.model[id].span,
                "it holds a map with floating-point keys, which Rust cannot order",
            );
        }
        let mut skipped: Vec<_> = (0..self.facts.len())
            .filter(|index| self.facts[*index].state == State::Opaque)
            .collect();
        while let Some(cause) = skipped.pop() {
            for user in std::mem::take(&mut users[cause]) {
                if self.facts[user.0].state == State::Complete {
                    let reason = format!(
                        "it holds `{}`, which DDS cannot send",
                        self.model.definitions[cause].name
                    );
                    self.skip(user, self.model[user].span, &reason);
                    skipped.push(user.0);
                }
            }
        }
        self.model.order.retain(|id| self.facts[id.0].state == State::Complete);
    }

    fn unorderable_maps(&self, users: &[Vec<DefinitionId>]) -> Vec<DefinitionId> {
        let holding = |test: &dyn Fn(&Type) -> bool| -> Vec<_> {
            let found = self
                .model
                .definitions()
                .filter(|definition| types_in(&definition.kind).any(|ty| any_part(ty, &test)));
            found.map(|definition| definition.id).collect()
        };
        let mut holds_float = vec![false; users.len()];
        let mut found = holding(&is_float);
        while let Some(id) = found.pop() {
            if !std::mem::replace(&mut holds_float[id.0], true) {
                found.extend(&users[id.0]);
            }
        }
        let is_unordered =
            |ty: &Type| is_float(ty) || matches!(ty, Type::Named(id) if holds_float[id.0]);
        holding(&|ty| matches!(ty, Type::Map { key, .. } if any_part(&key.ty, &is_unordered)))
    }
}
