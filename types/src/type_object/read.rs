//! One `TypeObject` as a definition. What depends on other definitions is left to `check`.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec::Vec;

use super::codes::{self, meaning};
use super::error::{Result, TypeError, require};
use super::identifier::TypeIdentifier;
use super::limits;
use super::stream::Reader;
use crate::description::{
    Aggregate, Bitfield, Bitset, Constant, Definition, Element, Enumerated, Kind, Member, Name,
    Range, Type, Union,
};
use crate::member_id::{hashed_name, name_hash};
use crate::{Primitive, TryConstruct};

/// Reads minimal or complete objects, and numbers the types that they name.
pub(super) struct Definitions {
    /// The identifier of each definition, read or still to be read.
    pub(super) named: Vec<TypeIdentifier>,
    indices: BTreeMap<TypeIdentifier, usize>,
}

impl Definitions {
    pub(super) fn new(root: TypeIdentifier) -> Self {
        Self { named: [root].into(), indices: [(root, 0)].into() }
    }

    fn is_complete(&self) -> bool {
        self.named[0].kind == codes::COMPLETE
    }

    /// Reads the definition at `index`. One that the object does not name is called after that.
    pub(super) fn definition(&mut self, index: usize, object: &[u8]) -> Result<Definition> {
        let input = &mut Reader::new(object).delimited()?;
        require(input.u8()? == self.named[0].kind, "minimal and complete type objects are mixed")?;
        let (name, kind) = match input.u8()? {
            codes::STRUCT => self.structure(input)?,
            codes::UNION => self.union(input)?,
            codes::ENUM => self.enumerated(input, true)?,
            codes::BITMASK => self.enumerated(&mut input.delimited()?, false)?,
            codes::BITSET => self.bitset(&mut input.delimited()?)?,
            codes::ALIAS => self.alias(input)?,
            codes::ARRAY if self.is_complete() => {
                self.collection(&mut input.delimited()?, codes::ARRAY)?
            }
            kind @ (codes::ARRAY | codes::SEQUENCE | codes::MAP) => self.collection(input, kind)?,
            kind => {
                return Err(TypeError::new(format_args!(
                    "a type of kind {kind:#04x} is not understood"
                )));
            }
        };
        let name = name.filter(|name| !name.is_empty());
        Ok(Definition { name: name.unwrap_or_else(|| format!("Unnamed{index}").into()), kind })
    }

    fn name(input: &mut Reader<'_>) -> Result<Name> {
        let name = input.string()?;
        require(name.len() <= codes::LONGEST_NAME, "a name is too long")?;
        Ok(name.into())
    }

    fn type_detail(&self, input: &mut Reader<'_>) -> Result<Option<Name>> {
        if !self.is_complete() {
            return Ok(None);
        }
        // Neither `@verbatim` nor a custom annotation changes the data.
        input.optional(Reader::delimited)?;
        input.optional(Reader::delimited)?;
        Self::name(input).map(Some)
    }

    fn member_name(&self, input: &mut Reader<'_>) -> Result<Name> {
        if self.is_complete() { Self::name(input) } else { Ok(hashed_name(input.array()?).into()) }
    }

    /// The flags of a member, and what it holds.
    fn element(&mut self, input: &mut Reader<'_>, depth: usize) -> Result<(u16, Element)> {
        let flags = input.u16()?;
        Ok((flags, with_flags(self.identifier(input, depth)?, flags)))
    }

    fn member(&mut self, input: &mut Reader<'_>, is_case: bool) -> Result<Member> {
        let (id, (flags, element)) = (input.u32()?, self.element(input, 0)?);
        let label = |input: &mut Reader<'_>| Ok((input.u32()? as i32).into());
        let labels = if is_case { input.counted(label)? } else { Vec::new() };
        let of_struct = |flag| flags & flag != 0 && !is_case;
        let mut member = Member {
            key: of_struct(codes::KEY),
            optional: of_struct(codes::OPTIONAL),
            must_understand: of_struct(codes::MUST_UNDERSTAND),
            external: flags & codes::EXTERNAL != 0,
            is_default_case: is_case && flags & codes::DEFAULT != 0,
            labels,
            ..Member::new(&self.member_name(input)?, id, element)
        };
        if self.is_complete()
            && let Some(mut annotations) = input.optional(Reader::delimited)?
        {
            member.unit = annotations.optional(Reader::string)?;
            let (min, max) = (annotations.optional(parameter)?, annotations.optional(parameter)?);
            member.element.range = Range { min: min.flatten(), max: max.flatten() };
            member.hash_id = annotations.optional(Reader::string)?;
        }
        Ok(member)
    }

