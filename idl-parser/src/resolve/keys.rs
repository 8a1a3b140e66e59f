//! Keys named by pragmas.
//!
//! A pragma describes the struct that it names and no other. So a path such as `to.site` does not
//! mark `site` as a key of its own struct: it is recorded in the member `to`.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::names::{Symbol, Wanted};
use super::{Context, Resolver, State};
use crate::diagnostic::Finding;
use crate::model::{DefinitionId, DefinitionKind, KeyPart, Member, Model, Type};
use crate::suggest::did_you_mean;
use crate::syntax::{KeyPragma, Name};
use crate::{Span, Warning, limits};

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

/// The paths that pragmas list within one struct, by the index of each member.
#[derive(Default)]
struct Paths {
    /// Whether a path ends here, and so takes all that is below.
    is_whole: bool,
    members: BTreeMap<usize, Paths>,
}

impl Paths {
    fn insert(&mut self, path: &[usize]) {
        let end = path.iter().fold(self, |paths, index| paths.members.entry(*index).or_default());
        end.is_whole = true;
    }

    fn parts(&self) -> Vec<KeyPart> {
        let members = self.members.iter().filter(|_| !self.is_whole);
        members.map(|(&index, paths)| KeyPart { index, parts: paths.parts() }).collect()
    }
}

/// What all the pragmas say of one struct.
struct KeyList {
    paths: Paths,
    span: Span,
    /// Why some path leads nowhere.
    faults: Vec<Finding>,
}

impl<'t> Resolver<'t> {
    pub(super) fn apply_key_pragmas(&mut self) {
        if self.pragmas.is_empty() {
            return;
        }
        let mut lists = self.key_lists();
        let annotated: BTreeMap<_, _> = lists
            .extract_if(|id, _| self.members_of(*id).iter().any(|member| member.key))
            .collect();
        self.model.order.iter().for_each(|id| self.facts[id.0].awaits_keys = true);
        for id in self.model.order.clone() {
            match lists.remove(&id) {
                Some(list) => self.apply_key_list(id, list),
                None => self.inherit_keys(id),
            }
            self.facts[id.0].awaits_keys = false;
        }
        for (id, KeyList { paths, span, faults }) in annotated {
            if !faults.is_empty()
                || !self.simplified(id, paths.parts()).is_empty()
                || paths.members.is_empty()
            {
                let first = self.members_of(id).iter().find(|member| member.key);
                let message =
                    format!("this pragma disagrees with the `@key` of `{}`", self.model[id].name);
                self.report(
                    Finding::warning(Warning::DoubtfulKey, message)
                        .at(span, "its keys are ignored")
                        .at(first.map_or(span, |member| member.span), "`@key` wins"),
                );
            }
        }
    }

    pub(super) fn members_of(&self, id: DefinitionId) -> &[Member] {
        match &self.model[id].kind {
            DefinitionKind::Struct(structure) => &structure.members,
            _ => &[],
        }
    }

    fn members_mut(&mut self, id: DefinitionId) -> &mut [Member] {
        match &mut self.model.definitions[id.0].kind {
            DefinitionKind::Struct(structure) => &mut structure.members,
            _ => &mut [],
        }
    }

    fn key_lists(&mut self) -> HashMap<DefinitionId, KeyList> {
        let pragmas = std::mem::take(&mut self.pragmas);
        let by_ending = by_ending(&self.model, &pragmas);
        let (mut lists, mut positions) = (HashMap::default(), HashMap::default());
        let mut first_lists = HashMap::default();
        for (context, pragma) in pragmas {
            self.context = context;
            let Some(id) = self.pragma_target(pragma, &by_ending) else {
                continue;
            };
            if let DefinitionKind::Struct(structure) = &mut self.model.definitions[id.0].kind {
                structure.properties.nested = false;
            }
            // OpenDDS's `DCPS_DATA_TYPE` says nothing of keys, where an empty keylist says none.
            if pragma.keys.is_empty() && !pragma.is_complete {
                continue;
            }
            let span = pragma.target.span;
            let written = |pragma: &KeyPragma<'t>| -> BTreeSet<Vec<_>> {
                pragma.keys.iter().map(|path| path.iter().map(|name| name.text).collect()).collect()
            };
            let differs = pragma.is_complete
                && *first_lists.entry(id).or_insert_with(|| written(pragma)) != written(pragma);
            let list = (lists.entry(id)).or_insert(KeyList {
                paths: Paths::default(),
                span,
                faults: Vec::new(),
            });
            for path in &pragma.keys {
                match self.follow(id, path, &mut positions) {
                    Ok(path) => list.paths.insert(&path),
                    Err(fault) => list.faults.push(fault),
                }
            }
            if differs {
                self.report(
                    Finding::warning(
                        Warning::DoubtfulKey,
                        format!("`{}` has two different keylists", pragma.target),
                    )
                    .at(span, "its keys are those of both")
                    .at(list.span, "the first is here"),
                );
            }
        }
        lists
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

