//! A struct or union of the model, as the description that dynamic values and type objects use.

use foldhash::HashMap;
use tenure_types::description::{self as described, Constant, Kind, Range};
use tenure_types::{DynamicType, MemberIds, Representation, StatedId};

use crate::Model;
use crate::model::{
    Definition, DefinitionId, DefinitionKind, Element, Enumerator, KeyPart, Member, Properties,
    Type, Union, Value,
};

impl Model {
    /// A struct or a union as a type for `tenure::dynamic`. Any other definition gives `None`.
    pub fn dynamic_type(&self, definition: &Definition) -> Option<DynamicType> {
        let root = match &definition.kind {
            DefinitionKind::Struct(structure) => structure.properties,
            DefinitionKind::Union(union) => union.properties,
            _ => return None,
        };
        let mut walk = Walk {
            model: self,
            found: Vec::new(),
            indices: HashMap::default(),
            prefers_xcdr2: false,
        };
        walk.index(definition.id);
        let mut definitions = Vec::new();
        while let Some(&id) = walk.found.get(definitions.len()) {
            let (name, kind) = (self[id].type_name().into(), walk.kind(&self[id].kind)?);
            definitions
                .push(described::Definition { name, kind: self.with_ros_wstrings(id, kind) });
        }
        let is_xcdr2 = root.allows_xcdr2 && (walk.prefers_xcdr2 || !root.allows_xcdr1);
        DynamicType::new(
            definitions,
            if is_xcdr2 { Representation::Xcdr2 } else { Representation::Xcdr1 },
        )
    }

    fn with_ros_wstrings(&self, id: DefinitionId, mut kind: Kind) -> Kind {
        if let (Some(_), Kind::Aggregate(aggregate)) = (&self[id].ros, &mut kind) {
            for (described, member) in aggregate.members.iter_mut().zip(self[id].kind.members()) {
                let element = match self.resolve(&member.ty) {
                    Type::Array { element, .. } => element,
                    Type::Sequence { element, .. } => &element.ty,
                    other => other,
                };
                described.element.ros =
                    matches!(self.resolve(element), Type::String { wide: true, .. });
            }
        }
        kind
    }
}

struct Walk<'m> {
    model: &'m Model,
    /// The definitions that have been named so far, in that order.
    found: Vec<DefinitionId>,
    indices: HashMap<DefinitionId, usize>,
    prefers_xcdr2: bool,
}

