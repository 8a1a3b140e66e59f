//! Keys named by pragmas.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::names::{Symbol, Wanted};
use super::{Context, Resolver, State};
use crate::diagnostic::Finding;
use crate::model::{DefinitionId, DefinitionKind, Member, Model, Struct, Type};
use crate::suggest::did_you_mean;
use crate::syntax::{KeyPragma, Name};
use crate::{Span, Warning};

/// The members that the pragmas of one topic type name within a struct that it holds.
type InnerKeys<'t> = BTreeMap<(DefinitionId, Vec<&'t str>), (DefinitionId, BTreeSet<usize>, Span)>;

/// For each name that a pragma gives, the definitions whose scoped names end in it.
type ByEnding = HashMap<String, Vec<DefinitionId>>;

fn by_ending(model: &Model, pragmas: &[(Context<'_>, &KeyPragma<'_>)]) -> ByEnding {
    let mut by_ending: ByEnding =
        pragmas.iter().map(|(_, pragma)| (pragma.target.to_string(), Vec::new())).collect();
    for definition in model.definitions() {
        let mut ending = &*definition.scoped_name;
        while let Some((_, rest)) = ending.split_once("::") {
            if let Some(alike) = by_ending.get_mut(rest) {
                alike.push(definition.id);
            }
            ending = rest;
        }
    }
    by_ending
}

/// Where a struct's members are, by name.
#[derive(Default)]
struct Positions {
    exact: HashMap<String, usize>,
    lowercase: HashMap<String, usize>,
}

impl Positions {
    fn of(members: &[Member]) -> Self {
        let mut positions = Self::default();
        for (index, member) in members.iter().enumerate() {
            positions.exact.entry(member.name.clone()).or_insert(index);
            positions.lowercase.entry(member.name.to_ascii_lowercase()).or_insert(index);
        }
        positions
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.exact.get(name).or_else(|| self.lowercase.get(&name.to_ascii_lowercase())).copied()
    }
}

impl<'t> Resolver<'t> {
    pub(super) fn apply_key_pragmas(&mut self) {
        let pragmas = &std::mem::take(&mut self.pragmas);
        if pragmas.is_empty() {
            return;
        }
        let mut inner_keys = InnerKeys::new();
        let mut listed = HashSet::default();
        let mut positions = HashMap::default();
        let by_ending = by_ending(&self.model, pragmas);
        for (context, pragma) in pragmas {
            self.context = *context;
            let Some(id) = self.pragma_target(pragma, &by_ending) else {
                continue;
            };
            listed.insert(id);
            if let Some(structure) = self.structure_mut(id) {
                structure.properties.nested = false;
            }
            for path in &pragma.keys {
                self.follow_key(id, path, &mut positions, &mut inner_keys);
            }
        }
        let mut key_counts = HashMap::default();
        for (id, indices, span) in inner_keys.into_values() {
            let key_count = key_counts
                .entry(id)
                .or_insert_with(|| self.model[id].kind.members().filter(|it| it.key).count());
            self.mark_inner_keys(id, key_count, &indices, span, listed.contains(&id));
        }
        self.inherit_keys(&listed);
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
        by_ending: &ByEnding,
    ) -> Option<DefinitionId> {
        let name = &pragma.target;
        // OpenSplice's users put the pragma after the module that holds the struct.
        let elsewhere = || match by_ending.get(&name.to_string())?[..] {
            [only] => Some(Symbol::Definition(only)),
            _ => None,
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
        positions: &mut HashMap<DefinitionId, Positions>,
        inner_keys: &mut InnerKeys<'t>,
    ) -> Option<()> {
        let mut id = topic;
        for (depth, name) in path.iter().enumerate() {
            let members = &self.structure_mut(id)?.members;
            let index =
                positions.entry(id).or_insert_with(|| Positions::of(members)).find(name.text);
            let (index, member) = self.key_member(id, *name, index)?;
            let ty = member.ty.clone();
            if depth == 0 {
                self.structure_mut(id)?.members[index].key = true;
            } else {
                let holder = path[..depth].iter().map(|name| name.text).collect();
                inner_keys
                    .entry((topic, holder))
                    .or_insert((id, BTreeSet::new(), name.span))
                    .1
                    .insert(index);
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

    /// The member at `index`, where `name` was found, if it can be a key.
    fn key_member(
        &mut self,
        id: DefinitionId,
        name: Name<'_>,
        index: Option<usize>,
    ) -> Option<(usize, &Member)> {
        let definition = &self.model[id];
        let DefinitionKind::Struct(Struct { members, .. }) = &definition.kind else {
            return None;
        };
        let finding = match index.map(|index| (index, &members[index])) {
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
                .maybe_help(did_you_mean(name.text, members.iter().map(|member| &*member.name))),
        };
        self.findings.push(finding);
        None
    }

    /// In XTypes a struct has the same keys wherever it is used: those marked, or else all.
    fn mark_inner_keys(
        &mut self,
        id: DefinitionId,
        key_count: &mut usize,
        indices: &BTreeSet<usize>,
        span: Span,
        is_listed: bool,
    ) -> Option<()> {
        let members = &mut self.structure_mut(id)?.members;
        let has_keys = *key_count > 0;
        let agrees = if has_keys {
            indices.len() == *key_count && indices.iter().all(|index| members[*index].key)
        } else {
            indices.len() == members.len()
        };
        if agrees {
            return Some(());
        } else if !has_keys && !is_listed {
            indices.iter().for_each(|index| members[*index].key = true);
            *key_count = indices.len();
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
