//! Every sample carries its whole key, so no `@optional` member may lie within one.

use super::Resolver;
use crate::diagnostic::Finding;
use crate::model::{DefinitionId, DefinitionKind, KeyPart, Member};

/// A member of a struct, by its index.
type Place = (DefinitionId, usize);

impl Resolver<'_> {
    pub(super) fn check_optional_keys(&mut self) {
        let optional = self.optional_in_each_key();
        for id in self.model.order.clone() {
            match &mut self.model.definitions[id.0].kind {
                DefinitionKind::Struct(structure) => {
                    structure.properties.optional_in_key = optional[id.0]
                }
                DefinitionKind::Union(union) => union.properties.optional_in_key = optional[id.0],
                _ => {}
            }
            if optional[id.0].is_none() {
                continue;
            }
            let mut findings = Vec::new();
            for (index, key) in self
                .members_of(id)
                .iter()
                .enumerate()
                .filter(|(_, member)| member.key && !member.optional)
            {
                let mut found = None;
                self.for_each_end((id, index), key, &key.key_parts, &mut |place, member| {
                    found = found.or(member.optional.then_some(place));
                    member.ty.for_each_named(&mut |held| found = found.or(optional[held.0]));
                });
                findings.extend(found.map(|place| self.optional_in_key(id, key, place)));
            }
            findings.into_iter().for_each(|finding| self.report(finding));
        }
    }

    fn optional_in_key(&self, id: DefinitionId, key: &Member, (holder, index): Place) -> Finding {
        let (holder, member) = (&self.model[holder].name, &self.members_of(holder)[index]);
        let finding = Finding::error(format!(
            "the key `{}` holds the `@optional` member `{holder}::{}`",
            key.name, member.name
        ))
        .at(key.span, "every sample must carry its whole key")
        .at(member.span, "this is optional")
        .help(format!("mark the members of `{holder}` that are keys, or make this one required"));
        self.facts[id.0]
            .key_list
            .into_iter()
            .fold(finding, |finding, span| finding.at(span, "the keys are listed here"))
    }

    /// Calls `visit` with each member at which a key's paths end.
    fn for_each_end(
        &self,
        place: Place,
        member: &Member,
        parts: &[KeyPart],
        visit: &mut dyn FnMut(Place, &Member),
    ) {
        let Some(held) = self.held_in_place(&member.ty).filter(|_| !parts.is_empty()) else {
            return visit(place, member);
        };
        for KeyPart { index, parts } in parts {
            self.for_each_end((held, *index), &self.members_of(held)[*index], parts, visit);
        }
    }

    /// For each definition, an optional member that a key of that type would hold.
    fn optional_in_each_key(&self) -> Vec<Option<Place>> {
        let mut holders = vec![Vec::new(); self.facts.len()];
        let mut found = Vec::new();
        for definition in self.model.definitions() {
            let id = definition.id;
            if let DefinitionKind::Alias(alias) = &definition.kind {
                alias.ty.for_each_named(&mut |held| holders[held.0].push(id));
            }
            for (index, member) in definition.kind.members_in_key() {
                self.for_each_end((id, index), member, &member.key_parts, &mut |place, member| {
                    found.extend(member.optional.then_some((id, place)));
                    member.ty.for_each_named(&mut |held| holders[held.0].push(id));
                });
            }
        }
        let mut optional = vec![None; self.facts.len()];
        found.reverse();
        while let Some((id, place)) = found.pop() {
            if optional[id.0].is_none() {
                optional[id.0] = Some(place);
                found.extend(holders[id.0].iter().map(|holder| (*holder, place)));
            }
        }
        optional
    }
}