impl Walk<'_> {
    fn index(&mut self, id: DefinitionId) -> usize {
        *self.indices.entry(id).or_insert_with(|| {
            self.found.push(id);
            self.found.len() - 1
        })
    }

    fn kind(&mut self, kind: &DefinitionKind) -> Option<Kind> {
        let literals = |list: &[Enumerator]| {
            list.iter().map(|literal| (literal.name.as_str().into(), literal.value)).collect()
        };
        Some(match kind {
            DefinitionKind::Struct(structure) => {
                let base = structure.base.map(|base| self.index(base));
                let sent = structure.members.iter().filter(|member| !member.non_serialized);
                let members = sent.map(|member| self.member(member)).collect();
                Kind::Aggregate(described::Aggregate {
                    base,
                    ..self.aggregate(structure.properties, members)
                })
            }
            DefinitionKind::Union(union) => Kind::Aggregate(self.union(union)),
            DefinitionKind::Enum(enumeration) => Kind::Enum(described::Enumerated {
                extensibility: enumeration.extensibility,
                bit_bound: enumeration.bit_bound,
                literals: literals(&enumeration.enumerators),
                default: enumeration.enumerators[enumeration.default].value,
            }),
            DefinitionKind::Bitmask(bitmask) => Kind::Bitmask(described::Enumerated {
                extensibility: bitmask.extensibility,
                bit_bound: bitmask.bit_bound,
                literals: literals(&bitmask.flags),
                default: 0,
            }),
            DefinitionKind::Bitset(bitset) => {
                let fields = bitset.fields.iter().map(|field| described::Bitfield {
                    name: field.name.as_str().into(),
                    ty: field.ty,
                    position: field.position,
                    width: field.width,
                });
                Kind::Bitset(described::Bitset { bits: bitset.bits, fields: fields.collect() })
            }
            DefinitionKind::Alias(alias) => Kind::Alias(self.ty(&alias.ty)),
            DefinitionKind::Constant(_) => return None,
        })
    }

    fn aggregate(
        &mut self,
        properties: Properties,
        members: Vec<described::Member>,
    ) -> described::Aggregate {
        let Properties { extensibility, nested, hashed_ids, .. } = properties;
        let stated = properties.extensibility_is_stated.then_some(extensibility);
        let sends_optional = members.iter().any(|member| member.optional);
        self.prefers_xcdr2 |= tenure_types::prefers_xcdr2(stated, sends_optional);
        described::Aggregate { extensibility, nested, hashed_ids, base: None, members, union: None }
    }

    fn union(&mut self, union: &Union) -> described::Aggregate {
        let Properties { extensibility, hashed_ids, .. } = union.properties;
        let mut ids = MemberIds::of_described_union(extensibility, hashed_ids);
        let mut members =
            vec![described::Member { default: None, ..self.member(&union.discriminator) }];
        for case in &union.cases {
            let Member { name, id, id_is_explicit, hash_id, .. } = &case.member;
            let stated = id_is_explicit.then_some(StatedId::Explicit(*id));
            members.push(described::Member {
                id: ids.assign(name, stated.or(hash_id.as_deref().map(StatedId::Hashed))),
                labels: case.labels.iter().map(|label| self.number(label)).collect(),
                is_default_case: case.is_default,
                ..self.member(&case.member)
            });
        }
        let memberless = union.memberless.iter().map(|label| self.number(label)).collect();
        let details = described::Union { memberless, initial: self.number(&union.initial) };
        described::Aggregate { union: Some(details), ..self.aggregate(union.properties, members) }
    }

    fn member(&mut self, member: &Member) -> described::Member {
        let Member { name, id, ty, values, .. } = member;
        let [default, min, max] = [&values.default, &values.min, &values.max]
            .map(|value| value.as_ref().map(|value| self.constant(value, ty)));
        let range = Range { min, max };
        let element = described::Element {
            ty: self.ty(ty),
            try_construct: values.try_construct,
            range,
            ros: false,
        };
        described::Member {
            hash_id: member.hash_id.clone(),
            key: member.key,
            key_parts: self.key_parts(ty, &member.key_parts),
            optional: member.optional,
            must_understand: member.must_understand,
            external: values.external,
            default: default.filter(|_| !member.optional),
            unit: values.unit.clone(),
            ..described::Member::new(name, *id, element)
        }
    }

    fn key_parts(&self, ty: &Type, parts: &[KeyPart]) -> Vec<described::KeyPart> {
        let inner = match self.model.resolve(ty) {
            Type::Array { element, .. } => return self.key_parts(element, parts),
            Type::Named(id) => &self.model[*id].kind,
            _ => return Vec::new(),
        };
        let described = |part: &KeyPart| {
            let member = inner.members().nth(part.index)?;
            Some(described::KeyPart {
                id: member.id,
                parts: self.key_parts(&member.ty, &part.parts),
            })
        };
        parts.iter().filter_map(described).collect()
    }

    fn ty(&mut self, ty: &Type) -> described::Type {
        let mut element = |element: &Element| described::Element {
            try_construct: element.try_construct,
            ..self.ty(&element.ty).into()
        };
        match ty {
            Type::Primitive(primitive) => described::Type::Primitive(*primitive),
            &Type::String { wide, bound } => described::Type::String { wide, bound },
            &Type::Fixed { digits, scale } => described::Type::Fixed(digits, scale),
            Type::Array { element, dimensions } => {
                described::Type::Array(self.ty(element).into(), dimensions.clone())
            }
            Type::Sequence { element: held, bound } => {
                described::Type::Sequence(element(held).into(), *bound)
            }
            Type::Map { key, value, bound } => {
                described::Type::Map([element(key), element(value)].into(), *bound)
            }
            Type::Named(id) => described::Type::Named(self.index(*id)),
        }
    }

    fn constant(&self, value: &Value, ty: &Type) -> Constant {
        let list = |items: &[Value], ty| items.iter().map(|item| self.constant(item, ty)).collect();
        match (value, self.model.resolve(ty)) {
            (Value::Float(number), _) => Constant::Float(*number),
            (Value::String(text), _) => Constant::Text(text.clone()),
            (Value::List(items), Type::Sequence { element, .. }) => {
                Constant::List(list(items, &element.ty))
            }
            (Value::List(cells), Type::Array { element, dimensions }) => {
                let rows = |cells: Vec<Constant>, length: &u32| {
                    cells.chunks(*length as usize).map(|row| Constant::List(row.to_vec())).collect()
                };
                Constant::List(dimensions.iter().skip(1).rev().fold(list(cells, element), rows))
            }
            _ => Constant::Integer(self.number(value)),
        }
    }

    /// The integer that stands for a value on the wire.
    fn number(&self, value: &Value) -> i128 {
        match *value {
            Value::Integer(number) => number,
            Value::Fixed(decimal) => decimal.unscaled,
            Value::Boolean(value) => value.into(),
            Value::Character(value) => u32::from(value).into(),
            Value::Enumerator(id, index) => match &self.model[id].kind {
                DefinitionKind::Enum(enumeration) => enumeration.enumerators[index].value.into(),
                _ => 0,
            },
            _ => 0,
        }
    }
}
