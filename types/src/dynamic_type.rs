//! A whole topic type: its own definition, and those of all the types that it holds.

use alloc::vec::Vec;
use alloc::{format, vec};

use crate::description::{Aggregate, Definition, Kind, Shared, Type, edges};
use crate::{Representation, graph, key_paths};

/// A topic type that is known at run time. A clone shares the original's parts.
#[derive(Clone, Debug, PartialEq)]
pub struct DynamicType {
    definitions: Shared<[Definition]>,
    representation: Representation,
    /// It was read from minimal type objects.
    has_hashed_names: bool,
}

impl DynamicType {
    /// The type of the first definition, or `None` if that is not a struct or a union.
    #[doc(hidden)]
    pub fn new(mut definitions: Vec<Definition>, representation: Representation) -> Option<Self> {
        matches!(definitions.first()?.kind, Kind::Aggregate(_)).then_some(())?;
        key_paths::resolve(&mut definitions);
        let mut definitions = in_order_of_use(definitions);
        for definition in &mut definitions {
            if let Kind::Aggregate(Aggregate { members, union: Some(_), .. }) = &mut definition.kind
            {
                // Values name their members, and a case may be called `discriminator` too.
                while members[1..].iter().any(|case| case.name == members[0].name) {
                    members[0].name = format!("_{}", members[0].name).into();
                }
            }
        }
        Some(Self { definitions: definitions.into(), representation, has_hashed_names: false })
    }

    pub(crate) fn with_hashed_names(self) -> Self {
        Self { has_hashed_names: true, ..self }
    }

    pub(crate) fn has_hashed_names(&self) -> bool {
        self.has_hashed_names
    }

    /// The scoped name that writers and readers match on, such as `air::Flight`.
    pub fn name(&self) -> &str {
        &self.definitions[0].name
    }

    /// Whether the type has key members.
    pub fn is_keyed(&self) -> bool {
        matches!(&self.definitions[0].kind, Kind::Aggregate(root) if root.has_keys())
    }

    /// The representation that a writer of the type uses by default.
    pub fn representation(&self) -> Representation {
        self.representation
    }

    /// The type itself, and then those that it holds.
    pub(crate) fn definitions(&self) -> &[Definition] {
        &self.definitions
    }
}

/// The first definition and those that it leads to, in an order that no producer's choices affect.
fn in_order_of_use(definitions: Vec<Definition>) -> Vec<Definition> {
    let order = graph::reachable(&edges(&definitions));
    let mut places = vec![0; definitions.len()];
    order.iter().enumerate().for_each(|(place, &index)| places[index] = place);
    let mut definitions: Vec<_> = definitions.into_iter().map(Some).collect();
    let renumbered =
        order.into_iter().filter_map(|index| definitions[index].take()).map(|mut definition| {
            if let Kind::Aggregate(Aggregate { base: Some(base), .. }) = &mut definition.kind {
                *base = places[*base];
            }
            definition.kind.for_each_part(&mut |ty| {
                if let Type::Named(index) = ty {
                    *index = places[*index];
                }
            });
            definition
        });
    renumbered.collect()
}
