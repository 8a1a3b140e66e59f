//! The types that members, typedefs and constants have.

use super::{DefinitionId, Primitive, TryConstruct};

/// A type where it is used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// A number, a character or a boolean.
    Primitive(Primitive),
    /// `string` or `wstring`.
    String {
        /// Whether it is a `wstring`.
        wide: bool,
        /// The most bytes, or UTF-16 units if wide.
        bound: Option<u32>,
    },
    /// `fixed<digits, scale>`.
    Fixed {
        /// All digits: from 1 to 31.
        digits: u8,
        /// The digits after the point.
        scale: u8,
    },
    /// An array of one or more dimensions.
    Array {
        /// What it holds, which may be a typedef of another array.
        element: Box<Type>,
        /// The outermost first. None is zero.
        dimensions: Vec<u32>,
    },
    /// `sequence`.
    Sequence {
        /// What it holds.
        element: Box<Element>,
        /// The most elements.
        bound: Option<u32>,
    },
    /// `map`.
    Map {
        /// The keys.
        key: Box<Element>,
        /// The values.
        value: Box<Element>,
        /// The most entries.
        bound: Option<u32>,
    },
    /// A struct, union, enum, bitmask, bitset or typedef.
    Named(DefinitionId),
}

impl Type {
    /// Calls `visit` with each definition that this type names, without looking inside it.
    pub fn for_each_named(&self, visit: &mut impl FnMut(DefinitionId)) {
        match self {
            Self::Primitive(_) | Self::String { .. } | Self::Fixed { .. } => {}
            Self::Array { element, .. } => element.for_each_named(visit),
            Self::Sequence { element, .. } => element.ty.for_each_named(visit),
            Self::Map { key, value, .. } => {
                [key, value].iter().for_each(|element| element.ty.for_each_named(visit))
            }
            Self::Named(id) => visit(*id),
        }
    }
}

/// What a sequence or map holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element {
    /// Its type.
    pub ty: Type,
    /// What a reader does with one that does not fit.
    pub try_construct: TryConstruct,
}