    fn structure(&mut self, input: &mut Reader<'_>) -> Result<(Option<Name>, Kind)> {
        let (flags, mut header) = (input.u16()?, input.delimited()?);
        let base = match header.u8()? {
            codes::NONE => None,
            kind => Some(self.index(TypeIdentifier::read(kind, &mut header)?)?),
        };
        let name = self.type_detail(&mut header)?;
        let members = input.sequence(|input| self.member(input, false))?;
        Ok((name, Kind::Aggregate(Aggregate { base, members, ..aggregate(flags) })))
    }

    fn union(&mut self, input: &mut Reader<'_>) -> Result<(Option<Name>, Kind)> {
        let (flags, name) = (input.u16()?, self.type_detail(&mut input.delimited()?)?);
        let (switch_flags, switch) = self.element(&mut input.delimited()?, 0)?;
        let key = switch_flags & codes::KEY != 0;
        let mut members = Vec::from([Member { key, ..Member::new("discriminator", 0, switch) }]);
        members.extend(input.sequence(|input| self.member(input, true))?);
        let union = Some(Union::default());
        Ok((name, Kind::Aggregate(Aggregate { members, union, ..aggregate(flags) })))
    }

    fn enumerated(&self, input: &mut Reader<'_>, is_enum: bool) -> Result<(Option<Name>, Kind)> {
        let (flags, mut header) = (input.u16()?, input.delimited()?);
        let (bit_bound, name) = (header.u16()?.into(), self.type_detail(&mut header)?);
        let mut default = None;
        let literals = input.sequence(|input| {
            let value = if is_enum {
                let mut common = input.delimited()?;
                let value = (common.u32()? as i32).into();
                default = default.or((common.u16()? & codes::DEFAULT != 0).then_some(value));
                value
            } else {
                [input.u16()?, input.u16()?][0].into()
            };
            Ok((self.member_name(input)?, value))
        })?;
        let first = literals.first().map(|literal| literal.1).filter(|_| is_enum);
        let extensibility = match aggregate(flags).extensibility {
            crate::Extensibility::Mutable => crate::Extensibility::Appendable,
            other => other,
        };
        let of = Enumerated {
            extensibility,
            bit_bound,
            literals,
            default: default.or(first).unwrap_or(0),
        };
        Ok((name, if is_enum { Kind::Enum(of) } else { Kind::Bitmask(of) }))
    }

    fn bitset(&self, input: &mut Reader<'_>) -> Result<(Option<Name>, Kind)> {
        let (_flags, name) = (input.u16()?, self.type_detail(&mut input.delimited()?)?);
        let mut fields = input.sequence(|input| {
            let (position, _flags, width) = (input.u16()?.into(), input.u16()?, input.u8()?.into());
            let ty = meaning(&codes::PRIMITIVES, input.u8()?);
            let ty = ty.ok_or_else(|| TypeError::new("a bitfield is not of a primitive type"))?;
            Ok(Bitfield { name: self.member_name(input)?, ty, position, width })
        })?;
        let bits = fields.iter().map(|field| field.position + field.width).max().unwrap_or(0);
        let unnamed = hashed_name(name_hash(""));
        fields.retain(|field| !field.name.is_empty() && *field.name != unnamed);
        fields.sort_by_key(|field| field.position);
        Ok((name, Kind::Bitset(Bitset { bits, fields })))
    }

    fn alias(&mut self, input: &mut Reader<'_>) -> Result<(Option<Name>, Kind)> {
        let (_flags, name) = (input.u16()?, self.type_detail(&mut input.delimited()?)?);
        Ok((name, Kind::Alias(self.element(&mut input.delimited()?, 0)?.1.ty)))
    }

