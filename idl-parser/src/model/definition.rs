//! Named types and constants.

use super::{DefinitionId, Extensibility, Primitive, ScopeId, TryConstruct, Type, Value};
use crate::Span;

/// A named type or constant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// What others refer to it by.
    pub id: DefinitionId,
    /// Its own name. An anonymous type is named after the member or typedef that holds it.
    pub name: String,
    /// Its name with its scopes, such as `air::Flight`.
    pub scoped_name: String,
    /// Where it is defined.
    pub scope: ScopeId,
    /// Its comments, as plain text.
    pub docs: String,
    /// Its name in the source.
    pub span: Span,
    /// What it defines.
    pub kind: DefinitionKind,
    /// Present if it is a struct from one of ROS 2's files.
    pub ros: Option<RosMessage>,
}

impl Definition {
    /// Its type name on the wire: its scoped name, unless ROS gives it another.
    pub fn type_name(&self) -> &str {
        self.ros.as_ref().map_or(&self.scoped_name, |ros| &ros.type_name)
    }
}

/// What ROS 2 knows a message by. Such a struct's `wstring`s also have ROS's form on the wire.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RosMessage {
    /// Such as `std_msgs/msg/String`.
    pub name: String,
    /// Such as `std_msgs::msg::dds_::String_`.
    pub type_name: String,
    /// `RIHS01_` and 64 hexadecimal digits.
    pub type_hash: String,
}

/// What a [`Definition`] defines.
#[derive(Clone, Debug)]
pub enum DefinitionKind {
    /// A struct, an exception, or a valuetype that holds only state.
    Struct(Struct),
    /// A union.
    Union(Box<Union>),
    /// An enum.
    Enum(Enum),
    /// A bitmask.
    Bitmask(Bitmask),
    /// A bitset.
    Bitset(Bitset),
    /// A typedef.
    Alias(Alias),
    /// A constant.
    Constant(Constant),
}

impl DefinitionKind {
    /// The members of a struct, or those of a union's cases.
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        let (members, cases): (&[Member], &[Case]) = match self {
            Self::Struct(structure) => (&structure.members, &[]),
            Self::Union(union) => (&[], &union.cases),
            _ => (&[], &[]),
        };
        members.iter().chain(cases.iter().map(|case| &case.member))
    }

    /// The members that count when this type is a key, with their indices: its own keys, or else
    /// all that are sent. A union with a keyed discriminator has none.
    pub fn members_in_key(&self) -> impl Iterator<Item = (usize, &Member)> {
        let has_keys = self.members().any(|member| member.key)
            || matches!(self, Self::Union(union) if union.discriminator.key);
        let members = self.members().enumerate();
        members.filter(move |(_, member)| (member.key || !has_keys) && !member.non_serialized)
    }

    /// Calls `visit` with each definition that this one names, without looking inside it.
    pub fn for_each_named(&self, visit: &mut impl FnMut(DefinitionId)) {
        self.members().for_each(|member| member.ty.for_each_named(visit));
        match self {
            Self::Union(union) => union.discriminator.ty.for_each_named(visit),
            Self::Alias(Alias { ty, .. }) | Self::Constant(Constant { ty, .. }) => {
                ty.for_each_named(visit)
            }
            _ => {}
        }
    }
}

/// What structs and unions have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Properties {
    /// Its own, else its base's, else the compiler's default.
    pub extensibility: Extensibility,
    /// Whether an annotation, on it or on a base, gave the extensibility.
    pub extensibility_is_stated: bool,
    /// It is only used within other types, so it is no topic type.
    pub nested: bool,
    /// An `@optional` member that keeps it from being a key: the struct that has it, and its index.
    pub optional_in_key: Option<(DefinitionId, usize)>,
    /// `@autoid(HASH)`, on it or on a module around it.
    pub hashed_ids: bool,
    /// Whether `@data_representation` allows XCDR1, as its absence does.
    pub allows_xcdr1: bool,
    /// Whether `@data_representation` allows XCDR2, as its absence does.
    pub allows_xcdr2: bool,
}

/// A struct.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Struct {
    /// Its extensibility, and whether it is a topic type.
    pub properties: Properties,
    /// The struct that it derives from.
    pub base: Option<DefinitionId>,
    /// The base's members, then its own.
    pub members: Vec<Member>,
}

