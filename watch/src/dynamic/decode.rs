//! Reading structs, unions and collections.

use std::collections::BTreeMap;

use tenure::xcdr::stream::{Decoder, Entry, Frame, Scope};
use tenure::xcdr::{Error, ErrorKind, MAX_DEPTH, Result};
use tenure_idl::model::{self, Element, Primitive, TryConstruct, Type};

use super::schema::{Aggregate, Place, Schema, Shape};
use super::value::Decimal;
use super::{Field, Value, scalars};

/// The decoder limits how deep structs and unions nest. Here collections take stack too.
const MAX_LEVELS: usize = 3 * MAX_DEPTH;

/// The reading of one value, at some depth.
#[derive(Clone, Copy)]
pub(super) struct Reading<'s> {
    pub(super) schema: &'s Schema,
    level: usize,
}

impl<'s> Reading<'s> {
    pub(super) fn new(schema: &'s Schema) -> Self {
        Self { schema, level: 0 }
    }

    pub(super) fn deeper(self) -> Result<Self> {
        match self.level + 1 {
            MAX_LEVELS => Err(Error::too_deep(MAX_LEVELS)),
            level => Ok(Self { level, ..self }),
        }
    }

    pub(super) fn aggregate(self, decoder: &mut Decoder<'_>, of: &Aggregate) -> Result<Value> {
        let frame = Frame::begin(decoder, of)?;
        let value = self.record(decoder, of, Some(&frame));
        frame.end(decoder);
        value
    }

