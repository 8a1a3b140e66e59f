//! Making definitions from a peer as sound as those from IDL, or refusing them.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::error::{Result, TypeError, require};
use super::limits;
use crate::description::{
    Aggregate, Bitset, Constant, Definition, Enumerated, Kind, Member, Range, Type,
};
use crate::{Extensibility, MAX_MEMBER_ID, Place, Primitive, Shape, unions};

/// Checks each definition, gives each struct its base's members, and works out union defaults.
pub(super) fn complete(mut definitions: Vec<Definition>) -> Result<Vec<Definition>> {
    let mut sizes = Sizes { definitions: &definitions, parts: 0, all_parts: 0 };
    for Definition { name, kind } in &definitions {
        let mut checked = kind.types().map(|ty| sizes.of_whole(ty));
        let checked = checked.try_for_each(|result| result).and_then(|()| match kind {
            Kind::Enum(of) => enumerated(of, true),
            Kind::Bitmask(of) => enumerated(of, false),
            Kind::Bitset(of) => bitset(of),
            _ => Ok(()),
        });
        checked.map_err(|error| error.in_type(name))?;
    }
    // From here on, typedefs can be followed.
    let (mut finished, mut count) = (Vec::new(), 0);
    for (index, Definition { name, kind }) in definitions.iter().enumerate() {
        match kind {
            Kind::Aggregate(of) => {
                let of = aggregate(&definitions, of, &mut count);
                finished.push((index, of.map_err(|error| error.in_type(name))?));
            }
            Kind::Enum(of) | Kind::Bitmask(of) => count += of.literals.len(),
            _ => {}
        }
        limits::MEMBERS.check(count)?;
    }
    for (index, of) in finished {
        definitions[index].kind = Kind::Aggregate(of);
    }
    Ok(definitions)
}

struct Sizes<'d> {
    definitions: &'d [Definition],
    parts: usize,
    all_parts: usize,
}

