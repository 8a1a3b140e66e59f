//! A walk through a type, as its values lie on the wire.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use core::fmt;

use crate::description::{Aggregate, Bitset, Definition, Element, Enumerated, Kind, Range, Type};
use crate::{DynamicType, Primitive, TryConstruct, unions};

/// A type with its typedefs followed and its name looked up.
#[derive(Clone, Copy, Debug)]
pub enum Shape<'t> {
    /// A number, a character or a boolean.
    Primitive(Primitive),
    /// Whether it is a `wstring`, and its bound.
    String(bool, Option<u32>),
    /// `fixed<digits, scale>`.
    Fixed(u8, u8),
    /// An array's cells, and the dimensions that are left.
    Array(&'t Type, &'t [u32]),
    /// A sequence's elements, and its bound.
    Sequence(&'t Element, Option<u32>),
    /// A map's keys and values, and its bound.
    Map(&'t [Element; 2], Option<u32>),
    /// An enum.
    Enum(&'t Enumerated),
    /// A bitmask.
    Bitmask(&'t Enumerated),
    /// A bitset.
    Bitset(&'t Bitset),
    /// A struct or a union.
    Aggregate(&'t Aggregate),
}

/// A member, an element or a whole sample: a type, with what annotations say of its values.
#[derive(Clone, Copy, Debug)]
pub struct Place<'t> {
    definitions: &'t [Definition],
    /// The index of its definition, if it has a name.
    pub definition: Option<usize>,
    /// What it holds.
    pub shape: Shape<'t>,
    /// What a reader does with a value that does not fit.
    pub try_construct: TryConstruct,
    /// The limits of the numbers in it.
    pub range: &'t Range,
    /// Its `wstring`s have the form that ROS 2 gives them.
    pub ros: bool,
    /// It is an array within an array. The two are one array on the wire.
    pub is_row: bool,
}

impl<'t> Place<'t> {
    /// A whole sample.
    pub fn root(of: &'t DynamicType) -> Self {
        Self::named(of.definitions(), 0)
    }

    /// A value of the definition at `index`.
    pub(crate) fn named(definitions: &'t [Definition], index: usize) -> Self {
        let shape = match &definitions[index].kind {
            Kind::Aggregate(aggregate) => Shape::Aggregate(aggregate),
            Kind::Enum(enumerated) => Shape::Enum(enumerated),
            Kind::Bitmask(enumerated) => Shape::Bitmask(enumerated),
            Kind::Bitset(bitset) => Shape::Bitset(bitset),
            Kind::Alias(ty) => return Self::of_type(definitions, ty),
        };
        Self { definition: Some(index), ..Self::of_shape(definitions, shape) }
    }

    pub(crate) fn of_type(definitions: &'t [Definition], mut ty: &'t Type) -> Self {
        while let Type::Named(index) = ty
            && let Kind::Alias(aliased) = &definitions[*index].kind
        {
            ty = aliased;
        }
        let shape = match ty {
            Type::Primitive(primitive) => Shape::Primitive(*primitive),
            Type::String { wide, bound } => Shape::String(*wide, *bound),
            Type::Fixed(digits, scale) => Shape::Fixed(*digits, *scale),
            Type::Array(cell, dimensions) => Shape::Array(cell, dimensions),
            Type::Sequence(element, bound) => Shape::Sequence(element, *bound),
            Type::Map(entry, bound) => Shape::Map(entry, *bound),
            Type::Named(index) => return Self::named(definitions, *index),
        };
        Self::of_shape(definitions, shape)
    }

    fn of_shape(definitions: &'t [Definition], shape: Shape<'t>) -> Self {
        let (try_construct, range) = (TryConstruct::Discard, &Range::ANY);
        Self {
            definitions,
            definition: None,
            shape,
            try_construct,
            range,
            ros: false,
            is_row: false,
        }
    }

    /// The place of one of its members, or of a map's keys or values.
    #[must_use]
    pub fn part(&self, element: &'t Element) -> Self {
        let Element { ty, try_construct, range, ros } = element;
        Self {
            try_construct: *try_construct,
            range,
            ros: *ros,
            ..Self::of_type(self.definitions, ty)
        }
    }

    /// What one index of an array or a sequence gives.
    pub fn item(&self) -> Option<Self> {
        let Self { range, try_construct, ros, .. } = *self;
        Some(match self.shape {
            Shape::Sequence(element, _) => Self { range, ros, ..self.part(element) },
            Shape::Array(cell, [_]) => {
                let cell = Self::of_type(self.definitions, cell);
                Self {
                    range,
                    try_construct,
                    ros,
                    is_row: matches!(cell.shape, Shape::Array(..)),
                    ..cell
                }
            }
            Shape::Array(cell, [_, inner @ ..]) => {
                Self { shape: Shape::Array(cell, inner), is_row: true, ..*self }
            }
            _ => return None,
        })
    }

    /// What an array holds under all its dimensions. Anything else is its own cell.
    #[must_use]
    pub fn cell(&self) -> Self {
        let mut place = *self;
        while let (Shape::Array(..), Some(item)) = (place.shape, place.item()) {
            place = item;
        }
        place
    }

    /// What it holds under all its arrays and sequences, which is what a range applies to.
    pub(crate) fn innermost(&self) -> Self {
        core::iter::successors(Some(*self), Self::item).last().unwrap_or(*self)
    }

    /// Every dimension of an array, those of a typedef that it holds included.
    pub fn dimensions(&self) -> impl Iterator<Item = u32> + use<'t> {
        core::iter::successors(Some(*self), Self::item).map_while(|place| match place.shape {
            Shape::Array(_, dimensions) => dimensions.first().copied(),
            _ => None,
        })
    }

    /// The scoped name of its type, if that has one.
    pub fn name(&self) -> &'t str {
        self.definition.map_or("", |index| &self.definitions[index].name)
    }

    /// Whether XCDR2 puts a length before it because it is a collection of more than primitives.
    pub fn is_delimited(&self) -> bool {
        match self.shape {
            Shape::Array(..) => !self.is_row && !self.cell().is_primitive(),
            Shape::Sequence(element, _) => !self.part(element).is_primitive(),
            Shape::Map(entry, _) => !entry.iter().all(|part| self.part(part).is_primitive()),
            _ => false,
        }
    }

    /// Whether it is a number, a character or a boolean.
    pub fn is_primitive(&self) -> bool {
        matches!(self.shape, Shape::Primitive(_))
    }

    /// Whether it, or what its collections hold, passes a test.
    pub fn holds(&self, test: fn(Shape<'_>) -> bool) -> bool {
        test(self.shape)
            || match self.shape {
                Shape::Array(..) => self.cell().holds(test),
                Shape::Sequence(element, _) => self.part(element).holds(test),
                Shape::Map(entry, _) => entry.iter().any(|part| self.part(part).holds(test)),
                _ => false,
            }
    }

    /// The one primitive that its values travel as, if they do.
    pub fn holder(&self) -> Option<Primitive> {
        Some(match self.shape {
            Shape::Primitive(primitive) => primitive,
            Shape::Bitmask(bitmask) => Primitive::unsigned_holding(bitmask.bit_bound),
            Shape::Bitset(bitset) => Primitive::unsigned_holding(bitset.bits),
            Shape::Enum(Enumerated { bit_bound, literals, .. }) => {
                Primitive::holding_enum(*bit_bound, literals.iter().map(|(_, value)| *value))
            }
            _ => return None,
        })
    }

    /// How many enumerators or flags it has.
    pub(crate) fn literal_count(&self) -> usize {
        match self.shape {
            Shape::Enum(of) | Shape::Bitmask(of) => of.literals.len(),
            _ => 0,
        }
    }

    /// A test of whether a number is a value of a discriminator.
    pub(crate) fn values(&self) -> Box<dyn Fn(i128) -> bool> {
        match self.shape {
            Shape::Enum(of) => {
                let values: BTreeSet<i128> = of.literals.iter().map(|it| it.1.into()).collect();
                Box::new(move |number| values.contains(&number))
            }
            Shape::Bitmask(of) => {
                let all = of.literals.iter().fold(0, |all, flag| all | 1 << flag.1);
                Box::new(move |number| number & !all == 0)
            }
            _ => {
                let range = self.holder().and_then(Primitive::number_range);
                Box::new(move |number| range.as_ref().is_some_and(|it| it.contains(&number)))
            }
        }
    }

    /// The first value of a discriminator that is not one of `labels`.
    pub fn unlabelled(&self, labels: impl Iterator<Item = i128>) -> Option<i128> {
        let labels: BTreeSet<_> = labels.collect();
        let mut values: Box<dyn Iterator<Item = i128>> = match self.shape {
            Shape::Enum(Enumerated { default, literals, .. }) => {
                let declared = literals.iter().map(|(_, value)| (*value).into());
                Box::new(unions::enum_values((*default).into(), declared))
            }
            Shape::Bitmask(bitmask) => {
                Box::new(unions::bitmask_values(bitmask.literals.iter().map(|flag| flag.1)))
            }
            _ => Box::new(unions::integer_values(self.holder()?.number_range()?)),
        };
        values.find(|value| !labels.contains(value))
    }
}

/// Its type, much as IDL spells it, for a message.
impl fmt::Display for Place<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shape {
            Shape::Primitive(primitive) => formatter.write_str(primitive.name()),
            Shape::String(wide, _) => formatter.write_str(if wide { "wstring" } else { "string" }),
            Shape::Fixed(digits, scale) => write!(formatter, "fixed<{digits}, {scale}>"),
            Shape::Sequence(element, _) => write!(formatter, "sequence<{}>", self.part(element)),
            Shape::Map([key, value], _) => {
                write!(formatter, "map<{}, {}>", self.part(key), self.part(value))
            }
            Shape::Array(..) => {
                write!(formatter, "{}", self.cell())?;
                self.dimensions().try_for_each(|length| write!(formatter, "[{length}]"))
            }
            _ => write!(formatter, "{}", self.name().escape_debug()),
        }
    }
}
