//! Recursion: every type must have a value that ends.

use super::{Resolver, State};
use crate::Warning;
use crate::diagnostic::Finding;
use crate::model::{DefinitionId, DefinitionKind, Member, Union};

impl Resolver<'_> {
    pub(super) fn check_finite(&mut self) {
        let mut position = vec![0; self.facts.len()];
        self.model.order.iter().enumerate().for_each(|(index, id)| position[id.0] = index);

        // The first pass mends `@external` members, and the second refuses what is left.
        for mending in [true, false] {
            let finite = self.find_finite();
            if self.model.order.iter().all(|id| finite[id.0]) {
                return;
            }
            for id in self.model.order.clone().into_iter().filter(|id| !finite[id.0]) {
                // Each cycle has a member whose type was not yet complete where it was used.
                let closes_cycle = |member: &Member| {
                    self.needs(member)
                        .filter(|held| !finite[held.0] && position[held.0] >= position[id.0])
                };
                let members = self.model[id].kind.members().enumerate();
                let culprits: Vec<_> = members
                    .filter_map(|(index, member)| Some((index, closes_cycle(member)?)))
                    .collect();
                for (index, held) in culprits {
                    if mending {
                        self.make_optional(id, index)
                    } else {
                        self.refuse_cycle(id, index, held)
                    }
                }
            }
        }
    }

    /// A pointer that is never null can never end, so those who write one mean it to be optional.
    fn make_optional(&mut self, id: DefinitionId, index: usize) {
        let DefinitionKind::Struct(structure) = &mut self.model.definitions[id.0].kind else {
            return;
        };
        let member = &mut structure.members[index];
        if member.values.external && !member.key {
            member.optional = true;
            self.findings.push(
                Finding::warning(
                    Warning::Nonstandard,
                    format!("`{}` makes every value of its struct endless", member.name),
                )
                .at(member.span, "treated as `@optional`"),
            );
        }
    }

    fn refuse_cycle(&mut self, id: DefinitionId, index: usize, held: DefinitionId) {
        let Some(member) = self.model[id].kind.members().nth(index) else {
            return;
        };
        self.report(
            Finding::error(format!(
                "`{}` is recursive: it contains itself, so its size is infinite",
                self.model[held].name
            ))
            .at(member.span, "this member closes the cycle")
            .at(self.model[held].span, "defined here")
            .help("make the member `@optional`, or hold it in a `sequence`"),
        );
    }

    /// The struct or union of which a member always holds a value.
    fn needs(&self, member: &Member) -> Option<DefinitionId> {
        let held = self.held_in_place(&member.ty).filter(|_| !member.optional)?;
        let has_members =
            matches!(self.model[held].kind, DefinitionKind::Struct(_) | DefinitionKind::Union(_));
        (has_members && self.facts[held.0].state == State::Complete).then_some(held)
    }

    /// Which definitions have a value that ends. Moves a union's initial value to a case that does.
    fn find_finite(&mut self) -> Vec<bool> {
        let mut finite = vec![false; self.facts.len()];
        let mut missing = vec![0_usize; self.facts.len()];
        // For each definition, who waits for it; and for a case other than the initial one, which.
        let mut waiting: Vec<Vec<(DefinitionId, Option<usize>)>> =
            vec![Vec::new(); self.facts.len()];
        let (mut ready, mut other_cases) = (Vec::new(), std::collections::VecDeque::new());
        for definition in self.model.definitions() {
            let id = definition.id;
            let initial = match &definition.kind {
                DefinitionKind::Union(union) => Some(union.select(&union.initial)),
                _ => None,
            };
            for (index, member) in definition.kind.members().enumerate() {
                let other_case =
                    initial.is_some_and(|initial| initial != Some(index)).then_some(index);
                match (self.needs(member), other_case) {
                    (Some(held), _) => {
                        missing[id.0] += usize::from(other_case.is_none());
                        waiting[held.0].push((id, other_case));
                    }
                    (None, Some(index)) => other_cases.push_back((id, Some(index))),
                    (None, None) => {}
                }
            }
            ready.extend((missing[id.0] == 0).then_some(id));
        }
        let mut memberless: Vec<_> = self.model.order.iter().rev().map(|id| (*id, None)).collect();
        loop {
            while let Some(id) = ready.pop() {
                finite[id.0] = true;
                for (holder, other_case) in std::mem::take(&mut waiting[id.0]) {
                    if other_case.is_some() {
                        other_cases.push_back((holder, other_case));
                    } else {
                        missing[holder.0] -= 1;
                        ready.extend((missing[holder.0] == 0).then_some(holder));
                    }
                }
            }
            let Some((id, case)) = other_cases.pop_front().or_else(|| memberless.pop()) else {
                return finite;
            };
            if let DefinitionKind::Union(union) = &mut self.model.definitions[id.0].kind
                && !finite[id.0]
                && start_at(union, case)
            {
                ready.push(id);
            }
        }
    }
}

/// Makes a case, or with `None` no member at all, the union's initial value, if it can be selected.
fn start_at(union: &mut Union, case: Option<usize>) -> bool {
    let labels = case.map_or(&union.memberless, |index| &union.cases[index].labels);
    let label = labels.first().or(union.unlabelled.as_ref());
    let selecting = label.filter(|label| union.select(label) == case).cloned();
    selecting.map(|label| union.initial = label).is_some()
}
