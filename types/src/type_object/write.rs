//! One definition as a `TypeObject`. Where XTypes leaves a choice, it is that of Cyclone's `idlc`.

use alloc::vec::Vec;

use super::codes::{self, code};
use super::error::{Result, require};
use super::identifier::TypeIdentifier;
use super::stream::Writer;
use crate::description::{
    Aggregate, Bitfield, Bitset, Constant, Definition, Element, Enumerated, Kind, Member, Type,
};
use crate::member_id::name_hash;
use crate::{Place, Primitive, TryConstruct};

/// Writes minimal or complete objects, given the identifiers of the definitions that they name.
pub(super) struct Objects<'d> {
    pub(super) definitions: &'d [Definition],
    pub(super) identifiers: Vec<TypeIdentifier>,
    pub(super) kind: u8,
}

fn flags(set: &[(bool, u16)]) -> u16 {
    set.iter().filter(|flag| flag.0).fold(0, |all, flag| all | flag.1)
}

/// Refuses what no type object can hold.
pub(super) fn check(definitions: &[Definition], index: usize) -> Result<()> {
    let Definition { name, kind } = &definitions[index];
    let mut names = Vec::from([name]);
    match kind {
        Kind::Aggregate(of) => {
            names.extend(of.members.iter().map(|member| &member.name));
            // The label of a narrower discriminator is given by its bits.
            let is_wide = |switch: &Member| {
                let holder = Place::named(definitions, index).part(&switch.element).holder();
                holder.is_some_and(|holder| holder.size() > 4)
            };
            let fits = of.labels().all(|label| i32::try_from(label).is_ok());
            require(fits || !is_wide(&of.members[0]), "a type object has 32 bits for a label")?;
        }
        Kind::Enum(of) | Kind::Bitmask(of) => names.extend(of.literals.iter().map(|it| &it.0)),
        Kind::Bitset(of) => names.extend(of.fields.iter().map(|field| &field.name)),
        Kind::Alias(_) => {}
    }
    let fits = names.iter().all(|name| name.len() <= codes::LONGEST_NAME);
    require(fits, format_args!("a type object has {} bytes for a name", codes::LONGEST_NAME))
}

