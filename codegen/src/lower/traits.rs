//! What follows for a type from everything that it holds: its derives, and its representation.

use foldhash::HashMap;
use proc_macro2::TokenStream;
use quote::quote;
use tenure_idl::Model;
use tenure_idl::model::{Definition, DefinitionId, DefinitionKind, Primitive, Type};

use super::recursion::Cycles;

/// What a type holds, at any depth.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Holds {
    /// Rules out `Copy`.
    pub(super) heap: bool,
    /// Rules out `Eq`, `Ord` and `Hash`.
    pub(super) float: bool,
    /// An optional member, or something marked appendable or mutable.
    pub(super) xcdr2_feature: bool,
}

impl Holds {
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            heap: self.heap || other.heap,
            float: self.float || other.float,
            xcdr2_feature: self.xcdr2_feature || other.xcdr2_feature,
        }
    }

    /// What a member passes on. One that is never sent has no say in the representation.
    fn if_sent(self, is_sent: bool) -> Self {
        Self { xcdr2_feature: self.xcdr2_feature && is_sent, ..self }
    }

    pub(super) fn derives(self) -> Vec<TokenStream> {
        let mut derives = vec![quote!(Clone)];
        derives.extend((!self.heap).then(|| quote!(Copy)));
        derives.extend([quote!(Debug), quote!(PartialEq)]);
        if !self.float {
            derives.extend([quote!(Eq), quote!(PartialOrd), quote!(Ord), quote!(Hash)]);
        }
        derives
    }
}

#[derive(Default)]
pub(super) struct Traits(HashMap<DefinitionId, Holds>);

impl Traits {
    pub(super) fn find(model: &Model, cycles: &Cycles) -> Self {
        let mut this = Self::default();
        let mut users: HashMap<_, Vec<_>> = HashMap::default();
        for definition in model.definitions() {
            let mut note =
                |used, is_sent| users.entry(used).or_default().push((definition.id, is_sent));
            match &definition.kind {
                DefinitionKind::Struct(structure) => structure.members.iter().for_each(|member| {
                    member.ty.for_each_named(&mut |used| note(used, !member.non_serialized));
                }),
                other => other.for_each_named(&mut |used| note(used, true)),
            }
            this.0.insert(definition.id, this.so_far(model, cycles, definition));
        }
        // What was declared forward reaches its users only now. Each can change at most three times.
        let mut changed: Vec<_> = model.definitions().map(|definition| definition.id).collect();
        while let Some(id) = changed.pop() {
            for (user, is_sent) in users.get(&id).into_iter().flatten() {
                let holds = this.of(*user).and(this.of(id).if_sent(*is_sent));
                if this.0.insert(*user, holds) != Some(holds) {
                    changed.push(*user);
                }
            }
        }
        this
    }

    fn so_far(&self, model: &Model, cycles: &Cycles, definition: &Definition) -> Holds {
        let properties = match &definition.kind {
            DefinitionKind::Struct(structure) => structure.properties,
            DefinitionKind::Union(union) => union.properties,
            DefinitionKind::Alias(alias) => return self.of_type(&alias.ty),
            _ => return Holds::default(),
        };
        let stated = properties.extensibility_is_stated.then_some(properties.extensibility);
        let mut members = definition.kind.members();
        let sends_optional = members.any(|member| member.optional && !member.non_serialized);
        let xcdr2_feature = tenure_types::prefers_xcdr2(stated, sends_optional);
        definition.kind.members().fold(
            Holds { xcdr2_feature, ..Holds::default() },
            |holds, member| {
                let own =
                    Holds { heap: cycles.is_boxed(model, definition, member), ..Holds::default() };
                holds.and(own).and(self.of_type(&member.ty).if_sent(!member.non_serialized))
            },
        )
    }

    pub(super) fn of(&self, id: DefinitionId) -> Holds {
        self.0.get(&id).copied().unwrap_or_default()
    }

    pub(super) fn of_type(&self, ty: &Type) -> Holds {
        let heap = Holds { heap: true, ..Holds::default() };
        match ty {
            Type::Primitive(Primitive::Float | Primitive::Double) => {
                Holds { float: true, ..Holds::default() }
            }
            Type::Primitive(_) | Type::Fixed { .. } => Holds::default(),
            Type::String { .. } => heap,
            Type::Array { element, .. } => self.of_type(element),
            Type::Sequence { element, .. } => heap.and(self.of_type(&element.ty)),
            Type::Map { key, value, .. } => {
                heap.and(self.of_type(&key.ty)).and(self.of_type(&value.ty))
            }
            Type::Named(id) => self.of(*id),
        }
    }
}
