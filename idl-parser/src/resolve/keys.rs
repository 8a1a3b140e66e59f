//! Keys named by pragmas.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::names::{Symbol, Wanted};
use super::{Resolver, State};
use crate::diagnostic::Finding;
use crate::model::{DefinitionId, DefinitionKind, Member, ScopeId, Struct, Type};
use crate::suggest::did_you_mean;
use crate::syntax::{KeyPragma, Name};
use crate::{Span, Warning};

/// The members that the pragmas of one topic type name within a struct that it holds.
type InnerKeys<'t> = BTreeMap<(DefinitionId, Vec<&'t str>), (DefinitionId, Vec<usize>, Span)>;

/// The definitions that have each name, in whatever scope.
type ByOwnName = HashMap<String, Vec<DefinitionId>>;

impl<'t> Resolver<'t> {
    pub(super) fn apply_key_pragmas(&mut self, pragmas: &[(ScopeId, &KeyPragma<'t>)]) {
        let mut inner_keys = InnerKeys::new();
        let mut listed = HashSet::default();
        let mut by_own_name = ByOwnName::default();
        for definition in self.model.definitions().filter(|_| !pragmas.is_empty()) {
            by_own_name.entry(definition.name.clone()).or_default().push(definition.id);
        }
        for (scope, pragma) in pragmas {
            self.context.scope = *scope;
            let Some(id) = self.pragma_target(pragma, &by_own_name) else {
                continue;
            };
            listed.insert(id);
            if let Some(structure) = self.structure_mut(id) {
                structure.properties.nested = false;
            }
            for path in &pragma.keys {
                self.follow_key(id, path, &mut inner_keys);
            }
        }
        for (id, indices, span) in inner_keys.into_values() {
            self.mark_inner_keys(id, &indices, span, listed.contains(&id));
        }
        if !pragmas.is_empty() {
            self.inherit_keys(&listed);
        }
    }

    fn structure_mut(&mut self, id: DefinitionId) -> Option<&mut Struct> {
        match &mut self.model.definitions[id.0].kind {
            DefinitionKind::Struct(structure) => Some(structure),
            _ => None,
        }
    }

    fn pragma_target(
        &mut self,
        pragma: &KeyPragma<'t>,
        by_own_name: &ByOwnName,
    ) -> Option<DefinitionId> {
        let name = &pragma.target;
        // OpenSplice's users put the pragma after the module that holds the struct.
        let elsewhere = || {
            let ending = format!("::{name}");
            let mut alike = (by_own_name.get(name.parts.last()?.text)?.iter())
                .map(|id| &self.model[*id])
                .filter(|definition| definition.scoped_name.ends_with(&ending));
            alike.next().filter(|_| alike.next().is_none()).map(|only| Symbol::Definition(only.id))
        };
        let Some(Symbol::Definition(id)) = self.find(name, Wanted::Type).or_else(elsewhere) else {
            if pragma.keys.is_empty() {
                self.report(
                    Finding::warning(Warning::DoubtfulKey, format!("unknown type `{name}`"))
                        .at(name.span, "this pragma is ignored"),
                );
                return None;
            }
            return self.not_found(name, Wanted::Type);
        };
        let id = self.named(&Type::Named(id)).unwrap_or(id);
        match &self.model[id].kind {
            _ if self.facts[id.0].state != State::Complete => None,
            DefinitionKind::Struct(_) => Some(id),
            _ if pragma.keys.is_empty() => None,
            _ => self.fail(
                format!("`{name}` is not a struct"),
                name.span,
                "only a struct's members can be listed as keys",
            ),
        }
    }

    fn follow_key(
        &mut self,
        topic: DefinitionId,
        path: &[Name<'t>],
        inner_keys: &mut InnerKeys<'t>,
    ) -> Option<()> {
        let mut id = topic;
        for (depth, name) in path.iter().enumerate() {
            let (index, member) = self.key_member(id, *name)?;
            let ty = member.ty.clone();
            if depth == 0 {
                self.structure_mut(id)?.members[index].key = true;
            } else {
                let holder = path[..depth].iter().map(|name| name.text).collect();
                inner_keys
                    .entry((topic, holder))
                    .or_insert((id, Vec::new(), name.span))
                    .1
                    .push(index);
            }
            if let Some(next) = path.get(depth + 1) {
                let inner = self
                    .held_in_place(&ty)
                    .filter(|inner| matches!(self.model[*inner].kind, DefinitionKind::Struct(_)));
                id = inner.or_else(|| {
                    self.fail(
                        format!("`{}` has no member `{}`", name.text, next.text),
                        next.span,
                        "it is not a struct",
                    )
                })?;
            }
        }
        Some(())
    }

    fn key_member(&mut self, id: DefinitionId, name: Name<'_>) -> Option<(usize, &Member)> {
        let definition = &self.model[id];
        let members = || definition.kind.members();
        let found = members().enumerate().find(|(_, member)| member.name == name.text);
        let finding = match found.or_else(|| {
            members().enumerate().find(|(_, member)| member.name.eq_ignore_ascii_case(name.text))
        }) {
            Some((_, member)) if member.optional || member.non_serialized => {
                Finding::error(format!(
                    "the key `{}` cannot be `@{}`",
                    name.text,
                    if member.optional { "optional" } else { "non_serialized" }
                ))
                .at(name.span, "made a key here")
                .at(member.span, "every sample must carry its key")
            }
            Some(found) => return Some(found),
            None => Finding::error(format!("`{}` has no member `{}`", definition.name, name.text))
                .at(name.span, "listed as a key here")
                .at(definition.span, "the struct is defined here")
                .maybe_help(did_you_mean(name.text, members().map(|member| &*member.name))),
        };
        self.findings.push(finding);
        None
    }

    /// In XTypes a struct has the same keys wherever it is used: those marked, or else all.
    fn mark_inner_keys(
        &mut self,
        id: DefinitionId,
        indices: &[usize],
        span: Span,
        is_listed: bool,
    ) -> Option<()> {
        let members = &mut self.structure_mut(id)?.members;
        let has_keys = members.iter().any(|member| member.key);
        if members
            .iter()
            .enumerate()
            .all(|(index, member)| indices.contains(&index) == (member.key || !has_keys))
        {
            return Some(());
        } else if !has_keys && !is_listed {
            indices.iter().for_each(|index| members[*index].key = true);
            return Some(());
        }
        self.report(
            Finding::error(format!(
                "`{}` is given two different sets of keys",
                self.model[id].name
            ))
            .at(span, "one set is listed here")
            .at(self.model[id].span, "this struct already has another")
            .help("in XTypes a struct has the same keys wherever it is used"),
        );
        None
    }

    /// Bases were flattened before the pragmas marked their keys.
    fn inherit_keys(&mut self, listed: &HashSet<DefinitionId>) {
        for id in self.model.order.clone() {
            let Some(base) = self.structure_mut(id).and_then(|structure| structure.base) else {
                continue;
            };
            let keys: Vec<_> = self.model[base].kind.members().map(|member| member.key).collect();
            let has_own_list =
                listed.contains(&id) && self.model[id].kind.members().any(|member| member.key);
            if let Some(structure) = self.structure_mut(id).filter(|_| !has_own_list) {
                structure.members.iter_mut().zip(keys).for_each(|(member, key)| member.key |= key);
            }
        }
    }
}
