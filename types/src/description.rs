//! The parts that describe a type.
//!
//! IDL, generated code and type objects each produce these parts. Whoever does so vouches for them:
//! every index names a definition, and no typedef holds itself.

use alloc::boxed::Box;
use alloc::format;
#[cfg(not(target_has_atomic = "ptr"))]
pub(crate) use alloc::rc::Rc as Shared;
use alloc::string::String;
#[cfg(target_has_atomic = "ptr")]
pub(crate) use alloc::sync::Arc as Shared;
use alloc::vec::Vec;

use crate::{Extensibility, Place, Primitive, Shape, TryConstruct};

/// The name of a type, a member or an enumerator, which values share with their type.
pub type Name = Shared<str>;

/// A named type.
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    /// Its scoped name.
    pub name: Name,
    /// What it is.
    pub kind: Kind,
}

/// The kinds of named type.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// A struct or a union.
    Aggregate(Aggregate),
    /// An enum.
    Enum(Enumerated),
    /// A bitmask.
    Bitmask(Enumerated),
    /// A bitset.
    Bitset(Bitset),
    /// A typedef.
    Alias(Type),
}

/// A type where it is used.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// A number, a character or a boolean.
    Primitive(Primitive),
    /// A `string` or a `wstring`.
    String {
        /// Whether it is a `wstring`.
        wide: bool,
        /// The most bytes, or UTF-16 units if it is wide.
        bound: Option<u32>,
    },
    /// `fixed<digits, scale>`.
    Fixed(u8, u8),
    /// An array's cells, and its dimensions with the outermost first. There is at least one.
    Array(Box<Type>, Vec<u32>),
    /// A sequence's elements, and its bound.
    Sequence(Box<Element>, Option<u32>),
    /// A map's keys and values, and its bound.
    Map(Box<[Element; 2]>, Option<u32>),
    /// The definition at this index.
    Named(usize),
}

/// What a member, a sequence or a map holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    /// Its type.
    pub ty: Type,
    /// What a reader does with a value that does not fit.
    pub try_construct: TryConstruct,
    /// The limits of a number, or of each number in arrays and sequences.
    pub range: Range,
    /// It is a `wstring` in the form that ROS 2 gives it, or arrays and sequences of those.
    pub ros: bool,
}

impl From<Type> for Element {
    fn from(ty: Type) -> Self {
        Self { ty, try_construct: TryConstruct::Discard, range: Range::ANY, ros: false }
    }
}

/// `@min` and `@max`.
#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    /// The least that a number may be.
    pub min: Option<Constant>,
    /// The most that a number may be.
    pub max: Option<Constant>,
}

impl Range {
    /// No limits.
    pub const ANY: Self = Self { min: None, max: None };

    /// Whether it has no limits.
    pub fn is_any(&self) -> bool {
        self.min.is_none() && self.max.is_none()
    }
}

/// A default, or an end of a range.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// Whatever travels as an integer, or the digits of a `fixed`.
    Integer(i128),
    /// A floating-point number.
    Float(f64),
    /// A string.
    Text(String),
    /// A sequence, or one dimension of an array.
    List(Vec<Constant>),
}

/// A decimal number with `scale` digits after its point.
pub fn decimal_text(unscaled: i128, scale: u8) -> String {
    let (sign, scale) = (if unscaled < 0 { "-" } else { "" }, usize::from(scale));
    let mut text = format!("{sign}{:01$}", unscaled.unsigned_abs(), scale + 1);
    if scale > 0 {
        text.insert(text.len() - scale, '.');
    }
    text
}

/// A struct or a union.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Aggregate {
    /// How it may change.
    pub extensibility: Extensibility,
    /// `@nested`.
    pub nested: bool,
    /// `@autoid(HASH)`.
    pub hashed_ids: bool,
    /// The struct, or a typedef of the struct, that it derives from.
    pub base: Option<usize>,
    /// Those that are sent: a struct's with its base's first, or a union's discriminator and cases.
    pub members: Vec<Member>,
    /// Present if it is a union.
    pub union: Option<Union>,
}

/// What only a union has.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Union {
    /// The labels that select no member although there is a `default` case.
    pub memberless: Vec<i128>,
    /// The discriminator of its default value.
    pub initial: i128,
}

/// A member of a struct or a union.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    /// Its name.
    pub name: Name,
    /// Its id. A union's case has the one that [`crate::MemberIds::of_described_union`] gives.
    pub id: u32,
    /// The text of its `@hashid`, which is empty if its name is hashed.
    pub hash_id: Option<String>,
    /// What it holds.
    pub element: Element,
    /// `@key`.
    pub key: bool,
    /// The members of its struct that a keylist's paths lead to. A finished type has none left.
    pub key_parts: Vec<KeyPart>,
    /// `@optional`.
    pub optional: bool,
    /// `@must_understand`.
    pub must_understand: bool,
    /// `@external`.
    pub external: bool,
    /// `@default`.
    pub default: Option<Constant>,
    /// `@unit`.
    pub unit: Option<String>,
    /// The discriminators that select it, if it is a union's case.
    pub labels: Vec<i128>,
    /// Whether it is a union's `default` case.
    pub is_default_case: bool,
}

/// A member of an inner struct that a keylist's path makes part of a key.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyPart {
    /// Its member id.
    pub id: u32,
    /// Where the paths go on to.
    pub parts: Vec<KeyPart>,
}

