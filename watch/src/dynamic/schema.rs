//! What the model's types look like on the wire.

use std::collections::HashMap;

use tenure::xcdr::stream::{Extensibility, Outline, Scope};
use tenure_idl::Model;
use tenure_idl::model::{
    self, Bitmask, Bitset, Definition, DefinitionId, DefinitionKind, Element, Enum, Member,
    Primitive, TryConstruct, Type, Union, Values,
};

use super::Value;

pub(super) struct Schema {
    pub(super) model: &'static Model,
    aggregates: HashMap<DefinitionId, Aggregate>,
}

/// A struct or union.
pub(super) struct Aggregate {
    pub(super) name: &'static str,
    pub(super) extensibility: Extensibility,
    /// Those that are sent. A union's are its discriminator and then one for each case.
    pub(super) members: Vec<&'static Member>,
    pub(super) has_keys: bool,
    pub(super) union: Option<&'static Union>,
    declared: Vec<usize>,
    key_as_declared: Vec<usize>,
    key_by_id: Vec<usize>,
}

/// A type with its typedefs followed and its name looked up.
#[derive(Clone, Copy)]
pub(super) enum Shape<'s> {
    Primitive(Primitive),
    String { wide: bool, bound: usize },
    Fixed { digits: u8, scale: u8 },
    Array(&'static Type, &'static [u32]),
    Sequence(&'static Element, usize),
    Map(&'static Element, &'static Element, usize),
    Enum(&'static str, &'static Enum),
    Bitmask(&'static str, &'static Bitmask),
    Bitset(&'static Bitset),
    Aggregate(&'s Aggregate),
}

/// A member or an element: a type, with what annotations say of its values.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) ty: &'static Type,
    pub(super) try_construct: TryConstruct,
    /// The member's. Its range limits every number in its collections.
    pub(super) values: &'static Values,
}

impl Place {
    pub(super) fn of(member: &'static Member) -> Self {
        Self { ty: &member.ty, try_construct: member.values.try_construct, values: &member.values }
    }

    pub(super) fn element(self, element: &'static Element) -> Self {
        Self { ty: &element.ty, try_construct: element.try_construct, ..self }
    }

    pub(super) fn cell(self, ty: &'static Type) -> Self {
        Self { ty, ..self }
    }

    pub(super) fn has_range(self) -> bool {
        self.values.min.is_some() || self.values.max.is_some()
    }
}

impl Schema {
    pub(super) fn new(model: &'static Model) -> Self {
        let aggregates = model
            .definitions()
            .filter_map(|definition| Some((definition.id, Aggregate::new(definition)?)))
            .collect();
        Self { model, aggregates }
    }

    pub(super) fn aggregate(&self, id: DefinitionId) -> Option<&Aggregate> {
        self.aggregates.get(&id)
    }

    pub(super) fn shape(&self, ty: &'static Type) -> Shape<'_> {
        let limit = |bound: &Option<u32>| bound.map_or(usize::MAX, |bound| bound as usize);
        match self.model.resolve(ty) {
            Type::Primitive(primitive) => Shape::Primitive(*primitive),
            Type::String { wide, bound } => Shape::String { wide: *wide, bound: limit(bound) },
            &Type::Fixed { digits, scale } => Shape::Fixed { digits, scale },
            Type::Array { element, dimensions } => Shape::Array(element, dimensions),
            Type::Sequence { element, bound } => Shape::Sequence(element, limit(bound)),
            Type::Map { key, value, bound } => Shape::Map(key, value, limit(bound)),
            Type::Named(id) => {
                let definition = &self.model[*id];
                let name = definition.scoped_name.as_str();
                match &definition.kind {
                    DefinitionKind::Enum(enumeration) => Shape::Enum(name, enumeration),
                    DefinitionKind::Bitmask(bitmask) => Shape::Bitmask(name, bitmask),
                    DefinitionKind::Bitset(bitset) => Shape::Bitset(bitset),
                    _ => Shape::Aggregate(&self.aggregates[id]),
                }
            }
        }
    }

    /// Whether XCDR2 puts a length before a value of this collection.
    pub(super) fn is_delimited(&self, collection: Shape<'_>) -> bool {
        match collection {
            // An array of arrays is one array.
            Shape::Array(cell, _) => match self.shape(cell) {
                inner @ Shape::Array(..) => self.is_delimited(inner),
                _ => !self.is_primitive(cell),
            },
            Shape::Sequence(element, _) => !self.is_primitive(&element.ty),
            Shape::Map(key, value, _) => {
                !(self.is_primitive(&key.ty) && self.is_primitive(&value.ty))
            }
            _ => false,
        }
    }

    pub(super) fn is_primitive(&self, ty: &Type) -> bool {
        matches!(self.model.resolve(ty), Type::Primitive(_))
    }

    pub(super) fn is_octet(&self, ty: &Type) -> bool {
        let ty = self.model.resolve(ty);
        matches!(ty, Type::Primitive(Primitive::Octet | Primitive::Uint8))
    }

    pub(super) fn holds_aggregate(&self, ty: &'static Type) -> bool {
        match self.shape(ty) {
            Shape::Aggregate(_) => true,
            Shape::Array(cell, _) => self.holds_aggregate(cell),
            Shape::Sequence(element, _) => self.holds_aggregate(&element.ty),
            Shape::Map(key, value, _) => {
                self.holds_aggregate(&key.ty) || self.holds_aggregate(&value.ty)
            }
            _ => false,
        }
    }

    /// The index among a union's members of the one that a discriminator selects.
    pub(super) fn selected(&self, union: &Union, discriminator: &Value) -> Option<usize> {
        let label = match (discriminator, self.model.resolve(&union.discriminator.ty)) {
            (Value::Boolean(value), _) => model::Value::Boolean(*value),
            (Value::Character(value), _) => model::Value::Character(*value),
            (Value::Integer(value), _) => model::Value::Integer(*value),
            (Value::Flags(bits, _), _) => model::Value::Integer((*bits).into()),
            (Value::Enumerator(value, _), Type::Named(id)) => {
                let DefinitionKind::Enum(enumeration) = &self.model[*id].kind else {
                    return None;
                };
                let mut enumerators = enumeration.enumerators.iter();
                model::Value::Enumerator(*id, enumerators.position(|it| it.value == *value)?)
            }
            _ => return None,
        };
        union.select(&label).map(|case| case + 1)
    }
}

impl Shape<'_> {
    /// The one primitive that a value travels as, if it does.
    pub(super) fn holder(self) -> Option<Primitive> {
        Some(match self {
            Self::Primitive(primitive) => primitive,
            Self::Bitmask(_, bitmask) => Primitive::unsigned_holding(bitmask.bit_bound),
            Self::Bitset(bitset) => Primitive::unsigned_holding(bitset.bits),
            Self::Enum(_, enumeration) => {
                let is_signed = enumeration.enumerators.iter().any(|it| it.value < 0);
                match Primitive::unsigned_holding(enumeration.bit_bound) {
                    Primitive::Uint8 if is_signed => Primitive::Int8,
                    Primitive::Uint16 if is_signed => Primitive::Int16,
                    _ if is_signed => Primitive::Int32,
                    unsigned => unsigned,
                }
            }
            _ => return None,
        })
    }
}

impl Aggregate {
    fn new(definition: &'static Definition) -> Option<Self> {
        let (properties, union) = match &definition.kind {
            DefinitionKind::Struct(structure) => (structure.properties, None),
            DefinitionKind::Union(union) => (union.properties, Some(&**union)),
            _ => return None,
        };
        let discriminator = union.map(|union| &union.discriminator);
        let is_sent = |member: &&Member| union.is_some() || !member.non_serialized;
        let sent = definition.kind.members().filter(is_sent);
        let members: Vec<_> = discriminator.into_iter().chain(sent).collect();

        let has_keys = members.iter().any(|member| member.key);
        let declared: Vec<_> = (0..members.len()).collect();
        let mut key_as_declared = declared.clone();
        key_as_declared.retain(|&index| members[index].key || !has_keys);
        let mut key_by_id = key_as_declared.clone();
        key_by_id.sort_by_key(|&index| members[index].id);
        Some(Self {
            name: &definition.scoped_name,
            extensibility: properties.extensibility,
            members,
            has_keys,
            union,
            declared,
            key_as_declared,
            key_by_id,
        })
    }

    /// The indices of a struct's members that a stream holds, in its order.
    pub(super) fn order(&self, scope: Scope) -> &[usize] {
        match scope {
            Scope::Sample => &self.declared,
            Scope::Key => &self.key_as_declared,
            Scope::KeyHash => &self.key_by_id,
        }
    }

    /// Whether a stream holds a union's case, or only a discriminator that is a key.
    pub(super) fn holds_case(&self, scope: Scope) -> bool {
        scope == Scope::Sample || !self.has_keys
    }
}

impl Outline for Aggregate {
    fn extensibility(&self) -> Extensibility {
        self.extensibility
    }

    fn is_union(&self) -> bool {
        self.union.is_some()
    }

    fn member_count(&self) -> usize {
        self.members.len()
    }

    fn member_id(&self, index: usize) -> u32 {
        self.members[index].id
    }

    fn member_name(&self, index: usize) -> &str {
        &self.members[index].name
    }
}
