//! Which members need a `Box` because their type would otherwise hold itself.

use foldhash::HashMap;
use tenure_idl::Model;
use tenure_idl::model::{Definition, DefinitionId, DefinitionKind, Member, Type};

type Graph = HashMap<DefinitionId, Vec<DefinitionId>>;

/// For each definition, one member of the group of types that hold one another in place.
pub(super) struct Cycles(HashMap<DefinitionId, DefinitionId>);

/// The named type that a member holds with no pointer in between.
fn held_in_place(model: &Model, member: &Member) -> Option<DefinitionId> {
    let mut ty = model.resolve(&member.ty);
    while let Type::Array { element, .. } = ty {
        ty = model.resolve(element);
    }
    match ty {
        Type::Named(id) if !member.values.external => Some(*id),
        _ => None,
    }
}

impl Cycles {
    /// Kosaraju's algorithm, without recursion, since a chain of types may be of any length.
    pub(super) fn find(model: &Model) -> Self {
        let (mut holds, mut held_by) = (Graph::default(), Graph::default());
        for definition in model.definitions() {
            let held: Vec<_> = definition
                .kind
                .members()
                .filter_map(|member| held_in_place(model, member))
                .collect();
            held.iter().for_each(|id| held_by.entry(*id).or_default().push(definition.id));
            holds.insert(definition.id, held);
        }

        let mut finished = Vec::new();
        for definition in model.definitions() {
            let mut visit = |id| holds.remove(&id).map(|held| (id, held));
            let mut path = Vec::from_iter(visit(definition.id));
            while let Some((_, unvisited)) = path.last_mut() {
                match unvisited.pop() {
                    Some(next) => path.extend(visit(next)),
                    None => finished.extend(path.pop().map(|(id, _)| id)),
                }
            }
        }

        let mut groups = HashMap::default();
        for leader in finished.into_iter().rev() {
            let mut pending = vec![leader];
            while let Some(id) = pending.pop() {
                groups.entry(id).or_insert(leader);
                pending.extend(held_by.remove(&id).unwrap_or_default());
            }
        }
        Self(groups)
    }

    /// A cycle that has an end passes through an optional member or a union's case, so the `Box`
    /// goes there.
    pub(super) fn is_boxed(&self, model: &Model, owner: &Definition, member: &Member) -> bool {
        let may_be_absent = member.optional || matches!(owner.kind, DefinitionKind::Union(_));
        member.values.external
            || (may_be_absent
                && held_in_place(model, member)
                    .is_some_and(|held| self.0.get(&held) == self.0.get(&owner.id)))
    }
}