impl Member {
    /// A member with no annotations.
    pub fn new(name: &str, id: u32, element: impl Into<Element>) -> Self {
        Self {
            name: name.into(),
            id,
            hash_id: None,
            element: element.into(),
            key: false,
            key_parts: Vec::new(),
            optional: false,
            must_understand: false,
            external: false,
            default: None,
            unit: None,
            labels: Vec::new(),
            is_default_case: false,
        }
    }
}

impl Aggregate {
    /// Whether any member is marked as a key. If none is, a key that holds this type takes them all.
    pub fn has_keys(&self) -> bool {
        self.members.iter().any(|member| member.key)
    }

    /// How many members it has from its base. `None` if it changes them, as a keylist may.
    pub(crate) fn inherited(&self, definitions: &[Definition], base: usize) -> Option<usize> {
        match Place::named(definitions, base).shape {
            Shape::Aggregate(base) if self.members.starts_with(&base.members) => {
                Some(base.members.len())
            }
            _ => None,
        }
    }

    /// The index of the member that a union's discriminator selects.
    pub fn select(&self, discriminator: i128) -> Option<usize> {
        if self.union.as_ref()?.memberless.contains(&discriminator) {
            return None;
        }
        let labelled = self.members.iter().position(|case| case.labels.contains(&discriminator));
        labelled.or_else(|| self.members.iter().position(|case| case.is_default_case))
    }

    /// Every label of a union.
    pub fn labels(&self) -> impl Iterator<Item = i128> {
        let memberless = self.union.iter().flat_map(|union| &union.memberless);
        self.members.iter().flat_map(|case| &case.labels).chain(memberless).copied()
    }
}

/// An enum or a bitmask.
#[derive(Clone, Debug, PartialEq)]
pub struct Enumerated {
    /// Final or appendable.
    pub extensibility: Extensibility,
    /// `@bit_bound`.
    pub bit_bound: u32,
    /// Each enumerator with its value, or each flag with the position of its bit.
    pub literals: Vec<(Name, i64)>,
    /// The value of an enum's default, which is one of its enumerators. A bitmask's is 0.
    pub default: i64,
}

/// A bitset.
#[derive(Clone, Debug, PartialEq)]
pub struct Bitset {
    /// The width of all its bitfields, named or not: at most 64.
    pub bits: u32,
    /// The named bitfields, from the lowest bits up.
    pub fields: Vec<Bitfield>,
}

/// A named bitfield.
#[derive(Clone, Debug, PartialEq)]
pub struct Bitfield {
    /// Its name.
    pub name: Name,
    /// `boolean`, `octet` or an integer.
    pub ty: Primitive,
    /// Its lowest bit.
    pub position: u32,
    /// How many bits it has.
    pub width: u32,
}

impl Type {
    /// Calls `visit` with each definition that this type names, without looking inside it.
    pub(crate) fn for_each_named(&self, visit: &mut impl FnMut(usize)) {
        match self {
            Self::Primitive(_) | Self::String { .. } | Self::Fixed(..) => {}
            Self::Array(cell, _) => cell.for_each_named(visit),
            Self::Sequence(element, _) => element.ty.for_each_named(visit),
            Self::Map(entry, _) => entry.iter().for_each(|part| part.ty.for_each_named(visit)),
            Self::Named(index) => visit(*index),
        }
    }

    /// The types that a collection holds.
    pub(crate) fn parts_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        let (cell, elements): (_, &mut [Element]) = match self {
            Self::Array(cell, _) => (Some(&mut **cell), &mut []),
            Self::Sequence(element, _) => (None, core::slice::from_mut(&mut **element)),
            Self::Map(entry, _) => (None, &mut **entry),
            _ => (None, &mut []),
        };
        cell.into_iter().chain(elements.iter_mut().map(|element| &mut element.ty))
    }
}

impl Kind {
    /// The types of its members, or the type that it stands for.
    pub(crate) fn types(&self) -> impl Iterator<Item = &Type> {
        let (aliased, members): (_, &[Member]) = match self {
            Self::Aggregate(of) => (None, &of.members),
            Self::Alias(ty) => (Some(ty), &[]),
            _ => (None, &[]),
        };
        aliased.into_iter().chain(members.iter().map(|member| &member.element.ty))
    }

    pub(crate) fn types_mut(&mut self) -> impl Iterator<Item = &mut Type> {
        let (aliased, members): (_, &mut [Member]) = match self {
            Self::Aggregate(of) => (None, &mut of.members),
            Self::Alias(ty) => (Some(ty), &mut []),
            _ => (None, &mut []),
        };
        aliased.into_iter().chain(members.iter_mut().map(|member| &mut member.element.ty))
    }

    /// Calls `visit` with each of those types, and with each type within them.
    pub(crate) fn for_each_part(&mut self, visit: &mut impl FnMut(&mut Type)) {
        let mut pending: Vec<_> = self.types_mut().collect();
        while let Some(ty) = pending.pop() {
            visit(ty);
            pending.extend(ty.parts_mut());
        }
    }
}

/// For each definition, those that it names: its base, and then the types of its members.
pub(crate) fn edges(definitions: &[Definition]) -> Vec<Vec<usize>> {
    let named_by = |Definition { kind, .. }: &Definition| {
        let mut named = match kind {
            Kind::Aggregate(of) => Vec::from_iter(of.base),
            _ => Vec::new(),
        };
        kind.types().for_each(|ty| ty.for_each_named(&mut |index| named.push(index)));
        named
    };
    definitions.iter().map(named_by).collect()
}