impl Sizes<'_> {
    fn of_whole(&mut self, ty: &Type) -> Result<()> {
        self.parts = 0;
        self.of(ty, 0, 1, false)?;
        self.all_parts += self.parts;
        limits::ALL_PARTS.check(self.all_parts)
    }

    /// `cells` counts the elements of the arrays that hold `ty` directly.
    fn of(&mut self, ty: &Type, depth: usize, cells: usize, in_map_key: bool) -> Result<()> {
        self.parts += 1;
        limits::PARTS.check(self.parts)?;
        limits::NESTING.check(depth)?;
        match ty {
            Type::Array(cell, dimensions) => {
                let cells = dimensions
                    .iter()
                    .fold(cells, |all, &length| all.saturating_mul(length as usize));
                require(cells > 0 && !dimensions.is_empty(), "an array has no elements")?;
                limits::CELLS.check(cells)?;
                self.of(cell, depth + dimensions.len(), cells, in_map_key)
            }
            Type::Sequence(element, _) => self.of(&element.ty, depth + 1, 1, in_map_key),
            Type::Map(entry, _) => {
                // A map may be read in several ways, so maps in keys would take exponential time.
                require(!in_map_key, "a map's key holds a map")?;
                self.of(&entry[0].ty, depth + 1, 1, true)?;
                self.of(&entry[1].ty, depth + 1, 1, false)
            }
            Type::Named(index) => match &self.definitions[*index].kind {
                Kind::Alias(aliased) => self.of(aliased, depth + 1, cells, in_map_key),
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }
}

fn distinct<T: Ord>(mut items: impl Iterator<Item = T>, what: &str) -> Result<()> {
    let mut seen = BTreeSet::new();
    require(items.all(|item| seen.insert(item)), format_args!("{what} is used twice"))
}

fn enumerated(of: &Enumerated, is_enum: bool) -> Result<()> {
    let Enumerated { bit_bound, literals, .. } = of;
    require(
        (1..=if is_enum { 32 } else { 64 }).contains(bit_bound),
        "its bit bound is out of range",
    )?;
    require(!is_enum || !literals.is_empty(), "it has no enumerators")?;
    let range = match is_enum {
        true => -(1 << (bit_bound - 1))..1 << bit_bound,
        false => 0..i64::from(*bit_bound),
    };
    require(literals.iter().all(|it| range.contains(&it.1)), "a value does not fit its bit bound")?;
    distinct(literals.iter().map(|literal| &literal.0), "a name")?;
    distinct(literals.iter().map(|literal| literal.1), "a value")
}

fn bitset(of: &Bitset) -> Result<()> {
    require(of.bits <= 64, "it has more than 64 bits")?;
    let mut end = 0;
    for field in &of.fields {
        let most = match field.ty {
            Primitive::Boolean => 1,
            other => other.integer_range().map_or(0, |_| 8 * other.size() as u32),
        };
        require((1..=most).contains(&field.width), "a bitfield does not fit its type")?;
        require(field.position >= end, "its bitfields overlap")?;
        end = field.position + field.width;
    }
    distinct(of.fields.iter().map(|field| &field.name), "a name")
}

fn aggregate(definitions: &[Definition], own: &Aggregate, count: &mut usize) -> Result<Aggregate> {
    let mut lineage = Vec::from([own]);
    while let Some(base) = lineage[lineage.len() - 1].base {
        match Place::named(definitions, base).shape {
            Shape::Aggregate(base) if base.union.is_none() => lineage.push(base),
            _ => return Err(TypeError::new("its base is not a struct")),
        }
        limits::NESTING.check(lineage.len() - 1)?;
    }
    let members = || lineage.iter().rev().flat_map(|of| &of.members);
    // Text counts by its size, since each heir gets a copy.
    let text =
        |text: &Option<alloc::string::String>| text.as_ref().map_or(0, |text| text.len() / 256);
    *count +=
        members().map(|it| 1 + it.labels.len() + text(&it.unit) + text(&it.hash_id)).sum::<usize>();
    limits::MEMBERS.check(*count)?;

    let mut of = Aggregate { members: members().cloned().collect(), ..own.clone() };
    let named = &of.members[usize::from(of.union.is_some())..];
    distinct(named.iter().map(|member| &member.name), "a member's name")?;
    if of.extensibility == Extensibility::Mutable {
        distinct(named.iter().map(|member| member.id), "a member id")?;
    }
    for member in &mut of.members {
        require(!member.name.is_empty(), "a member has no name")?;
        require(member.id <= MAX_MEMBER_ID, "a member id is out of range")?;
        require(!(member.key && member.optional), "a key member is optional")?;
        member.element.range = range(definitions, member);
    }
    if of.union.is_some() {
        union(definitions, &mut of)?;
    }
    Ok(of)
}

/// The member's range in its own type. An end that the type cannot hold is dropped.
fn range(definitions: &[Definition], member: &Member) -> Range {
    let Shape::Primitive(kind) = Place::of_type(definitions, &member.element.ty).innermost().shape
    else {
        return Range::ANY;
    };
    let largest = match kind {
        Primitive::Float => f32::MAX.into(),
        Primitive::Double => f64::MAX,
        _ => -1.0,
    };
    let end = |end: &Option<Constant>| match (end.as_ref()?, kind.integer_range()) {
        (Constant::Integer(number), Some(range)) => {
            range.contains(number).then_some(Constant::Integer(*number))
        }
        (&Constant::Integer(number), None) if largest > 0.0 => Some(Constant::Float(number as f64)),
        (&Constant::Float(number), None) => {
            (number.abs() <= largest).then_some(Constant::Float(number))
        }
        _ => None,
    };
    match (end(&member.element.range.min), end(&member.element.range.max)) {
        (Some(Constant::Integer(min)), Some(Constant::Integer(max))) if min > max => Range::ANY,
        (Some(Constant::Float(min)), Some(Constant::Float(max))) if min > max => Range::ANY,
        (min, max) => Range { min, max },
    }
}

fn union(definitions: &[Definition], of: &mut Aggregate) -> Result<()> {
    let switch_type = of.members[0].element.ty.clone();
    let switch = Place::of_type(definitions, &switch_type);
    let holder =
        switch.holder().filter(|it| !it.is_float() && !matches!(switch.shape, Shape::Bitset(_)));
    let holder = holder
        .ok_or_else(|| TypeError::new("its discriminator is of a type that cannot be one"))?;
    for case in &mut of.members[1..] {
        require(case.is_default_case || !case.labels.is_empty(), "a case has no label")?;
        case.labels.iter_mut().for_each(|label| *label = holder.wrap(*label));
    }
    let values = switch.values();
    require(of.labels().all(values), "a label is not a value of its discriminator")?;
    distinct(of.labels(), "a label")?;
    let defaults = of.members.iter().filter(|case| case.is_default_case);
    distinct(defaults.clone().map(drop), "`default`")?;
    let initial = unions::default_discriminator(
        of.labels(),
        defaults.count() > 0,
        switch.unlabelled(of.labels()),
    );
    of.union.iter_mut().for_each(|union| union.initial = initial.unwrap_or_default());
    Ok(())
}