    /// The members in declared order. With no frame, none of them was sent.
    pub(super) fn record<'a>(
        self,
        decoder: &mut Decoder<'a>,
        of: &Aggregate,
        frame: Option<&Frame<'a>>,
    ) -> Result<Value> {
        let scope = decoder.scope();
        let order = of.union.map_or(of.order(scope), |_| &[0]);
        let count = order.len() + usize::from(of.union.is_some());
        decoder.allot(count, size_of::<Field>())?;
        let mut fields = Vec::with_capacity(count);
        for &index in order {
            fields.push(self.field(decoder, of, frame, index)?);
        }
        if let Some(union) = of.union {
            let selected = self.schema.selected(union, &fields[0].value);
            if let Some(index) = selected.filter(|_| of.holds_case(scope)) {
                fields.push(self.field(decoder, of, frame, index)?);
            }
        } else if scope == Scope::KeyHash && !order.is_sorted() {
            fields
                .sort_by_cached_key(|field| of.members.iter().position(|it| it.name == field.name));
        }
        Ok(Value::Record(fields))
    }

    fn field<'a>(
        self,
        decoder: &mut Decoder<'a>,
        of: &Aggregate,
        frame: Option<&Frame<'a>>,
        index: usize,
    ) -> Result<Field> {
        let member = of.members[index];
        let value = match (frame, of.union) {
            (Some(frame), _) => self.member(decoder, of, frame, index),
            (None, Some(union)) if index == 0 => Ok(self.constant(&union.initial, &member.ty)),
            (None, _) => self.absent_member(decoder, member),
        };
        let name = &member.name;
        let value = value.map_err(|error| error.in_member(name))?;
        Ok(Field { name, value })
    }

    fn member<'a>(
        self,
        decoder: &mut Decoder<'a>,
        of: &Aggregate,
        frame: &Frame<'a>,
        index: usize,
    ) -> Result<Value> {
        let member = of.members[index];
        let read = |decoder: &mut Decoder<'a>, entry| {
            let Entry::Present(region) = entry else {
                return self.absent_member(decoder, member);
            };
            let default = member.values.default.as_ref();
            let value =
                self.construct(decoder, Place::of(member), default.filter(|_| !member.optional));
            decoder.leave(region);
            value
        };
        let entry = frame.find(decoder, of, index, member.optional)?;
        if !matches!(entry, Entry::MaybePadding) {
            return read(decoder, entry);
        }
        let sent = decoder.speculate(|decoder| {
            let entry = frame.locate(decoder, of, index, member.optional)?;
            read(decoder, entry)
        });
        sent.map_or_else(
            || {
                // The bytes were padding, so no later member may take them.
                decoder.bytes(decoder.remaining())?;
                self.absent_member(decoder, member)
            },
            Ok,
        )
    }

    /// Reads a value, or takes its default if it does not fit and `@try_construct` allows that.
    fn construct(
        self,
        decoder: &mut Decoder<'_>,
        place: Place,
        default: Option<&model::Value>,
    ) -> Result<Value> {
        if place.try_construct != TryConstruct::UseDefault {
            return self.value(decoder, place);
        }
        match (decoder.attempt(|it| self.value(it, place))?, default) {
            (Some(value), _) => Ok(value),
            (None, Some(default)) => Ok(self.constant(default, place.ty)),
            (None, None) => self.absent(decoder, place),
        }
    }

    fn value(self, decoder: &mut Decoder<'_>, place: Place) -> Result<Value> {
        match self.schema.shape(place.ty) {
            Shape::Aggregate(aggregate) => self.deeper()?.aggregate(decoder, aggregate),
            shape @ (Shape::Array(..) | Shape::Sequence(..)) => {
                self.deeper()?.list(decoder, shape, place)
            }
            Shape::Map(key, value, bound) => {
                self.deeper()?.map(decoder, [key, value], bound, place)
            }
            shape => self.scalar(decoder, shape, place),
        }
    }

    fn scalar(self, decoder: &mut Decoder<'_>, shape: Shape<'_>, place: Place) -> Result<Value> {
        let holder = match shape {
            Shape::Primitive(kind) => return scalars::primitive(decoder, kind, place),
            Shape::String { wide, bound } => return scalars::string(decoder, wide, bound, place),
            Shape::Fixed { digits, scale } => {
                let unscaled = decoder.fixed(digits)?;
                return Ok(Value::Fixed(Decimal { unscaled, scale }));
            }
            _ => scalars::integer(decoder, shape.holder().unwrap_or(Primitive::Octet))?,
        };
        let (name, value) = match shape {
            Shape::Enum(name, enumeration) => (name, scalars::enumerator(enumeration, holder)),
            Shape::Bitmask(name, bitmask) => (name, scalars::flags(bitmask, holder as u64)),
            Shape::Bitset(bitset) => {
                decoder.allot(bitset.fields.len(), size_of::<Field>())?;
                return Ok(scalars::bitfields(bitset, holder as u64));
            }
            _ => return Ok(Value::Integer(holder)),
        };
        value.map_or_else(
            || {
                let message = format_args!("{holder} is not a value of {name}");
                decoder.unfit(Error::new(ErrorKind::UnknownValue, message))?;
                self.absent(decoder, place)
            },
            Ok,
        )
    }

    fn list(self, decoder: &mut Decoder<'_>, shape: Shape<'_>, place: Place) -> Result<Value> {
        let region = decoder.begin_delimited(self.schema.is_delimited(shape))?;
        let value = if let Shape::Sequence(element, bound) = shape {
            let (kept, excess) = count(decoder, bound, place)?;
            let value = self.elements(decoder, kept, place.element(element))?;
            decoder.attempt(|decoder| self.elements(decoder, excess, place.element(element)))?;
            value
        } else {
            self.cells(decoder, place.ty, &[], place)?
        };
        decoder.leave(region);
        Ok(value)
    }

    /// Reads an array of `cell` with these dimensions, followed by any that `cell` has itself.
    fn cells(
        self,
        decoder: &mut Decoder<'_>,
        cell: &'static Type,
        dimensions: &[u32],
        place: Place,
    ) -> Result<Value> {
        match (dimensions, self.schema.shape(cell)) {
            ([], Shape::Array(cell, dimensions)) => self.cells(decoder, cell, dimensions, place),
            ([length], shape) if !matches!(shape, Shape::Array(..)) => {
                self.elements(decoder, *length as usize, place.cell(cell))
            }
            ([length, inner @ ..], _) => {
                let deeper = self.deeper()?;
                repeat(decoder, *length as usize, |decoder| {
                    deeper.cells(decoder, cell, inner, place)
                })
            }
            ([], _) => self.construct(decoder, place.cell(cell), None),
        }
    }

    fn elements(self, decoder: &mut Decoder<'_>, count: usize, place: Place) -> Result<Value> {
        if self.schema.is_octet(place.ty) && !place.has_range() {
            return Ok(Value::Bytes(decoder.bytes(count)?.to_vec()));
        }
        repeat(decoder, count, |it| self.construct(it, place, None))
    }

    fn map(
        self,
        decoder: &mut Decoder<'_>,
        [key, value]: [&'static Element; 2],
        bound: usize,
        place: Place,
    ) -> Result<Value> {
        let read = |decoder: &mut Decoder<'_>, delimited| {
            let region = decoder.begin_delimited(delimited)?;
            let counts = count(decoder, bound, place)?;
            let map = self.entries(decoder, [key, value].map(|it| place.element(it)), counts)?;
            let fills_region = region.is_none() || decoder.remaining() < 4;
            decoder.leave(region);
            Ok((map, fills_region))
        };
        // Fast CDR leaves the delimiter out whenever the values are primitive, whatever the keys.
        let schema = self.schema;
        if schema.is_primitive(&value.ty)
            && !schema.is_primitive(&key.ty)
            && !schema.holds_aggregate(&key.ty)
        {
            for delimited in [true, false] {
                let before = decoder.clone();
                match read(decoder, delimited) {
                    Ok((map, true)) => return Ok(map),
                    _ => *decoder = before,
                }
            }
        }
        let delimited = schema.is_delimited(Shape::Map(key, value, bound));
        read(decoder, delimited).map(|(map, _)| map)
    }

    fn entries(
        self,
        decoder: &mut Decoder<'_>,
        [keys, values]: [Place; 2],
        (kept, excess): (usize, usize),
    ) -> Result<Value> {
        let entry = |decoder: &mut Decoder<'_>| {
            decoder.allot(2, size_of::<Value>())?;
            let key = self.construct(decoder, keys, None)?;
            Ok((key, self.construct(decoder, values, None)?))
        };
        let mut map = BTreeMap::new();
        for index in 0..kept {
            let (key, value) = entry(decoder).map_err(|error: Error| error.in_element(index))?;
            // Trimming or replacing keys can make two equal through no fault of the sender's.
            if map.insert(key, value).is_some() && keys.try_construct == TryConstruct::Discard {
                let message = format_args!("the map has this key twice");
                decoder.unfit(Error::new(ErrorKind::Malformed, message).in_element(index))?;
            }
        }
        for _ in 0..excess {
            decoder.attempt(entry)?;
        }
        Ok(Value::Map(map))
    }
}

/// Reads a collection's length: how many elements to keep, and how many more to read past.
fn count(decoder: &mut Decoder<'_>, bound: usize, place: Place) -> Result<(usize, usize)> {
    let count = decoder.length()?;
    if count > bound && place.try_construct != TryConstruct::Trim {
        decoder.unfit(Error::over_bound(count, "elements", bound))?;
    }
    Ok((count.min(bound), count.saturating_sub(bound)))
}

/// A list of `count` values, if the payload is allowed the memory.
pub(super) fn repeat<'a>(
    decoder: &mut Decoder<'a>,
    count: usize,
    mut next: impl FnMut(&mut Decoder<'a>) -> Result<Value>,
) -> Result<Value> {
    decoder.allot(count, size_of::<Value>())?;
    let mut values = Vec::with_capacity(count.min(decoder.remaining()));
    for index in 0..count {
        values.push(next(decoder).map_err(|error| error.in_element(index))?);
    }
    Ok(Value::List(values))
}