    /// A collection that has an object of its own is read as a typedef.
    fn collection(&mut self, input: &mut Reader<'_>, kind: u8) -> Result<(Option<Name>, Kind)> {
        let (_flags, mut header) = (input.u16()?, input.delimited()?);
        let mut element = || Ok(self.element(&mut input.delimited()?, 0)?.1);
        let ty = match kind {
            codes::ARRAY => Type::Array(element()?.ty.into(), header.counted(Reader::u32)?),
            codes::SEQUENCE => Type::Sequence(element()?.into(), bound(header.u32()?)),
            _ => Type::Map([element()?, element()?].into(), bound(header.u32()?)),
        };
        Ok((None, Kind::Alias(ty)))
    }

    fn identifier(&mut self, input: &mut Reader<'_>, depth: usize) -> Result<Type> {
        limits::NESTING.check(depth)?;
        let kind = input.u8()?;
        let size = if kind & codes::LARGE == 0 { 1 } else { 4 };
        let length = |input: &mut Reader<'_>| Ok(input.number(size)? as u32);
        let header = |input: &mut Reader<'_>| input.u8().and_then(|_equivalence| input.u16());
        Ok(match (meaning(&codes::PRIMITIVES, kind), kind & !codes::LARGE) {
            (Some(primitive), _) => Type::Primitive(primitive),
            (_, small @ (codes::STRING | codes::WIDE_STRING)) => {
                Type::String { wide: small == codes::WIDE_STRING, bound: bound(length(input)?) }
            }
            (_, codes::PLAIN_ARRAY) => {
                let (_flags, dimensions) = (header(input)?, input.counted(length)?);
                Type::Array(self.identifier(input, depth + 1)?.into(), dimensions)
            }
            (_, small @ (codes::PLAIN_SEQUENCE | codes::PLAIN_MAP)) => {
                let (flags, most) = (header(input)?, bound(length(input)?));
                let element = with_flags(self.identifier(input, depth + 1)?, flags);
                match small {
                    codes::PLAIN_MAP => {
                        Type::Map([self.element(input, depth + 1)?.1, element].into(), most)
                    }
                    _ => Type::Sequence(element.into(), most),
                }
            }
            _ => Type::Named(self.index(TypeIdentifier::read(kind, input)?)?),
        })
    }

    fn index(&mut self, identifier: TypeIdentifier) -> Result<usize> {
        require(
            identifier.kind == self.named[0].kind,
            "minimal and complete type objects are mixed",
        )?;
        let index = *self.indices.entry(identifier).or_insert(self.named.len());
        self.named.extend((index == self.named.len()).then_some(identifier));
        limits::TYPES.check(self.named.len())?;
        Ok(index)
    }
}

fn bound(length: u32) -> Option<u32> {
    Some(length).filter(|&length| length > 0)
}

fn with_flags(ty: Type, flags: u16) -> Element {
    let try_construct = meaning(&codes::TRY_CONSTRUCT, flags & 3).unwrap_or(TryConstruct::Discard);
    Element { try_construct, ..ty.into() }
}

/// A type whose flags give no extensibility has the standard's default.
fn aggregate(flags: u16) -> Aggregate {
    Aggregate {
        extensibility: meaning(&codes::EXTENSIBILITY, flags & 7).unwrap_or_default(),
        nested: flags & codes::NESTED != 0,
        hashed_ids: flags & codes::HASHED_IDS != 0,
        ..Aggregate::default()
    }
}

/// An annotation's value, if it is a number.
fn parameter(input: &mut Reader<'_>) -> Result<Option<Constant>> {
    let kind = input.u8()?;
    let Some(primitive) = meaning(&codes::PRIMITIVES, kind) else {
        // An enumerator takes four bytes. A string and an extended value begin with their length.
        let length = input.u32()? as usize;
        return input.bytes(if kind == codes::ENUM { 0 } else { length }).map(|_| None);
    };
    let bits = input.number(primitive.size().min(8))?;
    Ok(match primitive {
        Primitive::Float => Some(Constant::Float(f32::from_bits(bits as u32).into())),
        Primitive::Double => Some(Constant::Float(f64::from_bits(bits))),
        Primitive::LongDouble => input.number(8).map(|_| None)?,
        _ => Some(Constant::Integer(primitive.wrap(bits.into()))),
    })
}