/// A member of a struct or union, or a union's discriminator.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Member {
    /// Its name.
    pub name: String,
    /// Its comments, as plain text.
    pub docs: String,
    /// Its name in the source.
    pub span: Span,
    /// Its type.
    pub ty: Type,
    /// Its member id, from `@id`, `@hashid`, `@autoid` or its place.
    pub id: u32,
    /// Whether `@id` gives its id.
    pub id_is_explicit: bool,
    /// The text of its `@hashid`, which is empty if its name is hashed.
    pub hash_id: Option<String>,
    /// Whether it is a key, by annotation, comment or pragma.
    pub key: bool,
    /// The members of the struct that it holds which a pragma's paths make part of the key. If there
    /// are none, that struct decides: see [`DefinitionKind::members_in_key`].
    pub key_parts: Vec<KeyPart>,
    /// `@optional`.
    pub optional: bool,
    /// `@must_understand`. A key must be understood whatever this says.
    pub must_understand: bool,
    /// `@non_serialized`.
    pub non_serialized: bool,
    /// What its annotations, and those of its typedefs, say of its values.
    pub values: Values,
}

/// A member of an inner struct that a path, such as `to.site` in a keylist, makes part of a key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyPart {
    /// Its index among the members of the inner struct.
    pub index: usize,
    /// Where the paths go on to. It replaces that member's own [`key_parts`](Member::key_parts).
    pub parts: Vec<KeyPart>,
}

/// What annotations say of the values of a member or typedef.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Values {
    /// `@default`, else the end of the range nearest to a zero that lies outside it.
    pub default: Option<Value>,
    /// `@min`, or the start of `@range`. Of an array or sequence, it limits each element.
    pub min: Option<Value>,
    /// `@max`, or the end of `@range`.
    pub max: Option<Value>,
    /// `@unit`.
    pub unit: Option<String>,
    /// `@try_construct`.
    pub try_construct: TryConstruct,
    /// `@external`, which does not change the wire.
    pub external: bool,
}

/// A union.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Union {
    /// Its extensibility, and whether it is a topic type.
    pub properties: Properties,
    /// Named `discriminator`, with the id 0.
    pub discriminator: Member,
    /// The cases, in the order written.
    pub cases: Vec<Case>,
    /// The labels of `null` cases, which select no member though there is a `default` case.
    pub memberless: Vec<Value>,
    /// A discriminator that no label names, which selects the `default` case or else no member.
    /// `None` if the labels name every value.
    pub unlabelled: Option<Value>,
    /// The discriminator of the union's default value: its `@default`, else one that selects the
    /// `default` case, else the lowest label. A case that would hold the union again is passed over.
    pub initial: Value,
}

impl Union {
    /// The index of the case that a discriminator selects, if it selects one.
    pub fn select(&self, discriminator: &Value) -> Option<usize> {
        if self.memberless.contains(discriminator) {
            return None;
        }
        let labelled = self.cases.iter().position(|case| case.labels.contains(discriminator));
        labelled.or_else(|| self.cases.iter().position(|case| case.is_default))
    }
}

/// A case of a union.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Values of the discriminator's type.
    pub labels: Vec<Value>,
    /// Whether it also takes every value that no label names.
    pub is_default: bool,
    /// What it holds.
    pub member: Member,
}

/// An enum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Enum {
    /// Final or appendable. It does not change the encoding.
    pub extensibility: Extensibility,
    /// From 1 to 32. It takes one, two or four bytes.
    pub bit_bound: u32,
    /// At least one, with distinct values.
    pub enumerators: Vec<Enumerator>,
    /// The index of the `@default_literal`, else 0.
    pub default: usize,
}

/// A value of an enum, or a flag of a bitmask.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Enumerator {
    /// Its name.
    pub name: String,
    /// Its comments, as plain text.
    pub docs: String,
    /// Its name in the source.
    pub span: Span,
    /// Its value on the wire; of a flag, the position of its bit.
    pub value: i64,
}

/// A bitmask.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bitmask {
    /// Final, unless it is marked appendable. It does not change the encoding.
    pub extensibility: Extensibility,
    /// From 1 to 64.
    pub bit_bound: u32,
    /// The flags, with distinct positions.
    pub flags: Vec<Enumerator>,
}

/// A bitset.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Bitset {
    /// The width of all its bitfields, named or not: at most 64.
    pub bits: u32,
    /// The base's named bitfields, then its own.
    pub fields: Vec<Bitfield>,
}

/// A named bitfield.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bitfield {
    /// Its name.
    pub name: String,
    /// Its comments, as plain text.
    pub docs: String,
    /// Its name in the source.
    pub span: Span,
    /// `boolean`, `octet` or an integer.
    pub ty: Primitive,
    /// Its lowest bit.
    pub position: u32,
    /// How many bits it has.
    pub width: u32,
}

/// A typedef.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alias {
    /// What it stands for.
    pub ty: Type,
    /// What its annotations say. Members of this type already have these in theirs.
    pub values: Values,
}

/// A constant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constant {
    /// Its type.
    pub ty: Type,
    /// Its value.
    pub value: Value,
}
