//! Which members need a `Box` because their type would otherwise hold itself.

use foldhash::HashMap;
use tenure_idl::Model;
use tenure_idl::model::{Definition, DefinitionId, DefinitionKind, Member, Type};
use tenure_types::graph;

/// For each definition, the number of the group of types that hold one another in place.
pub(super) struct Cycles(HashMap<DefinitionId, usize>);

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
    pub(super) fn find(model: &Model) -> Self {
        let ids: Vec<_> = model.definitions().map(|definition| definition.id).collect();
        let places: HashMap<_, _> = ids.iter().zip(0..).collect();
        let held_by = |id: &DefinitionId| {
            let held = model[*id].kind.members().filter_map(|member| held_in_place(model, member));
            held.filter_map(|held| places.get(&held).copied()).collect()
        };
        let groups = graph::components(&ids.iter().map(held_by).collect::<Vec<_>>());
        let numbered = groups
            .iter()
            .zip(0..)
            .flat_map(|(group, number)| group.iter().map(move |it| (*it, number)));
        Self(numbered.map(|(place, number)| (ids[place], number)).collect())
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