impl Objects<'_> {
    pub(super) fn object(&self, index: usize) -> Vec<u8> {
        let Definition { name, kind } = &self.definitions[index];
        let mut out = Writer::default();
        out.delimited(|out| {
            out.u8(self.kind);
            match kind {
                Kind::Aggregate(of) if of.union.is_some() => self.union(out, name, of),
                Kind::Aggregate(of) => self.structure(out, name, of),
                Kind::Enum(of) => self.enumeration(out, name, of),
                Kind::Bitmask(of) => self.bitmask(out, name, of),
                Kind::Bitset(of) => self.bitset(out, name, of),
                Kind::Alias(ty) => self.alias(out, name, ty),
            }
        });
        out.0
    }

    fn is_complete(&self) -> bool {
        self.kind == codes::COMPLETE
    }

    /// Says that there are no built-in annotations and no custom ones.
    fn no_annotations(&self, out: &mut Writer) {
        if self.is_complete() {
            out.bytes(&[0, 0]);
        }
    }

    fn type_detail(&self, out: &mut Writer, name: &str) {
        self.no_annotations(out);
        if self.is_complete() {
            out.string(name);
        }
    }

    fn literal_detail(&self, out: &mut Writer, name: &str) {
        if self.is_complete() {
            out.string(name)
        } else {
            out.bytes(&name_hash(name))
        }
        self.no_annotations(out);
    }

    fn member_detail(&self, out: &mut Writer, member: &Member) {
        let Member { name, unit, hash_id, element: Element { ty, range, .. }, .. } = member;
        if !self.is_complete() || (unit.is_none() && hash_id.is_none() && range.is_any()) {
            return self.literal_detail(out, name);
        }
        let number = Place::of_type(self.definitions, ty).innermost().holder();
        out.string(name);
        out.optional(Some(()), |out, ()| {
            out.delimited(|out| {
                out.optional(unit.as_deref(), Writer::string);
                for limit in [&range.min, &range.max] {
                    out.optional(limit.as_ref().zip(number), |out, (limit, kind)| {
                        parameter(out, limit, kind)
                    });
                }
                out.optional(hash_id.as_deref(), Writer::string);
            });
        });
        out.u8(0);
    }

    fn aggregate_flags(out: &mut Writer, of: &Aggregate) {
        let others = flags(&[(of.nested, codes::NESTED), (of.hashed_ids, codes::HASHED_IDS)]);
        out.u16(code(&codes::EXTENSIBILITY, of.extensibility) | others);
    }

    /// The flags of a member, and its type.
    fn element(&self, out: &mut Writer, element: &Element, others: &[(bool, u16)]) {
        out.u16(code(&codes::TRY_CONSTRUCT, element.try_construct) | flags(others));
        self.identifier(out, &element.ty, element.try_construct);
    }

    fn structure(&self, out: &mut Writer, name: &str, of: &Aggregate) {
        out.u8(codes::STRUCT);
        Self::aggregate_flags(out, of);
        out.delimited(|out| {
            match of.base {
                Some(base) => self.identifiers[base].write(out),
                None => out.u8(codes::NONE),
            }
            self.type_detail(out, name);
        });
        let inherited = of.base.and_then(|base| of.inherited(self.definitions, base));
        out.sequence(&of.members[inherited.unwrap_or(0)..], |out, member| {
            out.delimited(|out| {
                out.u32(member.id);
                let flags = [
                    (member.external, codes::EXTERNAL),
                    (member.optional, codes::OPTIONAL),
                    (member.must_understand, codes::MUST_UNDERSTAND),
                    (member.key, codes::KEY),
                ];
                self.element(out, &member.element, &flags);
                self.member_detail(out, member);
            });
        });
    }

    fn union(&self, out: &mut Writer, name: &str, of: &Aggregate) {
        out.u8(codes::UNION);
        Self::aggregate_flags(out, of);
        out.delimited(|out| self.type_detail(out, name));
        out.delimited(|out| {
            let Member { element, key, .. } = &of.members[0];
            self.element(out, element, &[(true, codes::MUST_UNDERSTAND), (*key, codes::KEY)]);
            self.no_annotations(out);
        });
        out.sequence(&of.members[1..], |out, case| {
            out.delimited(|out| {
                out.u32(case.id);
                let flags =
                    [(case.external, codes::EXTERNAL), (case.is_default_case, codes::DEFAULT)];
                self.element(out, &case.element, &flags);
                out.u32(case.labels.len() as u32);
                case.labels.iter().for_each(|&label| out.u32(label as u32));
                self.member_detail(out, case);
            });
        });
    }

    /// The flags, the header, and the literals in the order of their values.
    fn enumerated(
        &self,
        out: &mut Writer,
        name: &str,
        of: &Enumerated,
        value: impl Fn(&mut Writer, i64),
    ) {
        out.u16(code(&codes::EXTENSIBILITY, of.extensibility));
        out.delimited(|out| {
            out.u16(of.bit_bound as u16);
            self.type_detail(out, name);
        });
        let mut literals: Vec<_> = of.literals.iter().collect();
        literals.sort_by_key(|literal| literal.1 as i32);
        out.sequence(literals, |out, literal| {
            out.delimited(|out| {
                value(out, literal.1);
                self.literal_detail(out, &literal.0);
            });
        });
    }

    fn enumeration(&self, out: &mut Writer, name: &str, of: &Enumerated) {
        out.u8(codes::ENUM);
        self.enumerated(out, name, of, |out, value| {
            out.delimited(|out| {
                out.u32(value as u32);
                out.u16(flags(&[(value == of.default, codes::DEFAULT)]));
            });
        });
    }

    fn bitmask(&self, out: &mut Writer, name: &str, of: &Enumerated) {
        out.u8(codes::BITMASK);
        out.delimited(|out| {
            self.enumerated(out, name, of, |out, position| {
                out.u16(position as u16);
                out.u16(0);
            });
        });
    }

    fn bitset(&self, out: &mut Writer, name: &str, of: &Bitset) {
        let mut fields = of.fields.clone();
        let end = fields.last().map_or(0, |last| last.position + last.width);
        // Unnamed bits at the end are listed, with no name, only if they change the bitset's size.
        if Primitive::unsigned_holding(end) != Primitive::unsigned_holding(of.bits) {
            fields.push(Bitfield {
                name: "".into(),
                ty: Primitive::Uint64,
                position: end,
                width: of.bits - end,
            });
        }
        out.u8(codes::BITSET);
        out.delimited(|out| {
            out.u16(0);
            out.delimited(|out| self.type_detail(out, name));
            out.sequence(fields, |out, field| {
                out.delimited(|out| {
                    out.u16(field.position as u16);
                    out.u16(0);
                    out.bytes(&[field.width as u8, code(&codes::PRIMITIVES, field.ty)]);
                    self.literal_detail(out, &field.name);
                });
            });
        });
    }

    fn alias(&self, out: &mut Writer, name: &str, ty: &Type) {
        out.u8(codes::ALIAS);
        out.u16(0);
        out.delimited(|out| self.type_detail(out, name));
        out.delimited(|out| {
            out.u16(0);
            self.identifier(out, ty, TryConstruct::Discard);
            self.no_annotations(out);
        });
    }

    /// Writes a `TypeIdentifier`. An array's cells take `try_construct` from what holds the array.
    fn identifier(&self, out: &mut Writer, ty: &Type, try_construct: TryConstruct) {
        // The kind, a collection's header, and the bounds, in the small form if they all fit it.
        let mut start = |kind: u8, elements: Option<TryConstruct>, bounds: &[u32]| {
            let is_large = bounds.iter().any(|&bound| bound > 0xff);
            out.u8(if is_large { kind + codes::LARGE } else { kind });
            if let Some(elements) = elements {
                let mut equivalence = codes::BOTH;
                ty.for_each_named(&mut |_| equivalence = self.kind);
                out.u8(equivalence);
                out.u16(code(&codes::TRY_CONSTRUCT, elements));
            }
            if kind == codes::PLAIN_ARRAY {
                out.u32(bounds.len() as u32);
            }
            bounds
                .iter()
                .for_each(|&bound| if is_large { out.u32(bound) } else { out.u8(bound as u8) });
        };
        match ty {
            Type::Primitive(primitive) => out.u8(code(&codes::PRIMITIVES, *primitive)),
            Type::String { wide, bound } => {
                start(
                    if *wide { codes::WIDE_STRING } else { codes::STRING },
                    None,
                    &[bound.unwrap_or(0)],
                );
            }
            Type::Array(cell, dimensions) => {
                start(codes::PLAIN_ARRAY, Some(try_construct), dimensions);
                self.identifier(out, cell, try_construct);
            }
            Type::Sequence(element, bound) => {
                start(codes::PLAIN_SEQUENCE, Some(element.try_construct), &[bound.unwrap_or(0)]);
                self.identifier(out, &element.ty, element.try_construct);
            }
            Type::Map(entry, bound) => {
                let [key, value] = &**entry;
                start(codes::PLAIN_MAP, Some(value.try_construct), &[bound.unwrap_or(0)]);
                self.identifier(out, &value.ty, value.try_construct);
                self.element(out, key, &[]);
            }
            Type::Named(index) => self.identifiers[*index].write(out),
            // It has been replaced by its substitute.
            Type::Fixed(..) => out.u8(codes::NONE),
        }
    }
}

/// An end of a range, as a value of the member's own type.
fn parameter(out: &mut Writer, limit: &Constant, kind: Primitive) {
    let bits = match *limit {
        Constant::Integer(number) => number as u64,
        Constant::Float(number) if kind == Primitive::Float => (number as f32).to_bits().into(),
        Constant::Float(number) => number.to_bits(),
        _ => 0,
    };
    out.u8(code(&codes::PRIMITIVES, kind));
    out.number(&bits.to_le_bytes()[..kind.size().min(8)]);
}