    /// The index of each member along a path.
    fn follow(
        &self,
        topic: DefinitionId,
        path: &[Name<'t>],
        positions: &mut HashMap<DefinitionId, Positions>,
    ) -> Result<Vec<usize>, Finding> {
        if let Some(name) = path.get(limits::NESTING) {
            let message = format!("this path passes the limit of {} levels", limits::NESTING);
            return Err(Finding::error(message).at(name.span, "too deep"));
        }
        let (mut id, mut indices) = (topic, Vec::new());
        for (depth, name) in path.iter().enumerate() {
            let members = self.members_of(id);
            let found =
                positions.entry(id).or_insert_with(|| Positions::of(members)).find(name.text);
            let Some(index) = found else {
                let definition = &self.model[id];
                return Err(Finding::error(format!(
                    "`{}` has no member `{}`",
                    definition.name, name.text
                ))
                .at(name.span, "listed as a key here")
                .at(definition.span, "the struct is defined here")
                .maybe_help(did_you_mean(name.text, members.iter().map(|member| &*member.name))));
            };
            let member = &members[index];
            if member.optional || member.non_serialized {
                let annotation = if member.optional { "optional" } else { "non_serialized" };
                return Err(Finding::error(format!(
                    "the key `{}` cannot be `@{annotation}`",
                    name.text
                ))
                .at(name.span, "made a key here")
                .at(member.span, "every sample must carry its key"));
            }
            indices.push(index);
            if let Some(next) = path.get(depth + 1) {
                let is_struct = |inner: &DefinitionId| {
                    matches!(self.model[*inner].kind, DefinitionKind::Struct(_))
                };
                id = self.held_in_place(&member.ty).filter(is_struct).ok_or_else(|| {
                    Finding::error(format!("`{}` has no member `{}`", name.text, next.text))
                        .at(next.span, "it is not a struct")
                })?;
            }
        }
        Ok(indices)
    }

    fn apply_key_list(&mut self, id: DefinitionId, KeyList { paths, span, faults }: KeyList) {
        faults.into_iter().for_each(|fault| self.report(fault));
        self.facts[id.0].key_list = Some(span);
        self.check_paths(id, &paths, span);
        for KeyPart { index, parts } in paths.parts() {
            let held = self.held_in_place(&self.members_of(id)[index].ty);
            let parts = held.map(|held| self.simplified(held, parts)).unwrap_or_default();
            let member = &mut self.members_mut(id)[index];
            (member.key, member.key_parts) = (true, parts);
        }
    }

    /// Warns where paths leave doubt as to which members of an inner struct are meant.
    fn check_paths(&mut self, id: DefinitionId, paths: &Paths, span: Span) {
        for (&index, inner) in paths.members.iter().filter(|(_, inner)| !inner.members.is_empty()) {
            let member = &self.members_of(id)[index];
            let Some(held) = self.held_in_place(&member.ty) else {
                continue;
            };
            let is_annotated = self.facts[held.0].key_list.is_none()
                && self.members_of(held).iter().any(|member| member.key);
            let (message, label) = if inner.is_whole {
                (format!("`{}` is listed both whole and in part", member.name), "the whole is used")
            } else if is_annotated && !self.simplified(held, inner.parts()).is_empty() {
                let name = &self.model[held].name;
                (
                    format!("this path differs from the `@key` of `{name}`"),
                    "it holds for this struct alone",
                )
            } else {
                self.check_paths(held, inner, span);
                continue;
            };
            self.report(Finding::warning(Warning::DoubtfulKey, message).at(span, label));
        }
    }

    /// The same parts of a struct, with none where they are its own key anyway.
    fn simplified(&self, id: DefinitionId, mut parts: Vec<KeyPart>) -> Vec<KeyPart> {
        if self.facts[id.0].awaits_keys {
            return parts;
        }
        let members = self.members_of(id);
        for part in parts.iter_mut().filter(|part| !part.parts.is_empty()) {
            if let Some(held) = self.held_in_place(&members[part.index].ty) {
                part.parts = self.simplified(held, std::mem::take(&mut part.parts));
            }
        }
        let own =
            self.model[id].kind.members_in_key().map(|(index, member)| (index, &member.key_parts));
        if own.eq(parts.iter().map(|part| (part.index, &part.parts))) { Vec::new() } else { parts }
    }

    /// Bases were flattened before the pragmas marked their keys.
    fn inherit_keys(&mut self, id: DefinitionId) {
        let DefinitionKind::Struct(structure) = &self.model[id].kind else {
            return;
        };
        let Some(base) = structure.base else {
            return;
        };
        if self.facts[base.0].key_list.is_none() {
            return;
        }
        self.facts[id.0].key_list = self.facts[base.0].key_list;
        let keys: Vec<_> = (self.members_of(base).iter())
            .map(|member| (member.key, member.key_parts.clone()))
            .collect();
        for (member, key) in self.members_mut(id).iter_mut().zip(keys) {
            (member.key, member.key_parts) = key;
        }
    }
}
